"""Blocks that meet the bounds on their sizes and are connected, from blocks that need not."""

from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.errors import InputError
from sbp_graphblas.search.descent import Descent
from sbp_graphblas.search.refinement import Budget, Perturbation, Trial, refine
from sbp_graphblas.search.repair.balancing import balance
from sbp_graphblas.search.repair.connecting import connect
from sbp_graphblas.search.repair.resizing import resize

# A block within this factor of a bound may rather trade a few nodes than be cut or merged.
LEEWAY = 1.3
# Trading nodes can break a block in pieces, and mending that can change its size.
MOST_TURNS = 8


class NoPartitionError(InputError):
    """The search found no blocks that meet the constraints, though some may exist."""


def enforce(descent: Descent, model: Blockmodel, perturbations: list[Perturbation]) -> Blockmodel:
    """Repair a model that meets the kinds and pins, and refine it if that changed anything."""
    problem, rules = descent.problem, descent.problem.level.constraints
    model = model.constrained(rules)
    if (found := repair(descent, model) or repair(descent, model.coarsest())) is None:
        raise NoPartitionError
    if found is model or problem.level.n_entries == 0:
        return found
    found = refine(descent, found, [repairing(SWEEP)], Budget(1))
    # Communities that only shed a few pieces need no rounds. Those would merge them all where many
    # small components, as blocks, have made each edge between two blocks dear.
    if problem.allows(model) and not (problem.objective.sees_roles or rules.kinds.any()):
        return found
    perturbations = [TRADE] * rules.bounds_sizes + perturbations
    budget = Budget.of(found).times(problem.effort)
    return refine(descent, found, [*map(repairing, perturbations)], budget)


def repair(descent: Descent, model: Blockmodel) -> Blockmodel | None:
    """A model that meets all constraints, if one is found. One that does is returned as it is."""
    problem = descent.problem
    if (whole := connect(descent, model)) is None or problem.allows(whole):
        return whole
    repairs = (_resized(descent, whole, leeway) for leeway in (LEEWAY, 1.0))
    found = [each for each in repairs if each is not None]
    return problem.best(*found) if found else None


def repairing(perturbation: Perturbation) -> Perturbation:
    """The perturbation, with its blocks repaired before they are judged."""

    def attempt(descent: Descent, model: Blockmodel) -> Trial | None:
        trial = perturbation.attempt(descent.uncapped, model)
        return trial and trial._replace(model=repair(descent, trial.model) or model)

    return perturbation._replace(attempt=attempt)


def _resized(descent: Descent, model: Blockmodel | None, leeway: float) -> Blockmodel | None:
    for turn in range(MOST_TURNS):
        model = model and connect(descent, resize(descent, model, 1.0 if turn else leeway))
        if model is None or descent.problem.allows(model):
            return model
    return None


SWEEP = Perturbation("sweep", lambda descent, model: Trial(descent.sweep(model, (0.0, 0.0))))
TRADE = Perturbation("trade", lambda descent, model: Trial(balance(descent, model)), 0.25)
