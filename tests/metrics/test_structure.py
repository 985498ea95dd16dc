import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sbp_graphblas import Graph
from sbp_graphblas.metrics import modularity

nodes = st.integers(0, 7)


@given(
    st.dictionaries(st.tuples(nodes, nodes), st.floats(0.1, 9), min_size=1),
    st.lists(st.sampled_from([0, 1, 5, 10**9]), min_size=8, max_size=8),
    st.booleans(),
)
def test_modularity_equals_networkx(edges, labels, directed):
    G = nx.empty_graph(8, nx.DiGraph if directed else nx.Graph)
    G.add_weighted_edges_from((*pair, weight) for pair, weight in edges.items())
    communities = [{node for node in G if labels[node] == block} for block in set(labels)]
    found = modularity(Graph(nx.to_numpy_array(G), directed=directed), np.array(labels))
    assert found == pytest.approx(nx.community.modularity(G, communities), abs=1e-12)


@pytest.mark.parametrize("n", [0, 3])
def test_modularity_without_edges_is_zero(n):
    assert modularity(Graph(np.zeros((n, n))), np.arange(n)) == 0
