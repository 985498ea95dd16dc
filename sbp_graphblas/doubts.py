"""Notes on an input whose other reading would change the answer."""

import re
import sys
import warnings
from collections.abc import Iterable
from types import FrameType

# Messages name an option in both ways, as in "directed=False (--undirected)".
_OPTION = re.compile(r"(?P<python>\w+(?:=\S+)?) \((?P<command>--[^()]+)\)")


class Doubt(str):
    """A note that is also shown apart from the others, and raised as a warning."""

    __slots__ = ()


class OptionWarning(UserWarning):
    """Its message names an option as the remedy, in Python's way unless a command prints it."""

    def __str__(self) -> str:
        return for_python(super().__str__())


class InputWarning(OptionWarning):
    """The input was read, but another reading is possible and would change the answer.

    It is a `UserWarning`. The message says what to set or mend, and `Graph.doubts` keeps it.

    Examples
    --------
    >>> import sbp_graphblas as sbp
    >>> import warnings
    >>> with warnings.catch_warnings(record=True, action="always", category=sbp.InputWarning):
    ...     graph = sbp.read_graph([(1, 2), ("1", 3)])  # Are 1 and "1" the same node?
    >>> len(graph.doubts)
    1
    """


def for_python(message: str) -> str:
    return _OPTION.sub(r"\g<python>", message)


def for_command(message: str) -> str:
    return _OPTION.sub(r"\g<command>", message)


def doubts_among(notes: Iterable[str]) -> list[str]:
    return [note for note in notes if isinstance(note, Doubt)]


def warn_of_doubts(notes: Iterable[str], origin: str = "") -> None:
    for doubt in doubts_among(notes):
        warn_caller(InputWarning(f"{origin}: {doubt}" if origin else doubt))


def warn_caller(warning: Warning | str) -> None:
    """Warn at the first line outside this package, whichever of its functions that called."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith(f"{__package__}."):
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)
