"""Sums of the entries that A·diag(b) has in the same column: the rows of AΓ, node by node."""

import numpy as np

from sbp_graphblas.jit import helper, kernel
from sbp_graphblas.ops.grouping import Columns, Parts
from sbp_graphblas.ops.rows import Rows, enter, room_for
from sbp_graphblas.ops.tiles import Tiles
from sbp_graphblas.tasks import Tile, own, task


def tally(tiles: Tiles, parts: Parts, columns: Columns) -> Rows:
    """A room that will hold the `parts` side by side, with the entries of a column added up.

    Applied to A·diag(b) this gives AΓ. Columns stand in the order of their first appearance.
    """
    places = tiles.scratch(columns.width, np.int32)
    tiles.add(_tally, parts, columns, places, room := room_for(tiles))
    return room


@task
def _tally(parts: Parts, columns: Columns, places: np.ndarray, out: Rows, tile: Tile) -> None:
    used, place = enter(out, tile), own(places, tile.thread)
    out.weights[used] = 0.0
    for column in range(np.uint64(len(place))):
        place[column] = -1
    for row in range(tile.row, tile.stop + tile.shift):
        first = used
        if len(columns.shifts):
            for entry in range(
                np.uint64(parts[0].starts[row]), np.uint64(parts[0].starts[row + 1])
            ):
                offset = columns.shifts[np.uint32(parts[1].columns[entry])]
                used = _add_entry(parts[0], entry, offset, place, out, first, used)
        else:
            used = _add_row(parts[0], row, columns.offsets[0], place, out, first, used)
            used = _add_row(parts[1], row, columns.offsets[1], place, out, first, used)
        used = _add_row(parts[2], row, columns.offsets[2], place, out, first, used)
        out.starts[row + 1] = used


@helper
def _add_row(
    part: Rows, row: int, offset: int, place: np.ndarray, out: Rows, first: int, used: int
) -> int:
    if len(part.starts):
        for entry in range(np.uint64(part.starts[row]), np.uint64(part.starts[row + 1])):
            used = _add_entry(part, entry, offset, place, out, first, used)
    return used


@helper
def _add_entry(
    part: Rows, entry: int, offset: int, place: np.ndarray, out: Rows, first: int, used: int
) -> int:
    # No branch, since whether a column is new cannot be predicted. Unsigned indices skip
    # numba's test for negative ones.
    column = np.uint32(part.columns[entry] + offset)
    seen = place[column]
    is_new = seen < first
    at = np.uint32(used if is_new else seen)
    place[column] = at
    out.columns[at] = column
    out.weights[at] += part.weights[entry]
    out.weights[np.uint64(used + is_new)] = 0.0
    return used + is_new


def count_pairs(rows: np.ndarray, columns: np.ndarray, width: int) -> tuple[np.ndarray, ...]:
    """The distinct pairs of `rows` and `columns` below `width`, in order, and their counts."""
    keys = rows.astype(np.int64) * width + columns
    if keys.max() > 4 * len(keys):
        keys, counts = np.unique(keys, return_counts=True)
    else:
        table = np.bincount(keys)
        keys = np.flatnonzero(table)
        counts = table[keys]
    return *np.divmod(keys, width), counts


def ranks_within(groups: np.ndarray, keys: np.ndarray) -> np.ndarray:
    """Each item's place in its group, from 0 for the lowest key."""
    order, ranks = np.lexsort((keys, groups)), np.empty(len(groups), np.int64)
    ranks[order] = np.arange(len(order)) - groups[order].searchsorted(groups[order])
    return ranks


def group_by(keys: np.ndarray, n_groups: int) -> tuple[np.ndarray, np.ndarray]:
    """The positions of `keys` in order of key, stably, and where each group starts among them."""
    order, starts = np.empty(len(keys), np.int64), np.zeros(n_groups + 2, np.int64)
    _counting_sort(keys.astype(np.int32, copy=False), order, starts)
    return order, starts[:-1]


@kernel
def _counting_sort(keys: np.ndarray, order: np.ndarray, starts: np.ndarray) -> None:
    for key in keys:
        starts[key + 2] += 1
    for group in range(2, len(starts)):
        starts[group] += starts[group - 1]
    for position in range(len(keys)):
        order[starts[keys[position] + 1]] = position
        starts[keys[position] + 1] += 1
