"""The fused product and tally against the plain products that they stand for."""

from collections import Counter

import numpy as np
import pytest
from graphblas import Matrix
from hypothesis import given
from scipy import sparse

from sbp_graphblas import ops
from sbp_graphblas.core.finest import finest_level
from sbp_graphblas.ops.products import LabelDiagonal
from sbp_graphblas.ops.tally import count_pairs, group_by
from tests.chains import rows_for
from tests.multigraphs import labelled_graphs


def fused_rows(A, nodes, diagonal, n_blocks):
    level = finest_level((A,), with_classes=False)
    rows = rows_for(level, nodes, lambda tiles: level.links(tiles, diagonal, n_blocks))
    found = sparse.csr_array((rows.weights, rows.columns, rows.starts), (len(nodes), n_blocks))
    assert found.nnz == np.count_nonzero(found.toarray())
    return found.toarray()


@given(labelled_graphs())
def test_tallied_rows_equal_the_product_with_gamma(graph):
    dense, _, labels = graph
    A, nodes = Matrix.from_dense(dense, missing_value=0), np.arange(len(dense))[::-2]
    diagonal = LabelDiagonal(np.zeros_like(labels))
    diagonal.assign(np.arange(len(labels)), labels)
    expected = ops.delta_rows(A, ops.assignment_matrix(labels, 4)).to_dense(0)[nodes]
    assert np.array_equal(fused_rows(A, nodes, diagonal, 4), expected)


@pytest.mark.parametrize("n_nodes", [1, 6])
def test_a_full_matrix_of_equal_weights_and_equal_labels(n_nodes):
    A, diagonal = Matrix.from_scalar(3.0, n_nodes, n_nodes), LabelDiagonal(np.ones(n_nodes))
    assert fused_rows(A, np.arange(n_nodes), diagonal, 2).tolist() == [[0, 3 * n_nodes]] * n_nodes


@pytest.mark.parametrize("width", [3, 10**6], ids=["dense", "sparse"])
def test_pairs_are_counted(width):
    rows, columns = np.random.default_rng(0).integers(3, size=(2, 30), dtype=np.int32)
    expected = sorted(Counter(zip(rows, columns, strict=True)).items())
    found = zip(*count_pairs(rows, columns, width), strict=True)
    assert [((row, column), count) for row, column, count in found] == expected


def test_grouping_is_a_stable_sort():
    keys = np.random.default_rng(0).integers(1, 9, 200)
    order, starts = group_by(keys, 10)
    assert np.array_equal(order, np.argsort(keys, kind="stable"))
    assert np.array_equal(np.diff(starts), np.bincount(keys, minlength=10))
