"""The levels of a hierarchy: each is fitted as a partition of the one below, and may come or go."""

from dataclasses import replace

import numpy as np

from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.moves.split import halve
from sbp_graphblas.moves.sweep import Sweeps
from sbp_graphblas.search.auto.descent import Descent
from sbp_graphblas.search.auto.dissolve import dissolve, lift
from sbp_graphblas.search.problem import Problem

# A new level is tried within groups that have this many members on average.
ROOMY = 4
# A new lowest level starts from clusters of about this share of a block.
CLUSTER_SHARE = 1 / 8


def regroup(model: Blockmodel, rng: np.random.Generator) -> Blockmodel:
    """The same blocks, under levels that are no worse."""
    groups = model.groups
    if model.n_blocks <= 2:
        return model
    is_top = not groups.parents and model.keeps_sides_apart
    problem = Problem(groups.level, groups.objective, 1, model.n_blocks)
    descent, trials = Descent(problem, rng), [groups]
    if groups.n_blocks > 1 and not is_top:
        halves = halve(groups, np.arange(groups.n_blocks), rng, Sweeps((0.5, 0.5))).model
        trials += [descent.sweep(descent.settle(halves))]
    if groups.parents:
        trials += [groups.coarsened()]
    best = problem.best(*trials)
    if model.n_blocks >= ROOMY * groups.n_blocks or not groups.parents:
        singles = groups.relabelled(np.arange(model.n_blocks))
        singles = replace(singles, parents=model.parents)
        trial = descent.sweep(descent.run(descent.merge(singles, model.n_blocks // 2, forced=True)))
        if problem.best(best, trial) is trial:
            best, is_top = trial, False
    return model.under(best if is_top else regroup(best, rng))


def deepen(descent: Descent, model: Blockmodel) -> Blockmodel:
    """Finer blocks, which have those of `model` as their groups."""
    capacity = CLUSTER_SHARE * float(model.blocks.degrees.mean())
    clusters = dissolve(model, np.arange(model.level.n_nodes), capacity, descent.rng)
    trial = replace(clusters, parents=(lift(model, clusters).labels, *model.parents))
    return descent.sweep(descent.settle(descent.merge(trial, 4 * model.n_blocks)))


def without_idle_levels(model: Blockmodel) -> Blockmodel:
    """The model without the levels on which every group has one member."""
    return replace(model, parents=tuple(p for p in model.parents if p.max() + 1 < len(p)))
