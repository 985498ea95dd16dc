"""Sums that go straight to the C interface, against NumPy."""

import numpy as np
from graphblas import Matrix
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from sbp_graphblas.ops import sums
from tests.multigraphs import labelled_graphs

INDEX = st.integers(0, 4)


def dense(rows, width):
    shape = len(rows.starts) - 1, width
    return sparse.csr_array((rows.weights, rows.columns, rows.starts), shape).toarray()


@given(labelled_graphs(), st.booleans())
def test_products_with_a_vector(graph, equal_weights):
    values = (graph[0] > 0) * 1.0 if equal_weights else graph[0]
    A = Matrix.from_dense(values, missing_value=0)
    if equal_weights:
        A = Matrix.from_coo(*A.to_coo()[:2], 1.0, nrows=A.nrows, ncols=A.ncols)
    sides, x = (A, A.T.new()), np.arange(len(values)) - 2.5
    for X in x[:, None], np.column_stack([x, x[::-1], x**2]):
        assert np.array_equal(sums.multiply(A, X), values @ X)
    assert np.array_equal(x, np.arange(len(values)) - 2.5)
    assert np.array_equal(sums.row_sums(A), values.sum(axis=1))
    assert np.array_equal(sums.row_lengths(sides), (values > 0).sum(0) + (values > 0).sum(1))


@given(st.lists(st.tuples(INDEX, INDEX, st.integers(1, 2)), max_size=40))
def test_repeated_entries_add_up(triples):
    rows, columns, weights = np.array(triples, int).reshape(-1, 3).T
    expected = np.zeros((5, 5))
    np.add.at(expected, (rows, columns), weights)
    found = sums.sum_to_rows((rows, columns, weights), 5, 5)
    assert np.array_equal(dense(found, 5), expected)
    assert np.array_equal(sums.cut_matrix(found, 0, found.n_rows).to_dense(0), expected)
