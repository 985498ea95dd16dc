"""Sums along rows, and matrices whose repeated entries add up, with little overhead."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from graphblas import Matrix
from suitesparse_graphblas import ffi, lib

from sbp_graphblas.ops.buffers import Buffer
from sbp_graphblas.ops.rows import Rows, copy_columns, find_columns
from sbp_graphblas.ops.scratch import (
    FP64,
    INT64,
    FullMatrix,
    ScratchMatrix,
    ScratchVector,
    as_indices,
    check,
    keep_compressed,
    pack,
    pack_rows,
)

Entries = tuple[np.ndarray, np.ndarray, np.ndarray]


def multiply(A: Matrix, X: np.ndarray) -> np.ndarray:
    """A·X, for a full X with one or more columns."""
    if X.shape[1] == 1:
        return _sum_products([A], X[:, 0], lib.GrB_PLUS_TIMES_SEMIRING_FP64)[:, None]
    total, given = FullMatrix(np.zeros((A.nrows, X.shape[1]))), FullMatrix(X)
    none, plus, plus_times = ffi.NULL, lib.GrB_PLUS_FP64, lib.GrB_PLUS_TIMES_SEMIRING_FP64
    total.check(lib.GrB_mxm(total.handle, none, plus, plus_times, A.gb_obj[0], given.handle, none))
    return total.values()


def row_sums(A: Matrix) -> np.ndarray:
    """The sums of the rows. Ones are counted, which is quicker."""
    if A.ss.is_iso and A.nvals and A.ss.iso_value.value == 1:
        return _sum_products([A], 1.0, lib.GxB_PLUS_PAIR_FP64)
    return _sum_products([A], 1.0, lib.GxB_PLUS_FIRST_FP64)


def row_lengths(matrices: Sequence[Matrix]) -> np.ndarray:
    """The number of entries in each row, summed over `matrices` of one shape."""
    return _sum_products(matrices, 1.0, lib.GxB_PLUS_PAIR_FP64).astype(np.int64)


def _sum_products(matrices: Sequence[Matrix], x: np.ndarray | float, semiring: Any) -> np.ndarray:
    n, width = matrices[0].shape
    if n == 0:
        return np.zeros(0)
    total, vector, none = ScratchVector(n, np.zeros(n)), ScratchVector(width, x), ffi.NULL
    plus = lib.GrB_PLUS_FP64
    for A in matrices:
        status = lib.GrB_mxv(total.handle, none, plus, semiring, A.gb_obj[0], vector.handle, none)
        check(total.pointer, status)
    return total.unpack().array


def matrix_of(rows: Rows, n_columns: int) -> Matrix:
    """Sorted rows as an FP64 matrix."""
    A = Matrix(float, rows.n_rows, n_columns)
    keep_compressed(A.gb_obj[0])
    pack_rows(A.gb_obj, rows)
    return A


def cut_matrix(rows: Rows, first: int, n_columns: int) -> Matrix:
    """The FP64 matrix that starts at the column `first` of sorted `rows`."""
    M = Matrix(float, rows.n_rows, n_columns)
    sources, starts = find_columns(rows, first, first + n_columns)
    if n_entries := int(starts[-1]):
        columns, weights = Buffer.empty(n_entries, INT64), Buffer.empty(n_entries, FP64)
        copy_columns(rows, first, sources, Rows(starts, columns.array, weights.array))
        keep_compressed(M.gb_obj[0])
        pack(M.gb_obj, Buffer.copy_of(starts, INT64), columns, weights)
    return M


def cut_squares(bands: Iterable[Rows], n: int, n_squares: int, most_entries: int) -> list[Matrix]:
    """The n×n matrices that lie side by side in sorted rows, which come a band at a time."""
    kinds = (n + 1, INT64), (most_entries, INT64), (most_entries, FP64)
    rooms, row = [[Buffer.empty(*kind) for kind in kinds] for _ in range(n_squares)], 0
    for band in bands:
        for k, (starts, columns, weights) in enumerate(rooms):
            sources, own = find_columns(band, k * n, (k + 1) * n)
            used = starts.array[row] if row else 0
            copy_columns(
                band, k * n, sources, Rows(own, columns.array[used:], weights.array[used:])
            )
            starts.array[row : row + len(own)] = own + used
        row += band.n_rows
    squares = [Matrix(float, n, n) for _ in rooms]
    for M, room in zip(squares, rooms, strict=True):
        keep_compressed(M.gb_obj[0])
        pack(M.gb_obj, *room)
    return squares


def sum_to_rows(entries: Entries, n_rows: int, n_columns: int) -> Rows:
    """The rows of `entries`, in order of column and with every weight written out."""
    matrix = ScratchMatrix(lib.GrB_FP64, n_rows, n_columns)
    _build(matrix.pointer, entries)
    return matrix.rows()


def _build(pointer: Any, entries: Entries) -> None:
    rows, columns, weights = entries
    if len(rows):
        values = ffi.from_buffer("double[]", np.ascontiguousarray(weights, FP64))
        ends = as_indices(rows), as_indices(columns)
        status = lib.GrB_Matrix_build_FP64(pointer[0], *ends, values, len(rows), lib.GrB_PLUS_FP64)
        check(pointer, status)
