"""Label propagation, and what is built on its clusters."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sbp_graphblas.search.clustering import Clustering, dissolve
from sbp_graphblas.search.sides import two_sides
from tests.multigraphs import labelled_graphs, model_of, plain_description_length

seeds = st.integers(0, 2**32)


def clustering_of(graph, seed, capacity=np.inf):
    level = model_of(nx.to_numpy_array(graph), False, np.zeros(len(graph), int)).level
    return Clustering(level, np.arange(len(graph)), capacity, np.random.default_rng(seed))


@given(seeds)
def test_clusters_are_the_cliques_of_a_ring(seed):
    clustering = clustering_of(nx.ring_of_cliques(6, 12), seed)
    for _ in range(4):
        clustering.sweep()
    founders = (clustering.labels >> 1).reshape(6, 12)
    assert (founders == founders[:, :1]).all()
    assert clustering.inside >= 6 * 12 * 11


@given(seeds, st.booleans())
def test_sides_are_found_only_in_bipartite_graphs(seed, is_spoiled):
    graph = nx.bipartite.random_graph(15, 20, 0.15, seed=seed)
    graph.add_edges_from([(0, 1), (0, 15), (1, 15)] * is_spoiled)
    sides = two_sides(clustering_of(graph, seed, 20.0))
    assert (sides is None) == is_spoiled
    assert is_spoiled or all(sides[i] != sides[j] for i, j in graph.edges)


@given(labelled_graphs(), seeds)
def test_a_partition_keeps_its_length_as_one_of_clusters(graph, seed):
    model, rng = model_of(*graph), np.random.default_rng(seed)
    nodes = np.flatnonzero(rng.random(len(graph[0])) < rng.random())
    clusters = dissolve(model, nodes, 10.0, rng)
    expected = plain_description_length(*graph[:2], clusters.labels, "microcanonical")
    assert clusters.description_length == pytest.approx(expected)
    coarse = model.coarsen(clusters)
    assert coarse.relabelled(coarse.labels).description_length == pytest.approx(
        model.description_length
    )
    assert np.array_equal(coarse.project(clusters).labels, model.labels)
