"""The default search under the assortative objective, for which roles and sides do not exist."""

from dataclasses import replace

import numpy as np

from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.model.objectives import ASSORTATIVE, MICROCANONICAL, Objective
from sbp_graphblas.search.auto.budget import Budget
from sbp_graphblas.search.auto.cluster import Clustering
from sbp_graphblas.search.auto.descent import PATIENT, Descent
from sbp_graphblas.search.auto.rounds import CLUSTER_SHARES, split_merge
from sbp_graphblas.search.auto.seeds import may_need_walks, spectral_seed
from sbp_graphblas.search.problem import Problem, ignore

# Clusters may grow until there would be this many. The objective favours blocks of equal degree,
# so sweeps among too many of them would scatter a large community.
FEWEST_CLUSTERS = 16


def find_communities(problem: Problem, rng: np.random.Generator) -> Blockmodel:
    level, descent = problem.level, Descent(problem, rng)
    capacity = float(level.degrees.sum()) / max(FEWEST_CLUSTERS, problem.min_blocks)
    founders = Clustering(level, np.flatnonzero(level.degrees), capacity, rng).labels >> 1
    seed = problem.model(np.where(level.degrees > 0, founders + 1, 0))
    problem.report("seed", seed)
    model = descent.run(descent.merge(seed, 1))
    if problem.min_blocks == 1:
        model = _better(problem, model.merged(np.zeros(model.n_blocks, np.int32)), model)
    if problem.start is not None:
        model = _better(problem, model, problem.start, descent.run(problem.start))
    if may_need_walks(model):
        model = _better(problem, model, *_faint_communities(descent))

    budget = Budget(level)
    while not budget.is_spent:
        before, share = model, CLUSTER_SHARES[budget.n_rounds % len(CLUSTER_SHARES)]
        trial = split_merge(descent, model, np.arange(model.n_blocks), share)
        model = _better(problem, model, trial)
        budget.charge(before, model)
    return model


def _better(problem: Problem, model: Blockmodel, *trials: Blockmodel) -> Blockmodel:
    """The best, but no trial with fewer edges inside than by chance, which may be short too."""

    def is_assortative(trial: Blockmodel) -> bool:
        degrees = trial.blocks.degrees
        return bool(trial.blocks.loops.sum() * degrees.sum() >= degrees @ degrees)

    return problem.best(model, *filter(is_assortative, trials))


def _faint_communities(descent: Descent) -> list[Blockmodel]:
    """None, or those of the spectral seed."""
    of_blocks = without_communities(descent.problem)
    if (seed := spectral_seed(of_blocks, descent.rng)) is None:
        return []
    blocks = Descent(of_blocks, descent.rng, between_merges=PATIENT).run(seed)
    return [descent.sweep(descent.settle(replace(blocks, objective=descent.problem.objective)))]


def without_communities(problem: Problem) -> Problem:
    """The flat problem in place of an assortative one, to bring down the number of a seed's blocks.

    Until they are few, many are of one community, and the assortative objective cannot tell which.
    """
    if problem.objective.name != ASSORTATIVE:
        return problem
    own = problem.objective
    flat = Objective(MICROCANONICAL, False, True, own.n_nodes, own.total_weight, own.constant)
    flat = replace(flat, weights=own.weights, amounts=own.amounts)
    return replace(problem, objective=flat, start=None, report=ignore)
