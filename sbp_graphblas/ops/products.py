"""The search's one product, A[nodes, :]·diag(b), which gives each edge its neighbour's block.

Summing its rows by value gives AΓ at a fifth of the cost of multiplying by Γ. Its values are
computed as T·b, where T has a row for each edge with a 1 at the neighbour. SuiteSparse would check
all N entries of a diagonal matrix on each call, however few the nodes.
"""

import numpy as np
from graphblas import Matrix
from suitesparse_graphblas import ffi, lib

from sbp_graphblas.jit import helper, pointer_to
from sbp_graphblas.ops.native import address, free, function, malloc
from sbp_graphblas.ops.rows import NO_ROWS, Rows, empty_rows, enter, room_for
from sbp_graphblas.ops.scratch import INT32, ScratchMatrix, ScratchVector, as_indices
from sbp_graphblas.ops.tiles import Tiles
from sbp_graphblas.tasks import Tile, task

_new_matrix, _free_matrix = function("GrB_Matrix_new"), function("GrB_Matrix_free")
_new_vector, _free_vector = function("GrB_Vector_new"), function("GrB_Vector_free")
_pack_matrix, _unpack_matrix = function("GxB_Matrix_pack_CSR"), function("GxB_Matrix_unpack_CSR")
_pack_vector, _unpack_vector = function("GxB_Vector_pack_Full"), function("GxB_Vector_unpack_Full")
_set, _extract = function("GxB_Matrix_Option_set_INT32"), function("GrB_Matrix_extract")
_mxv = function("GrB_mxv")

FORMAT, BY_ROW = lib.GxB_FORMAT, lib.GxB_BY_ROW
SPARSITY, SPARSE = lib.GxB_SPARSITY_CONTROL, lib.GxB_SPARSE
OUT_OF_MEMORY, NO_ROOM = lib.GrB_OUT_OF_MEMORY, lib.GrB_INSUFFICIENT_SPACE

# A thread's slots. The first hold addresses that differ by process. SuiteSparse writes the rest.
FP64_TYPE, INT32_TYPE, ALL, PLUS, PLUS_SECOND = range(5)
MATRIX, VECTOR, STARTS, COLUMNS, WEIGHTS, LABELS, ISO, SIZES = range(5, 13)
_OBJECTS = lib.GrB_FP64, lib.GrB_INT32, lib.GrB_ALL, lib.GrB_PLUS_INT32, lib.GxB_PLUS_SECOND_INT32
_SLOTS = np.array([[*map(address, _OBJECTS), *[0] * (SIZES + 3 - MATRIX)]], np.intp)


class LabelDiagonal(ScratchVector):
    """diag(b), held as the labels b of at least one node."""

    def __init__(self, labels: np.ndarray) -> None:
        super().__init__(len(labels), labels, INT32)

    def assign(self, nodes: np.ndarray, labels: np.ndarray) -> None:
        """Relabel some nodes, in time that does not depend on the others."""
        values = self.unpack()
        values.array[nodes] = labels
        self.pack(values)


def neighbor_blocks(
    tiles: Tiles, A: Matrix, rows: np.ndarray, diagonal: LabelDiagonal, parts: Rows = NO_ROWS
) -> Rows:
    """Room for these `rows`, with (neighbour's block, weight) for each edge.

    A may be several squares side by side. The columns of `parts` then get each edge's square.
    """
    operands = address(A.gb_obj[0]), address(diagonal.handle), diagonal.size, A.ncols
    room, slots = room_for(tiles), _SLOTS.repeat(tiles.n_threads, axis=0)
    tiles.held += A, diagonal
    tiles.add(_label_rows, slots, operands, rows, room, parts.columns)
    return room


def extract_rows(A: Matrix, nodes: np.ndarray) -> Rows:
    """A[nodes, :], with every weight written out."""
    if len(nodes) == 0:
        return empty_rows(0)
    rows, none = ScratchMatrix(lib.GrB_FP64, len(nodes), A.ncols), ffi.NULL
    which = as_indices(nodes), len(nodes), lib.GrB_ALL, A.ncols
    rows.check(lib.GrB_Matrix_extract(rows.handle, none, none, A.gb_obj[0], *which, none))
    return rows.rows()


