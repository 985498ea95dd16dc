import copy
import pickle

import numpy as np
import pytest
from graphblas import Matrix
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy.sparse import csr_array

import sbp_graphblas as sbp
from sbp_graphblas.arrays import Pickled, dense, to_csr

SHAPES = array_shapes(min_dims=2, max_dims=2, min_side=0, max_side=4)


@given(
    arrays(st.sampled_from([np.int8, float]), SHAPES, elements=st.integers(0, 2)),
    st.sampled_from(["by_row", "by_col"]),
)
def test_arrays_and_pickles_hold_the_matrix(values, layout):
    A = Matrix(values.dtype, *values.shape)
    A.ss.config["format"] = layout
    A.build(*values.nonzero(), values[values != 0])
    expected = csr_array(values)
    assert np.array_equal(dense(A, np.inf), np.where(values, values, np.inf))
    assert all(map(np.array_equal, to_csr(A), (expected.indptr, expected.indices, expected.data)))
    assert pickle.loads(pickle.dumps(Pickled(A))).isequal(A, check_dtype=True)


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy])
def test_a_copy_of_a_graph_keeps_equal_weights_stored_once(duplicate):
    graph = sbp.Graph(3 * np.eye(4, k=1))
    A = duplicate(graph).adjacency
    assert (A.isequal(graph.adjacency), A.ss.is_iso, A.ss.orientation) == (True, True, "rowwise")
