"""Files that other libraries wrote come back as the graphs that went in."""

import gzip

import igraph
import networkx as nx
import numpy as np
import pytest
import scipy.io
from scipy import sparse

import sbp_graphblas as sbp
from sbp_graphblas import InputError
from tests.io.common import both_ways, links, whole

MTX = "%%MatrixMarket matrix coordinate real general\n"
GRAPHML = (
    '<graphml><key id="d" for="edge" attr.name="weight"><default>2</default></key>{}</graphml>'
)


def random_graph(directed):
    graph = nx.gnm_random_graph(12, 30, seed=1, directed=directed)
    graph.add_edges_from([(3, 3)])
    graph.add_node(12)
    nx.set_edge_attributes(graph, {e: 1 + k / 4 for k, e in enumerate(graph.edges)}, "weight")
    return nx.relabel_nodes(graph, lambda node: f"Zoë & <{node}>")


def write_with_igraph(graph, path):
    copy = igraph.Graph.from_networkx(graph, vertex_attr_hashable="name")
    copy.write_graphml(str(path))


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize(
    "write", [nx.write_gml, nx.write_graphml, nx.write_pajek, write_with_igraph]
)
def test_formats_that_declare_their_nodes(tmp_path, write, directed):
    peer, path = random_graph(directed), tmp_path / "no-suffix"
    write(peer, path)
    graph = sbp.read_graph(path)
    weights = nx.get_edge_attributes(peer, "weight")
    assert (graph.directed, graph.nodes.tolist()) == (directed, list(peer))
    assert links(graph) == (weights if directed else both_ways(weights))
    assert links(sbp.read_graph(path, directed=True)) == links(graph)
    assert sbp.read_graph(path, weight=False).total_weight == peer.number_of_edges()


@pytest.mark.parametrize("symmetric", [True, False])
@pytest.mark.parametrize("form", [np.asarray, sparse.coo_array])
def test_matrix_market(tmp_path, symmetric, form):
    array = nx.to_numpy_array(random_graph(not symmetric))
    scipy.io.mmwrite(tmp_path / "a.mtx", form(array))
    graph = sbp.read_graph(tmp_path / "a.mtx")
    assert (graph.directed, graph.nodes.tolist()) == (not symmetric, list(range(1, 14)))
    assert (graph.adjacency.to_dense(0.0) == array).all()


@pytest.mark.parametrize("form", [sparse.csr_array, sparse.csc_matrix, sparse.coo_array])
def test_npz(tmp_path, form):
    array = nx.to_numpy_array(random_graph(True))
    sparse.save_npz(tmp_path / "a.npz", form(array))
    assert links(sbp.read_graph(tmp_path / "a.npz")) == links(sbp.Graph(array))


def test_an_npz_with_bad_indices_or_pickles_is_refused(tmp_path):
    parts = {"format": "csr", "shape": (2, 2), "indices": [0], "data": [1.0]}
    np.savez(tmp_path / "a.npz", **parts, indptr=[0, 10**6, 1])
    np.savez(tmp_path / "b.npz", **parts, indptr=np.array([0, 1, 1], dtype=object))
    for name in ("a.npz", "b.npz"):
        with pytest.raises(InputError, match="save_npz"):
            sbp.read_graph(tmp_path / name)


def test_parquet(tmp_path):
    peer = random_graph(True)
    frame = nx.to_pandas_edgelist(peer)[["weight", "target", "source"]]
    frame.astype({"source": "category"}).to_parquet(tmp_path / "a", row_group_size=7)
    assert links(sbp.read_graph(tmp_path / "a")) == nx.get_edge_attributes(peer, "weight")


