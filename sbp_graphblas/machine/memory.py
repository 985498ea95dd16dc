"""Refuse work that cannot fit in memory, where Linux would grant it and then kill the process."""

import re
from pathlib import Path

from sbp_graphblas.machine.cgroups import memory_limits

MEMINFO = Path("/proc/meminfo")


def check_memory(needed: float, purpose: str) -> None:
    """Raise a MemoryError if `needed` more bytes are surely not to be had."""
    try:
        kibibytes = dict(re.findall(r"(\w+): +(\d+) kB", MEMINFO.read_text()))
        free, swap = (1024 * int(kibibytes[name]) for name in ("MemAvailable", "SwapFree"))
    except (OSError, KeyError):
        return
    room = min([free, *memory_limits()]) + swap
    if needed > room:
        raise MemoryError(
            f"{purpose} takes at least {needed / 1e9:,.1f} GB, and {room / 1e9:,.1f} GB are free"
        )
