"""No degree correction: an edge's end is at any node of its block alike (Peixoto 2017, III A)."""

from typing import NamedTuple

import numpy as np

from sbp_graphblas.core.level import IN, OUT, SIZE
from sbp_graphblas.core.state import Mover, State, others_total
from sbp_graphblas.core.terms import Blocks, Term
from sbp_graphblas.jit import helper
from sbp_graphblas.models.counting import Cells, factorials, log_whole


class UniformEnds(Term):
    """Σ d_r ln n_r, where d_r counts both directions."""

    def length(self, model: Blocks) -> float:
        return float((model.blocks.degrees * np.log(model.blocks.totals[:, SIZE])).sum())

    def scorer(self, model: Blocks, origins: np.ndarray) -> "UniformScorer":
        return UniformScorer(factorials())


class UniformScorer(NamedTuple):
    cells: Cells

    @helper
    def placing(self, state: State, mover: Mover, s: int, most: float) -> float:
        own, others = state.node_totals, others_total(state, mover, s, SIZE)
        rest = others_total(state, mover, s, OUT) + others_total(state, mover, s, IN)
        ends, size = rest + own[mover.node, OUT] + own[mover.node, IN], own[mover.node, SIZE]
        before = rest * log_whole(self.cells, others) if others else 0.0
        return ends * log_whole(self.cells, others + size) - before

    @helper
    def slope(self, state: State, block: int, column: int, step: float) -> float:
        totals = state.block_totals
        after = log_whole(self.cells, totals[block, SIZE] + 1)
        growth = after - log_whole(self.cells, totals[block, SIZE])
        return (totals[block, OUT] + totals[block, IN]) * growth if column == SIZE else after
