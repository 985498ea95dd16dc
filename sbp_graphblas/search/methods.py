"""The methods by name. Each loads on first use, so that none slows another's start."""

from importlib import import_module

from sbp_graphblas.errors import InputError
from sbp_graphblas.models.registry import Model
from sbp_graphblas.search.problem import EFFORTS, Method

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


def resolve_effort(effort: str, method: Method) -> float:
    """The factor on the budget that `effort` stands for."""
    if not isinstance(effort, str) or effort not in EFFORTS:
        raise InputError(f"effort must be one of {', '.join(EFFORTS)}, not {effort!r}")
    if EFFORTS[effort] != 1 and default_objective(method) is not None:
        raise InputError(
            f"the baseline method has no rounds, so it cannot take the effort {effort}; "
            "use the method auto"
        )
    return EFFORTS[effort]


def default_objective(method: Method) -> str | None:
    """The objective of the method's paper, if it is not the one that the weights would choose."""
    return getattr(method, "_default_objective", None)


def objective_for(method: Method, objective: str | None, degree_corrected: bool) -> str | None:
    """The objective that was asked for, if the method can lower it, or else the method's own."""
    if (own := default_objective(method)) is None:
        return objective
    if objective is None:
        return own if degree_corrected else None
    if (model := Model.named(objective)).has_levels or not model.keeps_direction:
        raise InputError(
            f"the baseline method fits flat blockmodels only, so it cannot take the {objective} "
            "objective; use the method auto"
        )
    return objective
