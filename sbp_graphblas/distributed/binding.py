"""The level and the objective of a sharded graph: those of the whole graph, to the last bit."""

from collections import Counter

from graphblas import Matrix, binary, monoid, unary

from sbp_graphblas.distributed.graph import ShardedGraph
from sbp_graphblas.distributed.level import ShardedLevel
from sbp_graphblas.model import binding
from sbp_graphblas.model.level import IN, OUT, Level, free_with, weights_of
from sbp_graphblas.model.objectives import ASSORTATIVE, CHALLENGE, Objective
from sbp_graphblas.ops.sums import row_sums


@binding.bind_links.register
def _bind(graph: ShardedGraph, mode: str, name: str) -> tuple[Level, Objective]:
    ranks, cuts, raw = graph.shard
    forgets_direction = graph.directed and name == ASSORTATIVE
    sides = (
        (binding.both_ways(raw[0], raw[1], mode),) if forgets_direction else _weighted(graph, mode)
    )
    own = binding.finest_level(sides, CHALLENGE)  # It has no H, which needs every node's degree.
    own.loops, own.lengths = ranks.sum(own.loops), ranks.sum(own.lengths)
    for column in (OUT, IN):
        own.totals[:, column] = ranks.sum(own.totals[:, column])
    entry_terms = 0.0
    if name != CHALLENGE:
        own.classes, own.n_classes = binding._degree_classes(own.totals[:, : len(sides)])
        is_simple = own.n_entries == own.degrees.sum()
        counts = Counter() if is_simple else binding.count_heavy(weights_of(sides[0]))
        entry_terms = binding.log_factorials(own, sum(ranks.gather(counts), Counter()))
    level = ShardedLevel.of(own, ranks, cuts)
    for side in sides if sides[0] is not raw[0] else ():
        free_with(level, side)
    return level, binding.make_objective(level, name, mode != "relative", entry_terms)


def _weighted(graph: ShardedGraph, mode: str) -> tuple[Matrix, ...]:
    """This rank's rows with the weights of `mode`, and with undirected loops doubled."""
    ranks, _, sides = graph.shard
    if mode == "ignore":
        sides = tuple(A.apply(unary.one).new() for A in sides)
    elif mode == "relative" and graph.n_edges:
        largest = max(ranks.gather(sides[0].reduce_scalar(monoid.max).new().value or 0.0))
        sides = tuple(A.apply(binary.truediv, right=largest).new() for A in sides)
        sums = ranks.sum(row_sums(sides[0]))
        sides = tuple(binding.to_grid(A, graph, largest, sums) for A in sides)
    if not graph.directed and graph.loops.any():
        (A,) = sides
        sides = (A.ewise_add(A.diag().diag(), binary.plus).new(),)
        if A is not graph.shard.sides[0]:
            A.clear()
    return tuple(A.wait() for A in sides)
