"""From the blocks of the links to those of the amounts as well.

Amounts may move nodes, and they may part blocks in which all nodes link alike. The default search's
tests find such blocks, if each edge weighs what its bin scores.
"""

from dataclasses import replace

import numpy as np

from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.model.objectives import NESTED
from sbp_graphblas.moves.split import halve, keep_best_cuts
from sbp_graphblas.search.auto.budget import Budget
from sbp_graphblas.search.auto.communities import without_communities
from sbp_graphblas.search.auto.descent import PATIENT, Descent
from sbp_graphblas.search.auto.misfit import find_misfit, is_testable
from sbp_graphblas.search.auto.rounds import refine
from sbp_graphblas.search.auto.seeds import N_STEPS, may_need_walks, strongest_walks
from sbp_graphblas.search.auto.walk import inverse, walk
from sbp_graphblas.search.problem import Problem

# The links have had their rounds already, so fewer may fail than in the default search.
MOST_FAILURES = 3
# The test of fit sees a pattern within a block only if this share of the edges is within blocks.
INSIDE = 0.3
# With fewer edges at a node, one tail is so sparse that its noise grows like a pattern.
FEWEST_FOR_TAILS = 50


def are_noise(model: Blockmodel) -> bool:
    """Whether the amounts are best described without the blocks."""
    amounts = model.objective.amounts
    return amounts is None or amounts.fit(model.blocks).pseudocounts is None


def weigh(problem: Problem, links: Blockmodel, rng: np.random.Generator) -> Blockmodel:
    descent, model = Descent(problem, rng), problem.adopt(links)
    if problem.start is not None:
        model = problem.best(model, problem.start)
    if not are_noise(model):
        model = problem.keep_better(model, descent.sweep(descent.settle(model)), "weigh")
    if may_need_walks(model):
        model = _from_walks(descent, model)

    budget = Budget(problem.level)
    budget.patience = min(budget.patience, MOST_FAILURES)
    while not budget.is_spent:
        before, model = model, split_by_amounts(descent, model, budget.n_rounds)
        if not (is_testable(model) or are_noise(model) or problem.objective.name == NESTED):
            model = refine(descent, model, budget.n_rounds + 1)
        budget.charge(before, model)
        # Where blocks are many, each adds little.
        budget.n_failures *= model.n_blocks <= before.n_blocks or is_clear(model)
    return model


def split_by_amounts(descent: Descent, model: Blockmodel, turn: int = 0) -> Blockmodel:
    """Cut the blocks whose amounts have a pattern along it, and keep the cuts that pay."""
    problem, rng, contrasts = descent.problem, descent.rng, _contrasts(model)
    misfit = find_misfit(model, rng, _scores(model, contrasts[turn % len(contrasts)]))
    chosen = np.flatnonzero(misfit.suspects if is_clear(model) else misfit.shares > 0)
    halves = halve(model, chosen, rng, PATIENT, misfit.sides)
    if len(chosen) == 0 or are_noise(halves.model):
        return model
    cut = keep_best_cuts(halves, rng, at_most=problem.max_blocks - model.n_blocks)
    if cut.n_blocks == model.n_blocks:
        return model
    return problem.keep_better(model, descent.sweep(descent.settle(cut)), "weigh")


def is_clear(model: Blockmodel) -> bool:
    """Whether blocks whose amounts pass the test of fit can be taken as whole."""
    return is_testable(model) and model.blocks.loop_ends.sum() > INSIDE * model.blocks.degrees.sum()


def _from_walks(descent: Descent, model: Blockmodel) -> Blockmodel:
    """One cut does not pay where a block holds many, so cut it into many at once."""
    problem, rng = descent.problem, descent.rng

    def growth(scores: np.ndarray) -> float:
        return float(np.abs(walk(model, rng, N_STEPS, scores)[0]) @ model.blocks.degrees)

    scores = max((_scores(model, contrast) for contrast in _contrasts(model)), key=growth)
    if (labels := strongest_walks(model, rng, scores)) is None:
        return model
    patient = Descent(without_communities(problem), rng, between_merges=PATIENT)
    trial = patient.problem.model(labels)
    trial = patient.run(patient.sweep(patient.sweep(trial, PATIENT), PATIENT))
    trial = replace(trial, objective=problem.objective)
    return problem.keep_better(model, descent.sweep(trial), "weigh")


def _contrasts(model: Blockmodel) -> list[np.ndarray]:
    """Values for the bins: their order, and then the heaviest and the lightest against the rest.

    The tails show blocks that differ in spread, or that are so many that their edges are rare.
    """
    assert model.level.layers is not None
    order = np.arange(model.level.layers.depth)
    if len(order) < 3 or is_clear(model):
        return [order]
    if model.level.n_entries < FEWEST_FOR_TAILS * model.level.n_nodes:
        return [order, np.abs(order - order.mean())]
    return [order, order == order[-1], order == 0]


def _scores(model: Blockmodel, contrast: np.ndarray) -> np.ndarray:
    """The contrast for each block, with mean 0 and variance 1 over its edges."""
    assert model.blocks.layers is not None
    counts = model.blocks.layers.neighbor_sums(np.ones(model.n_blocks))
    shares = counts * inverse(counts.sum(axis=1))[:, None]
    scores = contrast - (shares * contrast).sum(axis=1, keepdims=True)
    return scores * inverse(np.sqrt((shares * scores**2).sum(axis=1)))[:, None]
