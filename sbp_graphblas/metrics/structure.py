"""What the block matrix M = ΓᵀAΓ says about a partition, with no truth."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from sbp_graphblas.graph import Graph


class BlockTotals(NamedTuple):
    """Sums over each non-empty block. An undirected edge, a loop too, adds to both its ends."""

    block: np.ndarray
    size: np.ndarray
    out_degree: np.ndarray
    in_degree: np.ndarray
    internal: np.ndarray


def block_totals(graph: "Graph", labels: np.ndarray) -> BlockTotals:
    """Each block's size, the weight that leaves and enters its nodes, and what stays inside."""
    # Imported here so that scoring against a truth does not wait for GraphBLAS.
    from graphblas import monoid

    from sbp_graphblas import ops
    from sbp_graphblas.arrays import dense
    from sbp_graphblas.threads import fork_safe

    blocks, compact, sizes = np.unique(labels, return_inverse=True, return_counts=True)
    if not len(blocks):
        return BlockTotals(blocks, sizes, np.zeros(0), np.zeros(0), np.zeros(0))
    M = ops.block_matrix(graph.adjacency, ops.assignment_matrix(compact, len(blocks)))
    # An undirected loop stands once on A's diagonal, but has two ends.
    second_ends = 0.0 if graph.directed else np.bincount(compact, graph.loops)
    with fork_safe():
        sums = M.reduce_rowwise(monoid.plus).new(), M.reduce_columnwise(monoid.plus).new(), M.diag()
    return BlockTotals(blocks, sizes, *(dense(total) + second_ends for total in sums))


def strengths(graph: "Graph") -> np.ndarray:
    """The total weight of each node's edges, in and out."""
    from sbp_graphblas.ops.sums import row_sums

    sides = (graph.adjacency, graph.transposed) if graph.directed else (graph.adjacency,)
    return sum(map(row_sums, sides), np.zeros(graph.n_nodes)) if graph.n_nodes else np.zeros(0)


def strongest_members(graph: "Graph", labels: np.ndarray, k: int) -> dict[int, np.ndarray]:
    """The positions of the k strongest nodes of each block that has any."""
    order = np.lexsort((-strengths(graph), labels))
    blocks, starts = np.unique(labels[order], return_index=True)
    return {int(b): each[:k] for b, each in zip(blocks, np.split(order, starts)[1:], strict=True)}


def modularity(graph: "Graph", labels: np.ndarray) -> float:
    """Newman's modularity, or Leicht and Newman's for a directed graph; 0 with no edges."""
    totals = block_totals(graph, labels)
    weight = totals.out_degree.sum()
    if not weight:
        return 0.0
    # Q = Σ_r M_rr / m − (d_out,r / m)(d_in,r / m)
    expected = (totals.out_degree / weight) @ (totals.in_degree / weight)
    return float(totals.internal.sum() / weight - expected)