@task
def _label_rows(
    all_slots: np.ndarray,
    operands: tuple[int, ...],
    rows: np.ndarray,
    room: Rows,
    parts: np.ndarray,
    tile: Tile,
) -> int:
    (A, b, N, width), slots = operands, all_slots[tile.thread]
    n_rows, first = tile.stop - tile.first, enter(room, tile)
    chosen = np.intp(rows.ctypes.data) + 8 * tile.first
    status = _extract_rows(slots, A, width, chosen, n_rows)
    starts = pointer_to(slots[STARTS], first)
    n_edges = 0 if status else starts[n_rows]
    status = NO_ROOM if n_edges > len(room.columns) // tile.n_threads else status
    for row in range(0 if status else n_rows):
        room.starts[tile.row + row + 1] = first + starts[row + 1]
    if n_edges and not status:
        weights, is_iso = pointer_to(slots[WEIGHTS], 0.0), slots[ISO] != 0
        for edge in range(np.uint64(n_edges)):
            room.weights[np.uint64(first) + edge] = weights[0] if is_iso else weights[edge]
        columns = pointer_to(slots[COLUMNS], first)
        for edge in range(np.uint64(n_edges if len(parts) else 0)):
            part = parts[np.uint64(first) + edge] = np.uint32(columns[edge]) // np.uint32(N)
            columns[edge] -= np.int64(part) * N
        status = _multiply(slots, b, N, n_edges)
    labels = pointer_to(slots[LABELS], np.int32(0))
    for edge in range(np.uint64(0 if status else n_edges)):
        room.columns[np.uint64(first) + edge] = labels[edge]
    _free_matrix(_at(slots, MATRIX))
    _free_vector(_at(slots, VECTOR))
    for slot in range(STARTS, LABELS + 1):
        free(slots[slot])
        slots[slot] = 0
    return status


@helper
def _extract_rows(slots: np.ndarray, A: int, N: int, chosen: np.intp, n: int) -> int:
    """Leave the three arrays of A[rows, :] in the slots, given the address of `n` rows."""
    status, rows, sizes = _renew_matrix(slots, n, N), slots[MATRIX], _at(slots, SIZES)
    status = status or _set(rows, FORMAT, BY_ROW) or _set(rows, SPARSITY, SPARSE)
    status = status or _extract(rows, 0, 0, A, chosen, n, slots[ALL], N, 0)
    arrays, iso = (_at(slots, STARTS), _at(slots, COLUMNS), _at(slots, WEIGHTS)), _at(slots, ISO)
    return status or _unpack_matrix(rows, *arrays, sizes, sizes + 8, sizes + 16, iso, 0, 0)


@helper
def _multiply(slots: np.ndarray, b: int, N: int, n: int) -> int:
    """Make T of the `n` columns in the slots, and leave T·b there."""
    free(slots[STARTS])
    slots[STARTS], slots[LABELS] = malloc(8 * (n + 1)), malloc(4 * n)
    if slots[STARTS] == 0 or slots[LABELS] == 0:
        return OUT_OF_MEMORY
    each, sums = pointer_to(slots[STARTS], np.int64(0)), pointer_to(slots[LABELS], np.int32(0))
    for edge in range(np.uint64(n + 1)):
        each[edge] = edge
    for edge in range(np.uint64(n)):
        sums[edge] = 0
    status = _renew_matrix(slots, n, N) or _new_vector(_at(slots, VECTOR), slots[INT32_TYPE], n)
    T, total, labels = slots[MATRIX], slots[VECTOR], _at(slots, LABELS)
    arrays, sizes = (_at(slots, STARTS), _at(slots, COLUMNS), _at(slots, WEIGHTS)), slots[SIZES:]
    status = status or _pack_matrix(T, *arrays, 8 * (n + 1), sizes[1], sizes[2], 1, 0, 0)
    status = status or _pack_vector(total, labels, 4 * n, 0, 0)
    status = status or _mxv(total, 0, slots[PLUS], slots[PLUS_SECOND], T, b, 0)
    return status or _unpack_vector(total, labels, _at(slots, SIZES), 0, 0)


@helper
def _renew_matrix(slots: np.ndarray, n_rows: int, n_columns: int) -> int:
    _free_matrix(_at(slots, MATRIX))
    return _new_matrix(_at(slots, MATRIX), slots[FP64_TYPE], n_rows, n_columns)


@helper
def _at(slots: np.ndarray, slot: int) -> int:
    return np.intp(slots.ctypes.data) + 8 * slot  # type: ignore[return-value]
