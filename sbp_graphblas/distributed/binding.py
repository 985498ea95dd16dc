"""The finest level of a sharded graph: that of the whole graph, to the last bit."""

from collections import Counter

from graphblas import Matrix, binary, monoid, unary

from sbp_graphblas.core import finest
from sbp_graphblas.core.level import IN, OUT, Level, weights_of
from sbp_graphblas.distributed.graph import ShardedGraph
from sbp_graphblas.distributed.level import ShardedLevel
from sbp_graphblas.ops.freeing import free_with
from sbp_graphblas.ops.sums import row_sums


@finest.read_links.register
def _read_links(
    graph: ShardedGraph, mode: str, keeps_direction: bool, with_classes: bool
) -> tuple[Level, float]:
    ranks, cuts, raw = graph.shard
    if graph.directed and not keeps_direction:
        sides: tuple[Matrix, ...] = (finest.both_ways(raw[0], raw[1], mode),)
    else:
        sides = _weighted(graph, mode)
    own = finest.finest_level(sides, with_classes=False)  # H needs every node's degree.
    own.loops, own.lengths = ranks.sum(own.loops), ranks.sum(own.lengths)
    for column in (OUT, IN):
        own.totals[:, column] = ranks.sum(own.totals[:, column])
    if with_classes:
        own.classes, own.n_classes = finest.degree_classes(own.totals[:, : len(sides)])
    edge_factorials = 0.0
    if mode != "relative":
        is_simple = own.n_entries == own.degrees.sum()
        counts = Counter() if is_simple else finest.count_heavy(weights_of(sides[0]))
        edge_factorials = finest.log_factorials(own, sum(ranks.gather(counts), Counter()))
    level = ShardedLevel.of(own, ranks, cuts)
    for side in sides if sides[0] is not raw[0] else ():
        free_with(level, side)
    return level, edge_factorials


def _weighted(graph: ShardedGraph, mode: str) -> tuple[Matrix, ...]:
    """This rank's rows with the weights of `mode`, and with undirected loops doubled."""
    ranks, _, sides = graph.shard
    if mode == "ignore":
        sides = tuple(A.apply(unary.one).new() for A in sides)
    elif mode == "relative" and graph.n_edges:
        largest = max(ranks.gather(sides[0].reduce_scalar(monoid.max).new().value or 0.0))
        sides = tuple(A.apply(binary.truediv, right=largest).new() for A in sides)
        sums = ranks.sum(row_sums(sides[0]))
        sides = tuple(finest.to_grid(A, graph, largest, sums) for A in sides)
    if not graph.directed and graph.loops.any():
        (A,) = sides
        sides = (A.ewise_add(A.diag().diag(), binary.plus).new(),)
        if A is not graph.shard.sides[0]:
            A.clear()
    return tuple(A.wait() for A in sides)
