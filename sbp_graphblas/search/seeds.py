"""The small clusters that a descent starts from."""

import numpy as np

from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.model.level import Level
from sbp_graphblas.moves.cluster import cluster_nodes
from sbp_graphblas.moves.condense import condense
from sbp_graphblas.moves.fragments import join_fragments
from sbp_graphblas.search.effort import Effort
from sbp_graphblas.search.problem import Problem

# Three sweeps put about 98% of a planted graph's nodes with their own kind, unless it is sparse.
SWEEPS = 3
# Sweeps in step must be even in number for a label to return to its own side.
TWO_HOP_SWEEPS = 4
# Propagation has frozen if it leaves more than this many clusters for each √N.
FROZEN = 4.0
# Nodes with up to this many entries are clustered on a copy, which every MPI rank holds whole.
MOST_COPIED = 1_000_000


def seed_blocks(problem: Problem, rng: np.random.Generator, two_hops: bool = False) -> Blockmodel:
    """About √N clusters or more: few enough for M to be small, too many to hide a block."""
    level, root = problem.level, problem.level.n_nodes**0.5
    fewest = max(Effort.of(level).seeds * root, problem.min_blocks)
    capacity = np.array([level.degrees.sum() / fewest])
    everywhere = np.zeros(level.n_nodes, np.int32)
    n_sweeps = TWO_HOP_SWEEPS if two_hops else SWEEPS
    labels = cluster_nodes(level, everywhere, capacity, rng, n_sweeps, in_step=two_hops)
    if not two_hops:
        labels = join_fragments(level, labels, capacity, rng)
        if problem.min_blocks <= root:
            labels = _thawed(level, np.arange(level.n_nodes), labels, rng)
    model = problem.model(labels)
    problem.report("seed", model)
    return model


def seed_clusters(level: Level, nodes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Such clusters of some `nodes` alone, as a number for each."""
    if level.lengths[nodes].sum() <= MOST_COPIED:
        level, nodes = level.among(nodes), np.arange(len(nodes))
    regions = np.zeros(level.n_nodes, np.int32)
    regions[nodes] = 1
    capacities = np.array([0, level.degrees[nodes].sum() / len(nodes) ** 0.5])
    return _thawed(level, nodes, cluster_nodes(level, regions, capacities, rng, SWEEPS), rng)[nodes]


def _thawed(
    level: Level, nodes: np.ndarray, labels: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    linked = nodes[level.degrees[nodes] > 0]
    is_frozen = np.count_nonzero(np.bincount(labels[linked])) > FROZEN * len(linked) ** 0.5
    return condense(level, linked, labels, rng) if is_frozen else labels
