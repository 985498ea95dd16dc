"""Energy, read from the RAPL counters that Linux offers. It is never estimated."""

import threading
from contextlib import suppress
from pathlib import Path

POWERCAP = Path("/sys/class/powercap")

# A counter wraps after a few minutes at full power. Reading it more often sees every wrap.
READING_INTERVAL_SECONDS = 10.0


class EnergyMeter:
    """Adds up what the processor packages and their memory use, from its creation to `stop`."""

    def __init__(self) -> None:
        self._microjoules = 0
        self._stopped = threading.Event()
        self._reader = threading.Thread(target=self._keep_reading, daemon=True)
        self._last: dict[Path, int] = {}
        with suppress(OSError, ValueError):  # Most systems let only root read the counters.
            self._last = {zone: _number(zone / "energy_uj") for zone in _zones()}
        if self._last:
            self._reader.start()

    def stop(self) -> float | None:
        """The joules used, or None where a counter could not be read or none of them moved."""
        self._stopped.set()
        if self._reader.is_alive():
            self._reader.join()
        self.read()
        return self._microjoules / 1e6 if self._last and self._microjoules else None

    def read(self) -> None:
        """Add what each counter has gained since the last reading."""
        try:
            for zone, before in self._last.items():
                now = self._last[zone] = _number(zone / "energy_uj")
                wrapped = _number(zone / "max_energy_range_uj") if now < before else 0
                self._microjoules += now - before + wrapped
        except (OSError, ValueError):
            self._last = {}  # A part of the total would pass for the whole.

    def _keep_reading(self) -> None:
        while not self._stopped.wait(READING_INTERVAL_SECONDS):
            self.read()


def _zones() -> list[Path]:
    # AMD's zones carry Intel's name too. "core" and "uncore" lie within a package, and "psys"
    # and the intel-rapl-mmio zones count the packages again.
    return [
        zone
        for zone in POWERCAP.glob("intel-rapl:*")
        if (zone / "name").read_text().startswith(("package", "dram"))
    ]


def _number(path: Path) -> int:
    return int(path.read_text())
