"""The search's one product, A[nodes, :]·diag(b), which gives each edge its neighbour's block.

Summing its rows by value gives AΓ at a fifth of the cost of multiplying by Γ. It is called
thousands of times in a fit, so it goes straight to the C interface, which saves 0.2 ms a call and
frees its temporaries at once. Only temporaries are ever unpacked, never A.
"""

from typing import Any, NamedTuple

import numpy as np
from graphblas import Matrix
from suitesparse_graphblas import check_status, ffi, lib
from suitesparse_graphblas.utils import claim_buffer, unclaim_buffer

_INT32, _INT64, _FP64 = np.dtype(np.int32), np.dtype(np.int64), np.dtype(np.float64)


class Rows(NamedTuple):
    """Compressed sparse rows. Where all weights are equal, `weights` may hold just one."""

    starts: np.ndarray  # int64
    columns: np.ndarray  # int32
    weights: np.ndarray  # float64


NO_ROWS = Rows(np.zeros(0, np.int64), np.zeros(0, np.int32), np.zeros(0))


class _Scratch:
    """A GraphBLAS matrix that stays in CSR form and is freed with its last reference."""

    def __init__(self, kind: Any, n_rows: int, n_columns: int) -> None:
        self._free = lib.GrB_Matrix_free
        self._pointer = ffi.new("GrB_Matrix*")
        self.check(lib.GrB_Matrix_new(self._pointer, kind, n_rows, n_columns))
        self.handle = self._pointer[0]
        self.n_rows = n_rows
        lib.GxB_Matrix_Option_set_INT32(self.handle, lib.GxB_FORMAT, lib.GxB_BY_ROW)
        lib.GxB_Matrix_Option_set_INT32(self.handle, lib.GxB_SPARSITY_CONTROL, lib.GxB_SPARSE)

    def __del__(self) -> None:
        self._free(self._pointer)

    def check(self, status: int) -> None:
        if status == lib.GrB_OUT_OF_MEMORY:
            raise MemoryError("GraphBLAS ran out of memory")
        if status != lib.GrB_SUCCESS:
            check_status(self._pointer, status)

    def unpack(self, dtype: np.dtype) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Move out the row starts, columns and values; just one value if all are equal."""
        indices, values = ffi.new("GrB_Index*[2]"), ffi.new("void**")
        sizes, iso = ffi.new("GrB_Index[3]"), ffi.new("bool*")
        self.check(
            lib.GxB_Matrix_unpack_CSR(
                *(self.handle, indices, indices + 1, values),
                *(sizes, sizes + 1, sizes + 2, iso, ffi.NULL, ffi.NULL),
            )
        )
        starts = claim_buffer(ffi, indices[0], self.n_rows + 1, _INT64)
        n_entries = int(starts[-1])
        return (
            starts,
            claim_buffer(ffi, indices[1], n_entries, _INT64),
            claim_buffer(ffi, values[0], 1 if iso[0] else n_entries, dtype),
        )

    def pack(self, starts: np.ndarray, columns: np.ndarray, values: np.ndarray) -> None:
        """Move in three arrays that own their memory."""
        indices = [ffi.cast("GrB_Index*", ffi.from_buffer(part)) for part in (starts, columns)]
        pointers = ffi.new("GrB_Index*[2]", indices)
        data = ffi.new("void**", ffi.from_buffer(values))
        # Disowned first: an interrupt may then leak them, but cannot free them twice.
        for part in (starts, columns, values):
            unclaim_buffer(part)
        self.check(
            lib.GxB_Matrix_pack_CSR(
                *(self.handle, pointers, pointers + 1, data),
                *(starts.nbytes, columns.nbytes, values.nbytes, False, False, ffi.NULL),
            )
        )


class LabelDiagonal(_Scratch):
    """diag(b), the labels of at least one node on a diagonal."""

    def __init__(self, labels: np.ndarray) -> None:
        n_nodes = len(labels)
        super().__init__(lib.GrB_INT32, n_nodes, n_nodes)
        starts = np.arange(n_nodes + 1, dtype=np.int64)
        self.pack(starts, starts[:-1].copy(), labels.astype(np.int32))

    def assign(self, nodes: np.ndarray, labels: np.ndarray) -> None:
        """Relabel some nodes, in time that does not depend on the others."""
        starts, columns, values = self.unpack(_INT32)
        values[nodes] = labels
        self.pack(starts, columns, values)


def neighbor_blocks(A: Matrix, nodes: np.ndarray, diagonal: LabelDiagonal) -> Rows:
    """One row for each of `nodes`, with an entry (neighbour's block, weight) for each edge."""
    n_rows, n_columns = len(nodes), diagonal.n_rows
    edges = _Scratch(lib.GrB_FP64, n_rows, n_columns)
    blocks = _Scratch(lib.GrB_INT32, n_rows, n_columns)
    indices = ffi.from_buffer("GrB_Index[]", np.ascontiguousarray(nodes, np.int64))
    none = ffi.NULL
    edges.check(
        lib.GrB_Matrix_extract(
            edges.handle, none, none, A.gb_obj[0], indices, n_rows, lib.GrB_ALL, n_columns, none
        )
    )
    any_second = lib.GxB_ANY_SECOND_INT32
    blocks.check(
        lib.GrB_mxm(blocks.handle, none, none, any_second, edges.handle, diagonal.handle, none)
    )
    starts, _, weights = edges.unpack(_FP64)
    labels = blocks.unpack(_INT32)[2]
    if len(labels) != starts[-1]:
        labels = np.repeat(labels, starts[-1])
    return Rows(starts, labels, weights)
