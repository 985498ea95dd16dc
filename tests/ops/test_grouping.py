"""Sums of rows by group, and slices of rows, against dense algebra."""

import numpy as np
import pytest
from graphblas import Matrix
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from sbp_graphblas import ops
from sbp_graphblas.ops import tiles
from sbp_graphblas.ops.grouping import add_rows
from sbp_graphblas.ops.rows import Rows, stack_rows, take_columns
from sbp_graphblas.threads import using_threads
from tests.ops.test_sums import dense

seeds = st.integers(0, 2**32)


def rows_of(values):
    csr = sparse.csr_array(values.astype(float))
    return Rows(csr.indptr.astype(np.int64), csr.indices.astype(np.int32), csr.data)


@given(seeds, st.integers(1, 5), st.sampled_from([3, 70, 5000]))
def test_added_rows_are_sorted_and_hold_no_zero(seed, n_matrices, width):
    rng = np.random.default_rng(seed)
    values = rng.integers(-1, 2, (n_matrices, 4, width)) * (rng.random(width) < 20 / width)
    found, expected = add_rows([*map(rows_of, values)], width), rows_of(values.sum(axis=0))
    assert all(map(np.array_equal, found, expected))


@given(seeds)
def test_slices_and_stacks(seed):
    rng = np.random.default_rng(seed)
    values, chosen = rng.poisson(0.5, (6, 9)), rng.integers(6, size=4)
    rows, (first, stop) = rows_of(values), np.sort(rng.choice(10, 2, replace=False)).tolist()
    assert np.array_equal(
        dense(take_columns(rows, first, stop), stop - first), values[:, first:stop]
    )
    stacked = stack_rows([add_rows([rows], 9, chosen), rows])
    assert np.array_equal(dense(stacked, 9), np.vstack([values[chosen], values]))


@given(seeds, st.integers(1, 7), st.integers(1, 5))
def test_the_block_matrix_is_the_product_wherever_tiles_are_cut(seed, n_blocks, threads):
    rng = np.random.default_rng(seed)
    values, labels = rng.poisson(0.3, (60, 60)) / 4, rng.integers(n_blocks, size=60)
    A, gamma = Matrix.from_coo(*values.nonzero(), values[values > 0]), np.eye(n_blocks)[labels]
    A.ss.config["sparsity_control"] = "sparse"
    with pytest.MonkeyPatch.context() as patch, using_threads(threads):
        patch.setattr(tiles, "SMALLEST_TILE", 20)
        patch.delattr(ops.algebra, "delta_rows")  # The general product is not the one under test.
        M = ops.block_matrix(A, ops.assignment_matrix(labels, n_blocks))
    expected = gamma.T @ values @ gamma
    assert np.array_equal(M.to_dense(0), expected)
    assert M.nvals == np.count_nonzero(expected)