@pytest.mark.parametrize(
    ("name", "text", "n_nodes", "expected"),
    [
        ("a.mtx", MTX + "2 3 1\n2 2 4\n", 5, both_ways({("left:2", "right:2"): 4})),
        ("a.mtx", MTX + "% 3 3 2\n1 2 5\n2 3 7\n", 3, {(1, 2): 5, (2, 3): 7}),
        ("a.mtx", MTX + "% 2020 1 1\n3 3 1\n1 2 5\n", 3, {(1, 2): 5}),
        ("a.mtx", MTX + "4 4 0\n", 4, {}),
        ("a.graph", "% c\n4 1\n\n3\n2\n\n", 4, both_ways({(2, 3): 1})),
        ("a.graph", "2 1 011 2\n7 8 2 5\n7 8 1 5\n", 2, both_ways({(1, 2): 5})),
        ("a.graph.gz", gzip.compress(b"3 1\n2\n1\n"), 3, both_ways({(1, 2): 1})),
        ("a", "*Vertices 3\n*Arcs\n1 2 c Red\n*Edges\n2 3 4", 3, {(1, 2): 1, (2, 3): 4, (3, 2): 4}),
        ("a", "*Vertices 3\n*Arcslist\n1 2 3\n*Partition\n*Vertices 3", 3, {(1, 2): 1, (1, 3): 1}),
        ("a", "*Vertices 2\n*Matrix\n0 2\n0 0\n", 2, {(1, 2): 2}),
        ("a", "*Vertices 3 1\n*Matrix\n0 2\n", 3, both_ways({(1, 3): 2})),
        (
            "a",
            'graph [ directed 1 node [ id 4 label "x" ] node [ id 2 label "x" ]\n'
            "edge [ source 4 target 2 ] edge [ source 4 target 2 value 3 ] ]",
            2,
            {(4, 2): 4},
        ),
        (
            "a",
            GRAPHML.format(
                '<graph edgedefault="undirected"><edge source="a" target="b" directed="true"/>'
                '<node id="a"/><node id="b"/></graph>'
            ),
            2,
            {("a", "b"): 2},
        ),
    ],
)
def test_corners(read, name, text, n_nodes, expected):
    graph = read(text, name)
    assert (graph.n_nodes, links(graph)) == (n_nodes, expected)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.mtx", "3 3 1\n1 2 1\n", "line 1: expected a banner"),
        ("a.mtx", MTX + "3 3 2\n1 2 1\n", "promises 2 entries, but 1"),
        ("a.mtx", MTX + "3 3 2\n1 2 1\n0 2 1\n", "line 4: '0 2' is no place"),
        ("a.mtx", MTX + "3 3 1\n1 2 -1\n", "line 3, the edge from '1' to '2'"),
        ("a.mtx", MTX.replace("real", "complex") + "1 1 0\n", "'complex' matrix"),
        ("a.graph", "3 2\n2\n1\n", "promises 2 edges"),
        ("a.graph", "3 1\n2\n3\n\n", "nodes 1 and 2 do not list each other"),
        ("a.graph", "1 2\n2 3\n", "line 2: there is no node 2.*--format"),
        ("a.gml", "graph [ node [ id 1 ]\n", "line 1: this '.' is never closed"),
        ("a.gml", "graph [ node [ id 1 ]\nnode [ id 1 ] ]", "line 2: .* twice"),
        ("a.gml", "graph [\nedge [ source 1 target 2 ] ]", "line 2: the node '1' is not declared"),
        ("a.graphml", "<graphml>\n<graph>", "line 2: bad XML"),
        ("a.graphml", GRAPHML.format("<graph/><graph/>"), "a second <graph>"),
        ("a.xml", '<?xml version="1.0"?><xgmml/>', "'xgmml', not GraphML"),
        ("a.net", "*Vertices 2\n*Edges\n1 3\n", "line 3: there is no node 3"),
        ("a.net", "*Vertices 2\n*Matrix\n0 1\n", "fewer than 2 by 2"),
        ("a", b"PAR1 and no more", "Parquet data is damaged"),
    ],
)
def test_refusals(read, name, text, message):
    with pytest.raises(InputError, match=message):
        read(text, name)


def test_the_format_and_the_weight_attribute_can_be_chosen(read):
    assert links(read("1 2\n", "a.graph", format="edges")) == {(1, 2): 1}
    gml = "graph [ node [ id 1 ] edge [ source 1 target 1 km 3 ] ]"
    assert links(read(gml, weight="km")) == {(1, 1): 3}
    with pytest.raises(InputError, match="no edge has the attribute 'miles'"):
        read(gml, weight="miles")
    with pytest.raises(InputError, match="does not apply to GML"):
        read(gml, separator=",")


GRAPHML = (
    '<graphml><key id="w" attr.name="weight"/><graph edgedefault="directed"><node id="1"/>'
    '<node id="2">{}</node><edge source="1" target="2">{}</edge></graph></graphml>'
)
NESTED = '<graph edgedefault="undirected"><node id="3"/><edge source="3" target="1"/></graph>'
ARC, MIXED = {(1, 2): 1}, {(1, 2): 1, (1, 3): 1, (3, 1): 1}


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("*Partition p\n*Vertices 2\n1\n2\n*Network n\n*Vertices 2\n*Arcs\n1 2\n", {}, ARC),
        ("*Partition p\n*Vertices 2\n1\n2\n*Vertices 2\n*Arcs\n1 2\n", {}, ARC),
        ("Who likes whom\n*Vertices 2\n*Arcs\n1 2\n", {}, ARC),
        ("*Vertices 2\n*Arcs\n1: 1 2\n2: 1 2 3\n", {}, {(1, 2): 4}),
        ("*Vertices 2\n*Matrix\n0 -3\n0 0\n", {"weight": False}, ARC),
        ("%%MatrixMarket matrix array real general\n2 2\n0\n0\n-3\n0\n", {"weight": False}, ARC),
        ("%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 1.0D+00\n", {}, ARC),
        (GRAPHML.format("", '<data key="w">0x1.8p+1</data>'), {}, {(1, 2): 3}),
        (GRAPHML.format(NESTED, ""), {}, MIXED),
        (
            "graph [ directed 1 node [ id 1 ] node [ id 2 ] node [ id 3 ]\n"
            "edge [ source 1 target 2 ] edge [ source 1 target 3 directed 0 ] ]",
            {},
            MIXED,
        ),
        (
            '<gexf><graph><nodes><node id="1"/><node id="2"/><node id="3"/></nodes><edges><edge '
            'source="1" target="2" type="directed"/><edge source="1" target="3"/></edges></graph>'
            "</gexf>",
            {},
            MIXED,
        ),
    ],
)
def test_what_other_programs_write(read, text, options, expected):
    assert links(read(text, **options)) == expected


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_gexf_from_networkx(tmp_path, kind):
    peer = kind(nx.les_miserables_graph())
    nx.set_edge_attributes(peer, 2.5, "km")
    nx.write_gexf(peer, tmp_path / "graph")
    for weight in (None, "km"):
        graph, expected = (sbp.read_graph(x, weight=weight) for x in (tmp_path / "graph", peer))
        assert whole(graph) == whole(expected)


def test_metis_that_ends_early_and_one_whose_pairs_pass_32_bits(read):
    with pytest.raises(InputError, match="promises 5 nodes"):
        read("5 1\n2\n1\n", "a.graph")
    n = 50_000
    ring = "".join(f"{(k - 1) % n + 1} {(k + 1) % n + 1}\n" for k in range(n))
    assert read(f"{n} {n}\n{ring}", "a.graph").n_edges == n
