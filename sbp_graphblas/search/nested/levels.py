"""The levels of a hierarchy: each is fitted as a partition of the one below, and may come or go."""

from dataclasses import replace

import numpy as np

from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.moves.split import halve
from sbp_graphblas.search.auto.descent import WARM, Descent
from sbp_graphblas.search.problem import Problem


def regroup(model: Blockmodel, rng: np.random.Generator, *, afresh: bool = False) -> Blockmodel:
    """The same blocks, under levels that are no worse.

    Each level is split and merged again, or dropped. A new one is tried below the top and, if
    `afresh`, right above the blocks.
    """
    if model.n_blocks <= 2:
        return model
    groups = model.groups
    problem = Problem(groups.level, groups.objective, 1, model.n_blocks)
    descent, trials = Descent(problem, rng), [groups]
    if groups.parents:
        trials.append(groups.coarsened())
    if afresh or not groups.parents:
        trials.append(descent.sweep(descent.run(_paired(descent, model))))
    if groups.n_blocks > 1 and not afresh and (groups.parents or not model.keeps_sides_apart):
        halves = halve(groups, np.arange(groups.n_blocks), rng, WARM).model
        trials.append(descent.sweep(descent.settle(halves)))
    return model.under(regroup(problem.best(*trials), rng))


def without_idle_levels(model: Blockmodel) -> Blockmodel:
    """The model without the levels on which every group has one member."""
    parents = tuple(groups for groups in model.parents if groups.max() + 1 < len(groups))
    return model if len(parents) == len(model.parents) else replace(model, parents=parents)


def _paired(descent: Descent, model: Blockmodel) -> Blockmodel:
    """A new level between the blocks and their groups, with half as many groups as blocks."""
    level, each = descent.problem.level, np.arange(model.n_blocks, dtype=np.int32)
    singles = Blockmodel(level, descent.problem.objective, each, level, model.parents)
    return descent.merge(singles, model.n_blocks // 2, forced=True)
