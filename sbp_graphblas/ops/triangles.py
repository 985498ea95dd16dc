"""Triangles, counted by masked products."""

import numpy as np
from graphblas import Matrix, binary, monoid, select, semiring, unary

from sbp_graphblas.arrays import dense


def simple_pattern(A: Matrix) -> Matrix:
    """The undirected graph under A, with no weights and no loops."""
    S = select.offdiag(A).new().apply(unary.one["INT64"]).new()
    S << S.ewise_add(S.T, binary.max)
    return S


def triangles_per_node(S: Matrix) -> np.ndarray:
    """The number of triangles through each node of a symmetric, loopless pattern."""
    # With each edge pointing to its end of higher degree, no row is longer than √(2E).
    degrees = _row_sums(S)
    order = np.argsort(degrees, kind="stable")
    U = select.triu(S[order, order].new(), 1).new()
    # For i < j < k, (U Uᵀ)⟨U⟩ counts a triangle at (i, j), and (U U)⟨U⟩ counts it at (i, k).
    closed = U.mxm(U.T, semiring.plus_pair).new(mask=U.S)
    ranked = _row_sums(closed) + _row_sums(closed.T)
    closed(U.S, replace=True) << U.mxm(U, semiring.plus_pair)
    ranked += _row_sums(closed.T)
    closed.clear()
    U.clear()
    triangles = np.empty_like(ranked)
    triangles[order] = ranked
    return triangles


def _row_sums(A: Matrix) -> np.ndarray:
    return dense(A.reduce_rowwise(monoid.plus).new())
