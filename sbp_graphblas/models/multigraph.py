"""The edges of an upper level, whose nodes are blocks (Peixoto, Phys. Rev. X 4, 011047).

Given the weights between the groups, all multigraphs of their members are equally likely.
"""

import math
from typing import NamedTuple

import numpy as np

from sbp_graphblas.core.level import SIZE
from sbp_graphblas.core.state import Cell, Mover, State, others_total
from sbp_graphblas.core.table import Table, get
from sbp_graphblas.core.terms import Blocks, Term
from sbp_graphblas.jit import helper, kernel
from sbp_graphblas.models.counting import Cells, factorials, ways
from sbp_graphblas.ops.rows import Rows
from sbp_graphblas.ops.tiles import Tiles
from sbp_graphblas.tasks import own


class Multigraph(Term):
    """Σ ln C(n_r·n_s + M_rs − 1, M_rs)."""

    def length(self, model: Blocks) -> float:
        return _sum_ways(self._groups(model), model.blocks.own_profiles)

    def scorer(self, model: Blocks, origins: np.ndarray) -> "MultigraphScorer":
        each = np.arange(len(origins), dtype=np.int32)
        return MultigraphScorer(factorials(), each, np.zeros((0, 0)), np.zeros((0, 2)))

    def _groups(self, model: Blocks) -> "Groups":
        return Groups(factorials(), self.census.directed, model.blocks.totals)


class Groups(NamedTuple):
    """Of one level, or of several side by side."""

    cells: Cells
    directed: bool
    totals: np.ndarray


class Shift(NamedTuple):
    """A node's edges go from group a to group b, which by then have these sizes."""

    a: int
    b: int
    size_a: float
    size_b: float


class MultigraphScorer(NamedTuple):
    """The two groups first get their new sizes, and then the node's edges change groups."""

    cells: Cells
    each: np.ndarray  # 0 to B − 1
    sums: np.ndarray  # each thread's room for `shifting`
    steps: np.ndarray  # ΔS of each group's losing, and gaining, one member; NaN until it is needed

    def prepared(self, state: State, tiles: Tiles) -> "MultigraphScorer":
        B = len(self.each)
        return self._replace(sums=tiles.scratch(2 * B), steps=np.full((B, 2), np.nan))

    @helper
    def placing(self, state: State, mover: Mover, s: int, most: float) -> float:
        r, totals, table = mover.home, state.block_totals, state.tables[0]
        groups = Groups(self.cells, state.directed, totals)
        size = state.node_totals[mover.node, SIZE]
        shift = Shift(r, s, others_total(state, mover, r, SIZE), totals[s, SIZE] + size)
        way = int(s != r)
        change = self.steps[s, way]
        if size != 1 or np.isnan(change):
            change = resizing(groups, table, s, shift.size_b if way else shift.size_a)
        if size == 1:
            self.steps[s, way] = change
        if s == r:
            return -change
        # Each group was resized as if the other kept its size.
        for side in range(2 if state.directed else 1):
            shared = get(table, r, side * len(totals) + s)
            for size_r, sign in ((shift.size_a, 1.0), (totals[r, SIZE], -1.0)):
                change += sign * ways(self.cells, size_r * shift.size_b, shared)
                change -= sign * ways(self.cells, size_r * totals[s, SIZE], shared)
        return change + shifting(groups, table, self.each, self.sums, state, mover, shift)

    @helper
    def estimate(self, state: State, cell: Cell) -> float:
        n_pairs = state.block_totals[cell.block, SIZE] * state.block_totals[cell.partner, SIZE]
        return math.log((max(n_pairs, 1.0) + cell.weight) / (cell.weight + 1))

    @helper
    def slope(self, state: State, block: int, column: int, step: float) -> float:
        if column != SIZE:
            return 0.0
        groups = Groups(self.cells, state.directed, state.block_totals)
        return resizing(groups, state.tables[0], block, state.block_totals[block, SIZE] + 1)


