"""The first descent, from more clusters than there will be blocks."""

import numpy as np

from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.search.clustering import Clustering
from sbp_graphblas.search.descent import Descent
from sbp_graphblas.search.problem import Problem

# Clusters may grow until there would be this many, since each costs a merge. Without roles they are
# far fewer, because sweeps among many blocks would scatter a large community.
MOST_CLUSTERS, MOST_WITHOUT_ROLES = 256, 16
# Clusters that hold this share of the edges are communities, whose two sides are alike.
INSIDE_SHARE = 0.4


def descend_from(clustering: Clustering, descent: Descent) -> Blockmodel:
    """Start with a block for each cluster or each side of one, and one for isolated nodes."""
    problem, has_roles = descent.problem, descent.problem.objective.sees_roles
    labels = clustering.labels >> int(not has_roles or _are_communities(clustering))
    seed = problem.model(np.where(problem.level.degrees > 0, labels + 1, 0))
    problem.report("seed", seed)
    return descent.run(descent.agglomerate(seed) if has_roles else descent.merge(seed, 1))


def seed_clusters(problem: Problem, rng: np.random.Generator) -> Clustering:
    level, limit = problem.level, problem.objective.census.resolution_limit
    wanted = min(limit / 2, MOST_CLUSTERS) if problem.objective.sees_roles else MOST_WITHOUT_ROLES
    capacity = float(level.degrees.sum()) / max(wanted, problem.min_blocks)
    clustering, before = Clustering(level, np.flatnonzero(level.degrees), capacity, rng), np.inf
    # In a large graph another sweep is cheaper than merges, for as long as it halves the clusters.
    while limit > 4 * MOST_CLUSTERS and not _are_communities(clustering):
        n_sides = 2 * clustering.n_clusters
        if not max(limit, 2 * problem.min_blocks) < n_sides < before / 2:
            break
        before = n_sides
        clustering.sweep()
    return clustering


def _are_communities(clustering: Clustering) -> bool:
    return bool(clustering.inside > INSIDE_SHARE * clustering.level.degrees.sum())
