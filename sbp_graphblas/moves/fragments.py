"""A second round of clustering, for a large graph that the first has left in fragments."""

import numpy as np

from sbp_graphblas.model.blockmodel import close_gaps
from sbp_graphblas.model.level import Level
from sbp_graphblas.moves.cluster import cluster_nodes
from sbp_graphblas.ops.products import LabelDiagonal
from sbp_graphblas.ops.tally import row_indices

# With fewer clusters or entries than these, M is small enough to leave the work to exact merges.
MANY_CLUSTERS, MANY_ENTRIES = 3_000, 4_000_000
# Clusters that keep more than this share of their edges inside may be whole blocks.
MOST_INSIDE = 0.2
# That share is judged from about this many nodes.
SAMPLE = 5_000
SWEEPS = 3


def join_fragments(
    level: Level, labels: np.ndarray, capacity: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """`labels`, or labels for clusters of those clusters if their M would rival A in size."""
    if level.n_entries < MANY_ENTRIES:
        return labels
    labels, n = close_gaps(labels)
    if n < MANY_CLUSTERS or _inside_share(level, labels) > MOST_INSIDE:
        return labels
    everywhere = np.zeros(n, np.int32)
    return cluster_nodes(level.coarsen(labels, n), everywhere, capacity, rng, SWEEPS)[labels]


def _inside_share(level: Level, labels: np.ndarray) -> float:
    diagonal = LabelDiagonal(labels)

    def count(tile: np.ndarray) -> tuple[int, int]:
        rows = level.edges(0, tile, diagonal)
        return int(np.sum(rows.columns == labels[tile][row_indices(rows)])), len(rows.columns)

    sample = np.arange(0, level.n_nodes, level.n_nodes // SAMPLE + 1)
    inside, total = np.sum(level.map_tiles(count, sample), axis=0)
    return float(inside / max(total, 1))
