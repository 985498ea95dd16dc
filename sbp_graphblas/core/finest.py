"""A user's graph as the finest level of a search, under a reading of its weights."""

import math
from collections import Counter
from functools import singledispatch

import numpy as np
from graphblas import Matrix, binary, monoid, unary

from sbp_graphblas.core.level import IN, OUT, SIZE, Level, loops_of, weights_of
from sbp_graphblas.errors import InputError
from sbp_graphblas.graph import Graph
from sbp_graphblas.ops.freeing import free_with
from sbp_graphblas.ops.rows import NO_ROWS, Rows
from sbp_graphblas.ops.sums import row_lengths, row_sums

# Whole numbers add exactly in FP64 up to 2⁵³, and an edge counts at both its ends.
MOST_COUNTED = 2.0**52
# Relative weights are put on a grid, so that their sums are exact whatever order threads add them
# in. This one is coarse enough to hide the rounding of a change of unit.
RELATIVE_GRID = 2.0**-24


@singledispatch  # A graph that is spread over MPI ranks has its own way.
def read_links(
    graph: Graph, mode: str, keeps_direction: bool, with_classes: bool
) -> tuple[Level, float]:
    """The level, and Σ ln A_ij! if the weights are whole."""
    if graph.directed and not keeps_direction:
        A = both_ways(graph.adjacency, graph.transposed, mode)
    else:
        A = _weighted(graph, mode)
    sides: tuple[Matrix, ...] = (A,)
    if graph.directed and keeps_direction:
        sides = (A, graph.transposed if A is graph.adjacency else A.T.new().wait())
    level = finest_level(sides, with_classes)
    for side in sides if A is not graph.adjacency else ():
        free_with(level, side)
    return level, 0.0 if mode == "relative" else log_factorials(level, count_weights(level))


def check_countable(total_weight: float, mode: str) -> None:
    if mode == "count" and total_weight > MOST_COUNTED:
        raise InputError(
            f"the weights add up to {total_weight:.3g}, more than can be counted exactly "
            '(2⁵²); use weights="amount" or "relative"'
        )


def finest_level(sides: tuple[Matrix, ...], with_classes: bool) -> Level:
    n_nodes = sides[0].nrows
    totals = np.zeros((n_nodes, 3))
    totals[:, SIZE] = 1
    for column, A in zip((OUT, IN), sides, strict=False):
        totals[:, column] = row_sums(A)
    classes, n_classes = NO_ROWS, 0
    if with_classes:
        classes, n_classes = degree_classes(totals[:, : len(sides)])
    loops = loops_of(sides[0])
    return Level(sides, totals, loops, row_lengths(sides), classes, n_classes)


def degree_classes(degrees: np.ndarray) -> tuple[Rows, int]:
    """H and its width. It has a column for each out-degree, and another for each in-degree."""
    classes, width = np.empty(degrees.shape, np.int32), 0
    for side, values in enumerate(degrees.T):
        classes[:, side] = width + ranks_of(values.astype(np.int64))
        width = int(classes[:, side].max()) + 1
    starts = np.arange(0, classes.size + 1, degrees.shape[1])
    return Rows(starts, classes.ravel(), np.ones(classes.size)), width


def ranks_of(values: np.ndarray) -> np.ndarray:
    """The place of each whole number among the distinct ones."""
    if values.max() > 8 * len(values):
        return np.unique(values, return_inverse=True)[1]
    return (np.cumsum(np.bincount(values) > 0) - 1)[values]


def count_weights(level: Level) -> Counter[float]:
    """How often each weight above 1 occurs in a level's A."""
    A = level.sides[0]
    return Counter() if A.nvals == level.totals[:, OUT].sum() else count_heavy(weights_of(A))


def count_heavy(weights: np.ndarray) -> Counter[float]:
    values, counts = np.unique(weights[weights > 1], return_counts=True)
    return Counter(dict(zip(values.tolist(), counts.tolist(), strict=True)))


def log_factorials(level: Level, weights: Counter[float]) -> float:
    """Σ ln A_ij! from the counts of the weights, to the same last bit however A is divided."""
    total = math.fsum(count * math.lgamma(weight + 1) for weight, count in weights.items())
    if level.directed:
        return total
    # A pair stands twice in A, and a loop has the double factorial of its doubled weight.
    return total / 2 + math.fsum(
        count * (math.lgamma(ends / 2 + 1) + ends / 2 * math.log(2) - math.lgamma(ends + 1) / 2)
        for ends, count in count_heavy(level.loops).items()
    )


def _weighted(graph: Graph, mode: str) -> Matrix:
    """A with the weights of `mode` and undirected loops doubled: a copy only if those differ."""
    A = graph.adjacency
    if mode == "ignore":
        A = A.apply(unary.one).new()
    elif mode == "relative" and A.nvals:
        A = _relative(graph)
    if not graph.directed and graph.loops.any():
        doubled = A.ewise_add(A.diag().diag(), binary.plus).new()
        if A is not graph.adjacency:
            A.clear()
        A = doubled
    return A.wait()


def both_ways(A: Matrix, transposed: Matrix, mode: str) -> Matrix:
    """A directed graph's rows as an undirected level has them, with loops doubled."""
    if mode != "ignore":
        return A.ewise_add(transposed, binary.plus).new().wait()
    linked = A.ewise_add(transposed, binary.any).new()
    linked << linked.apply(unary.one)
    if (loops := linked.diag()).nvals:
        linked << linked.ewise_add(loops.diag(), binary.plus)
    return linked.wait()


def _relative(graph: Graph) -> Matrix:
    # By the largest first, since the sum of the raw weights may overflow.
    largest = graph.adjacency.reduce_scalar(monoid.max).new().value
    A = graph.adjacency.apply(binary.truediv, right=largest).new()
    return to_grid(A, graph, largest, row_sums(A))


def to_grid(A: Matrix, graph: Graph, largest: float, sums: np.ndarray) -> Matrix:
    """Scale weights, which are already divided by the `largest`, to mean 1 in place."""
    total = math.fsum(sums)
    if not graph.directed:
        total = (total + (graph.loops / largest).sum()) / 2
    grid = max(RELATIVE_GRID, 2.0 ** (graph.n_edges.bit_length() - 51))
    A << A.apply(binary.times, right=graph.n_edges / total / grid)
    A << A.apply(unary.round)
    A << A.apply(binary.max, right=1.0)
    A << A.apply(binary.times, right=grid)
    return A
