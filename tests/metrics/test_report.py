import json
import sys
import threading

import numpy as np
import pytest

from sbp_graphblas import Graph, Partition
from sbp_graphblas.cli.report import format_report
from sbp_graphblas.metrics import energy
from sbp_graphblas.metrics.cost import Cost, measuring, peak_memory_bytes
from sbp_graphblas.metrics.report import challenge_report

RANGE = 100_000_000
ZONES = {
    "intel-rapl:0": "package-0",
    "intel-rapl:0:0": "core",
    "intel-rapl:0:1": "dram",
    "intel-rapl:1": "psys",
    "intel-rapl-mmio:0": "package-0",
}


@pytest.fixture
def set_counters(tmp_path, monkeypatch):
    """A made-up powercap folder, and a function that sets all its counters."""
    if sys.platform == "win32":
        pytest.skip("the zones' names cannot be file names")
    monkeypatch.setattr(energy, "POWERCAP", tmp_path)
    for zone, name in ZONES.items():
        (tmp_path / zone).mkdir()
        (tmp_path / zone / "name").write_text(f"{name}\n")
        (tmp_path / zone / "max_energy_range_uj").write_text(f"{RANGE}\n")

    def write(joules):
        for zone in ZONES:
            (tmp_path / zone / "energy_uj").write_text(f"{joules * 10**6 % RANGE}\n")

    write(90)
    return write


def test_energy_counts_each_package_and_its_memory_once(set_counters):
    with measuring() as cost:
        set_counters(95)
    assert cost.joules == 2 * 5


def test_energy_survives_several_wraps(set_counters):
    meter = energy.EnergyMeter()
    for joules in (150, 240, 330):
        set_counters(joules)
        meter.read()
    assert meter.stop() == 2 * 240


def test_counters_are_read_during_a_run(set_counters, monkeypatch):
    was_read = threading.Event()
    monkeypatch.setattr(energy, "READING_INTERVAL_SECONDS", 0.001)
    monkeypatch.setattr(energy.EnergyMeter, "read", lambda meter: was_read.set())
    with measuring():
        assert was_read.wait(30)


@pytest.mark.parametrize("when", ["before", "during", "never, but the counters stand still"])
def test_energy_is_never_partial(set_counters, tmp_path, when):
    counter = tmp_path / "intel-rapl:0:1" / "energy_uj"
    if when == "before":
        counter.unlink()
    with measuring() as cost:
        if when in ("before", "during"):
            set_counters(95)
        if when == "during":
            counter.unlink()
    assert cost.joules is None


@pytest.mark.skipif(sys.platform == "win32", reason="not measured there")
def test_peak_memory_is_in_bytes():
    held = np.ones(2**23)
    assert held.nbytes < peak_memory_bytes() < 2**37


@pytest.fixture
def result():
    ring = Graph(np.roll(np.eye(4), 1, axis=1))
    return Partition(ring, [0, 0, 1, 1], description_length=7.5, objective="challenge", seed=3)


def test_rates_follow_from_edges_seconds_and_joules(result):
    report = challenge_report(result, Cost(2.0, 16.0, 2**21), threads=1, truth=[0, 0, 0, 1])
    assert json.loads(json.dumps(report, allow_nan=False)) == report
    assert (report["edges_per_second"], report["watts"], report["n_processors"]) == (2, 8, 1)
    assert report["edges_per_second_per_watt"] == 2 / 8
    assert report["contingency"] == [[0, 0, 2], [0, 1, 1], [1, 1, 1]]
    table = " ".join(format_report(report).split())
    for row in ("energy 16.0 J, at 8.0 W", "peak memory 2 MiB", "accuracy 0.7500"):
        assert row in table


def test_what_was_not_measured_is_unavailable(result):
    report = challenge_report(result, Cost(2.0))
    assert report["energy_joules"] is report["edges_per_second_per_watt"] is None
    table = " ".join(format_report(report).split())
    assert "energy unavailable rate per watt unavailable" in table
    assert "Correctness" not in table
