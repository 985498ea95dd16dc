"""The default search: descend from many small clusters, and refine that in rounds."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.core.constraints import FREE
from sbp_graphblas.core.terms import Objective
from sbp_graphblas.moves.split import set_apart
from sbp_graphblas.ops.tally import ranks_within
from sbp_graphblas.search import perturbations as ways
from sbp_graphblas.search.descent import Descent
from sbp_graphblas.search.layered import fit_layers, follow_layers, seek_patterns
from sbp_graphblas.search.levels import regroup, regrouping, without_idle_levels
from sbp_graphblas.search.lumps import separate
from sbp_graphblas.search.problem import Method, Problem
from sbp_graphblas.search.refinement import TOLERANCE, Budget, Perturbation, refine
from sbp_graphblas.search.repair import enforce
from sbp_graphblas.search.seeds import descend_from, seed_clusters
from sbp_graphblas.search.sides import two_sides


@dataclass(frozen=True)
class Auto:
    """The method "auto". It has no options: its `Budget` follows the size of the graph."""

    def _fit(self, problem: Problem, rng: np.random.Generator) -> Blockmodel:
        if problem.level.n_entries == 0:
            return _without_edges(problem)
        descent, rules = Descent(problem, rng), problem.level.constraints
        # Blocks of different kinds would have to merge in step, so the first descent mixes them.
        mixing = Descent(problem.constrained(rules.without_kinds()), rng)
        clustering = seed_clusters(mixing.problem, rng)
        model = _with_kinds_apart(descent, mixing, descend_from(clustering, mixing))
        model = descent.shorter(model.coarsest(), model)
        if (start := problem.start) is not None:
            model = descent.shorter(model, start, descent.run(descent.agglomerate(start)))

        first, perturbations = model, suited_to(problem.objective)
        may_have_sides = problem.objective.sees_roles and len(rules.kinds) + len(rules.pins) == 0
        if may_have_sides and (sides := two_sides(clustering)) is not None:
            cut = partial(ways.cut_by_kind, kinds=sides)
            perturbations.insert(1, Perturbation("sides", cut, 0))
        model = refine(descent, model, [ways.SPREAD], Budget(1))
        for slowly in (False, True)[: 1 + (problem.effort > 0)]:
            model = refine(descent, model, [ways.shattering(slowly=slowly)], Budget(1))
        model = refine(descent, model, perturbations, Budget.of(model).times(problem.effort))
        # The first descent leaves its nodes warm, and a node's role depends on all others' moves.
        is_settled = model is not first and not problem.objective.sees_roles
        return model if is_settled else descent.shorter(model, descent.sweep(model))


def fit(problem: Problem, method: Method, rng: np.random.Generator) -> Blockmodel:
    """The best model that is found. Sizes and connection come last.

    Tight bounds on the sizes would hold up the merges of blocks that are a few nodes too large.
    """
    rules = problem.level.constraints
    loose = problem.constrained(rules.loosened()) if rules.needs_repair else problem
    model = _fit_terms(loose, method, rng)
    problem, loose = problem.at(model), loose.at(model)
    if len(rules.pins) and problem.level.n_entries:
        model = refine(Descent(loose, rng), model, [ways.REPIN], Budget.of(model))
    if not rules.needs_repair:
        return model
    found = enforce(Descent(problem, rng), model, suited_to(problem.objective))
    return found if found.labels is model.labels else without_idle_levels(regroup(found, rng))


def _fit_terms(problem: Problem, method: Method, rng: np.random.Generator) -> Blockmodel:
    """The method fits the simplest form of the objective. The other terms then come in turn."""
    objective = problem.objective
    if objective.forms and not objective.has_levels:
        return fit_layers(problem, lambda plain: _fit_terms(plain, method, rng), rng)
    term = next((term for term in reversed(objective.terms) if term.simpler()), None)
    if term is None:
        return method._fit(problem, rng)
    # Any extra effort is better spent under the whole objective.
    simpler = replace(problem.under(objective.simpler(term)), effort=min(problem.effort, 1))
    model = problem.adopt(_fit_terms(simpler, method, rng))
    if problem.level.n_entries == 0:
        return model
    model = model.in_shortest_form()
    if term.has_levels:
        return _add_levels(Descent(problem.at(model), rng), model, problem.start)
    descent = Descent(problem, rng)
    model = descent.shorter(model, *filter(None, [problem.start]))
    return seek_patterns(descent, follow_layers(descent, model))


def suited_to(objective: Objective) -> list[Perturbation]:
    """The perturbations that take turns. A large graph gets few rounds, so the best come first."""
    if objective.has_levels:
        return [regrouping(ways.CLUSTERS), regrouping(ways.RESEED)]
    if objective.sees_roles:
        return [ways.CUT, ways.SPARSEST, ways.NODES, ways.CLUSTERS]
    return [ways.CLUSTERS, ways.RELAX, ways.RESTART, ways.RESEED, ways.CUT]


def _with_kinds_apart(descent: Descent, mixing: Descent, model: Blockmodel) -> Blockmodel:
    """The blocks cut by kind, as they are or after they have made room for that."""
    problem, rules = descent.problem, descent.problem.level.constraints
    if len(rules.kinds) == 0:
        return model
    cut = model.constrained(rules)
    if np.array_equal(cut.blocks.constraints.kinds[model.labels], rules.kinds):
        return cut
    model = refine(mixing, model, [ways.CUT], Budget(min(problem.effort, 1)))
    cut = descent.sweep(descent.settle(problem.model(model.labels)))
    trial = ways.cut_by_kind(descent, model, rules.kinds)
    return problem.best(cut, trial.model) if trial else cut


def _without_edges(problem: Problem) -> Blockmodel:
    """The shortest description has as few blocks as it can, and one as large as it can be."""
    model = problem.model(np.zeros(problem.level.n_nodes, int))
    free = problem.level.constraints.free_among(np.arange(len(model.labels)))
    is_spare = np.ones(len(model.labels), bool)
    is_spare[free[ranks_within(model.labels[free], -free) == 0]] = False
    if len(pins := model.blocks.constraints.pins):  # A pinned node keeps its block alive.
        is_spare |= pins[model.labels] != FREE
    leaving = free[is_spare[free]][: max(problem.min_blocks - model.n_blocks, 0)]
    return set_apart(model, leaving, np.arange(len(leaving), dtype=np.int32))


def _add_levels(descent: Descent, flat: Blockmodel, start: Blockmodel | None) -> Blockmodel:
    """Levels make blocks cheap, so the flat ones are taken apart before the rounds."""
    problem, rng = descent.problem, descent.rng
    kinds = flat.blocks.constraints.kinds
    by_kind = replace(flat, parents=(kinds,)) if kinds.any() else flat
    model = regroup(problem.best(flat, by_kind), rng)
    problem.report("group", model)
    if model.n_blocks > 1:
        trial = descent.settle(regroup(separate(descent, model), rng, afresh=True))
        problem.report("separate", trial)
        model = problem.best(model, regroup(trial, rng))
    if start is not None:
        model = problem.best(model, regroup(start.in_shortest_form(), rng))
        descent = Descent(problem.at(model), rng)
    # Cheap blocks come a few at a time, so rounds gain less each and go on gaining for longer.
    budget = Budget.of(flat, TOLERANCE / 3).times(problem.effort)
    model = refine(descent, model, suited_to(problem.objective), budget)
    model = problem.keep_better(model, descent.sweep(descent.sweep(model)), "sweep")
    return without_idle_levels(regroup(model, rng, least=0))
