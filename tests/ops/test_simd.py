"""The vector kernel, against NumPy."""

import numba
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from sbp_graphblas.ops.simd import LANES, weighted_row_sum


@numba.njit
def summed(table, rows, shares, n, out):
    weighted_row_sum(table, rows, shares, n, out)


@given(st.integers(0, 2**32), st.integers(1, 3), st.integers(0, 16))
def test_a_weighted_sum_of_rows_equals_the_product(seed, n_vectors, n):
    rng, out = np.random.default_rng(seed), np.ones(n_vectors * LANES, np.uint16)
    table = rng.integers(256, size=(9, len(out)), dtype=np.uint8)
    rows, shares = rng.integers(9, size=16), rng.integers(17, size=16, dtype=np.uint16)
    summed(table, rows, shares, n, out)
    assert np.array_equal(out, shares[:n].astype(int) @ table[rows[:n]])
