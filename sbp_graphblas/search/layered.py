"""The search under layered terms, which goes on from blocks that plain fits have found."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial, reduce

import numpy as np

from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.core.terms import Forms, Objective
from sbp_graphblas.moves.split import set_apart
from sbp_graphblas.search import perturbations as ways
from sbp_graphblas.search.descent import Descent, is_faint
from sbp_graphblas.search.patterns import Scores
from sbp_graphblas.search.problem import Problem, ignore
from sbp_graphblas.search.refinement import Budget, Perturbation, Trial, refine

# Layers are fitted on their own in up to so many bundles.
MOST_BUNDLES = 8
# Patterns that no layer shows alone come out of few random pieces, in about so many warm sweeps.
N_PIECES, N_SWEEPS = 4, 48


def fit_layers(
    problem: Problem, fit_plain: Callable[[Problem], Blockmodel], rng: np.random.Generator
) -> Blockmodel:
    """Fit the sum of all layers, then those that it leaves unexplained, then the telling ones."""
    forms, terms = problem.objective.forms, problem.objective.terms
    assert forms is not None
    search, descent = _Search(problem, forms, fit_plain, rng), Descent(problem, rng)
    summed = reduce(Objective.simpler, (t for t in terms if t.reads_layers), problem.objective)
    plain = replace(problem.under(replace(summed, forms=None)), effort=min(problem.effort, 1))
    starts = fit_plain(plain), problem.start
    model = problem.best(*(search.descend(start.labels) for start in starts if start))
    # Layers of like size are most often alike.
    bundles = np.array_split(np.argsort(forms.sizes, kind="stable")[::-1], MOST_BUNDLES)
    seeds = [Perturbation("layers", partial(search.alone, each)) for each in bundles if len(each)]
    once_each = [*seeds, Perturbation("layers", search.without_noise)]
    for perturbation in *once_each, Perturbation("layers", search.along_patterns):
        model = refine(descent, model, [perturbation], Budget(1))
    # A large graph has spent its one round by now.
    budget = Budget.of(model).times(problem.effort)
    budget = budget._replace(rounds=min(budget.rounds - 1, 3 * problem.effort))
    attempts = {"anneal": search.anneal, "halve": search.halve, "form": search.reform}
    return refine(descent, model, [Perturbation(*each) for each in attempts.items()], budget)


@dataclass(frozen=True)
class _Search:
    """Perturbations after which the layers may be described in another form."""

    problem: Problem
    forms: Forms
    fit_plain: Callable[[Problem], Blockmodel]
    rng: np.random.Generator

    def descend(self, labels: np.ndarray) -> Blockmodel:
        model = self.problem.model(labels).in_shortest_form()
        return follow_layers(self._descent(model), model).in_shortest_form()

    def alone(self, layers: np.ndarray, _: Descent, model: Blockmodel) -> Trial | None:
        """The blocks of some layers that the model says little about, and those within its own."""
        chosen = np.isin(np.arange(len(self.forms.sizes)), layers)
        if not (chosen := chosen & (~self.forms.telling(model) | is_faint(model))).any():
            return None
        found = self._blocks_in(chosen, 1, 0.0)
        if found.n_blocks <= found.level.constraints.fewest_blocks:
            return None
        both = set_apart(model, np.arange(len(found.labels)), found.labels)
        trials = (found, both)[: 1 + (found.n_blocks < both.n_blocks)]
        return Trial(self.problem.best(*(self.descend(trial.labels) for trial in trials)))

    def without_noise(self, _: Descent, model: Blockmodel) -> Trial | None:
        if (telling := self.forms.telling(model)).all() or not telling.any():
            return None
        found = self._blocks_in(telling, self.problem.min_blocks, min(self.problem.effort, 1))
        return Trial(self.descend(found.labels))

    def along_patterns(self, _: Descent, model: Blockmodel) -> Trial:
        """For the one round of a large graph with clear blocks, half of the layers will do."""
        descent, budget = self._descent(model), Budget.of(model).times(self.problem.effort)
        telling = self.forms.telling(model)
        if budget.rounds > 1 or is_faint(model) or telling.sum() < 2:
            return Trial(seek_patterns(descent, model).in_shortest_form())

        def cut(descent: Descent, model: Blockmodel) -> Trial:
            half = self.forms.flattened(telling & (telling.cumsum() <= telling.sum() // 2))
            return ways.cut_along_patterns(descent, model, seen=Blockmodel.of(*half, model.labels))

        return Trial(
            refine(descent, model, [Perturbation("split", cut)], budget).in_shortest_form()
        )

    def anneal(self, _: Descent, model: Blockmodel) -> Trial | None:
        """Let random pieces and their shares of the layers find each other."""
        if model.n_blocks * N_PIECES > ways.N_PIECES or not is_faint(model):
            return None
        # The shortest form that leaves out no layer.
        whole = max(self.forms.ranked(model), key=lambda each: each.objective.census.total_weight)
        keys = self.rng.integers(N_PIECES, size=len(model.labels), dtype=np.int32)
        terms = tuple(term.presumed() for term in whole.objective.terms)
        presumed = replace(whole, objective=replace(whole.objective, terms=terms))
        pieces = set_apart(presumed, np.arange(len(keys)), keys)
        warm = self._descent(whole).anneal(pieces, N_SWEEPS)
        return self._followed_up(model, self.descend(warm.labels))

    def halve(self, _: Descent, model: Blockmodel) -> Trial:
        halved = ways.halve_nodes(self._descent(model), model).model
        return self._followed_up(model, halved.in_shortest_form())

    def reform(self, _: Descent, model: Blockmodel) -> Trial | None:
        """Descend in the forms that are longer for these blocks, since they favour others."""
        descents = [(self._descent(rival), rival) for rival in self.forms.ranked(model)]
        trials = [
            descent.sweep(descent.run(rival)).in_shortest_form() for descent, rival in descents
        ]
        return self._followed_up(model, self.problem.best(*trials))

    def _followed_up(self, model: Blockmodel, trial: Blockmodel) -> Trial:
        """New blocks, or a new form, may show new patterns."""
        is_new = trial.n_blocks != model.n_blocks or trial.level.layers != model.level.layers
        if is_new and trial.description_length < model.description_length:
            trial = self.problem.best(trial, self.along_patterns(self._descent(trial), trial).model)
        return Trial(trial)

    def _descent(self, model: Blockmodel) -> Descent:
        return Descent(self.problem.at(model), self.rng)

    def _blocks_in(self, chosen: np.ndarray, min_blocks: int, effort: float) -> Blockmodel:
        (level, objective), own = self.forms.flattened(chosen), self.problem
        level = level.constrained(own.level.constraints)
        return self.fit_plain(
            Problem(level, objective, min_blocks, own.max_blocks, None, ignore, effort)
        )


def follow_layers(descent: Descent, model: Blockmodel) -> Blockmodel:
    """Move nodes and merge blocks, if a layered term has a say in that."""
    each, terms = np.arange(model.n_blocks), model.objective.terms
    is_open = any(term.reads_layers and term.scorer(model, each) is not None for term in terms)
    if not is_open and descent.problem.allows(model):
        return model
    swept = descent.sweep(descent.enough_blocks(model))
    if (merged := descent.merge(swept)) is swept:
        return descent.shorter(model, swept)
    return descent.shorter(model, swept, descent.sweep(descent.settle(merged)))


def seek_patterns(descent: Descent, model: Blockmodel) -> Blockmodel:
    """A layered term may part blocks in which all nodes link alike."""
    terms = model.objective.terms
    if not (scores := [Scores(*each) for term in terms for each in term.edge_scores(model)]):
        return model
    once_each = Budget.of(model)._replace(rounds=len(scores))
    model = refine(descent, model, [*map(ways.shattering, scores)], once_each)
    budget = Budget.of(model).times(descent.problem.effort)
    return refine(descent, model, [*map(ways.cutting, scores), ways.CLUSTERS], budget)
