"""Degree correction: each node's degree is given (Peixoto 2017; Wanye et al., equation 3)."""

from typing import NamedTuple

import numpy as np

from sbp_graphblas.core.level import SIZE
from sbp_graphblas.core.state import Cell, Mover, State, n_link_columns, others_total
from sbp_graphblas.core.table import get
from sbp_graphblas.core.terms import Blocks, Term
from sbp_graphblas.jit import helper
from sbp_graphblas.models.counting import Cells, factorials, growth, log_whole, stirling, sum_cells
from sbp_graphblas.models.partitions import TABLE_SIZE, log_q, lookup_tables, quick_log_q
from sbp_graphblas.ops.tiles import Tiles


class Degrees(Term):
    """For each direction: Σ_r (ln d_r! + ln q(d_r, n_r) + ln n_r! − Σ_k ln η_rk!) − Σ ln k_i!."""

    corrects_degrees = reads_classes = True

    def length(self, model: Blocks) -> float:
        blocks, cells, n_sides = model.blocks, factorials(), len(model.blocks.sides)
        degrees, sizes = blocks.totals[:, :n_sides].ravel(), blocks.totals[:, SIZE].repeat(n_sides)
        histograms = sum_cells(cells, sizes) - sum_cells(cells, blocks.classes.weights)
        ends = sum_cells(cells, degrees) - self.census.degree_factorials
        return ends + log_q(degrees, sizes).sum() + histograms

    def scorer(self, model: Blocks, origins: np.ndarray) -> "DegreeScorer":
        return DegreeScorer(factorials(), *lookup_tables())


class DegreeScorer(NamedTuple):
    cells: Cells
    exact_q: np.ndarray
    grid_q: np.ndarray
    known: np.ndarray = np.zeros((0, 2))  # each block's `ends_length`; NaN until it is needed

    def prepared(self, state: State, tiles: Tiles) -> "DegreeScorer":
        return DegreeScorer(*self[:-1], np.full((len(state.block_totals), 2), np.nan))

    @helper
    def placing(self, state: State, mover: Mover, s: int, most: float) -> float:
        size, others = state.node_totals[mover.node, SIZE], others_total(state, mover, s, SIZE)
        n_sides, profiles = 2 if state.directed else 1, mover.profiles[0]
        totals, way = state.block_totals, -1.0 if s == mover.home else 1.0
        change = n_sides * growth(self.cells, others, size)
        for side in range(n_sides):
            ends, degree = totals[s, side], state.node_totals[mover.node, side]
            now = self.known[s, side]
            if np.isnan(now):
                now = self.known[s, side] = ends_length(self, ends, totals[s, SIZE])
            then = ends_length(self, ends + way * degree, totals[s, SIZE] + way * size)
            change += way * (then - now)
        # H comes last in a profile.
        first, entry = profiles.starts[mover.row], profiles.starts[mover.row + 1] - 1
        while entry >= first and profiles.columns[np.uint64(entry)] >= n_link_columns(state):
            column, count = profiles.columns[np.uint64(entry)], profiles.weights[np.uint64(entry)]
            without = get(state.tables[0], s, column) - (count if s == mover.home else 0.0)
            change, entry = change - growth(self.cells, without, count), entry - 1
        return change

    @helper
    def estimate(self, state: State, cell: Cell) -> float:
        return -growth(self.cells, cell.weight, 1.0) if cell.partner < 0 else 0.0

    @helper
    def slope(self, state: State, block: int, column: int, step: float) -> float:
        size, total = state.block_totals[block, SIZE], 0.0
        for side in range(2 if state.directed else 1):
            degree = state.block_totals[block, side]
            now = ends_length(self, degree, size)
            if column == SIZE:
                total += ends_length(self, degree, size + 1) - now + log_whole(self.cells, size + 1)
            elif column == side:
                total += (ends_length(self, degree + step, size) - now) / step
        return total


@helper
def ends_length(scorer: DegreeScorer, degree: float, size: float) -> float:
    """ln d_r! + ln q(d_r, n_r)."""
    if degree < TABLE_SIZE:
        parts = np.uint32(size if size < degree else degree)
        return scorer.cells.table[np.uint32(degree)] + scorer.exact_q[parts, np.uint32(degree)]
    log_degree, log_size = log_whole(scorer.cells, degree), log_whole(scorer.cells, size)
    histogram = quick_log_q(scorer.grid_q, degree, size, log_degree, log_size)
    return stirling(degree, log_degree) + histogram
