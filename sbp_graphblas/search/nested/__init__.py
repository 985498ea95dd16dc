"""The nested search: group a flat fit's blocks, part those it lumped, and refine all in rounds."""

import numpy as np

from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.search.auto.budget import Budget
from sbp_graphblas.search.auto.descent import Descent
from sbp_graphblas.search.auto.rounds import CLUSTER_SHARES, split_merge
from sbp_graphblas.search.nested.communities import separate
from sbp_graphblas.search.nested.levels import regroup, without_idle_levels
from sbp_graphblas.search.nested.sides import under_sides
from sbp_graphblas.search.problem import Problem

# Blocks and groups grow in turns, so the gains come slowly, and a round costs this many flat ones.
TOLERANCE, ROUND_COST = 0.01, 4


def search(problem: Problem, flat: Blockmodel, rng: np.random.Generator) -> Blockmodel:
    descent = Descent(problem, rng)
    model = regroup(under_sides(descent, flat), rng)
    problem.report("group", model)
    if model.n_blocks > 1:
        trial = descent.settle(regroup(separate(descent, model), rng, afresh=True))
        model = problem.keep_better(model, regroup(descent.sweep(trial), rng), "separate")
    if problem.start is not None:
        model = problem.best(model, regroup(problem.start, rng))

    budget = Budget(problem.level, TOLERANCE, ROUND_COST)
    while not budget.is_spent and model.n_blocks > 1:
        before, share = model, CLUSTER_SHARES[budget.n_rounds % len(CLUSTER_SHARES)]
        model = regroup(split_merge(descent, model, np.arange(model.n_blocks), share), rng)
        problem.report("group", model)
        budget.charge(before, model)
    return without_idle_levels(model)
