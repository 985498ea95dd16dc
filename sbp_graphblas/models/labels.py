"""The partition itself: its number of blocks, their sizes, and then each node's block."""

import math
from typing import NamedTuple

import numpy as np

from sbp_graphblas.core.level import SIZE
from sbp_graphblas.core.state import Mover, State, others_total
from sbp_graphblas.core.terms import Blocks, Term
from sbp_graphblas.jit import helper
from sbp_graphblas.models.counting import Cells, factorials, growth, log_binomial, sum_cells


class Labels(Term):
    """ln N + ln C(N − 1, B − 1) + ln N! − Σ ln n_r!."""

    def length(self, model: Blocks) -> float:
        return -sum_cells(factorials(), model.blocks.totals[:, SIZE])

    def prior(self, model: Blocks, n_blocks: int) -> float:
        return labels_prior(self.census.n_nodes, n_blocks)

    def scorer(self, model: Blocks, origins: np.ndarray) -> "LabelScorer":
        return LabelScorer(factorials())


def labels_prior(N: int, B: int) -> float:
    """The nats of a partition of N things into B groups, but for its −Σ ln n_r!."""
    return log_binomial(N - 1, B - 1) + math.lgamma(N + 1) + math.log(N) if 1 <= B <= N else 0.0


class LabelScorer(NamedTuple):
    cells: Cells

    @helper
    def placing(self, state: State, mover: Mover, s: int, most: float) -> float:
        size = state.node_totals[mover.node, SIZE]
        return -growth(self.cells, others_total(state, mover, s, SIZE), size)

    @helper
    def slope(self, state: State, block: int, column: int, step: float) -> float:
        return -math.log(state.block_totals[block, SIZE] + 1) if column == SIZE else 0.0
