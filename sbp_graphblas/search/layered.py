"""The search under layered terms, which goes on from blocks that plain fits have found."""

from collections.abc import Callable
from dataclasses import replace
from functools import reduce

import numpy as np

from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.core.terms import Objective
from sbp_graphblas.search import perturbations as ways
from sbp_graphblas.search.descent import Descent
from sbp_graphblas.search.problem import Problem, ignore
from sbp_graphblas.search.refinement import Budget, refine

# Layers that the blocks say little about are fitted on their own, in up to so many bundles.
MOST_BUNDLES = 8


def fit_layers(
    problem: Problem, fit_plain: Callable[[Problem], Blockmodel], rng: np.random.Generator
) -> Blockmodel:
    """Fit the sum of all layers, then those that it leaves unexplained, then the telling ones."""
    forms, rules = problem.objective.forms, problem.level.constraints
    assert forms is not None
    quick = replace(problem, effort=min(problem.effort, 1))

    def descend(labels: np.ndarray) -> Blockmodel:
        model = problem.model(labels).in_shortest_form()
        return follow_layers(Descent(problem.at(model), rng), model).in_shortest_form()

    def blocks_in(chosen: np.ndarray, min_blocks: int) -> Blockmodel:
        level, objective = forms.flattened(chosen)
        settings = min_blocks, problem.max_blocks, None, ignore, quick.effort
        return fit_plain(Problem(level.constrained(rules), objective, *settings))

    terms = [term for term in problem.objective.terms if term.reads_layers]
    summed = quick.under(replace(reduce(Objective.simpler, terms, problem.objective), forms=None))
    model = descend(fit_plain(summed).labels)
    if problem.start is not None:
        model = problem.best(model, descend(problem.start.labels))
    faint, fitted = np.flatnonzero(~forms.telling(model)), []
    for turn in range(min(len(faint), MOST_BUNDLES)):
        chosen = np.isin(np.arange(forms.n_layers), faint[turn::MOST_BUNDLES])
        if (chosen := chosen & ~forms.telling(model)).any():
            found = blocks_in(chosen, 1)
            fitted.append(chosen.tobytes())
            if found.n_blocks > rules.fewest_blocks:
                both = np.unique(
                    found.labels.astype(int) * model.n_blocks + model.labels, return_inverse=True
                )[1]
                model = problem.best(
                    model, *map(descend, [found.labels, both][: 1 + (model.n_blocks > 1)])
                )
                problem.report("layers", model)
    if (
        0 < (telling := forms.telling(model)).sum() < len(telling)
        and telling.tobytes() not in fitted
    ):
        model = problem.keep_better(
            model, descend(blocks_in(telling, problem.min_blocks).labels), "layers"
        )
    before, model = model, seek_patterns(Descent(problem.at(model), rng), model).in_shortest_form()
    if model.level.layers != before.level.layers:
        model = problem.best(model, descend(model.labels))
    return problem.best(model, before)


def follow_layers(descent: Descent, model: Blockmodel) -> Blockmodel:
    """Move nodes and merge blocks, if a layered term has a say in that."""
    each, terms = np.arange(model.n_blocks), model.objective.terms
    is_open = any(term.reads_layers and term.scorer(model, each) is not None for term in terms)
    if not is_open and descent.problem.allows(model):
        return model
    return descent.shorter(model, descent.sweep(descent.settle(descent.enough_blocks(model))))


def seek_patterns(descent: Descent, model: Blockmodel) -> Blockmodel:
    """A layered term may part blocks in which all nodes link alike."""
    scores = [each for term in model.objective.terms for each in term.edge_scores(model)]
    if not scores:
        return model
    once_each = Budget.of(model)._replace(rounds=len(scores))
    model = refine(descent, model, [*map(ways.shattering, scores)], once_each)
    budget = Budget.of(model).times(descent.problem.effort)
    return refine(descent, model, [*map(ways.cutting, scores), ways.CLUSTERS], budget)
