"""What a run costs (Kao et al., section V-B): time, energy, memory and processors."""

import platform
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from sbp_graphblas.metrics.energy import EnergyMeter


@dataclass
class Cost:
    """The cost of a block of code. None stands for what this machine cannot measure."""

    seconds: float = 0.0
    joules: float | None = None
    peak_memory_bytes: int | None = None


@contextmanager
def measuring() -> Iterator[Cost]:
    """Measure a block of code. The figures are filled in when it ends."""
    cost, meter = Cost(), EnergyMeter()
    start = time.perf_counter()
    try:
        yield cost
    finally:
        cost.seconds = time.perf_counter() - start
        cost.joules = meter.stop()
        cost.peak_memory_bytes = peak_memory_bytes()


def peak_memory_bytes() -> int | None:
    """The most resident memory that this process has held so far."""
    # On Linux getrusage also counts the peak of the process that started this one.
    if high_water := _field("/proc/self/status", "VmHWM"):
        return int(high_water.split()[0]) * 1024
    if sys.platform == "win32":
        return None
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit


def processor_type() -> str:
    """The processor's model, or its architecture where the system names no model."""
    return _field("/proc/cpuinfo", "model name") or platform.processor() or platform.machine()


def _field(path: str, name: str) -> str | None:
    with suppress(OSError), open(path, errors="replace") as lines:
        for line in lines:
            key, _, value = line.partition(":")
            if key.strip() == name:
                return value.strip()
    return None
