"""`sbp partition --consensus` and `sbp compare`, against the library."""

import json

import pandas
import pytest

import sbp_graphblas as sbp


@pytest.fixture
def graph(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sbp.generate.dcsbm(300, n_blocks=3, overlap=0.3, edges_per_node=8, seed=1).write("g")
    return sbp.read_graph("g.tsv")


def test_consensus(graph, run):
    status, _, err = run("partition g.tsv --consensus 3 --seed 2 --effort fast --save t.csv")
    agreed, table = sbp.consensus(graph, 3, 2, effort="fast"), pandas.read_csv("t.csv")
    assert status == 0 and f"{agreed.agreement.mean():.3f} on average" in err
    assert table["block"].tolist() == agreed.labels.tolist()
    assert table["agreement"].to_numpy() == pytest.approx(agreed.agreement)
    assert run("partition g.tsv --consensus 0")[0] == 2


def test_compare(graph, run):
    table = json.loads(run("compare g.tsv --effort fast --json")[1])
    assert table == {k: x.tolist() for k, x in sbp.compare(graph, effort="fast").items()}
    status, out, _ = run("compare g.tsv --effort fast")
    header, first, *_ = out.splitlines()
    assert status == 0 and header.split()[:2] == ["model", "blocks"]
    assert first.startswith(table["model"][0]) and first.endswith(" 0.0")
    assert run("compare g.tsv --weights relative")[0] == 2
