"""Weights that are attributes of edges, or that a workbook's cells compute."""

import igraph
import networkx as nx
import openpyxl
import pandas as pd
import pytest

import sbp_graphblas as sbp
from tests.io.common import links

GEXF = """<gexf><graph defaultedgetype="directed">
<attributes class="edge" mode="dynamic"><attribute id="{key}" title="{title}"/></attributes>
<nodes><node id="a"/><node id="b"/></nodes>
<edges><edge source="b" target="a" weight="5"/>
<edge source="a" target="b"><attvalues>{values}</attvalues></edge></edges></graph></gexf>"""


@pytest.mark.parametrize(("key", "title"), [("weight", "Weight"), ("0", "weight"), ("7", "WEIGHT")])
@pytest.mark.parametrize("weights", [[4], [100, 20, 3], [1] * 300])
def test_gexf_weights_add_up_over_intervals(read, key, title, weights):
    values = (f'<attvalue for="{key}" value="{w}" start="{k}"/>' for k, w in enumerate(weights))
    graph = read(GEXF.format(key=key, title=title, values="".join(values)))
    assert links(graph) == {("a", "b"): sum(weights), ("b", "a"): 5}
    assert any("interval" in note for note in graph.notes) == (len(weights) > 1)


@pytest.mark.parametrize("name", ["weights", "Weight", "edge_weight", "count"])
def test_an_attribute_is_named_as_a_column_is(tmp_path, name):
    peer = nx.DiGraph([("a", "b", {name: 3}), ("b", "c", {name: 2})])
    nx.write_graphml(peer, tmp_path / "graph")
    for given in peer, peer.edges(data=True), igraph.Graph.from_networkx(peer), tmp_path / "graph":
        assert links(sbp.read_graph(given)) == {("a", "b"): 3, ("b", "c"): 2}


@pytest.mark.parametrize("value", ["high", -1])
def test_a_vague_name_that_holds_no_weights_is_passed_over(value):
    assert links(sbp.read_graph(nx.DiGraph([(1, 2, {"strength": value})]))) == {(1, 2): 1}
    with pytest.raises(sbp.InputError, match="weight"):
        sbp.read_graph(nx.DiGraph([(1, 2, {"weights": value})]))


def workbook(path, rows, hidden=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    helper = book.create_sheet("Lists", 0)
    helper.sheet_state, book.active = "hidden", 1
    for row in hidden:
        helper.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize("n", [2, 300])
@pytest.mark.parametrize("row", [("=A2", "=B2", "=C2"), (1, "=B2", 1), (1, 2, "=C2+1")])
def test_a_formula_with_no_stored_value_is_refused(tmp_path, n, row):
    rows = [("from", "to", "weight"), *((k, k + 1, 2) for k in range(n)), row]
    with pytest.raises(sbp.InputError, match=rf"formula in [ABC]{n + 2} .* save it first"):
        sbp.read_graph(workbook(tmp_path / "graph.xlsx", rows))


def test_a_formula_in_an_unused_column_and_a_hidden_sheet_do_no_harm(tmp_path):
    rows = [("from", "to", "both"), (1, 2, "=A2+B2"), (2, 3, "=A3+B3")]
    path = workbook(tmp_path / "graph.xlsx", rows, hidden=[("x", "y")])
    assert links(sbp.read_graph(path)) == {(1, 2): 1, (2, 3): 1}
    assert links(sbp.read_graph(path, sheet="Lists")) == {("x", "y"): 1}


def test_a_workbook_raises_the_doubts_of_the_same_table_as_text(tmp_path):
    rows = [("userId", "movieId"), (1, 1), (1, 2), (2, 1), (3, 2)]
    (tmp_path / "seen.csv").write_text("".join(f"{a},{b}\n" for a, b in rows))
    doubts = sbp.read_graph(tmp_path / "seen.csv").doubts
    assert doubts
    assert sbp.read_graph(workbook(tmp_path / "seen.xlsx", rows)).doubts == doubts


@pytest.mark.parametrize("weight", [float("inf"), float("-inf")])
def test_an_infinite_weight_beside_an_index_of_ends_is_refused(weight):
    ends = pd.MultiIndex.from_tuples([("a", "b"), ("b", "c")])
    with pytest.raises(sbp.InputError, match="weight"):
        sbp.partition(pd.DataFrame({"calls": [1.0, weight]}, index=ends))
