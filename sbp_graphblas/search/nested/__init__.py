"""The nested search: group a flat fit's blocks, part those it lumped, and refine all in rounds."""

import numpy as np

from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.moves.sweep import Sweeps
from sbp_graphblas.search.auto.budget import Budget
from sbp_graphblas.search.auto.descent import Descent
from sbp_graphblas.search.auto.dissolve import dissolve
from sbp_graphblas.search.auto.rounds import CLUSTER_SHARES, split_merge, usual_capacity
from sbp_graphblas.search.nested.levels import finish_top, regroup, without_idle_levels
from sbp_graphblas.search.nested.lumps import separate
from sbp_graphblas.search.nested.sides import under_sides
from sbp_graphblas.search.problem import Problem

# Blocks and groups grow in turns, so gains come slowly but go on for long. The first round must
# gain this share for there to be a second, and each after it twice as much.
TOLERANCE = 0.01


def search(problem: Problem, flat: Blockmodel, rng: np.random.Generator) -> Blockmodel:
    descent = Descent(problem, rng)
    model = first = regroup(under_sides(descent, flat), rng)
    problem.report("group", model)
    if model.n_blocks > 1:
        trial = descent.settle(regroup(separate(descent, model), rng, afresh=True))
        problem.report("separate", trial)
        if trial.n_blocks > first.n_blocks:  # It may need a round to overtake the first.
            model = regroup(trial, rng)
    if problem.start is not None:
        model = problem.best(model, regroup(problem.start, rng))

    budget = Budget(problem.level, TOLERANCE)
    while not budget.is_spent and model.n_blocks > 1:
        before, model = model, _refine(descent, model, budget.n_rounds)
        problem.report("group", model)
        budget.charge(before, model)
        budget.tolerance *= 2

    model = problem.best(first, model)
    model = problem.keep_better(model, descent.sweep(descent.sweep(model), Sweeps()), "sweep")
    return without_idle_levels(finish_top(model, rng))


def _refine(descent: Descent, model: Blockmodel, turn: int) -> Blockmodel:
    """A model that is no worse. Rounds take turns to halve the blocks and to dissolve them."""
    share, rng = CLUSTER_SHARES[turn // 2 % len(CLUSTER_SHARES)], descent.rng
    if turn % 2 == 0:
        return regroup(split_merge(descent, model, np.arange(model.n_blocks), share), rng)
    trial = dissolve(model, np.arange(model.level.n_nodes), usual_capacity(model), rng)
    trial = descent.sweep(descent.settle(descent.merge(trial, 2 * model.n_blocks)))
    return descent.problem.best(model, regroup(trial, rng))
