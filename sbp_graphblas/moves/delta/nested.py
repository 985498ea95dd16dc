"""ΔS under the nested objective: the change on a node's own level, and on each one above.

On every level the groups first get their new sizes, and then the node's edges change groups.
"""

import math
from typing import NamedTuple

import numpy as np

from sbp_graphblas.jit import helper
from sbp_graphblas.model.level import IN, OUT, SIZE
from sbp_graphblas.model.nested import ways, ways_within
from sbp_graphblas.model.objectives import Terms, cell
from sbp_graphblas.model.table import Table, get
from sbp_graphblas.moves.delta import flat
from sbp_graphblas.moves.delta.above import Above, resizing
from sbp_graphblas.moves.delta.state import State, is_last
from sbp_graphblas.ops.rows import Rows


class NestedTerms(NamedTuple):
    """For the lowest level."""

    flat: Terms
    above: Above
    sums: np.ndarray  # room for a profile by group, which is left at 0


class GroupingTerms(NamedTuple):
    """For an upper level."""

    flat: Terms
    above: Above
    sums: np.ndarray
    each: np.ndarray  # 0 to B − 1
    steps: np.ndarray  # ΔS of each group's losing, and gaining, one member; NaN until it is needed


class _Shift(NamedTuple):
    """A node's edges go from group a to group b, which by then have these sizes."""

    a: int
    b: int
    size_a: float
    size_b: float
    loop: float


@helper
def leaving_block(terms: NestedTerms, state: State, profiles: Rows, row: int, node: int) -> float:
    return flat.leaving(terms.flat, state, profiles, row, node) + _loss(terms.above, state, node)


@helper
def joining_block(
    terms: NestedTerms, state: State, profiles: Rows, row: int, node: int, block: int, most: float
) -> float:
    change = flat.joining(terms.flat, state, profiles, row, node, block, most)
    return change + _crossing(terms, state, profiles, row, node, block, most - change)


@helper
def leaving_group(terms: GroupingTerms, state: State, profiles: Rows, row: int, node: int) -> float:
    r, totals = int(state.labels[node]), state.block_totals
    size = totals[r, SIZE] - state.node_totals[node, SIZE]
    return _resized(terms, state, r, size) + _loss(terms.above, state, node)


@helper
def joining_group(
    terms: GroupingTerms, state: State, profiles: Rows, row: int, node: int, block: int, most: float
) -> float:
    r, s, totals = int(state.labels[node]), int(block), state.block_totals
    size = state.node_totals[node, SIZE]
    shift = _Shift(r, s, totals[r, SIZE] - size, totals[s, SIZE] + size, state.loops[node])
    change = _resized(terms, state, s, shift.size_b)
    # Each group was resized as if the other kept its size.
    for side in range(2 if terms.flat.directed else 1):
        shared = get(state.table, r, side * len(totals) + s)
        for size_r, sign in ((shift.size_a, 1.0), (totals[r, SIZE], -1.0)):
            change += sign * ways(terms.flat, size_r * shift.size_b, shared)
            change -= sign * ways(terms.flat, size_r * totals[s, SIZE], shared)
    change += _shifting(terms, state.table, totals, terms.each, profiles, row, shift)
    return change + _crossing(terms, state, profiles, row, node, block, most - change)


@helper
def _resized(terms: GroupingTerms, state: State, group: int, size: float) -> float:
    before, way = state.block_totals[group, SIZE], int(size > state.block_totals[group, SIZE])
    is_step = abs(size - before) == 1
    if is_step and not np.isnan(terms.steps[group, way]):
        return terms.steps[group, way]
    change = resizing(terms.flat, state.table, state.block_totals, group, size)
    change += cell(terms.flat, before) - cell(terms.flat, size)
    if is_step:
        terms.steps[group, way] = change
    return change


