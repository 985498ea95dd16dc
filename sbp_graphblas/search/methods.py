"""The methods by name."""

from sbp_graphblas.errors import InputError
from sbp_graphblas.search.multilevel import Multilevel
from sbp_graphblas.search.problem import Method


def resolve_method(method: str | Method) -> Method:
    """A method object as it is, or the one that a name stands for, with its defaults."""
    if isinstance(method, Method) and not isinstance(method, type):
        return method
    named = {"auto": Multilevel}
    if not isinstance(method, str) or method not in named:
        raise InputError(
            f"method must be one of {', '.join(named)}, or a method object, not {method!r}"
        )
    return named[method]()
