"""A mapping of graphs, with a layer for each."""

import tracemalloc
from types import MappingProxyType

import graphblas as gb
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

import sbp_graphblas as sbp
from sbp_graphblas import InputError, InputWarning
from tests.io.common import layered, links, whole

RING = np.roll(np.eye(4), 1, axis=1)


@pytest.mark.parametrize(
    "given",
    [
        RING,
        RING + RING.T,
        np.ones((2, 5)),
        sp.csr_array(RING),
        sp.dok_array(RING),
        nx.Graph([("z", "b"), ("b", "a")]),
        nx.complete_bipartite_graph(2, 3),
        [("z", "a", 2), ("a", "k", 0.5)],
        pd.DataFrame({"from": [9, 3], "to": [3, 1]}),
        sbp.Graph(RING, nodes="dcba"),
        [],
    ],
)
@pytest.mark.parametrize("directed", [None, True, False])
def test_one_layer_is_that_graph(given, directed):
    alone, graph = (sbp.read_graph(x, directed=directed) for x in (given, {"one": given}))
    assert (graph.layers, whole(graph)) == (("one",), whole(alone))
    assert np.array_equal(graph.kinds, alone.kinds)


@pytest.mark.parametrize("seed", range(20))
def test_layers_are_matched_by_id(seed):
    rng, given, expected = np.random.default_rng(seed), {}, {}
    for name in ["z", 3, ("a", 1)][: rng.integers(1, 4)]:
        G = nx.gnm_random_graph(8, rng.integers(12), seed=seed, directed=rng.random() < 0.3)
        G = nx.relabel_nodes(G, dict(enumerate(rng.choice(12, 8, replace=False).tolist())))
        for *_, data in G.edges(data=True):
            data["weight"] = rng.choice([-2, 0.5, 1])
        given[name] = G
        expected |= {(name, i, j): w for i, j, w in G.to_directed().edges(data="weight")}
    graph = sbp.read_graph(given, signed=True)
    assert (graph.layers, layered(graph)) == (tuple(given), expected)
    assert set(graph.nodes.tolist()) == set().union(*given.values())
    assert graph.directed == any(G.is_directed() for G in given.values())
    assert sum(links(graph).values()) == sum(map(abs, expected.values()))
    again = sbp.read_graph(graph, directed=True)
    assert (again.layers, layered(again)) == (graph.layers, expected)


def test_order_direction_and_empty_layers():
    first, second = sbp.Graph(RING, nodes="dcba"), sbp.Graph(RING + RING.T, nodes="dcba")
    graph = sbp.read_graph(MappingProxyType({"a": first, np.int64(2): second, "none": []}))
    assert graph.nodes.tolist() == list("dcba")
    assert list(map(type, graph.layers)) == [str, int, str]
    assert graph.notes == ("Some layers are directed, so the edges of 2 run both ways.",)
    assert graph.layer("none").n_edges == 0
    undirected = sbp.read_graph(graph, directed=False)
    assert links(undirected.layer("a")) == links(undirected.layer(2)) == links(second)


def test_sides_are_kept_if_they_agree():
    B = nx.complete_bipartite_graph(2, 3)
    assert sbp.read_graph({"a": np.ones((2, 3)), "b": B}).kinds.tolist() == [0, 0, 1, 1, 1]
    for other in (nx.complete_bipartite_graph(3, 2), [(0, 1)]):
        graph = sbp.read_graph({"a": B, "b": other})
        assert graph.kinds is None
        assert "same two sides" in graph.notes[-1]


def test_files_share_ids_and_options(save):
    files = {"a": save("1|2|7\n", "a.txt"), "b": save("2|x|7\ny|x|7\n", "b.txt")}
    graph = sbp.read_graph(files, weight=False)
    assert layered(graph) == {("a", "1", "2"): 1, ("b", "2", "x"): 1, ("b", "y", "x"): 1}


@pytest.mark.parametrize(
    ("given", "doubt"),
    [
        ({"a": [(1, 2)], "b": [("1", "2")]}, "1 and '1' look alike"),
        ({"a": [(1, 2)], "b": [(3, 4)]}, "No node of 'a', such as 1,"),
        ({"a": RING, "b": [(1, 4)]}, "'a' has the nodes 0 to 3, but other layers add 1 node"),
        ({"a": [(1, 2)], "b": [(1, 2, 0), (2, 1, 1)]}, "Layer 'b': A weight of 0"),
    ],
)
@pytest.mark.filterwarnings("ignore::sbp_graphblas.InputWarning")
def test_doubts(given, doubt):
    with pytest.warns(InputWarning, match=doubt):
        sbp.read_graph(given)


@pytest.mark.parametrize(
    ("given", "options", "message"),
    [
        ({}, {}, "mapping is empty"),
        ({"a": RING, "b": np.eye(3)}, {}, "'a' is 4 by 4 and layer 'b' is 3 by 3"),
        ({"a": {"b": RING}}, {}, "layer 'a': a layer cannot have layers"),
        ({"a": sbp.read_graph({"b": RING})}, {}, "layer 'a': a layer cannot have layers"),
        ({"a": RING, "b": -RING}, {}, "layer 'b': the edge from 0 to 1 has weight -1"),
        ({"a": None}, {}, "layer 'a': cannot make a graph"),
        ({"source": ["a", "b"], "target": ["b", "c"]}, {}, "as a data frame"),
        ({(1, 2): 3}, {}, "as a data frame or tuples"),
        ({"a": RING}, {"layer": 1}, "does not apply to a mapping"),
        ({"a": RING}, {"weight": "w"}, "layer 'a': of the reading options"),
    ],
)
def test_refusals(given, options, message):
    with pytest.raises(InputError, match=message):
        sbp.read_graph(given, **options)


@pytest.mark.parametrize("given", [nx.path_graph(3).edges, sp.dok_array(RING)])
def test_mappings_from_pairs_have_no_layers(given):
    assert sbp.read_graph(given).layers == ()


def test_the_callers_matrices_and_graphs_are_unchanged():
    A, graph = gb.Matrix.from_dense(RING, missing_value=0), sbp.Graph(RING)
    before = A.dup()
    for directed in (None, False):
        sbp.read_graph({"a": A, "b": graph, "c": A.T}, directed=directed)
    assert A.isequal(before)
    assert graph.adjacency.isequal(before)


def test_sparse_layers_cost_their_edges():
    n, n_layers = 200_000, 100
    given = {k: sp.coo_array(([1], ([k], [k + 1])), (n, n)) for k in range(n_layers)}
    tracemalloc.start()
    graph, peak = sbp.read_graph(given), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (graph.n_edges, len(graph.layers)) == (n_layers, n_layers)
    assert peak < n * n_layers


def test_neighbours_with_weights_are_doubted():
    with pytest.warns(sbp.InputWarning, match="neighbours and weights"):
        sbp.read_graph({"a": [("b", 1), ("c", 2)], "b": [("c", 3)], "c": [("a", 1)]})
