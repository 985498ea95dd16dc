"""`--layer-column`, and the readings of the weights that take signs."""

import itertools
import json
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, n in (("small", 12), ("large", 14)):
        pairs = list(itertools.permutations(range(n), 2))
        signs = "".join(f"{i},{j},{(-1) ** (i + j)}\n" for i, j in pairs)
        Path(f"{name}-signs.csv").write_text(signs)
        ties = "".join(f"{i},{j},{['kin', 'work'][(i + j) % 2]}\n" for i, j in pairs)
        Path(f"{name}-ties.csv").write_text("from,to,tie\n" + ties)


@pytest.mark.parametrize(
    ("name", "flags", "again"),
    [
        ("ties", "--layer-column tie", "--layer-column 3"),
        ("signs", "--weights signed", ""),
        ("signs", "--weights amount", ""),
        ("signs", "--weights ignore", ""),
    ],
)
def test_fit_extend_and_plot(run, name, flags, again):
    status, out, err = run(f"partition small-{name}.csv {flags} -o b.tsv --save r.sbp --json")
    assert status == 0, err
    assert json.loads(out)["n_edges"] == 66
    status, out, err = run(f"extend r.sbp large-{name}.csv {again}")
    assert (status, len(out.splitlines())) == (0, 14), err
    assert run(f"plot small-{name}.csv b.tsv {flags} -o b.png")[0] == 0


def test_the_report_names_the_flag(run):
    assert "pass --layer-column tie to keep" in run("partition small-ties.csv")[2]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("partition small-signs.csv", '(--weights) to "signed", "amount" or "ignore"'),
        ("partition small-signs.csv --weights count", "line 1, the edge from '0' to '1'"),
        ("stream absent.csv --layer-column 3", "a stream cannot honour layer (--layer-column)"),
        ("stream absent.csv --weights signed", "(--weights signed)"),
        ("stream small-signs.csv --weights amount", "a stream cannot take signs"),
    ],
)
def test_refusals(run, line, message):
    status, out, err = run(line)
    assert (status, out) == (2, "")
    assert message in err
