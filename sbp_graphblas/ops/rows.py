"""Compressed sparse rows, as the products return them and the kernels read them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sbp_graphblas.jit import helper, kernel
from sbp_graphblas.ops.tiles import SMALLEST_TILE, map_ranges
from sbp_graphblas.threads import parallel_map


class Rows(NamedTuple):
    """Where all weights are equal, a product's `weights` may hold just one."""

    starts: np.ndarray  # int64
    columns: np.ndarray  # int32
    weights: np.ndarray  # float64

    @property
    def n_rows(self) -> int:
        return len(self.starts) - 1

    def between(self, first: int, stop: int) -> "Rows":
        """A view of some rows. Its starts do not begin at 0."""
        return Rows(self.starts[first : stop + 1], self.columns, self.weights)


NO_ROWS = Rows(np.zeros(0, np.int64), np.zeros(0, np.int32), np.zeros(0))


def empty_rows(n_rows: int) -> Rows:
    return NO_ROWS._replace(starts=np.zeros(n_rows + 1, np.int64))


def room_for_rows(n_rows: int, longest: int) -> Rows:
    """Rows for a kernel to fill."""
    most = n_rows * longest
    return Rows(np.zeros(n_rows + 1, np.int64), np.empty(most, np.int32), np.empty(most))


def row_indices(rows: Rows) -> np.ndarray:
    """The row of each entry."""
    return np.repeat(np.arange(rows.n_rows), np.diff(rows.starts))


def take_rows(rows: Rows, chosen: np.ndarray) -> Rows:
    """The rows `chosen`, in that order."""
    return rows if len(rows.starts) == 0 else Rows(*_take_rows(rows, chosen))


@kernel
def _take_rows(rows: Rows, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    starts = np.empty(len(chosen) + 1, np.int64)
    starts[0] = 0
    for at in range(len(chosen)):
        starts[at + 1] = starts[at] + rows.starts[chosen[at] + 1] - rows.starts[chosen[at]]
    columns, weights = np.empty(starts[-1], np.int32), np.empty(starts[-1], np.float64)
    for at in range(len(chosen)):
        source = np.uint64(rows.starts[chosen[at]])
        for entry in range(np.uint64(starts[at]), np.uint64(starts[at + 1])):
            columns[entry], weights[entry] = rows.columns[source], rows.weights[source]
            source += np.uint64(1)
    return starts, columns, weights


def stack_rows(parts: Sequence[Rows]) -> Rows:
    """One matrix above the other."""
    if len(parts) == 1:
        return parts[0]
    firsts = np.cumsum([0, *(len(part.columns) for part in parts)])
    starts = [[0], *(part.starts[1:] + first for part, first in zip(parts, firsts, strict=False))]
    out = Rows(np.concatenate(starts), np.empty(firsts[-1], np.int32), np.empty(firsts[-1]))

    def copy(k: int) -> None:
        out.columns[firsts[k] : firsts[k + 1]] = parts[k].columns
        out.weights[firsts[k] : firsts[k + 1]] = parts[k].weights

    parallel_map(copy, range(len(parts)), worthwhile=firsts[-1] > 8 * SMALLEST_TILE)
    return out


def take_columns(rows: Rows, first: int, stop: int) -> Rows:
    """The columns from `first` up to `stop` of sorted rows, numbered from 0."""
    firsts = np.array([first])
    sources, starts = find_columns(rows, firsts, stop - first)
    out = Rows(starts, np.empty(starts[-1], np.int32), np.empty(starts[-1]))
    copy_columns(rows, firsts, sources, out)
    return out


def find_columns(rows: Rows, firsts: np.ndarray, width: int) -> tuple[np.ndarray, np.ndarray]:
    """Where each row's pieces from the columns `firsts` on begin: in `rows`, and in a copy."""
    n_pieces = rows.n_rows * len(firsts)
    sources, starts = np.empty(n_pieces, np.int64), np.zeros(n_pieces + 1, np.int64)
    _find_columns(rows, firsts, width, sources, starts)
    return sources, starts


def copy_columns(rows: Rows, firsts: np.ndarray, sources: np.ndarray, out: Rows) -> None:
    map_ranges(lambda a, b: _copy_columns(rows, firsts, sources, out, a, b), out.starts // 8)


@kernel
def _find_columns(
    rows: Rows, firsts: np.ndarray, width: int, sources: np.ndarray, starts: np.ndarray
) -> None:
    piece = 0
    for row in range(len(rows.starts) - 1):
        for first in firsts:
            sources[piece] = find_column(rows, row, first)
            length = find_column(rows, row, first + width) - sources[piece]
            starts[piece + 1], piece = starts[piece] + length, piece + 1


@kernel
def _copy_columns(
    rows: Rows, firsts: np.ndarray, sources: np.ndarray, out: Rows, start: int, stop: int
) -> None:
    for piece in range(start, stop):
        source, first = np.uint64(sources[piece]), firsts[piece % len(firsts)]
        for entry in range(np.uint64(out.starts[piece]), np.uint64(out.starts[piece + 1])):
            out.columns[entry] = rows.columns[source] - first
            out.weights[entry] = rows.weights[source]
            source += np.uint64(1)


@helper
def find_column(rows: Rows, row: int, column: int) -> int:
    """The first entry of a sorted row that is not left of `column`."""
    low, high = rows.starts[row], rows.starts[row + 1]
    if low == high or rows.columns[low] >= column:
        return low
    while low < high:
        middle = (low + high) >> 1
        is_left = rows.columns[np.uint64(middle)] < column
        low, high = (middle + 1 if is_left else low), (high if is_left else middle)
    return low
