"""Saved tables and graphs, as other libraries read them."""

import json

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sbp_graphblas as sbp
from sbp_graphblas.arrays import dense
from sbp_graphblas.cli import main
from tests.layered_results import NAMES, graph_of, layered_result, result_of

TABLES = ["csv", "tsv", "parquet", "json", "csv.gz"]
CLIQUES = [(a, b) for a in range(24) for b in range(24) if a < b and a // 12 == b // 12]


@pytest.mark.parametrize("suffix", [*TABLES, "graphml", "gexf"])
def test_read_labels_reads_each_back(odd, tmp_path, suffix):
    path, sure = tmp_path / f"blocks.{suffix}", np.linspace(0, 1, 40)
    odd.save(path, confidence=sure)
    assert sbp.read_labels(path) == odd.to_dict()
    assert sbp.read_labels(path, label="level_1") == odd.level(1).to_dict()
    found = sbp.read_labels(path, label="confidence")
    assert list(map(float, found.values())) == pytest.approx(sure, abs=1e-4)


@given(
    ids=st.lists(
        st.text("ab ,;|\t\"'=+#%ë<", max_size=5).map("{}x".format), min_size=1, unique=True
    )
    | st.lists(st.integers(-(2**53) + 1, 2**53 - 1), min_size=1, unique=True),
    suffix=st.sampled_from([*TABLES, "graphml", "gexf"]),
)
def test_any_ids_survive(tmp_path_factory, ids, suffix):
    path, n = tmp_path_factory.mktemp("ids") / f"blocks.{suffix}", len(ids)
    options = {"description_length": 0, "objective": "challenge", "seed": 1}
    result = sbp.Partition(sbp.Graph(np.eye(n), nodes=ids), np.arange(n) % 3, **options)
    result.save(path)
    assert sbp.read_labels(path) == result.to_dict()


def test_pandas_reads_the_tables(odd, tmp_path):
    for suffix in ("csv", "parquet", "json"):
        odd.save(tmp_path / f"t.{suffix}")
    expected = odd.to_frame().to_dict("records")
    assert pd.read_parquet(tmp_path / "t.parquet").to_dict("records") == expected
    assert json.loads((tmp_path / "t.json").read_text()) == expected
    from_csv = pd.read_csv(tmp_path / "t.csv").to_dict("records")
    assert from_csv[0]["node"] == "'=1+1" and from_csv[1:8] == expected[1:8]


@pytest.mark.parametrize("suffix", ["graphml", "gexf"])
def test_networkx_and_read_graph_read_the_graph(odd, tmp_path, suffix):
    odd.save(path := tmp_path / f"graph.{suffix}")
    G, again, A = getattr(nx, f"read_{suffix}")(path), sbp.read_graph(path), odd.graph.adjacency
    assert G.is_directed() == again.directed == odd.graph.directed
    assert dict(G.nodes(data="block")) == odd.to_dict()
    assert (nx.to_numpy_array(G, odd.nodes.tolist()) == dense(A)).all()
    assert again.nodes.tolist() == odd.nodes.tolist() and again.adjacency.isequal(A)


@pytest.mark.parametrize("suffix", ["graphml", "gexf"])
@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("names", [NAMES, ()])
def test_each_layer_has_its_own_edges_with_their_signs(tmp_path, suffix, directed, names):
    result, layers = layered_result(1, directed, True, names)
    result.save(path := tmp_path / f"graph.{suffix}")
    G, found = getattr(nx, f"read_{suffix}")(path, node_type=int), np.zeros_like(layers)
    texts = [*map(str, names)] or [None]
    for i, j, data in G.to_directed().edges(data=True):
        found[texts.index(data.get("layer")), i, j] += data["weight"]
    assert (found == layers).all() and dict(G.nodes(data="block")) == result.to_dict()
    again = sbp.read_graph(path, layer="layer" if names else None, signed=True)
    assert again.adjacency.isequal(result.graph.adjacency)
    assert sorted(map(str, again.layers)) == sorted(map(str, names[:3]))


@pytest.mark.parametrize("suffix", ["graphml", "gexf"])
def test_a_signed_fit_writes_the_weights_that_it_was_given(tmp_path, suffix):
    result, (A,) = layered_result(signed=True, names=())
    result_of(result.graph._by_sign(), "signed").save(path := tmp_path / f"graph.{suffix}")
    G = getattr(nx, f"read_{suffix}")(path, node_type=int)
    assert (nx.to_numpy_array(G, range(30)) == A).all()
    assert all((d["layer"] == "negative") == (d["weight"] < 0) for *_, d in G.edges(data=True))


def test_layers_that_a_format_cannot_hold_are_refused(tmp_path):
    for names, name, message in [
        ((1, "1"), "g.gexf", "2 different layers would all be written"),
        (("a\0", "b"), "g.graphml", "control characters of the layer"),
        ((frozenset(), "b"), "g.sbp", "cannot save the layer"),
    ]:
        with pytest.raises(sbp.InputError, match=message):
            result_of(graph_of(np.ones((2, 3, 3)), names, True)).save(tmp_path / name)
    result, _ = layered_result()
    with pytest.raises(sbp.InputError, match="format cannot take a graph with layers"):
        sbp.generate.Planted(result.graph, result.labels, 1).write(tmp_path / "graph")
    assert not list(tmp_path.iterdir())


def test_igraph_reads_graphml(odd, tmp_path):
    odd.save(tmp_path / "graph.graphml")
    G = igraph.Graph.Read_GraphML(str(tmp_path / "graph.graphml"))
    assert sbp.read_labels(G) == odd.to_dict()
    assert sbp.read_graph(G).adjacency.isequal(odd.graph.adjacency)


def test_a_refused_save_leaves_the_old_file(tmp_path):
    (path := tmp_path / "graph.gexf").write_text("old")
    for edges, name, options, message in [
        ([("a\0", "b")], path, {}, "control characters"),
        ([(1, "1")], path, {}, "would all be written"),
        ([(1, 2)], path, {"confidence": [2, 0]}, "from 0 to 1"),
        ([(1, 2)], tmp_path / "a.xlsx", {}, "must end in .sbp"),
    ]:
        with pytest.raises(sbp.InputError, match=message):
            sbp.partition(edges).save(name, **options)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_truth_in_an_attribute(data, capsys):
    path = str(data / "real" / "football.gml")
    expected = dict(nx.read_gml(path).nodes(data="value"))
    assert sbp.read_labels(path, label="value") == expected
    assert main(["partition", path, "--truth-attribute", "value", "--json", "--seed", "1"]) == 0
    assert json.loads(capsys.readouterr().out)["n_truth_blocks"] == 12
    assert main(["partition", path, "--truth", path]) == 2
    assert "'value'" in (said := capsys.readouterr().err) and "--truth-attribute" in said


def test_the_command_saves_and_adds_confidence(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    edges = [*CLIQUES, (24, 0), (24, 12)]
    (tmp_path / "g.txt").write_text("".join(f"{a} {b}\n" for a, b in edges))
    command = ["partition", "g.txt", "--undirected", "--seed", "1", "--confidence"]
    assert main([*command, "-o", "plain.csv", "--save", "t.csv", "--save", "r.sbp"]) == 0
    assert "see --save plain.csv" in capsys.readouterr().err
    plain, table = np.loadtxt("plain.csv"), pd.read_csv("t.csv")
    assert plain[:24, 2].min() > 0.99 and 0.3 < plain[24, 2] < 0.7
    assert plain - [0, 1, 0] == pytest.approx(table.to_numpy())
    assert main(["evaluate", "r.sbp", "plain.csv", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["pairwise_f1"] == 1
    for kind, word, name in (
        ("adjacency", "confidence", "plain.csv"),
        ("node-link", "unsure", "t.csv"),
    ):
        assert main(["plot", "g.txt", name, "--confidence", "--kind", kind, "-o", "p.svg"]) == 0
        assert word in (tmp_path / "p.svg").read_text()
    for flags in ["--save", "t.xls"], ["--save", "t.csv", "-o", "t.csv"], ["--save", "no/t.csv"]:
        assert main([*command, *flags]) == 2
