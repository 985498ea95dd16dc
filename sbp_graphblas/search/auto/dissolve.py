"""Blocks dissolved into clusters, and a partition seen as one of those clusters."""

import numpy as np

from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.moves.chain import Chain
from sbp_graphblas.search.auto.cluster import Clustering

# Moving a node reads its edges both ways, so beyond this share of them M is quicker to build anew.
REBUILD_SHARE = 0.25


def dissolve(
    model: Blockmodel, nodes: np.ndarray, capacity: float, rng: np.random.Generator
) -> Blockmodel:
    """The model in which `nodes` have left their blocks for clusters, each within one block."""
    level, B = model.level, model.n_blocks
    founders = Clustering(level, nodes, capacity, rng).labels[nodes] >> 1
    founders[level.degrees[nodes] == 0] = -1
    pairs = founders * np.int64(B) + model.labels[nodes]
    distinct, clusters = np.unique(pairs, return_inverse=True)
    targets = (B + clusters).astype(np.int32)
    if level.lengths[nodes].sum() > REBUILD_SHARE * level.n_entries:
        labels = model.labels.copy()
        labels[nodes] = targets
        return model.relabelled(labels)
    chain = Chain(model, n_spare=len(distinct))
    chain.move(nodes, targets)
    return chain.model()


def lift(model: Blockmodel, clusters: Blockmodel) -> Blockmodel:
    """`model` as a partition of the `clusters`, each of which lies within one of its blocks."""
    labels = np.empty(clusters.n_blocks, np.int32)
    labels[clusters.labels] = model.labels
    return Blockmodel(clusters.blocks, model.objective, labels, model.blocks)


def lower(coarse: Blockmodel, clusters: Blockmodel) -> Blockmodel:
    """A partition of the `clusters` as one of their nodes."""
    labels = coarse.labels[clusters.labels]
    return Blockmodel(clusters.level, coarse.objective, labels, coarse.blocks)
