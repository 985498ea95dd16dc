"""The default search: descend from many small clusters, and refine that in rounds."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.core.terms import Objective, Term
from sbp_graphblas.search import perturbations as ways
from sbp_graphblas.search.descent import Descent
from sbp_graphblas.search.levels import regroup, regrouping, without_idle_levels
from sbp_graphblas.search.lumps import separate
from sbp_graphblas.search.problem import Method, Problem
from sbp_graphblas.search.refinement import TOLERANCE, Budget, Perturbation, refine
from sbp_graphblas.search.seeds import descend_from, seed_clusters
from sbp_graphblas.search.sides import two_sides, with_sides_apart


@dataclass(frozen=True)
class Auto:
    """The method "auto". It has no options: its `Budget` follows the size of the graph."""

    def _fit(self, problem: Problem, rng: np.random.Generator) -> Blockmodel:
        if problem.level.n_entries == 0:
            # With no edges, the shortest description has one block as large as it can be.
            countdown = problem.min_blocks - 1 - np.arange(problem.level.n_nodes)
            return problem.model(np.maximum(countdown, 0))
        descent, clustering = Descent(problem, rng), seed_clusters(problem, rng)
        model = descend_from(clustering, descent)
        model = descent.shorter(model.merged(np.zeros(model.n_blocks, int)), model)
        if (start := problem.start) is not None:
            model = descent.shorter(model, start, descent.run(descent.agglomerate(start)))

        first, perturbations = model, suited_to(problem.objective)
        if problem.objective.sees_roles and (sides := two_sides(clustering)) is not None:
            perturbations.insert(1, Perturbation("sides", partial(ways.cut_sides, sides=sides), 0))
        for slowly in (False, True)[: 1 + (problem.effort > 0)]:
            model = refine(descent, model, [ways.shattering(slowly=slowly)], Budget(1))
        model = refine(descent, model, perturbations, Budget.of(model).times(problem.effort))
        # The first descent leaves its nodes warm, and a node's role depends on all others' moves.
        is_settled = model is not first and not problem.objective.sees_roles
        return model if is_settled else descent.shorter(model, descent.sweep(model))


def fit(problem: Problem, method: Method, rng: np.random.Generator) -> Blockmodel:
    """The method fits the simplest form of the objective. The other terms then come in turn."""
    objective = problem.objective
    term = next((term for term in reversed(objective.terms) if term.simpler()), None)
    if term is None:
        return method._fit(problem, rng)
    # Any extra effort is better spent under the whole objective.
    simpler = replace(problem.under(objective.simpler(term)), effort=min(problem.effort, 1))
    model = problem.adopt(fit(simpler, method, rng))
    if problem.level.n_entries == 0:
        return model
    descent = Descent(problem, rng)
    return _add_levels(descent, model) if term.has_levels else _add_layers(descent, model, term)


def suited_to(objective: Objective) -> list[Perturbation]:
    """The perturbations that take turns. A large graph gets few rounds, so the best come first."""
    if objective.has_levels:
        return [regrouping(ways.CLUSTERS), regrouping(ways.RESEED)]
    if objective.sees_roles:
        return [ways.CUT, ways.SPARSEST, ways.NODES, ways.CLUSTERS]
    return [ways.CLUSTERS, ways.RELAX, ways.RESTART, ways.RESEED, ways.CUT]


def _add_layers(descent: Descent, model: Blockmodel, term: Term) -> Blockmodel:
    """A layered term may move nodes, and it may part blocks in which all nodes link alike."""
    if (start := descent.problem.start) is not None:
        model = descent.shorter(model, start)
    if term.scorer(model, np.arange(model.n_blocks)) is not None:
        model = descent.shorter(model, descent.sweep(descent.settle(model)))
    if not (scores := term.edge_scores(model)):
        return model
    once_each = Budget.of(model)._replace(rounds=len(scores))
    model = refine(descent, model, [*map(ways.shattering, scores)], once_each)
    budget = Budget.of(model).times(descent.problem.effort)
    return refine(descent, model, [*map(ways.cutting, scores), ways.CLUSTERS], budget)


def _add_levels(descent: Descent, flat: Blockmodel) -> Blockmodel:
    """Levels make blocks cheap, so the flat ones are taken apart before the rounds."""
    problem, rng = descent.problem, descent.rng
    model = regroup(with_sides_apart(descent, flat), rng)
    problem.report("group", model)
    if model.n_blocks > 1:
        trial = descent.settle(regroup(separate(descent, model), rng, afresh=True))
        problem.report("separate", trial)
        model = problem.best(model, regroup(trial, rng))
    if problem.start is not None:
        model = problem.best(model, regroup(problem.start, rng))
    # Cheap blocks come a few at a time, so rounds gain less each and go on gaining for longer.
    budget = Budget.of(flat, TOLERANCE / 3).times(problem.effort)
    model = refine(descent, model, suited_to(problem.objective), budget)
    model = problem.keep_better(model, descent.sweep(descent.sweep(model)), "sweep")
    return without_idle_levels(regroup(model, rng, least=0))
