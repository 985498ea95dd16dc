"""The error that bad input raises, and the checks of arguments that many callers share."""

from numbers import Integral


class InputError(ValueError):
    """An input or an option cannot be used. The message names the cause and the place.

    It is a `ValueError`. Files that are missing or cannot be written raise it too.

    Examples
    --------
    >>> import sbp_graphblas as sbp
    >>> try:
    ...     sbp.partition([(1, 2)], restarts=0)
    ... except sbp.InputError as error:
    ...     print(error)
    restarts must be a whole number of at least 1, not 0
    """


def whole_number(name: str, value: object, *, least: int) -> int:
    """Return `value` as an int, or refuse it by `name`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)
