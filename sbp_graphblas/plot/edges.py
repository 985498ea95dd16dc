"""The edges that a drawing shows: those of the nodes, or the heaviest between blocks."""

from typing import NamedTuple

import numpy as np
from graphblas import monoid, select

from sbp_graphblas.arrays import dense
from sbp_graphblas.graph import Graph
from sbp_graphblas.threads import fork_safe

PARTNERS_PER_BLOCK = 2
# Of two linked blocks, the lighter direction is drawn if it has this share of their weight.
LEAST_RETURN_SHARE = 0.2


class Edges(NamedTuple):
    ends: np.ndarray  # a row for each, with its source and its target
    weights: np.ndarray
    note: str  # for the heading, if they are a sample


@fork_safe()
def edges_of(graph: Graph, most: int) -> Edges:
    """All but the loops, or `most` of them at random, in an order that favours no block."""
    once = (
        select.offdiag(graph.adjacency) if graph.directed else select.triu(graph.adjacency, 1)
    ).new()
    sources, targets, weights = once.to_coo()
    once.clear()
    chosen = np.random.default_rng(0).choice(len(weights), min(most, len(weights)), replace=False)
    ends = np.column_stack([sources[chosen], targets[chosen]]).astype(np.int64)
    note = f"; a random {most:,} of the edges are drawn" if most < len(weights) else ""
    return Edges(ends, weights[chosen], note)


@fork_safe()
def degrees_of(graph: Graph) -> np.ndarray:
    """The weight of each node's edges to and from other nodes."""
    A = select.offdiag(graph.adjacency).new()
    sums = A.reduce_rowwise(monoid.plus).new(), A.reduce_columnwise(monoid.plus).new()
    A.clear()
    return dense(sums[0]) + dense(sums[1])


def heaviest_links(M: np.ndarray) -> np.ndarray:
    """M with only the entries that join each block to its main partners."""
    between = M - np.diag(M.diagonal())
    both_ways = between + between.T
    partners = np.argsort(-both_ways, axis=1, kind="stable")[:, :PARTNERS_PER_BLOCK]
    kept = np.zeros(between.shape, bool)
    np.put_along_axis(kept, partners, True, axis=1)
    return between * ((kept | kept.T) & (between >= LEAST_RETURN_SHARE * both_ways))
