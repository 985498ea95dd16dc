"""Blocks dissolved into clusters, and a partition seen as one of those clusters."""

import numpy as np

from sbp_graphblas.jit import kernel
from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.moves.chain import Chain
from sbp_graphblas.ops.tally import group_by
from sbp_graphblas.search.auto.cluster import Clustering

# Moving a node reads its edges both ways, so beyond this share of them M is quicker to build anew.
REBUILD_SHARE = 0.25


def dissolve(
    model: Blockmodel, nodes: np.ndarray, capacity: float, rng: np.random.Generator
) -> Blockmodel:
    """The model in which `nodes` have left their blocks for clusters, each within one block."""
    level = model.level
    founders = Clustering(level, nodes, capacity, rng).labels[nodes] >> 1
    founders[level.degrees[nodes] == 0] = level.n_nodes  # Nodes without edges stay together.
    return set_apart(model, nodes, founders)


def set_apart(model: Blockmodel, nodes: np.ndarray, keys: np.ndarray) -> Blockmodel:
    """The model in which the `nodes` of each block have left it, for one new block a key."""
    level, B = model.level, model.n_blocks
    targets, latest = np.empty(len(nodes), np.int32), np.zeros(keys.max(initial=0) + 1, np.int32)
    n_clusters = _number_pieces(*group_by(model.labels[nodes], B), keys, latest, targets)
    if level.lengths[nodes].sum() > REBUILD_SHARE * level.n_entries:
        labels = model.labels.copy()
        labels[nodes] = targets
        return model.relabelled(labels)
    chain = Chain(model, n_spare=n_clusters)
    chain.move(nodes, targets)
    return chain.model()


def lift(model: Blockmodel, clusters: Blockmodel) -> Blockmodel:
    """`model` as a partition of the `clusters`, each of which lies within one of its blocks."""
    labels = np.empty(clusters.n_blocks, np.int32)
    labels[clusters.labels] = model.labels
    return model.on(clusters.blocks, labels)


def lower(coarse: Blockmodel, clusters: Blockmodel) -> Blockmodel:
    """A partition of the `clusters` as one of their nodes."""
    return coarse.on(clusters.level, coarse.labels.take(clusters.labels))


@kernel
def _number_pieces(
    order: np.ndarray, starts: np.ndarray, founders: np.ndarray, latest: np.ndarray, out: np.ndarray
) -> int:
    """Number each block's share of each cluster, from B on, and return how many there are."""
    B = n = len(starts) - 1
    for block in range(B):
        first = n
        for at in order[starts[block] : starts[block + 1]]:
            if latest[founders[at]] < first:
                latest[founders[at]], n = n, n + 1
            out[at] = latest[founders[at]]
    return n - B
