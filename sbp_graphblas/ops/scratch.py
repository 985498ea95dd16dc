"""Temporaries for calls that go straight to the C interface.

A fit makes thousands of small calls. Going straight saves 0.2 ms on each, and frees its
temporaries at once. Only temporaries are ever unpacked, never A.
"""

from typing import Any

import numpy as np
from suitesparse_graphblas import check_status, ffi, lib

from sbp_graphblas.ops.buffers import Buffer
from sbp_graphblas.ops.rows import Rows

INT32, INT64, FP64 = np.dtype(np.int32), np.dtype(np.int64), np.dtype(np.float64)


def check(pointer: Any, status: int) -> None:
    """Raise the error, if any, of a call that wrote to the object at `pointer`."""
    if status == lib.GrB_OUT_OF_MEMORY:
        raise MemoryError("GraphBLAS ran out of memory")
    if status != lib.GrB_SUCCESS:
        check_status(pointer, status)


def as_indices(values: np.ndarray) -> Any:
    return ffi.from_buffer("GrB_Index[]", np.ascontiguousarray(values, np.int64))


def keep_compressed(handle: Any) -> None:
    """Hold a matrix in CSR form, whatever the global settings and however full it is."""
    lib.GxB_Matrix_Option_set_INT32(handle, lib.GxB_FORMAT, lib.GxB_BY_ROW)
    lib.GxB_Matrix_Option_set_INT32(handle, lib.GxB_SPARSITY_CONTROL, lib.GxB_SPARSE)


def pack(pointer: Any, starts: Buffer, columns: Buffer, values: Buffer) -> None:
    """Move three buffers into the matrix at `pointer`. One value may stand for all."""
    is_iso = len(values.array) < len(columns.array)
    sizes = [part.array.nbytes for part in (starts, columns, values)]
    indices = [ffi.cast("GrB_Index*", part.give_up()) for part in (starts, columns)]
    pointers, data = ffi.new("GrB_Index*[2]", indices), ffi.new("void**", values.give_up())
    check(
        pointer,
        lib.GxB_Matrix_pack_CSR(
            pointer[0], pointers, pointers + 1, data, *sizes, is_iso, False, ffi.NULL
        ),
    )


def pack_rows(pointer: Any, rows: Rows) -> None:
    """Copy sorted rows into the FP64 matrix at `pointer`."""
    if len(rows.columns):
        pack(pointer, *map(Buffer.copy_of, rows, (INT64, INT64, FP64)))


class ScratchMatrix:
    """A matrix that stays in CSR form and is freed with its last reference."""

    def __init__(self, kind: Any, n_rows: int, n_columns: int) -> None:
        self._free = lib.GrB_Matrix_free
        self.pointer = ffi.new("GrB_Matrix*")
        self.check(lib.GrB_Matrix_new(self.pointer, kind, n_rows, n_columns))
        self.handle = self.pointer[0]
        self.n_rows = n_rows
        keep_compressed(self.handle)

    def __del__(self) -> None:
        self._free(self.pointer)

    def check(self, status: int) -> None:
        check(self.pointer, status)

    def unpack(self, dtype: np.dtype) -> tuple[Buffer, Buffer, Buffer]:
        """Move out the row starts, columns and values; just one value if all are equal."""
        indices, values = ffi.new("GrB_Index*[2]"), ffi.new("void**")
        sizes, iso = ffi.new("GrB_Index[3]"), ffi.new("bool*")
        self.check(
            lib.GxB_Matrix_unpack_CSR(
                *(self.handle, indices, indices + 1, values),
                *(sizes, sizes + 1, sizes + 2, iso, ffi.NULL, ffi.NULL),
            )
        )
        starts = Buffer(indices[0], self.n_rows + 1, INT64)
        n_entries = int(starts.array[-1])
        weights = Buffer(values[0], 1 if iso[0] else n_entries, dtype)
        return starts, Buffer(indices[1], n_entries, INT64), weights

    def rows(self) -> Rows:
        """Move out the rows of an FP64 matrix, with every weight written out."""
        starts, columns, weights = (part.array for part in self.unpack(FP64))
        if len(weights) != len(columns):
            weights = np.repeat(weights, len(columns))
        return Rows(starts, columns.astype(np.int32), weights)


class FullMatrix(ScratchMatrix):
    """An FP64 matrix with every entry, stored by row."""

    def __init__(self, values: np.ndarray) -> None:
        super().__init__(lib.GrB_FP64, *values.shape)
        lib.GxB_Matrix_Option_set_INT32(self.handle, lib.GxB_SPARSITY_CONTROL, lib.GxB_FULL)
        self.shape, owned = values.shape, Buffer.copy_of(values.ravel(), FP64)
        data = ffi.new("void**", owned.give_up())
        self.check(lib.GxB_Matrix_pack_FullR(self.handle, data, values.nbytes, False, ffi.NULL))

    def values(self) -> np.ndarray:
        data, n_bytes = ffi.new("void**"), ffi.new("GrB_Index*")
        self.check(lib.GxB_Matrix_unpack_FullR(self.handle, data, n_bytes, ffi.NULL, ffi.NULL))
        return Buffer(data[0], self.shape[0] * self.shape[1], FP64).array.reshape(self.shape)


class ScratchVector:
    """A full vector, of `size` values or one for all, freed with its last reference."""

    def __init__(self, size: int, values: np.ndarray | float, dtype: np.dtype = FP64) -> None:
        self._free = lib.GrB_Vector_free
        self.pointer, self.size, self.dtype = ffi.new("GrB_Vector*"), size, dtype
        kind = lib.GrB_FP64 if dtype == FP64 else lib.GrB_INT32
        check(self.pointer, lib.GrB_Vector_new(self.pointer, kind, size))
        self.handle = self.pointer[0]
        self.pack(Buffer.copy_of(values, dtype))

    def __del__(self) -> None:
        self._free(self.pointer)

    def pack(self, values: Buffer) -> None:
        data, iso = ffi.new("void**", values.give_up()), len(values.array) < self.size
        status = lib.GxB_Vector_pack_Full(self.handle, data, values.array.nbytes, iso, ffi.NULL)
        check(self.pointer, status)

    def unpack(self) -> Buffer:
        values, n_bytes = ffi.new("void**"), ffi.new("GrB_Index*")
        # With nowhere to say that all values are equal, SuiteSparse writes them all out.
        status = lib.GxB_Vector_unpack_Full(self.handle, values, n_bytes, ffi.NULL, ffi.NULL)
        check(self.pointer, status)
        return Buffer(values[0], self.size, self.dtype)
