"""Checks of the generators' numeric arguments."""

import math
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from sbp_graphblas.errors import InputError, whole_number

# Counts of nodes and edges pass through float64, which is exact up to here.
MAX_COUNT = 2**53


def switch(name: str, value: object) -> bool:
    """Return `value` as a bool, or refuse it by `name`: None must not pass for False."""
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def count(name: str, value: object, *, least: int) -> int:
    """Return `value` as a number of nodes or edges, or refuse it by `name`."""
    result = whole_number(name, value, least=least)
    if result > MAX_COUNT:
        raise InputError(f"{name} must be at most 2^53, not {result:,}")
    return result


def number(name: str, value: object, *, least: float, most: float = math.inf) -> float:
    """Return `value` as a finite float in a closed range, or refuse it by `name`."""
    if isinstance(value, Real) and not isinstance(value, bool):
        result = float(value)
        if math.isfinite(result) and least <= result <= most:
            return result
    bounds = f"of at least {least:g}" if most == math.inf else f"from {least:g} to {most:g}"
    raise InputError(f"{name} must be a number {bounds}, not {value!r}")


def positive(name: str, value: object) -> float:
    """Return `value` as a finite float above zero, or refuse it by `name`."""
    if isinstance(value, Real) and not isinstance(value, bool) and 0 < float(value) < math.inf:
        return float(value)
    raise InputError(f"{name} must be a number above 0, not {value!r}")


def whole_numbers(name: str, values: ArrayLike, *, least: int) -> np.ndarray:
    """Return a copy of `values` as an int64 vector, or refuse it by `name` and position."""
    array = numbers(name, values)
    wrong = np.flatnonzero(~((array >= least) & (array <= MAX_COUNT) & (array == np.floor(array))))
    if wrong.size:
        raise InputError(
            f"{name}[{wrong[0]}] must be a whole number of at least {least}, "
            f"not {array[wrong[0]]:g}"
        )
    return array.astype(np.int64)


def numbers(name: str, values: ArrayLike) -> np.ndarray:
    """Return a copy of `values` as a float vector that is not empty, or refuse it by `name`."""
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        array = np.empty(0)
    if array.ndim != 1 or not array.size:
        raise InputError(f"{name} must be a list of one or more numbers")
    return array
