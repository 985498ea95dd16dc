"""Sums of the rows of A·diag(b) by group: ΓᵀAΓ, and its change when nodes move."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from sbp_graphblas.jit import helper
from sbp_graphblas.ops.rows import (
    NO_ROWS,
    Pieces,
    Rows,
    empty_rows,
    join_pieces,
    move_piece,
    new_pieces,
    read_rows,
    stack_rows,
)
from sbp_graphblas.ops.simd import trailing_zeros
from sbp_graphblas.ops.tiles import Tiles
from sbp_graphblas.tasks import GAP, Tile, fetch_add, own, task

# The rows of A·diag(b), Aᵀ·diag(b) and H for some nodes. Any of them may be NO_ROWS. Layers
# have all their edges in the first. The second has no rows, but each of those edges' square.
Parts = tuple[Rows, Rows, Rows]

ONE, WORD_BITS, BIT = np.uint64(1), np.uint64(6), np.uint64(63)


class Groups(NamedTuple):
    """Γᵀ: group g holds nodes[starts[g]:starts[g + 1]].

    For ΔΓᵀ, move m stands in its target's group with the `turn` m, and is subtracted in its
    source's with the turn ~m.
    """

    starts: np.ndarray
    nodes: np.ndarray
    turns: np.ndarray = np.zeros(0, np.int64)


class Columns(NamedTuple):
    """Where each part's labels go. The label n_labels + m stands for the node of move m."""

    n_labels: int
    offsets: tuple[int, int, int]
    width: int
    sources: np.ndarray = np.zeros(0, np.int32)
    targets: np.ndarray = np.zeros(0, np.int32)
    directed: bool = False
    shifts: np.ndarray = np.zeros(0, np.int32)  # of layers: the offset of each square


class _Accumulator(NamedTuple):
    """One dense row. Two levels of bits mark its entries, so that they come out in order."""

    sums: np.ndarray
    marks: np.ndarray
    marked_words: np.ndarray


def sum_groups(
    read: Callable[[Tiles], Parts], groups: Groups, columns: Columns, lengths: np.ndarray
) -> Rows:
    """Each group's sum of the rows that `read` gives, sorted and without zeros, on all threads."""
    if len(groups.nodes) == 0:
        return empty_rows(len(groups.starts) - 1)
    tiles, width = Tiles.of_nodes(lengths, groups.nodes, groups.starts), columns.width
    firsts = groups.starts.searchsorted(tiles.cuts, "right") - 1
    firsts[0] = 0
    # A tile whose last group goes on will hold all of that row. A mover's loops add entries.
    last = groups.starts[firsts[1:]]
    goes_on = (tiles.cuts[:-1] <= last) & (last < tiles.cuts[1:])
    n_entries = tiles.most_work * (2 if len(columns.shifts) else 1)
    most, spare = np.minimum((np.diff(firsts) + 1) * width, n_entries), width * goes_on
    if width > n_entries and goes_on.any():  # It has no more entries than the tiles that it spans.
        spare = np.minimum(spare, n_entries * (np.bincount(firsts)[firsts[1:]] + 1))
    pieces = new_pieces(firsts, most + spare)
    room = empty_rows(0, tiles.n_threads * (most.max() + GAP))
    marks = (tiles.scratch((width >> shift) + 1, np.uint64) for shift in (6, 12))
    totals = _Accumulator(tiles.scratch(width), *marks)
    tiles.add(_sum_groups, read(tiles), groups, columns, totals, room, pieces)
    tiles.run(_keep_piece, room, spare, np.zeros(1, np.int64), pieces)
    if goes_on.any():
        Tiles(tiles.cuts).run(_unite_rows, groups.starts, totals, pieces)
    return join_pieces(pieces)


def add_rows(matrices: Sequence[Rows], width: int, chosen: np.ndarray | None = None) -> Rows:
    """The sum of matrices of one shape, or its rows `chosen`, sorted and without zeros."""
    rows, n, k = stack_rows(matrices), matrices[0].n_rows, len(matrices)
    order = ((np.arange(n) if chosen is None else chosen)[:, None] + n * np.arange(k)).ravel()

    def read(tiles: Tiles) -> Parts:
        return read_rows(tiles, rows, tiles.nodes), NO_ROWS, NO_ROWS

    groups = Groups(np.arange(0, len(order) + 1, k), order)
    return sum_groups(read, groups, Columns(width, (0, 0, 0), width), np.diff(rows.starts))


@task
def _sum_groups(
    parts: Parts,
    groups: Groups,
    columns: Columns,
    totals: _Accumulator,
    room: Rows,
    out: Pieces,
    tile: Tile,
) -> None:
    """The last group may go on in the next tile, which then ends its row."""
    k, starts, total = tile.number, groups.starts, _own_total(totals, tile.thread)
    used = out.places[k] = len(room.columns) // tile.n_threads * tile.thread
    for group in range(out.firsts[k], min(out.firsts[k + 1] + 1, len(starts) - 1)):
        _add_group(total, parts, groups, columns, group, tile)
        used = _drain(total, room, used)
        if group < out.firsts[k + 1]:
            out.rows.starts[group + 1] = used
    out.stops[k] = used


