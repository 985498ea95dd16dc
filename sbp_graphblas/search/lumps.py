"""The small blocks that the flat model's resolution limit has lumped into one."""

import numpy as np

from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.ops.rows import row_indices
from sbp_graphblas.search.clustering import CLUSTERS_PER_BLOCK, Clustering, dissolve
from sbp_graphblas.search.descent import SMALL_SHARE, Descent

# Label propagation can leave one community in two parts, which share this much of their weight.
SHARED = 0.25


def separate(descent: Descent, model: Blockmodel) -> Blockmodel:
    """A block for each community within a block of `model`.

    Nodes with no link inside their block, as in a bipartite graph, go by their other links.
    Groups that were fitted to a few large blocks charge too much for a small one, so the result
    needs new groups before it is judged or swept.
    """
    level, B = model.level, model.n_blocks
    clustering = Clustering(level, np.arange(level.n_nodes), np.inf, descent.rng, model.labels)
    before = np.inf
    while (n_clusters := clustering.n_clusters) < (1 - SMALL_SHARE) * before:
        before = n_clusters
        clustering.sweep()
    founders = clustering.labels >> 1
    is_alone = np.bincount(founders)[founders] == 1
    labels = level.constraints.imposed_on(np.where(is_alone, model.labels, B + founders))
    pieces = _rejoined(model.relabelled(labels), model)
    if is_alone.any():
        capacity = model.blocks.degrees.mean() / CLUSTERS_PER_BLOCK
        pieces = dissolve(pieces, np.flatnonzero(is_alone), capacity, descent.rng)
    return descent.merge(pieces, min(CLUSTERS_PER_BLOCK * B, descent.problem.max_blocks))


def _rejoined(pieces: Blockmodel, model: Blockmodel) -> Blockmodel:
    """Each piece joins a heavier one of its block in `model`, if they share enough weight."""
    blocks, homes = pieces.blocks, model.coarsen(pieces).labels
    profiles = blocks.own_profiles
    links = profiles.columns < len(blocks.sides) * blocks.n_nodes
    r, s = row_indices(profiles)[links], profiles.columns[links] % blocks.n_nodes
    weights, own = profiles.weights[links], blocks.loops
    joins = np.flatnonzero((homes[r] == homes[s]) & (own[r] < own[s]) & (weights > SHARED * own[r]))
    joins, into = joins[np.argsort(weights[joins], kind="stable")], np.arange(blocks.n_nodes)
    into[r[joins]] = s[joins]  # The last is the heaviest link.
    while (into[into] != into).any():
        into = into[into]
    return pieces.merged(into)
