"""The Graph Challenge's description length (Kao et al., equation 4), which takes any weights.

E·h(B²/E) + N ln B − Σ M_rs ln M_rs + Σ d_r ln d_r, with h(x) = (1 + x) ln(1 + x) − x ln x.
"""

import math
from typing import NamedTuple

import numpy as np

from sbp_graphblas.core.level import SIZE
from sbp_graphblas.core.state import Mover, State, others_total
from sbp_graphblas.core.terms import Blocks, Term
from sbp_graphblas.jit import helper
from sbp_graphblas.models.counting import Cells, entropies, growth, sum_cells
from sbp_graphblas.models.edges import MatrixScorer, sum_matrix


class ChallengeEdges(Term):
    """All but the degrees."""

    counts_edges = False

    def length(self, model: Blocks) -> float:
        return -sum_matrix(entropies(self.census.whole_weights), model.blocks)

    def prior(self, model: Blocks, n_blocks: int) -> float:
        E, pairs = self.census.total_weight, self.census.n_pairs(n_blocks)
        # E·h(B²/E), arranged so that it loses no digits
        matrix = E * math.log1p(pairs / E) + pairs * math.log1p(E / pairs) if E else 0.0
        return matrix + self.census.n_nodes * math.log(n_blocks)

    def scorer(self, model: Blocks, origins: np.ndarray) -> MatrixScorer:
        return MatrixScorer(entropies(self.census.whole_weights))


class ChallengeDegrees(Term):
    """Σ d_r ln d_r, in each direction."""

    counts_edges, corrects_degrees = False, True

    def length(self, model: Blocks) -> float:
        return sum_cells(entropies(self.census.whole_weights), model.blocks.totals[:, :SIZE])

    def scorer(self, model: Blocks, origins: np.ndarray) -> "VolumeScorer":
        return VolumeScorer(entropies(self.census.whole_weights))


class VolumeScorer(NamedTuple):
    cells: Cells

    @helper
    def placing(self, state: State, mover: Mover, s: int, most: float) -> float:
        change = 0.0
        for side in range(2 if state.directed else 1):
            degree = state.node_totals[mover.node, side]
            change += growth(self.cells, others_total(state, mover, s, side), degree)
        return change

    @helper
    def slope(self, state: State, block: int, column: int, step: float) -> float:
        degree = state.block_totals[block, column]
        return 0.0 if column == SIZE else growth(self.cells, degree, step) / step
