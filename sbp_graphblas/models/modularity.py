"""Modularity as a term, for joining blocks into communities. It is no description length."""

from typing import NamedTuple

import numpy as np

from sbp_graphblas.core.level import OUT
from sbp_graphblas.core.state import Mover, State, n_link_columns, others_total
from sbp_graphblas.core.terms import Blocks, Term
from sbp_graphblas.jit import helper


class Modularity(Term):
    """−E·Q, after Newman, or after Leicht and Newman if directed."""

    counts_edges = sees_roles = False

    def length(self, model: Blocks) -> float:
        blocks, E = model.blocks, self.census.total_weight
        ends = (E if blocks.directed else 2 * E) or 1.0
        expected = blocks.totals[:, OUT] @ blocks.totals[:, len(blocks.sides) - 1] / ends
        return float(expected - blocks.loops.sum()) * E / ends

    def scorer(self, model: Blocks, origins: np.ndarray) -> "ModularityScorer":
        return ModularityScorer(float(model.blocks.totals[:, OUT].sum()))


class ModularityScorer(NamedTuple):
    total: float  # ΣM

    @helper
    def placing(self, state: State, mover: Mover, s: int, most: float) -> float:
        profiles, n_sides, change = mover.profiles[0], 1 + state.directed, 0.0
        mirror = n_link_columns(state) - len(state.block_totals)
        for entry in range(profiles.starts[mover.row], profiles.starts[mover.row + 1]):
            if profiles.columns[entry] == s or profiles.columns[entry] == mirror + s:
                change -= profiles.weights[entry] - state.loops[mover.node] * (s == mover.home)
        for side in range(n_sides):
            others = others_total(state, mover, s, n_sides - 1 - side)
            change += state.node_totals[mover.node, side] * others / self.total
        return change
