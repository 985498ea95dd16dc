"""Constraints and `sbp extend` on the command line."""

import json
from pathlib import Path

import networkx as nx
import pytest

import sbp_graphblas as sbp


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    nx.write_edgelist(graph := nx.ring_of_cliques(3, 12), "graph.txt", data=False)
    graph.add_edges_from(("new", k) for k in range(14, 22))
    nx.write_edgelist(graph, "larger.txt", data=False)
    Path("fixed.csv").write_text("node,label\n0,sales\n30,legal\n")
    Path("kinds.tsv").write_text("".join(f"{k}\t{'ab'[k < 12]}\n" for k in range(36)))


def test_all_constraints_with_confidence_and_then_new_nodes(run):
    flags = "--fixed fixed.csv --kinds kinds.tsv --min-size 5 --max-size 13 --connected"
    line = f"partition graph.txt --undirected {flags} --seed 1 --confidence -o a.tsv --save a.sbp"
    status, _, report = run(line)
    assert (status, "sales in block 1, legal in block 3" in report) == (0, True)
    status, _, error = run("extend a.sbp larger.txt")
    assert (status, "--kinds" in error, "'new'" in error) == (2, True, True)

    Path("new.tsv").write_text("node\tlabel\nnew\ta\n")
    status, out, _ = run("extend a.sbp larger.txt --kinds new.tsv -o b.tsv --save a.sbp --json")
    assert (status, json.loads(out)["names"]) == (0, {"1": "sales", "3": "legal"})
    before = {str(node): block for node, block in sbp.read_labels("a.tsv").items()}
    assert sbp.read_labels("b.tsv") == before | {"new": 2}
    assert sbp.Partition.load("a.sbp").names == {0: "sales", 2: "legal"}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("partition graph.txt --min-size 20 --max-size 30", "min_size 20"),
        ("partition graph.txt --fixed fixed.csv --method baseline", "--fixed"),
        ("partition graph.txt --fixed fixed.csv -o fixed.csv", "also an input"),
        ("partition graph.txt --kinds fixed.csv", "lacks 34 nodes"),
        ("stream graph.txt --connected", "a stream cannot honour connected"),
        ("extend graph.txt larger.txt", "not a result"),
        ("extend fixed.csv larger.txt -o fixed.csv", "also an input"),
    ],
)
def test_refusals(run, line, message):
    status, out, error = run(line)
    assert (status, out, message in error) == (2, "", True)
