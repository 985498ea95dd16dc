"""The levels of a hierarchy: each is fitted as a partition of the one below, and may come or go."""

from dataclasses import replace

import numpy as np

from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.moves.split import halve
from sbp_graphblas.moves.sweep import Sweeps
from sbp_graphblas.search.auto.descent import WARM, Descent
from sbp_graphblas.search.problem import Problem

# A level takes about as long to fit however small it is, so those that hold under this share of
# the nats of M wait until the end.
MINOR = 1 / 8
# A new level starts with this many members in a group. Few levels pay with less.
MEMBERS = 3
GREEDY = Sweeps((0.0, 0.0))


def regroup(model: Blockmodel, rng: np.random.Generator, *, afresh: bool = False) -> Blockmodel:
    """The same blocks, under levels that are no worse.

    Each level is split and merged again, or dropped. A new one is tried below the top and, if
    `afresh`, right above the blocks. The highest levels are left alone, as far as they are minor.
    """
    return _regroup(model, rng, afresh, MINOR * model.groups.description_length)


def finish_top(
    model: Blockmodel, rng: np.random.Generator, least: float | None = None
) -> Blockmodel:
    """Fit the levels that `regroup` leaves alone."""
    least = MINOR * model.groups.description_length if least is None else least
    if model.parents and model.groups.description_length >= least:
        return model.under(finish_top(model.groups, rng, least))
    return _regroup(model, rng, False, 0.0)


def _regroup(model: Blockmodel, rng: np.random.Generator, afresh: bool, least: float) -> Blockmodel:
    groups = model.groups
    if model.n_blocks <= 2 or (groups.description_length < least and not afresh):
        return model
    problem = Problem(groups.level, groups.objective, 1, model.n_blocks)
    descent, trials = Descent(problem, rng), [groups]
    if groups.parents:
        trials.append(groups.coarsened())
    if afresh or not groups.parents:
        trials.append(descent.sweep(descent.settle(_new_level(descent, model)), GREEDY))
    if groups.n_blocks > 1 and not afresh and (groups.parents or not model.keeps_sides_apart):
        halves = halve(groups, np.arange(groups.n_blocks), rng, WARM).model
        trials.append(descent.sweep(descent.settle(halves), GREEDY))
    return model.under(_regroup(problem.best(*trials), rng, False, least))


def without_idle_levels(model: Blockmodel) -> Blockmodel:
    """The model without the levels on which every group has one member."""
    parents = tuple(groups for groups in model.parents if groups.max() + 1 < len(groups))
    return model if len(parents) == len(model.parents) else replace(model, parents=parents)


def _new_level(descent: Descent, model: Blockmodel) -> Blockmodel:
    """A new level between the blocks and their groups, to descend from."""
    level, each = descent.problem.level, np.arange(model.n_blocks, dtype=np.int32)
    singles = Blockmodel(level, descent.problem.objective, each, level, model.parents)
    return descent.merge(descent.merge(singles, max(model.n_blocks // MEMBERS, 2), forced=True), 2)
