"""Sums of the rows of A·diag(b) by group: ΓᵀAΓ, and its change when nodes move."""

from collections.abc import Callable, Sequence
from itertools import pairwise, zip_longest
from typing import NamedTuple

import numpy as np

from sbp_graphblas.jit import helper, kernel
from sbp_graphblas.ops.rows import NO_ROWS, Rows, empty_rows, stack_rows
from sbp_graphblas.ops.simd import trailing_zeros
from sbp_graphblas.ops.tiles import tile_cuts
from sbp_graphblas.threads import parallel_map

# The rows of A·diag(b), Aᵀ·diag(b) and H for some nodes. Any of them may be NO_ROWS.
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
    depth: int = 1  # a node's rows in the parts: its layers, each with an equal share of the width


class _Accumulator(NamedTuple):
    """One dense row. Two levels of bits mark its entries, so that they come out in order."""

    sums: np.ndarray
    marks: np.ndarray
    marked_words: np.ndarray


def sum_groups(
    read: Callable[[np.ndarray], Parts], groups: Groups, columns: Columns, lengths: np.ndarray
) -> Rows:
    """Each group's sum of the rows that `read` gives, sorted and without zeros, on all threads."""
    starts, nodes, turns = groups
    if len(nodes) == 0:
        return empty_rows(len(starts) - 1)
    # A cut moves back to the start of its group, unless that would unbalance the tiles.
    cuts = np.array(tile_cuts(lengths, nodes))
    firsts = starts[starts.searchsorted(cuts, "right") - 1]
    cuts[1:] = np.where(cuts[1:] - firsts[1:] < np.diff(cuts) / 4, firsts[1:], cuts[1:])
    inner = cuts[starts[starts.searchsorted(cuts)] != cuts]
    bounds = np.sort(np.append(starts, inner)) if len(inner) else starts
    rows = [0, *bounds.searchsorted(cuts[1:-1]), len(bounds) - 1]

    def sum_tile(span: tuple[int, int]) -> Rows:
        inside = bounds[span[0] : span[1] + 1]
        tile = slice(inside[0], inside[-1])
        return _summed(read(nodes[tile]), inside - inside[0], turns[tile], columns)

    sums = stack_rows(parallel_map(sum_tile, list(pairwise(rows))))
    if len(inner) == 0:
        return sums
    return add_rows([sums._replace(starts=sums.starts[bounds.searchsorted(starts)])], columns.width)


def add_rows(matrices: Sequence[Rows], width: int) -> Rows:
    """The sum of matrices of one shape, sorted and without repeats or zeros."""
    total, each = NO_ROWS, np.arange(len(matrices[0].starts))
    for first, second in zip_longest(matrices[::2], matrices[1::2], fillvalue=NO_ROWS):
        total = _summed((total, first, second), each, each[:0], Columns(width, (0, 0, 0), width))
    return total


def _summed(parts: Parts, bounds: np.ndarray, turns: np.ndarray, columns: Columns) -> Rows:
    n_groups, width = len(bounds) - 1, columns.width
    most = min(
        sum(len(part.columns) for part in parts) + len(turns) * columns.depth, n_groups * width
    )
    out = Rows(np.zeros(n_groups + 1, np.int64), np.empty(most + 1, np.int32), np.empty(most + 1))
    marks = (np.zeros((width >> shift) + 1, np.uint64) for shift in (6, 12))
    used = _sum_groups(parts, bounds, turns, columns, _Accumulator(np.zeros(width), *marks), out)
    return Rows(out.starts, out.columns[:used], out.weights[:used])


@kernel
def _sum_groups(
    parts: Parts,
    bounds: np.ndarray,
    turns: np.ndarray,
    columns: Columns,
    total: _Accumulator,
    out: Rows,
) -> int:
    for group in range(len(bounds) - 1):
        _add_group(total, parts, bounds[group], bounds[group + 1], turns, columns)
        out.starts[group + 1] = _drain(total, out, out.starts[group])
    return out.starts[-1]


@helper
def _add_group(
    total: _Accumulator, parts: Parts, first: int, stop: int, turns: np.ndarray, columns: Columns
) -> None:
    stride = columns.width // columns.depth
    for side in range(3):
        part, offset = parts[side], columns.offsets[side]
        step = np.uint64(len(part.weights) > 1)
        if len(part.starts) and (len(turns) or columns.depth > 1):
            for node in range(first, stop):
                for layer in range(columns.depth):
                    row, shift = node * columns.depth + layer, offset + layer * stride
                    turn = turns[node] if len(turns) else 0
                    _add_move(total, parts, side, row, shift, turn, columns)
        elif len(part.starts):
            for entry in range(np.uint64(part.starts[first]), np.uint64(part.starts[stop])):
                _add(total, part.columns[entry] + offset, part.weights[entry * step])


@helper
def _add_move(
    total: _Accumulator, parts: Parts, side: int, row: int, offset: int, turn: int, columns: Columns
) -> None:
    """Moves count as made in turn: a node sees earlier ones' targets and later ones' sources."""
    part = parts[side]
    step, n_labels = np.uint64(len(part.weights) > 1), columns.n_labels if side < 2 else 2**31
    sign, move = 1.0 if turn >= 0 else -1.0, max(turn, ~turn)
    for entry in range(np.uint64(part.starts[row]), np.uint64(part.starts[row + 1])):
        label, weight = np.int64(part.columns[entry]), sign * part.weights[entry * step]
        other = label - n_labels
        if other >= 0:
            label = np.int64(columns.targets[other] if other < move else columns.sources[other])
        if other == move:
            # One end of a loop moves first. If undirected, both ends are in this entry.
            moved = weight * side if len(parts[1].starts) else weight / 2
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
