"""The pieces of each block, against SciPy's components."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import sbp_graphblas as sbp
from bench.knowledge import pieces
from sbp_graphblas.core.components import find_pieces
from sbp_graphblas.models.binding import bind
from sbp_graphblas.threads import using_threads


@given(st.integers(1, 3000), st.floats(0, 4), st.integers(1, 4), st.booleans(), st.integers(0, 99))
def test_each_node_gets_the_first_of_its_piece(N, edges_per_node, n_blocks, directed, seed):
    rng = np.random.default_rng(seed)
    ends, labels = (
        rng.integers(N, size=(2, int(N * edges_per_node))),
        rng.integers(n_blocks, size=N),
    )
    graph = sbp.Graph(sparse.coo_array((np.ones(ends.shape[1]), ends), (N, N)), directed=directed)
    _, firsts, expected = np.unique(pieces(graph, labels), True, True)
    with using_threads(2):
        found = find_pieces(bind(graph, "count", None)[0], labels)
    assert np.array_equal(found, firsts[expected])
