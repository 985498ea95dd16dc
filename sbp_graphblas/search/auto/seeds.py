"""The partitions that a descent starts from. Each has more blocks than the answer."""

import numpy as np

from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.model.level import SIZE
from sbp_graphblas.search.auto.cluster import Clustering
from sbp_graphblas.search.auto.misfit import is_faint
from sbp_graphblas.search.auto.walk import inverse, walk
from sbp_graphblas.search.problem import Problem

# Clusters may grow until there would be this many for each √E. A large graph's may grow further,
# since every cluster costs a merge.
CLUSTERS_PER_ROOT, MOST_CLUSTERS = 0.35, 256
# Clusters that hold this share of the edges are communities, whose two sides are alike.
COMMUNITIES = 0.4
# The spectral seed takes this many walks of this many steps, if they outgrow noise by this factor.
N_WALKS, N_STEPS, LEAST_GROWTH = 16, 25, 1.15


def seed_clusters(problem: Problem, rng: np.random.Generator) -> Clustering:
    level, root = problem.level, problem.objective.total_weight**0.5
    volume = float(level.degrees.sum())
    wanted = max(min(CLUSTERS_PER_ROOT * root, MOST_CLUSTERS), problem.min_blocks)
    clustering = Clustering(level, np.flatnonzero(level.degrees), volume / wanted, rng)
    # In a large graph another sweep is cheaper than merges, for as long as it halves the clusters.
    is_large, before = CLUSTERS_PER_ROOT * root > 2 * wanted, np.inf
    while is_large and not _are_communities(clustering):
        if not max(root, 4 * wanted) < 2 * clustering.n_clusters < before:
            break
        before = clustering.n_clusters
        clustering.sweep()
    return clustering


def cluster_seed(problem: Problem, clustering: Clustering) -> Blockmodel:
    """A block for each cluster, or for each side of one, and one for the nodes without edges."""
    labels = clustering.labels >> int(_are_communities(clustering))
    return _reported(problem, np.where(problem.level.degrees > 0, labels + 1, 0))


def may_need_walks(model: Blockmodel) -> bool:
    """Whether the blocks are faint, and fewer than the two that each walk makes."""
    return is_faint(model) and model.n_blocks < 2 * N_WALKS


def spectral_seed(problem: Problem, rng: np.random.Generator) -> Blockmodel | None:
    """Group the nodes by the non-backtracking walk that is strongest at each, and by its sign.

    A walk sums evidence from far away, so it finds blocks too faint for any node to see. The
    result is None if the graph looks random to it.
    """
    labels = strongest_walks(problem.model(np.zeros(problem.level.n_nodes, np.int32)), rng)
    return None if labels is None else _reported(problem, labels)


def strongest_walks(
    model: Blockmodel, rng: np.random.Generator, scores: np.ndarray | None = None
) -> np.ndarray | None:
    """The labels of `spectral_seed` within each block, or None if no block has a pattern."""
    N, sizes = model.level.n_nodes, model.blocks.totals[:, SIZE]
    labels, largest = np.zeros(N, np.int32), np.zeros(N)
    for turn in range(N_WALKS):
        growth, x = walk(model, rng, N_STEPS, scores)
        if (grows := np.abs(growth) > LEAST_GROWTH).any():
            x *= (grows * inverse(np.sqrt(np.bincount(model.labels, x * x) / sizes)))[model.labels]
            wins = np.abs(x) > largest
            labels[wins], largest[wins] = 2 * turn + (x[wins] > 0), np.abs(x[wins])
        elif turn == 0:
            return None
    return 2 * N_WALKS * model.labels + labels


def _are_communities(clustering: Clustering) -> bool:
    return bool(clustering.inside > COMMUNITIES * clustering.level.degrees.sum())


def _reported(problem: Problem, labels: np.ndarray) -> Blockmodel:
    model = problem.model(labels)
    problem.report("seed", model)
    return model
