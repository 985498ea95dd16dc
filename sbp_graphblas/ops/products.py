"""The search's one product, A[nodes, :]·diag(b), which gives each edge its neighbour's block.

Summing its rows by value gives AΓ at a fifth of the cost of multiplying by Γ.
"""

import numpy as np
from graphblas import Matrix
from suitesparse_graphblas import ffi, lib

from sbp_graphblas.ops.buffers import Buffer
from sbp_graphblas.ops.rows import Rows, empty_rows
from sbp_graphblas.ops.scratch import FP64, INT32, INT64, ScratchMatrix, as_indices, pack


class LabelDiagonal(ScratchMatrix):
    """diag(b), the labels of at least one node on a diagonal."""

    def __init__(self, labels: np.ndarray) -> None:
        n_nodes = len(labels)
        super().__init__(lib.GrB_INT32, n_nodes, n_nodes)
        starts = Buffer.copy_of(np.arange(n_nodes + 1), INT64)
        columns = Buffer.copy_of(starts.array[:-1], INT64)
        pack(self.pointer, starts, columns, Buffer.copy_of(labels, INT32))

    def assign(self, nodes: np.ndarray, labels: np.ndarray) -> None:
        """Relabel some nodes, in time that does not depend on the others."""
        starts, columns, values = self.unpack(INT32)
        values.array[nodes] = labels
        pack(self.pointer, starts, columns, values)


def neighbor_blocks(A: Matrix, nodes: np.ndarray, diagonal: LabelDiagonal) -> Rows:
    """One row for each of `nodes`, with an entry (neighbour's block, weight) for each edge."""
    return _labelled(_extracted(A, nodes, diagonal.n_rows), diagonal)


def extract_rows(A: Matrix, nodes: np.ndarray) -> Rows:
    """A[nodes, :], with every weight written out."""
    return _extracted(A, nodes, A.ncols).rows() if len(nodes) else empty_rows(0)


def _extracted(A: Matrix, nodes: np.ndarray, n_columns: int) -> ScratchMatrix:
    n_rows, indices, none = len(nodes), as_indices(nodes), ffi.NULL
    edges = ScratchMatrix(lib.GrB_FP64, n_rows, n_columns)
    edges.check(
        lib.GrB_Matrix_extract(
            edges.handle, none, none, A.gb_obj[0], indices, n_rows, lib.GrB_ALL, n_columns, none
        )
    )
    return edges


def _labelled(edges: ScratchMatrix, diagonal: LabelDiagonal) -> Rows:
    blocks, none = ScratchMatrix(lib.GrB_INT32, edges.n_rows, diagonal.n_rows), ffi.NULL
    any_second = lib.GxB_ANY_SECOND_INT32
    blocks.check(
        lib.GrB_mxm(blocks.handle, none, none, any_second, edges.handle, diagonal.handle, none)
    )
    starts, _, weights = (part.array for part in edges.unpack(FP64))
    labels = blocks.unpack(INT32)[2].array
    if len(labels) != starts[-1]:
        labels = np.repeat(labels, starts[-1])
    return Rows(starts, labels, weights)
