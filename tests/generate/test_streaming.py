import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from sbp_graphblas import Graph, InputError
from sbp_graphblas.generate import dcsbm, stages


def pairs(stage):
    return list(zip(stage.sources.tolist(), stage.targets.tolist(), strict=True))


@given(
    st.sampled_from(["emerging", "snowball"]), st.booleans(), st.integers(1, 9), st.integers(0, 99)
)
def test_stages_add_up_to_the_graph(kind, directed, n_stages, seed):
    graph = dcsbm(60, edges_per_node=0.7, directed=directed, weighted=True, seed=seed).graph
    parts = stages(graph, kind, n_stages=n_stages, seed=seed)
    assert len(parts) == n_stages
    assert sum(len(part.sources) for part in parts) == graph.n_edges
    A = np.zeros((60, 60))
    for sources, targets, weights in parts:
        A[sources, targets] += weights
    assert np.array_equal(A if directed else A + A.T, graph.adjacency.to_dense(0.0))


def test_emerging_stages_are_equal_and_spread_over_the_nodes():
    parts = stages(dcsbm(1000, seed=1).graph, seed=1)
    assert np.ptp([len(part.sources) for part in parts]) <= 1
    assert all(abs(part.sources.mean() - 500) < 40 for part in parts)


def test_a_snowball_grows_evenly_and_stays_connected():
    seen = nx.Graph()
    for number, part in enumerate(stages(dcsbm(1000, seed=1).graph, "snowball", seed=1), 1):
        assert not any(i in seen and j in seen for i, j in pairs(part))
        seen.add_edges_from(pairs(part))
        assert len(seen) == 100 * number
        assert nx.is_connected(seen)


def test_a_snowball_crosses_many_components_and_keeps_the_ids():
    couples = sparse.kron(sparse.eye(2000), [[0, 1], [0, 0]])
    graph = Graph(couples, nodes=[f"n{k}" for k in range(4000)])
    found = [pair for part in stages(graph, "snowball", seed=1) for pair in pairs(part)]
    assert sorted(found) == sorted((f"n{k}", f"n{k + 1}") for k in range(0, 4000, 2))


def test_bad_arguments_are_named():
    graph = dcsbm(10, edges_per_node=1, seed=1).graph
    with pytest.raises(InputError, match="'emerging' or 'snowball'"):
        stages(graph, "rolling")
    with pytest.raises(InputError, match="cannot fill 50 stages"):
        stages(graph, n_stages=50)
