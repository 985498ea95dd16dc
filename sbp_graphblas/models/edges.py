"""The edges given M, and M under a flat prior (Peixoto 2017; Wanye et al., equations 1 and 2)."""

import math
from typing import NamedTuple

import numpy as np

from sbp_graphblas.core.level import Level, weights_of
from sbp_graphblas.core.state import Cell, Mover, State, n_link_columns
from sbp_graphblas.core.table import get
from sbp_graphblas.core.terms import Blocks, Census, Term
from sbp_graphblas.jit import helper
from sbp_graphblas.models.counting import (
    LN2,
    Cells,
    diagonal_growth,
    factorials,
    growth,
    log_binomial,
    sum_cells,
)


class Edges(Term):
    """Σ ln A_ij! − Σ ln M_rs!."""

    def length(self, model: Blocks) -> float:
        return self.census.edge_factorials - sum_matrix(factorials(), model.blocks)

    def scorer(self, model: Blocks, origins: np.ndarray) -> "MatrixScorer":
        return MatrixScorer(factorials())


class MatrixPrior(Term):
    """All matrices M with E edges are equally likely."""

    def prior(self, model: Blocks, n_blocks: int) -> float:
        pairs = self.census.n_pairs(n_blocks)
        return log_binomial(pairs + self.census.total_weight - 1, pairs - 1)


def sparse_prior_saving(census: Census, model: Blocks) -> float:
    """The nats saved on `MatrixPrior` by saying which cells are used, and how they share E."""
    blocks = model.blocks
    pairs, used = census.n_pairs(blocks.n_nodes), blocks.sides[0].nvals
    if not census.directed:
        used = (used + np.count_nonzero(blocks.loops)) // 2
    sparse = math.log(pairs) + log_binomial(pairs, used)
    sparse += log_binomial(census.total_weight - 1, used - 1)
    return max(MatrixPrior(census).prior(model, blocks.n_nodes) - sparse, 0.0)


def sum_matrix(cells: Cells, blocks: Level) -> float:
    """Σ cell(M_rs), where an undirected pair counts once."""
    total = sum_cells(cells, weights_of(blocks.sides[0]))
    if blocks.directed:
        return total
    return (total - sum_cells(cells, blocks.loops)) / 2 + sum_diagonal(cells, blocks)


def sum_diagonal(cells: Cells, blocks: Level) -> float:
    """Σ ln M_rr!! of an undirected graph."""
    halves = blocks.loops / 2
    return sum_cells(cells, halves) + LN2 * halves.sum()


class MatrixScorer(NamedTuple):
    """For −Σ cell(M_rs)."""

    cells: Cells

    @helper
    def placing(self, state: State, mover: Mover, s: int, most: float) -> float:
        cells, table, profiles, r = self.cells, state.tables[0], mover.profiles[0], mover.home
        loop, n_links = state.loops[mover.node], n_link_columns(state)
        mirror, inside = n_links - len(state.block_totals), 1.0 if s == r else 0.0
        total = to_r = from_r = to_s = from_s = 0.0
        first, stop = profiles.starts[mover.row], profiles.starts[mover.row + 1]
        for entry in range(np.uint64(first), np.uint64(stop)):
            column, weight = profiles.columns[entry], profiles.weights[entry]
            if column >= n_links:
                break
            if column == r:
                to_r = weight - loop
            elif column == s:
                to_s = weight
            elif column == mirror + r:
                from_r = weight - loop
            elif column == mirror + s:
                from_s = weight
            else:
                total += growth(cells, get(table, s, column) - inside * weight, weight)
        if not state.directed:
            from_r, from_s = to_r, to_s

        added = (to_r + from_r if s == r else to_s + from_s) + loop
        total += diagonal_growth(cells, state.directed, get(table, s, s) - inside * added, added)
        if s != r:
            total += growth(cells, get(table, s, r) - from_s, to_r)
            if state.directed:
                total += growth(cells, get(table, s, mirror + r) - to_s, from_r)
        return -total

    @helper
    def estimate(self, state: State, cell: Cell) -> float:
        is_link = cell.table == 0 and cell.partner >= 0
        return -growth(self.cells, cell.weight, 1.0) if is_link else 0.0
