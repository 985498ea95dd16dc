"""The one loop on a few nodes, while the others are pinned."""

from dataclasses import replace

import numpy as np

from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.core.constraints import FREE
from sbp_graphblas.search import perturbations as ways
from sbp_graphblas.search.descent import Descent
from sbp_graphblas.search.layered import seek_patterns
from sbp_graphblas.search.problem import Problem
from sbp_graphblas.search.refinement import Budget, refine
from sbp_graphblas.search.repair import enforce
from sbp_graphblas.search.start import Levels, warm_start

PERTURBATIONS = [ways.RESEED, ways.CUT, ways.CLUSTERS, ways.NODES]
# Fewer nodes than this cannot pay for two blocks.
FEWEST_TO_CUT = 10


def place_free_nodes(problem: Problem, levels: Levels, rng: np.random.Generator) -> Blockmodel:
    """The free nodes start together. Those that no pinned block draws away may form their own."""
    rules = problem.level.constraints
    scope, loose = np.flatnonzero(rules.pins == FREE), problem.constrained(rules.loosened())
    model = warm_start(loose, levels, rng).in_shortest_form()
    problem, descent = problem.at(model), Descent(loose.at(model), rng, scope)
    if problem.level.n_entries == 0:
        model = model.coarsest()
    elif len(left := model.members(_free_blocks(model))):
        model = descent.absorb(model, _free_blocks)
        if len(apart := model.members(_free_blocks(model))) >= FEWEST_TO_CUT:
            within, left = replace(descent, scope=apart).uncapped, scope
            model = refine(within, model, PERTURBATIONS, Budget.of(model))
        model = model if loose.allows(model) else descent.merge(model, 1)
        model = replace(descent, scope=left).sweep(model, (0.0, 0.0))
    return enforce(Descent(problem, rng, scope), model, PERTURBATIONS)


def divide(
    problem: Problem, model: Blockmodel, scope: np.ndarray, rng: np.random.Generator
) -> Blockmodel:
    """Cut the blocks of `scope` where that pays, or where `min_blocks` demands it."""
    rules = problem.level.constraints
    descent, start = Descent(problem.constrained(rules.loosened()), rng, scope), model
    model = model.constrained(rules.loosened())
    if model.level.degrees[scope].any():
        model = refine(descent, descent.run(model), PERTURBATIONS, Budget(len(PERTURBATIONS), 0.0))
        model = seek_patterns(descent, model)
    model = enforce(Descent(problem, rng, scope), descent.enough_blocks(model), PERTURBATIONS)
    return problem.best(start, model)


def _free_blocks(model: Blockmodel) -> np.ndarray:
    return model.blocks.constraints.free_among(np.arange(model.n_blocks))
