"""The blocks' profiles [M, Mᵀ, H] in a form that kernels read and update in constant time."""

from typing import NamedTuple

import numpy as np

from sbp_graphblas.jit import helper, kernel
from sbp_graphblas.ops.products import Rows
from sbp_graphblas.ops.sums import Entries

# A full array is faster than hashing, and is used while it is small or not much larger.
ALWAYS_DENSE = 1 << 19
DENSE_CELLS_PER_ENTRY = 24
# Linear probing slows sharply once more than this share of the slots is taken.
FULLEST = 0.6
FREE = -1


class Table(NamedTuple):
    """Entry (r, c) has the key r·width + c: its place if there are no `keys`, else hashed."""

    width: int
    keys: np.ndarray
    values: np.ndarray
    used: np.ndarray  # one number: the slots taken


def build_table(profiles: Rows, width: int) -> Table:
    n_cells, n_entries = (len(profiles.starts) - 1) * width, len(profiles.columns)
    if n_cells <= max(ALWAYS_DENSE, DENSE_CELLS_PER_ENTRY * n_entries):
        table = Table(width, np.zeros(0, np.int64), np.zeros(n_cells), np.zeros(1, np.int64))
    else:
        table = _hashed(width, n_entries)
    rows = np.repeat(np.arange(len(profiles.starts) - 1), np.diff(profiles.starts))
    _insert(table, rows * width + profiles.columns, profiles.weights)
    return table


def with_room(table: Table, n_more: int) -> Table:
    """The table, or a larger copy if it could not take `n_more` new entries."""
    if len(table.keys) == 0 or table.used[0] + n_more <= FULLEST * len(table.keys):
        return table
    filled = np.flatnonzero(table.values != 0)
    larger = _hashed(table.width, len(filled) + n_more)
    _insert(larger, table.keys[filled], table.values[filled])
    return larger


def table_entries(table: Table) -> Entries:
    filled = np.flatnonzero(table.values != 0)
    rows, columns = np.divmod(table.keys[filled] if len(table.keys) else filled, table.width)
    return rows, columns, table.values[filled]


def _hashed(width: int, n_entries: int) -> Table:
    n_slots = 1 << (2 * n_entries).bit_length()
    return Table(width, np.full(n_slots, FREE, np.int64), np.zeros(n_slots), np.zeros(1, np.int64))


@kernel
def _insert(table: Table, keys: np.ndarray, values: np.ndarray) -> None:
    for at in range(len(keys)):
        add(table, 0, keys[at], values[at])


@helper
def _slot(table: Table, key: int) -> int:
    if len(table.keys) == 0:
        return np.uint64(key)  # type: ignore[return-value]
    mask = np.uint64(len(table.keys) - 1)
    slot = ((np.uint64(key) * np.uint64(0x9E3779B97F4A7C15)) >> np.uint64(29)) & mask
    while table.keys[slot] != key and table.keys[slot] != FREE:
        slot = (slot + np.uint64(1)) & mask
    return slot  # type: ignore[return-value]


@helper
def get(table: Table, row: int, column: int) -> float:
    return table.values[_slot(table, row * table.width + column)]


@helper
def add(table: Table, row: int, column: int, amount: float) -> None:
    key = row * table.width + column
    slot = _slot(table, key)
    if len(table.keys) and table.keys[slot] == FREE:
        table.keys[slot] = key
        table.used[0] += 1
    table.values[slot] += amount
