from pathlib import Path

import pytest

from sbp_graphblas.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("ties.csv").write_text("source,target,year\na,b,1990\nb,c,1990\nc,a,2000\n")
    Path("blocks.tsv").write_text("a\t1\nb\t1\nc\t2\n")
    return lambda line: main(["plot", *line.split(), "--layer-column", "year", "-o", "p.svg"])


@pytest.mark.parametrize(
    ("kind", "text"), [("adjacency", "layer 1990: 2 edges"), ("radial", "and 2 directed edges")]
)
def test_one_layer_is_drawn(run, kind, text):
    assert run(f"ties.csv blocks.tsv --kind {kind} --only-layer 1990") == 0
    assert text in Path("p.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("files", "message"),
    [("ties.csv blocks.tsv", "no layer '5'; its layers are"), ("a.json", "needs a graph")],
)
def test_a_layer_that_is_not_there_is_named(run, capsys, files, message):
    assert run(f"{files} --only-layer 5") == 2
    assert message in capsys.readouterr().err
