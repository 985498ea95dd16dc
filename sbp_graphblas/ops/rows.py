"""Compressed sparse rows, as the products return them and the kernels read them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sbp_graphblas.jit import helper, kernel
from sbp_graphblas.ops.tiles import Tiles, first_above
from sbp_graphblas.tasks import GAP, Tile, task


class Rows(NamedTuple):
    starts: np.ndarray  # int64
    columns: np.ndarray  # int32
    weights: np.ndarray  # float64

    @property
    def n_rows(self) -> int:
        return len(self.starts) - 1


class Pieces(NamedTuple):
    """Rows that tiles write side by side, with gaps, since their lengths are not known before."""

    rows: Rows
    firsts: np.ndarray  # tile k writes the ends of the rows from firsts[k] up to firsts[k + 1]
    places: np.ndarray  # where its entries start
    stops: np.ndarray  # and where they end


NO_ROWS = Rows(np.zeros(0, np.int64), np.zeros(0, np.int32), np.zeros(0))


def empty_rows(n_rows: int, room: int = 0) -> Rows:
    return Rows(np.zeros(n_rows + 1, np.int64), np.empty(room, np.int32), np.empty(room))


def room_for(tiles: Tiles, longest: int = 0) -> Rows:
    """Room for each thread's tile: a row for each node, of its own length or else the `longest`."""
    n_entries = tiles.n_threads * ((tiles.most_rows * longest or tiles.most_work) + GAP)
    starts = np.empty(tiles.n_threads * (tiles.most_rows + GAP), np.int64)
    return Rows(starts, np.empty(n_entries, np.int32), np.empty(n_entries))


@helper
def enter(room: Rows, tile: Tile) -> int:
    """Start a tile's first row, and return where its entries go."""
    first = room.starts[tile.row] = len(room.columns) // tile.n_threads * tile.thread
    return first


def row_indices(rows: Rows) -> np.ndarray:
    """The row of each entry."""
    return np.repeat(np.arange(rows.n_rows), np.diff(rows.starts))


def read_rows(tiles: Tiles, rows: Rows, chosen: np.ndarray, longest: int = 0) -> Rows:
    """A room that will hold the rows `chosen`, one for each of the tiles' nodes."""
    if len(rows.starts) == 0:
        return rows
    tiles.add(_read_rows, rows, chosen, room := room_for(tiles, longest))
    return room


@task
def _read_rows(rows: Rows, chosen: np.ndarray, room: Rows, tile: Tile) -> None:
    used = np.uint64(enter(room, tile))
    for at in range(tile.first, tile.stop):
        row = np.uint64(chosen[at])
        for entry in range(np.uint64(rows.starts[row]), np.uint64(rows.starts[row + np.uint64(1)])):
            room.columns[used], room.weights[used] = rows.columns[entry], rows.weights[entry]
            used += np.uint64(1)
        room.starts[at + tile.shift + 1] = used


def new_pieces(firsts: np.ndarray, most: np.ndarray) -> Pieces:
    """Room for the `most` entries of each tile, and for one more."""
    stops = (most + 1).cumsum()
    return Pieces(empty_rows(firsts[-1], stops[-1]), firsts, stops - most - 1, stops)


def join_pieces(pieces: Pieces) -> Rows:
    """The rows without the gaps."""
    (starts, columns, weights), ends = pieces.rows, (pieces.stops - pieces.places).cumsum()
    if len(ends) == 1:
        return Rows(starts, columns[: ends[0]], weights[: ends[0]])
    out = Rows(starts, np.empty(ends[-1], np.int32), np.empty(ends[-1]))
    Tiles(np.arange(len(ends) + 1)).run(_close_gaps, pieces, ends, out)
    return out


@task
def _close_gaps(pieces: Pieces, ends: np.ndarray, out: Rows, tile: Tile) -> None:
    k = tile.number
    move_piece(pieces, k, pieces.rows, out, ends[k] - pieces.stops[k] + pieces.places[k])


@helper
def move_piece(pieces: Pieces, k: int, rows: Rows, out: Rows, place: int) -> None:
    """Copy piece k from `rows` to a `place` in `out`."""
    source, target = np.uint64(pieces.places[k]), np.uint64(place)
    for row in range(pieces.firsts[k], pieces.firsts[k + 1]):
        out.starts[row + 1] += place - pieces.places[k]
    for entry in range(np.uint64(pieces.stops[k]) - source):
        out.columns[target + entry] = rows.columns[source + entry]
        out.weights[target + entry] = rows.weights[source + entry]


def stack_rows(parts: Sequence[Rows]) -> Rows:
    """One matrix above the other."""
    if len(parts) == 1:
        return parts[0]
    starts, columns, weights = zip(*parts, strict=True)
    lengths = np.concatenate([[0], *map(np.diff, starts)])
    return Rows(lengths.cumsum(), np.concatenate(columns), np.concatenate(weights))


def take_columns(rows: Rows, first: int, stop: int) -> Rows:
    """The columns from `first` up to `stop` of sorted rows, numbered from 0."""
    sources, starts = find_columns(rows, first, stop)
    out = Rows(starts, np.empty(starts[-1], np.int32), np.empty(starts[-1]))
    copy_columns(rows, first, sources, out)
    return out


def find_columns(rows: Rows, first: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
    """Where each row's columns from `first` up to `stop` begin: in `rows`, and in a copy."""
    sources, starts = np.empty(rows.n_rows, np.int64), np.zeros(rows.n_rows + 1, np.int64)
    _find_columns(rows, first, stop, sources, starts)
    return sources, starts


def copy_columns(rows: Rows, first: int, sources: np.ndarray, out: Rows) -> None:
    Tiles.of_work(out.starts).run(_copy_columns, rows, first, sources, out)


@kernel
def _find_columns(
    rows: Rows, first: int, stop: int, sources: np.ndarray, starts: np.ndarray
) -> None:
    for row in range(len(sources)):
        sources[row] = find_column(rows, row, first)
        starts[row + 1] = starts[row] + find_column(rows, row, stop) - sources[row]


@task
def _copy_columns(rows: Rows, first: int, sources: np.ndarray, out: Rows, tile: Tile) -> None:
    for row in range(tile.first, tile.stop):
        source = np.uint64(sources[row])
        for entry in range(np.uint64(out.starts[row]), np.uint64(out.starts[row + 1])):
            out.columns[entry] = rows.columns[source] - first
            out.weights[entry] = rows.weights[source]
            source += np.uint64(1)


@helper
def find_column(rows: Rows, row: int, column: int) -> int:
    """The first entry of a sorted row that is not left of `column`."""
    low, high = rows.starts[row], rows.starts[row + 1]
    if low == high or rows.columns[low] >= column:
        return low
    return first_above(rows.columns, column - 1, low, high)


@helper
def weight_at(rows: Rows, row: int, column: int) -> float:
    """An entry of sorted rows, or 0."""
    at = find_column(rows, row, column)
    return rows.weights[at] if at < rows.starts[row + 1] and rows.columns[at] == column else 0.0