@helper
def _loss(above: Above, state: State, node: int) -> float:
    if len(above.ancestors) and is_last(state, node):
        return above.losses[above.ancestors[0, state.labels[node]]]
    return 0.0


@helper
def _crossing(
    terms: NestedTerms | GroupingTerms,
    state: State,
    profiles: Rows,
    row: int,
    node: int,
    s: int,
    most: float,
) -> float:
    """ΔS of the edges on the levels above, up to the first on which both blocks share a group.

    A move that costs more than `most` is not followed further up, where it would nearly always
    cost more still. But a group of heavier members charges less for an edge, which is allowed for.
    """
    above, r, shrinks, change = terms.above, state.labels[node], is_last(state, node), 0.0
    if above.wall >= 0 and above.ancestors[above.wall, r] != above.ancestors[above.wall, s]:
        return np.inf
    degree = state.node_totals[node, OUT] + state.node_totals[node, IN]
    for level in range(len(above.ancestors)):
        groups = above.ancestors[level]
        a, b = int(groups[r]), int(groups[s])
        if a == b or change > most + degree * math.log(max(_load(above, b) / _load(above, a), 1.0)):
            break
        size_a, size_b = above.totals[a, SIZE] - shrinks, above.totals[b, SIZE]
        shift = _Shift(a, b, size_a, size_b, state.loops[node])
        change += _shifting(terms, above.table, above.totals, groups, profiles, row, shift)
        shrinks = size_a == 0
    return change


@helper
def _load(above: Above, group: int) -> float:
    return (above.totals[group, OUT] + above.totals[group, IN] + 1) / above.totals[group, SIZE]


@helper
def _shifting(
    terms: NestedTerms | GroupingTerms,
    table: Table,
    totals: np.ndarray,
    groups: np.ndarray,
    profiles: Rows,
    row: int,
    shift: _Shift,
) -> float:
    """ΔS of one level's edges, where `groups` has the group of each block in the profile."""
    cells, sums, B, G = terms.flat, terms.sums, len(groups), len(totals)
    a, b, size_a, size_b, loop = shift
    first, stop = np.uint64(profiles.starts[row]), np.uint64(profiles.starts[row + 1])
    n_links, mirror = (2 * B, G) if cells.directed else (B, 0)
    for entry in range(first, stop):
        column = profiles.columns[entry]
        if column < n_links:
            sums[groups[column] if column < B else G + groups[column - B]] += profiles.weights[
                entry
            ]
    to_a, from_a, to_b, from_b = sums[a] - loop, sums[mirror + a] - loop, sums[b], sums[mirror + b]
    sums[a] = sums[b] = sums[mirror + a] = sums[mirror + b] = change = 0.0
    for entry in range(first, stop):
        column = profiles.columns[entry]
        if column >= n_links:
            continue
        t = groups[column if column < B else column - B]
        place = t if column < B else G + t
        weight, size, sums[place] = sums[place], totals[t, SIZE], 0.0
        if weight > 0:
            change += _adding(cells, size_a * size, get(table, a, place), -weight)
            change += _adding(cells, size_b * size, get(table, b, place), weight)

    within_a, within_b = max(get(table, a, a), to_a + from_a + loop), get(table, b, b)
    change += ways_within(cells, size_a, within_a - to_a - from_a - loop)
    change += ways_within(cells, size_b, within_b + to_b + from_b + loop)
    change -= ways_within(cells, size_a, within_a) + ways_within(cells, size_b, within_b)
    change += _adding(cells, size_a * size_b, get(table, a, b), from_a - to_b)
    if cells.directed:
        change += _adding(cells, size_a * size_b, get(table, b, a), to_a - from_b)
    return change


@helper
def _adding(terms: Terms, n_pairs: float, n_edges: float, more: float) -> float:
    # The levels above stand still during a chain, so they may lack the edges of a node that moved.
    n_edges = max(n_edges, -more)
    return ways(terms, n_pairs, n_edges + more) - ways(terms, n_pairs, n_edges)
