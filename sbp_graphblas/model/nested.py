"""The nested objective (Peixoto, Phys. Rev. X 4, 011047, and Phys. Rev. E 95, 012317).

The lowest level is the microcanonical one, but M is described as a multigraph with a blockmodel
of its own, and so on up to a single group. Those upper levels have no degree correction.
"""

import math
from dataclasses import dataclass

import numpy as np

from sbp_graphblas.jit import helper, kernel
from sbp_graphblas.model.level import SIZE, Level
from sbp_graphblas.model.objectives import Objective, Terms, cell, sum_cells
from sbp_graphblas.ops.rows import Rows


@dataclass(frozen=True)
class Nested(Objective):
    """The lowest level, under a single group. `Blockmodel` adds any levels between the two."""

    def matrix_prior(self, n_blocks: int) -> float:
        # The top level also says how many groups it has, though that is one.
        return super().matrix_prior(n_blocks) + math.log(n_blocks)


@dataclass(frozen=True)
class Grouping(Nested):
    """An upper level, whose nodes are the blocks of the one below."""

    @classmethod
    def above(cls, lower: Objective, n_blocks: int) -> "Grouping":
        constant = math.lgamma(n_blocks + 1) + math.log(n_blocks)
        return cls(lower.name, lower.directed, True, n_blocks, lower.total_weight, constant)

    @property
    def resolution_limit(self) -> int:
        return self.n_nodes

    def description_length(self, blocks: Level) -> float:
        sizes = blocks.totals[:, SIZE].copy()
        length = self.constant + self.prior(blocks.n_nodes) - sum_cells(self.terms, sizes)
        return length + _sum_ways(self.terms, blocks.own_profiles, sizes)


@kernel
def _sum_ways(terms: Terms, profiles: Rows, sizes: np.ndarray) -> float:
    total = 0.0
    for r in range(len(sizes)):
        for entry in range(profiles.starts[r], profiles.starts[r + 1]):
            s, weight = profiles.columns[entry], profiles.weights[entry]
            if s == r:
                total += ways_within(terms, sizes[r], weight)
            elif s < (len(sizes) if terms.directed else r):
                total += ways(terms, sizes[r] * sizes[s], weight)
    return total


@helper
def ways(terms: Terms, n_pairs: float, n_edges: float) -> float:
    """ln of the number of ways to put the edges on the pairs, or 0 if either is none."""
    if n_pairs <= 1.0 or n_edges <= 0.0:
        return 0.0
    return cell(terms, n_pairs + n_edges - 1) - cell(terms, n_pairs - 1) - cell(terms, n_edges)


@helper
def ways_within(terms: Terms, size: float, weight: float) -> float:
    """`ways` for an entry on the diagonal, which holds each edge twice if undirected."""
    if terms.directed:
        return ways(terms, size * size, weight)
    return ways(terms, size * (size + 1) / 2, weight / 2)
