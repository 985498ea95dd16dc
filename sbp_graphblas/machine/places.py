"""The processors that threads may run on, whichever one OpenMP has bound them to.

Under OMP_PROC_BIND or OMP_PLACES, GNU OpenMP binds the thread that loads it to the first place,
and any other thread at its first parallel region. Left so, a whole team would share one core.
"""

import ctypes
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import suitesparse_graphblas  # noqa: F401  It loads OpenMP.

BINDING = ("OMP_PROC_BIND", "OMP_PLACES", "GOMP_CPU_AFFINITY")


def processors() -> set[int]:
    """Those that this thread may run on, and all of OpenMP's places if it is bound to the first."""
    if not hasattr(os, "sched_getaffinity"):
        return set(range(os.cpu_count() or 1))
    own = os.sched_getaffinity(0)
    return own.union(*(place for _, places in _runtimes() if places[0] == own for place in places))


def unbind() -> None:
    """Let this thread run on all of `processors()`."""
    if _runtimes():
        everywhere = processors()
        for runtime, _ in _runtimes():
            runtime.omp_get_place_num()  # It binds a thread only once, so let that be now.
        _move(everywhere)


@contextmanager
def unbound() -> Iterator[None]:
    """Unbind this thread for the time of a block."""
    before = os.sched_getaffinity(0) if _runtimes() else None
    try:
        unbind()
        yield
    finally:
        if before:
            _move(before)


def _move(allowed: set[int]) -> None:
    with suppress(OSError):  # A sandbox may forbid it, which costs only speed.
        os.sched_setaffinity(0, allowed)


@cache
def _runtimes() -> list[tuple[ctypes.CDLL, list[set[int]]]]:
    """Each loaded GNU OpenMP that binds threads, with its places. Every wheel brings its own."""
    runtimes = []
    if any(name in os.environ for name in BINDING):
        with suppress(OSError, AttributeError):
            maps = os.fsdecode(Path("/proc/self/maps").read_bytes())
            for path in sorted(set(re.findall(r"/.*/libgomp[^/\s]*$", maps, re.MULTILINE))):
                runtime = ctypes.CDLL(path)
                if places := [_place(runtime, k) for k in range(runtime.omp_get_num_places())]:
                    runtimes.append((runtime, places))
    return runtimes


def _place(runtime: ctypes.CDLL, number: int) -> set[int]:
    ids = (ctypes.c_int * runtime.omp_get_place_num_procs(number))()
    runtime.omp_get_place_proc_ids(number, ids)
    return set(ids)
