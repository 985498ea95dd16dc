"""What reading a graph's weights takes. A graph on MPI ranks has its own way to do each."""

from functools import singledispatch
from typing import NamedTuple

import numpy as np
from graphblas import Matrix, binary, select

from sbp_graphblas.core.layers import Layers, stack_layers
from sbp_graphblas.core.level import Level, free_with, weights_of
from sbp_graphblas.graph import Graph
from sbp_graphblas.models.bins import Bins, Runs, Summary
from sbp_graphblas.ops.rows import NO_ROWS


class Survey(NamedTuple):
    """Of the entries of A."""

    fractions: np.ndarray  # the first weight that is not whole, if there is one
    total: float
    squares: float


@singledispatch
def survey(graph: Graph) -> Survey:
    return survey_matrix(graph.adjacency)


def survey_matrix(A: Matrix) -> Survey:
    is_iso = A.nvals and A.ss.is_iso
    values, n = (np.array([A.ss.iso_value.value]), A.nvals) if is_iso else (weights_of(A), 1)
    with np.errstate(over="ignore"):
        sums = n * float(values.sum()), n * float(np.einsum("i,i", values, values))
    return Survey(values[values != np.floor(values)][:1], *sums)


@singledispatch
def bin_weights(graph: Graph, level: Level) -> tuple[Bins, Layers | None]:
    """The bins, and the layers of the finest `level` if there is more than one."""
    forgets_direction = graph.directed and not level.directed
    A = graph.adjacency
    A = summed_both_ways(A, graph.transposed) if forgets_direction else A
    runs = runs_of(A, level.directed)
    bins, layers = Bins.of([Summary.of(runs, 0, int(runs.counts.sum()))]), None
    del runs
    if bins.thresholds:
        sides, loops = stack_layers(A, bins.thresholds, directed=level.directed, transposes=True)
        layers = Layers(sides, level.totals, loops, level.lengths, NO_ROWS, 0)
        for side in sides:
            free_with(layers, side)
    if forgets_direction:
        A.clear()
    return bins, layers


def runs_of(A: Matrix, directed: bool) -> Runs:
    if directed:
        return Runs.of(weights_of(A))
    upper = select.triu(A).new()
    weights = weights_of(upper)
    upper.clear()
    return Runs.of(weights)


def summed_both_ways(A: Matrix, transposed: Matrix) -> Matrix:
    """Half the sum, which cannot overflow. A loop has only one way."""
    both = select.offdiag(transposed).new()
    both << both.apply(binary.times, right=0.5)
    halves = A.apply(binary.times, right=0.5).new()
    both << both.ewise_add(halves, binary.plus)
    halves.clear()
    return both.wait()
