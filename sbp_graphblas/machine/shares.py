"""How many threads suit this process, alone or among others on its machine."""

import math
import os
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from sbp_graphblas.machine.cgroups import Group, cpu_quotas
from sbp_graphblas.machine.places import processors


class Allowance(NamedTuple):
    """The processors that a process may run on, and the quotas on its time."""

    processors: set[int]
    quotas: dict[Group, float]

    @classmethod
    def here(cls) -> "Allowance":
        return cls(processors(), cpu_quotas())

    def share(self, everyone: Sequence["Allowance"]) -> int:
        """Its threads, where `everyone` on the machine, itself too, shares what is in common."""
        users = Counter(each for other in everyone for each in (*other.processors, *other.quotas))
        cores = sum(1 / users[cpu] for cpu in self.processors)
        times = (math.ceil(quota) / users[group] for group, quota in self.quotas.items())
        return max(1, int(round(min([cores, *times]), 6)))


def available_threads() -> int:
    """The number of processors that this process can keep busy."""
    own = Allowance.here()
    return own.share([own])


def default_threads(available: int | None = None) -> int:
    """All that are available, but no more than OMP_NUM_THREADS."""
    available = available or available_threads()
    outermost = os.environ.get("OMP_NUM_THREADS", "").split(",")[0].strip()
    return min(available, int(outermost) or available) if outermost.isdecimal() else available
