"""What a caller has said that the blocks must meet. Results keep it, so pickles name it."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sbp_graphblas.errors import InputError
from sbp_graphblas.wording import counted

# The options that constrain a fit, each with the value at which it does not.
OPTIONS = {"fixed": None, "kinds": None, "min_size": 1, "max_size": None, "connected": False}


class Coded(NamedTuple):
    """A label for each node: its place among the `names`, or −1 for none."""

    names: tuple[Hashable, ...]
    codes: np.ndarray


@dataclass(frozen=True, eq=False)
class Known:
    fixed: Coded | None = None
    kinds: Coded | None = None
    min_size: int = 1
    max_size: int | None = None
    connected: bool = False
    are_sides: bool = (
        False  # whether the kinds came with a bipartite graph, and not from the caller
    )

    @property
    def given(self) -> list[str]:
        """The options that the caller set."""
        return given_among(vars(self) | ({"kinds": None} if self.are_sides else {}))

    def as_options(self) -> dict[str, Any]:
        """For another fit of the same graph."""
        options = {name: getattr(self, name) for name in OPTIONS}
        kinds = None if self.are_sides else self.kinds.codes if self.kinds else False
        return options | {"fixed": self.fixed and self.fixed.codes, "kinds": kinds}

    def __str__(self) -> str:
        parts = []
        if self.fixed:
            n_fixed, n_labels = int((self.fixed.codes >= 0).sum()), len(self.fixed.names)
            parts.append(f"{counted(n_fixed, 'node')} fixed to {counted(n_labels, 'label')}")
        if self.kinds:
            n_kinds = counted(len(self.kinds.names), "kind")
            parts.append("the two sides apart" if self.are_sides else f"{n_kinds} apart")
        if self.min_size > 1:
            parts.append(f"at least {self.min_size:,} nodes a block")
        if self.max_size is not None:
            parts.append(f"at most {counted(self.max_size, 'node')} a block")
        return ", ".join(parts + ["connected blocks"] * self.connected)


NOTHING = Known()


def given_among(options: Mapping[str, Any]) -> list[str]:
    """The names of the options that constrain anything."""
    values = {name: options.get(name) for name in OPTIONS}
    return [
        name
        for name, value in values.items()
        if not (value is None or value is False or (type(value) is int and value == OPTIONS[name]))
    ]


def spelled(names: list[str]) -> str:
    """Options as messages list them."""
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def take_refused(options: dict[str, Any], who: str) -> None:
    """Take the constraints out of keyword arguments, and refuse any that constrains."""
    refuse(given_among({name: options.pop(name, None) for name in OPTIONS}), who)


def refuse(names: list[str], who: str) -> None:
    """Raise an error that names any of these options, since `who` cannot honour them."""
    if names:
        flags = ", ".join("--" + name.replace("_", "-") for name in names)
        raise InputError(
            f"{who} cannot honour {spelled(names)} ({flags}); constraints need the method auto, "
            "on a whole graph in one process"
        )
