"""Other systems as far as they can be simulated, and what a process leaves behind."""

import gzip
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
from packaging.requirements import Requirement

import sbp_graphblas as sbp
from sbp_graphblas.cli import main
from sbp_graphblas.io import atomic_write

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
TRIANGLE = [(1, 2), (2, 3), (3, 1)]


@pytest.mark.parametrize(
    ("system", "machine", "name", "admitted", "refused"),
    [
        ("linux", "x86_64", "numba", "0.61", "0.60"),
        ("darwin", "x86_64", "numba", "0.62.1", "0.63"),
        ("darwin", "arm64", "numba", "0.63", "0.60"),
        ("win32", "AMD64", "numpy", "2.0", "1.26.4"),
        ("linux", "x86_64", "numpy", "1.26.4", "1.25"),
    ],
)
def test_the_pins_of_each_platform(system, machine, name, admitted, refused):
    platform = {"sys_platform": system, "platform_machine": machine}
    pins = [pin for pin in map(Requirement, PROJECT["project"]["dependencies"]) if pin.name == name]
    pins = [pin.specifier for pin in pins if not pin.marker or pin.marker.evaluate(platform)]
    assert [all(version in pin for pin in pins) for version in (admitted, refused)] == [True, False]


def test_a_file_that_is_open_elsewhere_costs_no_result(tmp_path, monkeypatch, capsys):
    def as_on_windows(source, target, replace=os.replace):
        if Path(target).name == "blocks.tsv":
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "replace", as_on_windows)
    Path("graph").write_text("1 2\n2 3\n")
    Path("blocks.tsv").write_text("old")
    assert main(["partition", "graph", "-o", "blocks.tsv", "--save", "more.csv"]) == 2
    (kept,) = tmp_path.glob("*-blocks.tsv")
    assert str(kept) in capsys.readouterr().err and Path("blocks.tsv").read_text() == "old"
    assert len(sbp.read_labels(kept)) == len(sbp.read_labels("more.csv")) == 3


def test_a_script_with_its_own_numba_function_ends_in_silence():
    program = """import numba, sbp_graphblas as sbp
graph, result = sbp.read_graph([(1, 2)]), sbp.Stream().update([1], [2])
result.graph.adjacency
@numba.njit
def own(x): return x + 1
own(1)"""
    ended = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (ended.returncode, ended.stderr) == (0, "")


@pytest.mark.skipif(os.name == "nt", reason="needs SIGKILL")
def test_a_save_removes_the_draft_of_a_killed_process_and_no_other(tmp_path):
    program = """import os, sys
from sbp_graphblas.io import atomic_write
with atomic_write("a.tsv"), atomic_write("b.tsv"):
    os.kill(os.getpid(), 9)"""
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path)
    assert len(list(tmp_path.iterdir())) == 2
    with atomic_write(tmp_path / "a.tsv") as slow:
        with atomic_write(tmp_path / "a.tsv") as quick:
            quick.write(b"first")
        slow.write(b"last")
    assert (len(list(tmp_path.iterdir())), (tmp_path / "a.tsv").read_text()) == (2, "last")


def test_a_gzip_file_holds_no_name(tmp_path):
    with atomic_write(tmp_path / "blocks.csv.gz") as file:
        file.write(b"1,1")
    data = (tmp_path / "blocks.csv.gz").read_bytes()
    assert (data[3] & gzip.FNAME, gzip.decompress(data)) == (0, b"1,1")


@pytest.mark.parametrize("suffix", ["csv", "tsv", "graphml", "gexf", "json", "parquet"])
def test_an_empty_id_reads_back_or_is_refused(tmp_path, suffix):
    result, path = sbp.partition([("", "a"), ("a", "b")], seed=1), tmp_path / f"blocks.{suffix}"
    if suffix in ("csv", "tsv"):
        with pytest.raises(sbp.InputError, match="id is empty"):
            result.save(path)
        assert not list(tmp_path.iterdir())
    else:
        result.save(path)
        assert sbp.read_labels(path) == result.to_dict()


def test_summaries_count_the_isolated_nodes(tmp_path, capsys):
    result = sbp.partition(np.pad(np.ones((4, 4)), (0, 3)), seed=1)
    result.save(tmp_path / "graph.graphml")
    assert main(["partition", str(tmp_path / "graph.graphml")]) == 0
    staged = sbp.Stream(directed=False).update(result.graph)
    for text in map(str, (result, staged, sbp.posterior(result), capsys.readouterr().err)):
        assert "3 nodes without an edge, whose block means nothing" in text
    assert "isolated" not in str(sbp.partition(TRIANGLE))