@kernel
def _sum_ways(groups: Groups, profiles: Rows) -> float:
    total, B = 0.0, len(groups.totals)
    for r in range(B):
        size = groups.totals[r, SIZE]
        for entry in range(profiles.starts[r], profiles.starts[r + 1]):
            s, weight = profiles.columns[entry], profiles.weights[entry]
            if s == r:
                total += _ways_within(groups, size, weight)
            elif s < (B if groups.directed else r):
                total += ways(groups.cells, size * groups.totals[s, SIZE], weight)
    return total


@helper
def _ways_within(groups: Groups, size: float, weight: float) -> float:
    """`ways` for an entry on the diagonal, which holds each edge twice if undirected."""
    n_pairs = size * size if groups.directed else size * (size + 1) / 2
    return ways(groups.cells, n_pairs, weight if groups.directed else weight / 2)


@helper
def resizing(groups: Groups, table: Table, group: int, size: float) -> float:
    """ΔS of the edges of `group` when it gets this `size`."""
    cells, totals = groups.cells, groups.totals
    G, before, first, change = len(totals), totals[group, SIZE], table.starts[group], 0.0
    for slot in range(np.uint64(first), np.uint64(table.starts[group + 1])):
        weight = table.values[slot]
        if weight == 0.0:
            continue
        column = np.int64(table.keys[slot]) if len(table.keys) else np.int64(slot) - first
        if column == group:
            change += _ways_within(groups, size, weight) - _ways_within(groups, before, weight)
        elif column != G + group:
            n = totals[column if column < G else column - G, SIZE]
            change += ways(cells, size * n, weight) - ways(cells, before * n, weight)
    return change


@helper
def shifting(
    groups: Groups,
    table: Table,
    labels: np.ndarray,
    scratch: np.ndarray,
    state: State,
    mover: Mover,
    shift: Shift,
) -> float:
    """ΔS of one level's edges, given each block's group as `labels`. `scratch` is left at 0."""
    cells, B, G, profiles = groups.cells, len(labels), len(groups.totals), mover.profiles[0]
    (a, b, size_a, size_b), loop, sums = (
        shift,
        state.loops[mover.node],
        own(scratch, mover.thread),
    )
    first, stop = np.uint64(profiles.starts[mover.row]), np.uint64(profiles.starts[mover.row + 1])
    n_links, mirror = (2 * B, G) if groups.directed else (B, 0)
    for entry in range(first, stop):
        column, weight = profiles.columns[entry], profiles.weights[entry]
        if column < n_links:
            sums[labels[column] if column < B else G + labels[column - B]] += weight
    to_a, from_a, to_b, from_b = sums[a] - loop, sums[mirror + a] - loop, sums[b], sums[mirror + b]
    sums[a] = sums[b] = sums[mirror + a] = sums[mirror + b] = change = 0.0
    for entry in range(first, stop):
        column = profiles.columns[entry]
        if column >= n_links:
            continue
        t = labels[column if column < B else column - B]
        place = t if column < B else G + t
        weight, size, sums[place] = sums[place], groups.totals[t, SIZE], 0.0
        if weight > 0:
            change += _adding(cells, size_a * size, get(table, a, place), -weight)
            change += _adding(cells, size_b * size, get(table, b, place), weight)

    within_a, within_b = max(get(table, a, a), to_a + from_a + loop), get(table, b, b)
    change += _ways_within(groups, size_a, within_a - to_a - from_a - loop)
    change += _ways_within(groups, size_b, within_b + to_b + from_b + loop)
    change -= _ways_within(groups, size_a, within_a) + _ways_within(groups, size_b, within_b)
    change += _adding(cells, size_a * size_b, get(table, a, b), from_a - to_b)
    if groups.directed:
        change += _adding(cells, size_a * size_b, get(table, b, a), to_a - from_b)
    return change


@helper
def _adding(cells: Cells, n_pairs: float, n_edges: float, more: float) -> float:
    # The levels above stand still during a chain, so they may lack the edges of a node that moved.
    n_edges = max(n_edges, -more)
    return ways(cells, n_pairs, n_edges + more) - ways(cells, n_pairs, n_edges)
