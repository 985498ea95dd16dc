"""Sums of the entries that A·diag(b) has in the same column: the rows of AΓ, node by node."""

import numpy as np

from sbp_graphblas.jit import helper, kernel
from sbp_graphblas.ops.rows import Rows


def tally(
    parts: tuple[Rows, Rows, Rows], offsets: tuple[int, int, int], width: int, depth: int = 1
) -> Rows:
    """Lay three sets of rows side by side, at `offsets`, and add up entries in the same column.

    Applied to A·diag(b) this gives AΓ. Columns stand in the order of their first appearance.
    With a `depth`, so many rows are the layers of one, and each has an equal share of the width.
    """
    n_rows = (max(len(part.starts) for part in parts) - 1) // depth
    most = min(sum(len(part.columns) for part in parts), n_rows * width)
    out = Rows(np.zeros(n_rows + 1, np.int64), np.empty(most, np.int32), np.empty(most + 1))
    used = _tally(parts, offsets, depth, np.full(width, -1, np.int32), out)
    return Rows(out.starts, out.columns[:used], out.weights[:used])


@kernel
def _tally(
    parts: tuple[Rows, Rows, Rows],
    offsets: tuple[int, int, int],
    depth: int,
    place: np.ndarray,
    out: Rows,
) -> int:
    used, stride = 0, len(place) // depth
    out.weights[0] = 0.0
    for row in range(len(out.starts) - 1):
        first = used
        for layer in range(depth):
            at, shift = row * depth + layer, layer * stride
            used = _add_row(parts[0], at, offsets[0] + shift, place, out, first, used)
            used = _add_row(parts[1], at, offsets[1] + shift, place, out, first, used)
        used = _add_row(parts[2], row, offsets[2], place, out, first, used)
        out.starts[row + 1] = used
    return used


@helper
def _add_row(
    part: Rows, row: int, offset: int, place: np.ndarray, out: Rows, first: int, used: int
) -> int:
    if len(part.starts) == 0:
        return used
    step = np.uint64(len(part.weights) > 1)
    # No branch, since whether a column is new cannot be predicted. Unsigned indices skip
    # numba's test for negative ones.
    for entry in range(np.uint64(part.starts[row]), np.uint64(part.starts[row + 1])):
        column = np.uint32(part.columns[entry] + offset)
        seen = place[column]
        is_new = seen < first
        at = np.uint32(used if is_new else seen)
        place[column] = at
        out.columns[at] = column
        out.weights[at] += part.weights[entry * step]
        used += is_new
        out.weights[np.uint64(used)] = 0.0
    return used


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