@task
def _keep_piece(room: Rows, spare: np.ndarray, taken: np.ndarray, out: Pieces, tile: Tile) -> None:
    """Each piece follows the last that was done. Memory that is never written costs nothing."""
    k, size = tile.number, out.stops[tile.number] - out.places[tile.number]
    place = fetch_add(taken, 0, size + spare[k] + 1)
    move_piece(out, k, room, out.rows, place)
    out.places[k], out.stops[k] = place, place + size


@task
def _unite_rows(starts: np.ndarray, totals: _Accumulator, out: Pieces, tile: Tile) -> None:
    """Add to the tile's last row what later tiles have of it."""
    k, rows, total = tile.number, out.rows, _own_total(totals, tile.thread)
    group = out.firsts[k + 1]
    if tile.first <= starts[group] < tile.stop:
        first = begin = rows.starts[group] if group > out.firsts[k] else out.places[k]
        while k == tile.number or out.firsts[k] == group:
            end = rows.starts[group + 1] if out.firsts[k + 1] > group else out.stops[k]
            for entry in range(begin, end):
                _add(total, rows.columns[entry], rows.weights[entry])
            if k > tile.number:
                out.places[k] = end
            k += 1
            begin = out.places[k] if out.firsts[k] == group else 0
        out.stops[tile.number] = _drain(total, rows, first)


@helper
def _own_total(totals: _Accumulator, thread: int) -> _Accumulator:
    sums, marks, words = totals
    return _Accumulator(own(sums, thread), own(marks, thread), own(words, thread))


@helper
def _add_group(
    total: _Accumulator, parts: Parts, groups: Groups, columns: Columns, group: int, tile: Tile
) -> None:
    first, stop = max(groups.starts[group], tile.first), min(groups.starts[group + 1], tile.stop)
    turns, shift = groups.turns, tile.shift
    for side in range(3):
        part, offset = parts[side], columns.offsets[side]
        if len(part.starts) and (len(turns) or len(columns.shifts)):
            for at in range(first, stop):
                _add_move(total, parts, side, at + shift, turns[at] if len(turns) else 0, columns)
        elif len(part.starts):
            begin, end = part.starts[first + shift], part.starts[stop + shift]
            for entry in range(np.uint64(begin), np.uint64(end)):
                _add(total, part.columns[entry] + offset, part.weights[entry])


@helper
def _add_move(
    total: _Accumulator, parts: Parts, side: int, row: int, turn: int, columns: Columns
) -> None:
    """Moves count as made in turn: a node sees earlier ones' targets and later ones' sources."""
    part, n_labels = parts[side], columns.n_labels if side < 2 else 2**31
    sign, move = 1.0 if turn >= 0 else -1.0, max(turn, ~turn)
    offset, is_layered = columns.offsets[side], side == 0 and len(columns.shifts) > 0
    for entry in range(np.uint64(part.starts[row]), np.uint64(part.starts[row + 1])):
        label, weight = np.int64(part.columns[entry]), sign * part.weights[entry]
        other, square = label - n_labels, side
        if is_layered:
            square = parts[1].columns[entry]
            offset = columns.shifts[np.uint32(square)]
        if other >= 0:
            label = np.int64(columns.targets[other] if other < move else columns.sources[other])
        if other == move:
            # One end of a loop moves first. If undirected, both ends are in this entry.
            moved = weight * (square & 1) if columns.directed else weight / 2
            _add(total, columns.targets[move] + offset, moved)
            _add(total, label + offset, -moved)
        _add(total, label + offset, weight)


@helper
def _add(total: _Accumulator, column: int | np.int64, weight: float) -> None:
    at = np.uint64(column)
    word = at >> WORD_BITS
    marks = total.marks[word]
    if marks == 0:
        total.marked_words[word >> WORD_BITS] |= ONE << (word & BIT)
    total.marks[word] = marks | (ONE << (at & BIT))
    total.sums[at] += weight


@helper
def _drain(total: _Accumulator, out: Rows, used: int) -> int:
    """Move the entries to `out`, and return how many it then has."""
    for high in range(np.uint64(len(total.marked_words))):
        words, total.marked_words[high] = total.marked_words[high], 0
        while words:
            word = (high << WORD_BITS) | trailing_zeros(words)
            bits, total.marks[word] = total.marks[word], 0
            while bits:
                column = (word << WORD_BITS) | trailing_zeros(bits)
                weight, total.sums[column] = total.sums[column], 0.0
                out.columns[np.uint64(used)], out.weights[np.uint64(used)] = column, weight
                used += weight != 0.0
                bits &= bits - ONE
            words &= words - ONE
    return used
