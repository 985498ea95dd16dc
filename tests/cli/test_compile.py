"""`sbp compile`."""

import subprocess
import sys

import pytest

from sbp_graphblas import rehearsal
from sbp_graphblas.cli import main
from sbp_graphblas.cli.console import COMPILE_NOTICE


@pytest.mark.slow
def test_no_command_compiles_afterwards(tmp_path):
    def run(line):
        command = [sys.executable, "-m", "sbp_graphblas", *line.split()]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)

    assert "cached under" in run("compile").stderr
    run("generate dcsbm --nodes 3000 --seed 1 -o g")
    nested = "--objective nested --no-degree-correction --confidence"
    for line in "demo", f"partition g {nested} --seed 1", "partition g --method baseline --seed 1":
        assert COMPILE_NOTICE not in run(line).stderr


def test_it_hands_its_jobs_to_other_processes_and_names_the_cache(monkeypatch, capsys):
    monkeypatch.setattr(rehearsal, "_run", callable)  # Each job arrives, and is not run.
    assert main(["compile", "--threads", "1"]) == 0
    assert f"cached under {rehearsal.cache_folder()}" in capsys.readouterr().err


def test_the_process_that_helps_a_first_fit_runs_to_its_end():
    with rehearsal.start_helper() as helper:
        assert helper.wait() == 0


def test_it_is_refused_where_nothing_can_be_cached(monkeypatch, capsys):
    monkeypatch.setattr(rehearsal, "cache_folder", lambda: None)
    assert main(["compile"]) == 2
    assert "NUMBA_CACHE_DIR" in capsys.readouterr().err
