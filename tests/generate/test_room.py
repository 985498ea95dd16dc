"""Graphs too large for the disk or the memory, and writing that is cut short."""

import os
import shutil
import signal
import subprocess
import sys

import pytest

from sbp_graphblas import InputError, generate
from sbp_graphblas.cli import main
from sbp_graphblas.io import atomic_write

PROFILE = generate.Profile(degrees=[5, 10], counts=[600, 100], clustering=[0.4, 0.2])
# The command, which is sent a signal when its shards are drafted and the truth is begun.
SIGNALLED = """
import os, signal, sys
from sbp_graphblas.cli import main
from sbp_graphblas.generate import AbterPlan

def interrupt(*arguments):
    print(len(os.listdir()), flush=True)
    os.kill(os.getpid(), {number})

signal.signal({number}, signal.SIG_DFL)
AbterPlan._truth_text = interrupt
sys.exit(main())
"""
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs its signals and /proc")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    PROFILE.write("p")


def with_free_bytes(monkeypatch, free, total=10**12):
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: (total, total - free, free))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("abter --profile p --scale 1e12", "GB free"),
        ("abter --profile p --scale 1e12 --shards 9 --shard 2 --seed 1", "GB free"),
        pytest.param(f"dcsbm --nodes {10**13}", "nodes takes at least", marks=on_linux),
        pytest.param(f"dcsbm --nodes {10**7} --edges-per-node 1e6", "edges takes", marks=on_linux),
    ],
)
def test_a_graph_that_cannot_fit_is_refused_before_any_is_drawn(line, message, monkeypatch, capsys):
    monkeypatch.delattr(generate.AbterPlan, "_draw")
    monkeypatch.delattr("sbp_graphblas.generate.blockmodel.draw_adjacency")
    assert main(["generate", *line.split(), "-o", "g"]) == 2
    assert message in capsys.readouterr().err
    assert os.listdir() == ["p"]


@on_linux
def test_abter_in_memory_is_refused_from_its_size(monkeypatch):
    monkeypatch.delattr(generate.AbterPlan, "_draw")
    with pytest.raises(MemoryError, match="takes at least"):
        generate.abter(PROFILE, scale=1e12)


@pytest.mark.parametrize("kind", ["whole", "shard", "planted"])
def test_files_are_written_if_they_just_fit_and_refused_at_half_that(kind, monkeypatch):
    plan = generate.AbterPlan(PROFILE, scale=3, seed=1)
    write = plan.generate().write if kind == "planted" else plan.write
    options = {"n_shards": 4, "shard": 1} if kind == "shard" else {}
    with_free_bytes(monkeypatch, 0, total=0)  # a disk that tells no size
    size = sum(map(os.path.getsize, write("a", **options)))
    with_free_bytes(monkeypatch, size)
    write("b", **options)
    with_free_bytes(monkeypatch, size // 2)
    with pytest.raises(InputError, match="GB free"):
        write("c", **options)


@on_linux
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_signal_ends_the_command_and_leaves_no_draft(name):
    number = int(getattr(signal, name))
    line = "generate abter --profile p -o g --shards 2 -q"
    command = [sys.executable, "-c", SIGNALLED.format(number=number), *line.split()]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.stdout, done.returncode, os.listdir()) == ("4\n", -number, ["p"])


@pytest.mark.parametrize("handler", [signal.SIG_DFL, signal.SIG_IGN, print])
def test_the_handler_of_the_caller_stays(handler):
    before = signal.signal(signal.SIGTERM, handler)
    try:
        with atomic_write("a"), atomic_write("b"):
            during = signal.getsignal(signal.SIGTERM)
        assert signal.getsignal(signal.SIGTERM) == handler
        assert (during == handler) == (handler != signal.SIG_DFL)
    finally:
        signal.signal(signal.SIGTERM, before)
