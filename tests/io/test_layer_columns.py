"""Layers from a column or an attribute, and the formats that have them."""

import datetime
from collections import Counter
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars
import pyarrow as pa
import pytest

import sbp_graphblas as sbp
from sbp_graphblas import InputError, InputWarning
from tests.io.common import as_text, layered, links

pytestmark = pytest.mark.filterwarnings("ignore:.*no pair is linked both ways")


def draw(n=60, names=("kin", "work", "club"), seed=1):
    """Rows of layer, source, target and weight, sorted by layer as files have them."""
    rng = np.random.default_rng(seed)
    ends = rng.integers(1, n // 4 + 5, (n, 2)).tolist()
    return [(names[k * len(names) // n], *ends[k], int(rng.integers(1, 4))) for k in range(n)]


def summed(rows):
    total = Counter()
    for *edge, weight in rows:
        total[tuple(edge)] += weight
    return dict(total)


@pytest.mark.parametrize("n", [12, 1500])
@pytest.mark.parametrize("names", [("kin", "work", "club"), (10, 2, 1), (10.5, 2.0)])
@pytest.mark.parametrize("place", range(4))
def test_a_layer_column_anywhere(read, n, names, place):
    rows = draw(n, names)
    table = [(*row[1 : place + 1], row[0], *row[place + 1 :]) for row in rows]
    for graph in (
        read(as_text(table), layer=place + 1),
        read(as_text([*table[:5], ["# read row by row"], *table[5:]], " "), layer=place + 1),
        sbp.read_graph(table, layer=place + 1),
    ):
        assert layered(graph) == summed(rows)
        assert repr(graph.layers) == repr(tuple(sorted(names)))


@pytest.mark.parametrize(
    "form", ["pandas", "category", "index", "polars", "arrow", "csv", "parquet", "xlsx"]
)
def test_every_kind_of_table(form, tmp_path):
    frame = pd.DataFrame(draw(), columns=["Kind of tie", "from", "to", "weight"])
    given = {
        "pandas": frame,
        "category": frame.astype({"Kind of tie": "category"}),
        "index": frame.set_index(["Kind of tie", "from", "to"]),
        "polars": polars.DataFrame(frame.to_dict("list")),
        "arrow": pa.table(frame),
    }.get(form, tmp_path / f"g.{form}")
    if isinstance(given, Path):
        getattr(frame, f"to_{form.replace('xlsx', 'excel')}")(given, index=False)
    assert layered(sbp.read_graph(given, layer="kind_of_tie")) == summed(draw())


def test_dates_name_layers_in_their_order():
    days = pd.to_datetime(["2024-10-01", "2024-02-01"])
    graph = sbp.read_graph(pd.DataFrame({"u": [1, 2], "v": [2, 3], "day": days}), layer="day")
    assert graph.layers == (datetime.datetime(2024, 2, 1), datetime.datetime(2024, 10, 1))


@pytest.mark.parametrize(
    ("header", "layer"),
    [("", 2), ("head\trelation\ttail\n", 2), ("subject\tverb\tobject\n", "verb")],
)
def test_triples(read, header, layer):
    rows = [("ann", "likes", "bo"), ("bo", "pays", "cy"), ("cy", "likes", "ann")]
    graph = read(header + as_text(rows), layer=layer)
    assert layered(graph) == {(relation, a, b): 1 for a, relation, b in rows}


@pytest.mark.parametrize("name", ["g.sif", "g.txt"])
def test_sif(read, name):
    text = "a pd b c\nb pp c\nd\n"
    graph = read(text, name, layer=2)
    assert layered(graph) == {("pd", "a", "b"): 1, ("pd", "a", "c"): 1, ("pp", "b", "c"): 1}
    assert graph.n_nodes == 4
    assert "layer=2" in " ".join(read(text, name).notes)


@pytest.mark.parametrize("seed", range(20))
def test_each_layer_is_made_undirected_by_itself(seed):
    rows = [row for row in draw(12, seed=seed) if row[0] != "kin"]
    rows += [("kin", 1, 2, 0.1 + 0.2), ("kin", 2, 1, 0.3), ("kin", 3, 3, 2)]
    graph = sbp.read_graph(rows, layer=1, source=2, target=3, weight=4, directed=False)
    for name in graph.layers:
        alone = sbp.read_graph([row[1:] for row in rows if row[0] == name], directed=False)
        assert links(graph.layer(name)) == links(alone)
    assert links(graph.layer("kin"))[1, 2] == pytest.approx(0.3)


def test_layers_are_symmetric_one_by_one():
    assert sbp.read_graph([(1, 2, "a"), (2, 1, "b")], layer=3).directed
    assert not sbp.read_graph([(1, 2, "a"), (2, 1, "a"), (1, 1, "b")], layer=3).directed


def test_layers_with_directions_sides_and_signs(read):
    text = "Source,Target,Type,Kind,Weight\n1,2,Directed,a,-1\n2,3,Undirected,b,2\n"
    graph = read(text, layer="Kind", signed=True)
    assert layered(graph) == {("a", 1, 2): -1, ("b", 2, 3): 2, ("b", 3, 2): 2}
    graph = read("1,1,a\n1,2,b\n", layer=3, bipartite=True)
    assert graph.kinds.tolist() == [0, 1, 1]
    assert layered(graph)["b", "right:2", "left:1"] == 1


def test_files_join(save):
    texts = ["1,2,7\n2,3,5\n", "", "3,1,7\n", "3,1,x\n"]
    files = [save(text, f"{k}.csv") for k, text in enumerate(texts)]
    graph = sbp.read_graph(files[:3], layer=3)
    assert layered(graph) == {(7, 1, 2): 1, (5, 2, 3): 1, (7, 3, 1): 1}
    assert sbp.read_graph(files, layer=3).layers == ("5", "7", "x")


def test_a_missing_layer_is_refused_with_its_row(read):
    with pytest.raises(InputError, match=r"line 3: .* has no layer"):
        read("from,to,kind\n1,2,a\n2,3,\n", layer="kind")
    for blank in (None, np.nan, ""):
        with pytest.raises(InputError, match="the layer in row 2 is missing"):
            sbp.read_graph([(1, 2, "a"), (2, 3, blank)], layer=3)
    with pytest.warns(InputWarning, match="'NA' is read as a layer"):
        read("from,to,kind\n1,2,a\n2,3,NA\n", layer="kind")


@pytest.mark.parametrize("other", ["CAFÉ", "café.", "cafe\u0301"])
def test_layers_that_look_alike_are_doubted(other):
    with pytest.warns(InputWarning, match="look alike, but are two layers"):
        sbp.read_graph([(1, 2, "café"), (2, 3, other)], layer=3)


def multigraph(kind):
    G = kind()
    for layer, source, target, weight in draw():
        G.add_edge(source, target, tie=layer, weight=weight)
    edges = G.to_directed().edges(data=True)
    return G, summed((data["tie"], i, j, data["weight"]) for i, j, data in edges)


@pytest.mark.parametrize("kind", [nx.MultiGraph, nx.MultiDiGraph, nx.DiGraph])
@pytest.mark.parametrize("form", ["networkx", "igraph", "gml", "graphml", "gexf"])
def test_an_attribute_of_the_edges(kind, form, tmp_path):
    G, expected = multigraph(kind)
    given = {"networkx": G, "igraph": igraph.Graph.from_networkx(G)}.get(form, tmp_path / "g")
    if isinstance(given, Path):
        getattr(nx, f"write_{form}")(G, given)
    assert layered(sbp.read_graph(given, layer="tie")) == expected
    with pytest.raises(InputError, match=r"no edge has the attribute 'type'.*'tie'"):
        sbp.read_graph(given, layer="type")


def test_keys_and_missing_attributes(tmp_path):
    G = nx.MultiDiGraph([(1, 2, "kin", {"value": 5}), (1, 2, "work", {})])
    for given in (G, G.edges(keys=True, data=True)):
        assert layered(sbp.read_graph(given, layer="key")) == {("kin", 1, 2): 5, ("work", 1, 2): 1}
    assert sbp.read_graph(G.edges, layer=3).layers == ("kin", "work")
    nx.write_graphml(G, tmp_path / "g")
    for given, message in ((G, "row 2 is missing"), (tmp_path / "g", r"line \d+: .* no 'value'")):
        with pytest.raises(InputError, match=message):
            sbp.read_graph(given, layer="value")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("%%MatrixMarket matrix coordinate pattern general\n1 1 1\n1 1\n", {}, "does not apply"),
        ("*Vertices 2\n*Arcs\n1 2\n", {}, "does not apply"),
        ("1 2 3\n2 3\n", {"format": "adjlist"}, "does not apply"),
        ("0 1\n1 0\n", {"format": "matrix"}, "does not apply"),
        ("a pp b\n", {"format": "sif"}, "relations in column 2"),
        ("1 2\n2 3\n", {}, "no layer column 3"),
        ("1 2 3\n2 3 1\n", {"weight": 3}, "layer column cannot also be"),
    ],
)
def test_a_file_that_would_ignore_the_option_refuses_it(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, layer=3, **options)


def test_so_do_matrices():
    for given in (np.eye(3), sbp.Graph(np.eye(3))):
        with pytest.raises(InputError, match="for layers, pass a mapping"):
            sbp.read_graph(given, layer=1)
    with pytest.raises(InputError, match="a matrix has no layer"):
        sbp.read_graph(pd.DataFrame(np.eye(3)), layer=1, format="matrix")


def test_an_unused_relation_is_noted(read):
    def notes(graph):
        return [note for note in graph.notes if "--layer-column" in note]

    rows = [(f"n{i}", f"n{j}", layer) for layer, i, j, _ in draw()]
    assert "layer=3 " in notes(read(as_text(rows)))[0]
    assert "layer='how' " in notes(read("from\tto\thow\n" + as_text(rows)))[0]
    assert "layer='layer' " in notes(read("from,to,layer\n1,2,1\n2,3,2\n"))[0]
    assert "layer='type' " in notes(sbp.read_graph(nx.Graph([(1, 2, {"type": "kin"})])))[0]
    remarks = [(i, j, f"remark {k}") for k, (i, j, _) in enumerate(rows)]
    assert not notes(read("from\tto\thow\n" + as_text(remarks)))
    assert not notes(read(as_text(rows), layer=3))


def extended(n, names=(1, 2, 3)):
    edges = [(i, layer, j, layer, weight) for layer, i, j, weight in draw(n, names)]
    nodes = sorted({edge[0] for edge in edges})
    return [(i, a, i, b, 1) for i in nodes for a in names for b in names if a != b] + edges


@pytest.mark.parametrize("n", [12, 2000])
@pytest.mark.parametrize("names", [(1, 2, 3), ("air", "rail")])
@pytest.mark.parametrize("options", [{}, {"layer": 2}, {"layer": 4}])
@pytest.mark.parametrize("header", ["", "node layer node layer weight\n"])
def test_muxviz(read, n, names, options, header):
    graph = read(header + as_text(extended(n, names), " "), **options)
    assert layered(graph) == summed(draw(n, names))
    assert any("couplings of a node to itself" in note for note in graph.notes)


def test_muxviz_in_other_forms(read):
    rows, expected = extended(60), summed(draw(60, (1, 2, 3)))
    assert layered(read(as_text(row[:4] for row in rows))).keys() == expected.keys()
    infomap = as_text((a, i, b, j, weight) for i, a, j, b, weight in rows)
    assert layered(read(infomap, layer=1)) == expected
    names = ["node.from", "layer.from", "node.to", "layer.to", "weight"]
    frame = pd.DataFrame(rows, columns=names)
    assert layered(sbp.read_graph(frame, layer="layer.from")) == expected
    assert layered(sbp.read_graph(pd.DataFrame(rows))) == expected
    # These were read without layers before there were any.
    assert sbp.read_graph(frame).layers == read(as_text(rows), source=1, target=3).layers == ()


@pytest.mark.parametrize("options", [{}, {"layer": 2}])
def test_an_edge_between_layers_is_refused(read, options):
    with pytest.raises(InputError, match=r"from 1 to 2 runs from layer 3 to layer 1.*target=3"):
        read(as_text([*extended(60), (1, 3, 2, 1, 1)]), **options)


def test_a_star_is_not_muxviz(read):
    rows = [(1, k, 1, k % 3 + 1) for k in range(2, 30)]
    assert layered(read(as_text(rows), layer=4)) == {(x, i, j): w for i, j, w, x in rows}


VERTICES = '*Vertices 3\n1 "a"\n2 "b"\n3 "c"\n'


@pytest.mark.parametrize(
    "links",
    [
        "*Intra\n# layer node node weight\n1 1 2 0.5\n2 2 3\n*Inter\n1 2 2 0.4\n",
        "*Multilayer\n1 1 1 2 0.5\n2 2 2 3\n1 2 2 2 0.4\n",
        "*multiplex\n1 1 1 2 0.5\n2 2 2 3 1\n1 2 2 2\n",
    ],
)
def test_infomap(read, links):
    graph = read(VERTICES + links, directed=True)
    assert layered(read(VERTICES + links, directed=False))[1, "b", "a"] == 0.5
    assert layered(graph) == {(1, "a", "b"): 0.5, (2, "b", "c"): 1}
    assert any("Dropped 1 coupling" in note for note in graph.notes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (VERTICES + "*Multilayer\n1 1 2 2 1\n", "runs from layer 1 to layer 2"),
        (VERTICES + "*Intra\n1 1\n", "line 6: expected 3 numbers"),
        (VERTICES + "*Intra\n1 1 2\n*Edges\n1 2\n", "some in none"),
        ("# no nodes\n*Intra\n1 1 2\n", "Infomap's '.intra'"),
        ("#TYPE multiplex\n\n#LAYERS\nkin,UNDIRECTED\n\n#EDGES\na,b,kin\n", "multinet's .mpx"),
        ("-- a study\n#ACTORS\na\nb\n#EDGES\na,b,kin\n", "multinet's .mpx.*layer=3"),
    ],
)
def test_what_is_refused_by_name(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("name", ["EUAirTransportation", "Lazega-Law-Firm", "drosophila_genetic"])
def test_public_multiplexes(data, name):
    path = data / "layered" / f"{name}_multiplex.edges"
    assert layered(sbp.read_graph(path, layer=1)) == summed(np.loadtxt(path).tolist())
    with pytest.raises(InputError, match="layer=1"):
        sbp.read_graph(path)
