"""The methods by name. Each loads on first use, so that none slows another's start."""

from importlib import import_module

import numpy as np

from sbp_graphblas.errors import InputError
from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.model.objectives import ASSORTATIVE, NESTED
from sbp_graphblas.search.problem import Method, Problem

# The module and class of each.
NAMED = {
    "auto": ("auto", "Auto"),
    "baseline": ("baseline", "Baseline"),
    "sampled": ("sampled", "Sampled"),
    "divided": ("divided", "Divided"),
}


def resolve_method(method: str | Method, argument: str = "method") -> Method:
    """A method object as it is, or the one that a name stands for, with its defaults."""
    if isinstance(method, Method) and not isinstance(method, type):
        return method
    if not isinstance(method, str) or method not in NAMED:
        raise InputError(
            f"{argument} must be one of {', '.join(NAMED)}, or a method object, not {method!r}"
        )
    module, name = NAMED[method]
    return getattr(import_module(f"{__package__}.{module}"), name)()


def default_objective(method: Method) -> str | None:
    """The objective of the method's paper, if it is not the one that the weights would choose."""
    return getattr(method, "_default_objective", None)


def objective_for(method: Method, objective: str | None) -> str | None:
    """The objective that was asked for, if the method can lower it, or else the method's own."""
    if objective in (NESTED, ASSORTATIVE) and default_objective(method) is not None:
        raise InputError(
            f"the baseline method fits flat blockmodels only, so it cannot take the {objective} "
            "objective; use the method auto"
        )
    return default_objective(method) if objective is None else objective


def fit(problem: Problem, method: Method, rng: np.random.Generator) -> Blockmodel:
    """The method finds flat blocks in the links. Amounts, and then levels, build on those."""
    links = problem.of_links()
    model = method._fit(links.flattened(), rng)
    if problem.level.layers is not None:
        from sbp_graphblas.search.amounts import are_noise, weigh

        weighed = weigh(problem.flattened(), model, *rng.spawn(1))
        if problem.objective.name != NESTED or not are_noise(weighed):
            return _nest(problem, weighed, rng)
    model = _nest(links, model, rng)
    return model if links is problem else problem.adopt(model)


def _nest(problem: Problem, model: Blockmodel, rng: np.random.Generator) -> Blockmodel:
    if problem.objective.name != NESTED or problem.level.n_entries == 0:
        return model
    from sbp_graphblas.search.nested import search

    return search(problem, model, rng)
