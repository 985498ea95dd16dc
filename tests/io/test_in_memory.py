import graphblas_algorithms as ga
import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from graphblas import Matrix

import sbp_graphblas as sbp
from sbp_graphblas import InputError
from sbp_graphblas.io import as_graph
from tests.io.common import both_ways, links, whole

FRAMES = [pd.DataFrame, pl.DataFrame, pl.LazyFrame, pa.table, pa.record_batch]


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_networkx_and_igraph_keep_their_nodes_in_order(kind):
    peer = kind()
    peer.add_nodes_from(["z", (1, 2), frozenset({3}), 7, "7", "alone"])
    peer.add_edges_from([("z", 7), (7, "z"), ("z", 7), ((1, 2), (1, 2)), ("7", frozenset({3}))])
    peer.add_edge(7, "7", weight=2.5)
    for given in (peer, igraph.Graph.from_networkx(peer)):
        graph = as_graph(given)
        assert (graph.directed, graph.nodes.tolist()) == (peer.is_directed(), list(peer))
        assert (graph.adjacency.to_dense(0.0) == nx.to_numpy_array(peer)).all()
    assert as_graph(kind()).n_nodes == as_graph(igraph.Graph()).n_nodes == 0


def test_a_symmetric_digraph_stays_directed_unless_told():
    peer = nx.DiGraph([(1, 2), (2, 1)])
    assert as_graph(peer).directed
    assert whole(as_graph(peer, directed=False)) == (False, [1, 2], both_ways({(1, 2): 1}))


def test_igraph_with_repeated_names_goes_by_number():
    peer = igraph.Graph([(0, 1)], vertex_attrs={"name": ["a", "a"]})
    assert as_graph(peer).nodes.tolist() == [0, 1]


def test_graphblas_algorithms():
    peer = nx.les_miserables_graph()
    assert whole(as_graph(ga.Graph.from_networkx(peer, weight="weight"))) == whole(as_graph(peer))
    A = Matrix.from_coo([0, 1], [1, 0], 1, nrows=3, ncols=3)
    assert whole(as_graph(ga.DiGraph(A))) == (True, [0, 1, 2], both_ways({(0, 1): 1}))


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize("ids", [(5, -1, 2**62), ("007", "7", "NA")])
def test_edge_tables(frame, ids):
    a, b, c = ids
    table = frame({"Weight": [1.5, 2.0, 1.0], "dst": [b, c, b], "src": [a, b, a], "km": [1, 2, 3]})
    assert links(as_graph(table)) == {(a, b): 2.5, (b, c): 2}
    chosen = sbp.read_graph(table, source="dst", target=3, weight="km")
    assert links(chosen) == {(b, a): 4, (c, b): 2}


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"source": [1, None], "target": [2, 3]}, "source in row 2 is missing"),
        ({"source": ["a", "b"], "target": [None, "c"]}, "target in row 1 is missing"),
        ({"from": [1, 2], "to": [2, 3], "weight": [1, None]}, "edge from 2 to 3 has weight nan"),
        ({"from": [1, 1], "to": [2, 2], "weight": [5, -1]}, "edge from 1 to 2 has weight -1"),
        ({"from": [1], "to": [2], "weight": ["heavy"]}, "real number"),
        ({"source": [[1]], "target": [[2]]}, "no id"),
        ({"source": [1]}, "needs a source and a target"),
    ],
)
def test_bad_tables(frame, columns, message):
    with pytest.raises(InputError, match=message):
        as_graph(frame(columns))


def test_pandas_frames_without_names_and_as_adjacency():
    unnamed = pd.DataFrame(np.array([[1, 2, 0.5], [2, 3, 2], [3, 1, 1]]))
    assert as_graph(unnamed).nodes.dtype == np.int64
    assert links(as_graph(unnamed)) == {(1, 2): 0.5, (2, 3): 2, (3, 1): 1}
    peer = nx.les_miserables_graph()
    assert whole(as_graph(nx.to_pandas_adjacency(peer))) == whole(as_graph(peer))


def test_tuples_and_graphs():
    graph = as_graph([("b", "a"), ("a", "c")])
    assert whole(graph) == (True, ["a", "b", "c"], {("b", "a"): 1, ("a", "c"): 1})
    assert as_graph(graph) is graph
    assert links(as_graph(graph, directed=False)) == both_ways(links(graph))
    assert graph.n_edges == graph.adjacency.nvals == 2


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (None, "this NoneType"),
        (pd.crosstab(pd.Series(list("aab")), pd.Series(list("xyx"))), "cross table"),
        ({1: [2]}, "a mapping holds a graph for each layer"),
        ([[0, 1], [1, 0]], "this list"),
        ([(1, 2), (2, 3, 4)], "edge 2 has 3 items"),
        (np.array(nx.karate_club_graph().edges), "list of edges or a bipartite matrix"),
        (np.array(nx.karate_club_graph().edges).T, "list of edges or a bipartite matrix"),
        (nx.Graph([(1, 2, {"weight": -1})]), "edge from 1 to 2 has weight -1"),
    ],
)
def test_refusals(given, message):
    with pytest.raises(InputError, match=message):
        as_graph(given)


def test_a_partition_has_the_callers_ids_and_matrices_for_further_work():
    peer = nx.relabel_nodes(nx.ring_of_cliques(3, 8), lambda node: ("clique", node))
    result = sbp.partition(peer, seed=1)
    assert result.nodes.tolist() == list(peer)
    gamma, A = result.assignment, as_graph(peer).adjacency
    assert (gamma.T @ A @ gamma).new().isequal(result.block_matrix)
