"""The levels of a hierarchy: each is fitted as a partition of the one below, and may come or go."""

from dataclasses import replace

import numpy as np

from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.moves.split import halve
from sbp_graphblas.search.descent import WARM, Descent
from sbp_graphblas.search.problem import Problem
from sbp_graphblas.search.refinement import Budget, Perturbation, Trial, refine

# Between rounds, the levels that take under this share of the nats above the blocks are left alone.
# They cost as much time as the others and change no decision.
MINOR = 1 / 8


def regroup(
    model: Blockmodel, rng: np.random.Generator, *, afresh: bool = False, least: float | None = None
) -> Blockmodel:
    """The same blocks, under levels that are no worse.

    Each level is dropped, or split and merged again. A new one is tried below the top and, if
    `afresh`, right above the blocks. Levels of fewer nats than `least` stay as they are.
    """
    if not model.objective.has_levels or model.n_blocks <= 2:
        return model
    groups = model.groups
    if model.n_blocks == groups.level.constraints.fewest_blocks:
        return model
    least = MINOR * groups.description_length if least is None else least
    if groups.description_length < least and not afresh:
        return model
    attempts = [_drop_level, _insert_level if afresh else _halve_groups]
    attempts += [_insert_level] * (not afresh and not groups.parents)
    descent = Descent(Problem(groups.level, groups.objective, 1, model.n_blocks), rng)
    perturbations = [Perturbation("group", attempt) for attempt in attempts]
    groups = refine(descent, groups, perturbations, Budget(len(attempts)))
    return model.under(regroup(groups, rng, least=least))


def regrouping(perturbation: Perturbation) -> Perturbation:
    """The perturbation, with the levels fitted to its blocks before they are judged."""

    def attempt(descent: Descent, model: Blockmodel) -> Trial | None:
        trial = perturbation.attempt(descent, model)
        return trial and trial._replace(model=regroup(trial.model, descent.rng))

    return perturbation._replace(attempt=attempt, repeats=False)


def without_idle_levels(model: Blockmodel) -> Blockmodel:
    """The model without the levels on which every group has one member."""
    parents = tuple(groups for groups in model.parents if groups.max() + 1 < len(groups))
    return model if len(parents) == len(model.parents) else replace(model, parents=parents)


def _drop_level(descent: Descent, groups: Blockmodel) -> Trial:
    return Trial(groups.without_lowest_level() if groups.parents else groups)


def _halve_groups(descent: Descent, groups: Blockmodel) -> Trial:
    if groups.n_blocks == 1:
        return Trial(groups)
    halves = halve(groups, descent.nodes_of(groups), descent.rng).swept(descent.rng, WARM)
    return Trial(descent.sweep(descent.settle(halves.model), (0.0, 0.0)))


def _insert_level(descent: Descent, groups: Blockmodel) -> Trial:
    """A level below `groups`, which starts with three members in a group. Few pay with less."""
    level, above = groups.level, (groups.labels, *groups.parents) if groups.n_blocks > 1 else ()
    each = np.arange(level.n_nodes, dtype=np.int32)
    singles = Blockmodel(level, groups.objective, each, level, above)
    threes = descent.merge(singles, max(level.n_nodes // 3, 2), forced=True)
    return Trial(descent.sweep(descent.settle(descent.merge(threes, 2)), (0.0, 0.0)))
