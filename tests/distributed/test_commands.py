"""`--mpi`, under a real mpiexec."""

import json
import sys

import pytest

import sbp_graphblas as sbp
from sbp_graphblas.cli import main
from tests.tiers import slow

# Runs the command, but its last rank meets a fate when it first moves nodes or draws edges.
SABOTAGE = """
import os, signal, sys
from mpi4py import MPI
from sbp_graphblas.cli import main
from sbp_graphblas.generate import AbterPlan
from sbp_graphblas.core.chain import Chain

def fate(*arguments):
    {fate}

if MPI.COMM_WORLD.rank == MPI.COMM_WORLD.size - 1:
    Chain.move = AbterPlan._edge_text = fate
sys.exit(main(sys.argv[1:]))
"""


@pytest.fixture(scope="module")
def graph(tmp_path_factory):
    stem = tmp_path_factory.mktemp("graph") / "g"
    sbp.generate.dcsbm(2000, n_blocks=4, weighted=True, seed=1).write(stem)
    assert main(["partition", str(stem), "--seed", "1", "-q", "-o", f"{stem}.plain"]) == 0
    return stem


@pytest.fixture
def abter(tmp_path):
    sbp.generate.Profile(degrees=[5, 10], counts=[600, 100], clustering=[0.4, 0.2]).write(
        tmp_path / "profile"
    )
    (tmp_path / "out").mkdir()
    return ["generate", "abter", "--profile", str(tmp_path / "profile"), "--seed", "1"]


def test_two_ranks_print_one_partition_and_one_report(mpi, graph):
    done = mpi.sbp(2, "partition", graph, "--seed", 1, "--truth", f"{graph}_truePartition.tsv")
    assert done.stdout == graph.with_suffix(".plain").read_text()
    assert done.stderr.count("Correctness") == 1


@pytest.mark.slow
def test_four_ranks_write_the_file_of_a_plain_run(mpi, graph, tmp_path):
    out = tmp_path / "out"
    done = mpi.sbp(4, "partition", graph, "--seed", 1, "-o", out, "--json")
    report = json.loads(done.stdout)
    assert out.read_bytes() == graph.with_suffix(".plain").read_bytes()
    assert report["n_ranks"] == 4
    assert report["bytes_exchanged"] > report["n_edges"]


def test_a_bad_line_on_one_rank_gives_one_message_and_no_file(mpi, graph, tmp_path):
    lines = graph.with_suffix(".tsv").read_text().splitlines(keepends=True)
    lines[-5] = "1\t2\theavy\n"
    (tmp_path / "bad").write_text("".join(lines))
    done = mpi.sbp(2, "partition", tmp_path / "bad", "-o", tmp_path / "out")
    (message,) = done.stderr.splitlines()
    assert f"bad, line {len(lines) - 4}," in message
    assert (done.returncode, done.stdout) == (2, "")
    assert [path.name for path in tmp_path.iterdir()] == ["bad"]


def test_a_killed_rank_ends_the_job(mpi, graph, tmp_path):
    script = SABOTAGE.format(fate="os.kill(os.getpid(), signal.SIGKILL)")
    done = mpi.python(2, "-c", script, "partition", graph, "-o", tmp_path / "out", "--mpi")
    assert done.returncode != 0
    assert "timed out" not in done.stdout + done.stderr
    assert not list(tmp_path.iterdir())


def test_ranks_write_the_shards_of_a_plain_run(mpi, abter, tmp_path):
    assert main([*abter, "-o", str(tmp_path / "g"), "--shards", "3", "-q"]) == 0
    done = mpi.sbp(2, *abter, "-o", tmp_path / "out" / "g", "--shards", 3, "--json")
    written = {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    assert written == {path.name: path.read_bytes() for path in tmp_path.glob("g_*")}
    assert json.loads(done.stdout)["n_edges"] == sbp.read_graph(tmp_path / "g").n_edges


@pytest.mark.slow
def test_a_full_disk_on_one_rank_leaves_no_shard(mpi, abter, tmp_path):
    script = SABOTAGE.format(fate="raise OSError(28, 'No space left on device')")
    done = mpi.python(2, "-c", script, *abter, "-o", tmp_path / "out" / "g", "-q", "--mpi")
    (message,) = done.stderr.splitlines()
    assert message.endswith("g_2.tsv: No space left on device")
    assert done.returncode == 2
    assert not list((tmp_path / "out").iterdir())


def test_without_mpi4py_the_message_names_the_extra(graph, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "mpi4py", None)
    assert main(["partition", str(graph), "--mpi"]) == 2
    assert "sbp-graphblas[mpi]" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        slow("1 2 a\n", ["--layer-column", 3], "cannot honour layer"),
        slow("1 2 1\n", ["--weights", "signed"], 'cannot honour weights="signed"'),
        ("1 2 1\n" * 50 + "2 3 -1\n", ["--weights", "amount"], "cannot take signs"),
        slow("1 1 2 1 1\n3 2 4 2 1\n", [], "cannot take a graph with layers"),
        slow("1 1 2 1 1\n3 2 4 2 1\n", ["--method", "divided"], "cannot take a graph with layers"),
    ],
    ids=["layer", "signed", "negative", "muxviz", "divided"],
)
def test_layers_and_signs_are_refused_once(mpi, tmp_path, text, flags, message):
    (tmp_path / "g.txt").write_text(text)
    done = mpi.sbp(2, "partition", tmp_path / "g.txt", *flags)
    assert done.returncode == 2
    assert done.stderr.count(f"a search on MPI ranks {message}") == 1
