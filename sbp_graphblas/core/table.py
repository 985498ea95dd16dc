"""The blocks' profiles [M, Mᵀ, H] in a form that kernels read and update in constant time.

Each row has its own slots, so threads can write to different rows at once.
"""

from typing import NamedTuple

import numpy as np

from sbp_graphblas.jit import helper
from sbp_graphblas.ops.grouping import add_rows
from sbp_graphblas.ops.rows import Pieces, Rows, find_column, join_pieces, new_pieces
from sbp_graphblas.ops.tiles import Tiles
from sbp_graphblas.tasks import Tile, task

# A full array is faster than hashing, and is used while it is small or not much larger.
ALWAYS_DENSE = 1 << 19
# Sweeps rank all blocks by a full array, so theirs may be much larger than that of merges.
DENSE_CELLS_PER_ENTRY = {"sweeps": 16, "merges": 4}
# Linear probing slows sharply once more than this share of a row's slots is taken.
FULLEST = 0.75
FREE = -1


class Table(NamedTuple):
    """Row r has the slots from starts[r]: hashed, or one for each column if `keys` is empty."""

    width: int
    starts: np.ndarray
    keys: np.ndarray
    values: np.ndarray
    used: np.ndarray  # the hashed slots that each row has taken

    @property
    def is_dense(self) -> bool:
        return len(self.keys) == 0


def build_table(
    profiles: Rows, width: int, room: np.ndarray | int = 0, use: str = "sweeps"
) -> Table:
    """The table of `profiles`, whose rows can take `room` more entries."""
    n_rows, lengths = profiles.n_rows, np.diff(profiles.starts) + room
    if n_rows * width <= max(ALWAYS_DENSE, DENSE_CELLS_PER_ENTRY[use] * len(profiles.columns)):
        starts, n_keys = np.arange(n_rows + 1) * width, 0
    else:
        starts = np.zeros(n_rows + 1, np.int64)
        n_keys = np.cumsum(2 * lengths + 2, out=starts[1:])[-1]
    keys, values = np.empty(n_keys, np.int32), np.empty(starts[-1])
    table = Table(width, starts, keys, values, np.zeros(n_rows, np.int64))
    Tiles.of_work(profiles.starts + starts // 8).run(_fill, table, profiles)
    return table


def add_moves(table: Table, moved: Rows, n_sides: int, n_parts: int) -> Table:
    """Add ΔΓᵀ[AΓ, AᵀΓ, H] to the rows, and its transpose to the columns. The table may be new."""
    n_rows = moved.n_rows
    if not table.is_dense:
        linked = moved.columns[moved.columns < n_parts * n_rows] % n_rows
        room = np.diff(moved.starts) + np.bincount(linked, minlength=n_rows)
        if (table.used + room > FULLEST * np.diff(table.starts)).any():
            table = build_table(table_rows(table), table.width, room)
    Tiles.of_work(moved.starts * 2).run(_add_moves, table, moved, n_sides, n_parts)
    return table


def table_rows(
    table: Table, rows: np.ndarray | None = None, places: np.ndarray | None = None
) -> Rows:
    """The sorted rows, or some `rows` of them with column c renumbered to places[c]."""
    rows = np.arange(len(table.used)) if rows is None else rows
    places = np.arange(table.width, dtype=np.int32) if places is None else places
    slots = np.concatenate([[0], np.cumsum(np.diff(table.starts)[rows])])
    tiles = Tiles.of_work(slots // 4)
    tiles.run(
        _read, table, rows, places, pieces := new_pieces(tiles.cuts, np.diff(slots[tiles.cuts]))
    )
    return join_pieces(pieces) if table.is_dense else add_rows([join_pieces(pieces)], table.width)


@task
def _fill(table: Table, profiles: Rows, tile: Tile) -> None:
    for row in range(tile.first, tile.stop):
        for slot in range(np.uint64(table.starts[row]), np.uint64(table.starts[row + 1])):
            table.values[slot] = 0.0
        if len(table.keys):
            for slot in range(np.uint64(table.starts[row]), np.uint64(table.starts[row + 1])):
                table.keys[slot] = FREE
        _add_row(table, profiles, row)


@task
def _add_moves(table: Table, moved: Rows, n_sides: int, n_parts: int, tile: Tile) -> None:
    """Only the tile's rows of the table are written."""
    B, first, stop = len(table.used), tile.first, tile.stop
    for row in range(first, stop):
        _add_row(table, moved, row)
    for block in range(B):
        for part in range(n_parts):
            mirror = (part ^ (n_sides - 1)) * B + block
            entry, end = find_column(moved, block, part * B + first), moved.starts[block + 1]
            while entry < end and moved.columns[entry] < part * B + stop:
                _add(table, moved.columns[entry] - part * B, mirror, moved.weights[entry])
                entry += 1


@task
def _read(table: Table, rows: np.ndarray, places: np.ndarray, pieces: Pieces, tile: Tile) -> None:
    out, used = pieces.rows, np.uint64(pieces.places[tile.number])
    for at in range(tile.first, tile.stop):
        start = np.uint64(table.starts[rows[at]])
        for slot in range(start, np.uint64(table.starts[rows[at] + 1])):
            column = table.keys[slot] if len(table.keys) else np.int32(slot - start)
            out.columns[used], out.weights[used] = places[column], table.values[slot]
            used += np.uint64(table.values[slot] != 0.0)
        out.starts[at + 1] = used
    pieces.stops[tile.number] = used


@helper
def _add_row(table: Table, rows: Rows, row: int) -> None:
    for entry in range(np.uint64(rows.starts[row]), np.uint64(rows.starts[row + 1])):
        _add(table, row, rows.columns[entry], rows.weights[entry])


@helper
def _slot(table: Table, row: int, column: int) -> int:
    if len(table.keys) == 0:
        return np.uint64(row * table.width + column)  # type: ignore[return-value]
    start = np.uint64(table.starts[np.uint64(row)])
    stop = np.uint64(table.starts[np.uint64(row + 1)])
    chance = (np.uint64(column) * np.uint64(0x9E3779B97F4A7C15)) >> np.uint64(32)
    at = start + ((chance * (stop - start)) >> np.uint64(32))
    while table.keys[at] != column and table.keys[at] != FREE:
        at = at + np.uint64(1) if at + np.uint64(1) < stop else start
    return at  # type: ignore[return-value]


@helper
def get(table: Table, row: int, column: int) -> float:
    slot = _slot(table, row, column)
    # Most cells of a hashed table are empty, and so spare a trip to memory.
    return 0.0 if len(table.keys) and table.keys[slot] == FREE else table.values[slot]


@helper
def _add(table: Table, row: int, column: int, amount: float) -> None:
    slot = _slot(table, row, column)
    if len(table.keys) and table.keys[slot] == FREE:
        table.keys[slot] = column
        table.used[row] += 1
    table.values[slot] += amount
