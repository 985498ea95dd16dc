"""The nested search: group a flat fit's blocks, cut them finer under their groups, and refine."""

import numpy as np

from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.search.auto.budget import Budget
from sbp_graphblas.search.auto.descent import Descent
from sbp_graphblas.search.auto.rounds import CLUSTER_SHARES, split_merge
from sbp_graphblas.search.nested.levels import deepen, regroup, without_idle_levels
from sbp_graphblas.search.nested.sides import under_sides
from sbp_graphblas.search.problem import Problem

# Blocks are cut finer again for as long as that makes this many times more of them.
GROWTH = 1.5


def search(problem: Problem, flat: Blockmodel, rng: np.random.Generator) -> Blockmodel:
    descent = Descent(problem, rng)
    model = regroup(under_sides(descent, flat), rng)
    problem.report("group", model)
    while model.n_blocks > 1:
        before, model = (
            model,
            problem.keep_better(model, regroup(deepen(descent, model), rng), "deepen"),
        )
        if model.n_blocks < GROWTH * before.n_blocks:
            break
    if problem.start is not None and problem.allows(problem.start):
        model = problem.best(model, regroup(problem.start, rng))

    budget = Budget(problem.level)
    while not budget.is_spent and model.n_blocks > 1:
        before, share = model, CLUSTER_SHARES[budget.n_rounds % len(CLUSTER_SHARES)]
        model = regroup(split_merge(descent, model, np.arange(model.n_blocks), share), rng)
        problem.report("group", model)
        budget.charge(before, model)
    return without_idle_levels(model)
