"""The planted-partition objective (Zhang and Peixoto, Phys. Rev. Research 2, 043271).

It is the microcanonical one of an undirected graph, but knows only the diagonal of M. Each other
edge is equally likely to join any two blocks.
"""

import math
from dataclasses import dataclass

import numpy as np

from sbp_graphblas.jit import helper, kernel
from sbp_graphblas.model.level import Level
from sbp_graphblas.model.nested import ways
from sbp_graphblas.model.objectives import Objective, Terms, cell, diagonal_cell


@dataclass(frozen=True)
class Assortative(Objective):
    def matrix_prior(self, n_blocks: int) -> float:
        return 0.0  # All of it depends on the edges inside blocks as well.

    def matrix_length(self, blocks: Level) -> float:
        return _matrix_length(self.terms, self.total_weight, blocks.loops)


@kernel
def _matrix_length(terms: Terms, total: float, diagonal: np.ndarray) -> float:
    length = inside = 0.0
    for weight in diagonal:
        length, inside = length - diagonal_cell(terms, weight), inside + weight / 2
    return length + shared_length(terms, total, inside, len(diagonal))


@helper
def shared_length(terms: Terms, total: float, inside: float, n_blocks: int) -> float:
    """The nats for how many of all edges are `inside`, and for their counts in each pair."""
    if n_blocks == 1:
        return 0.0
    between, n_pairs = max(total - inside, 0.0), n_blocks * (n_blocks - 1) / 2
    length = between * math.log(n_pairs) - cell(terms, between)
    return length + ways(terms, float(n_blocks), inside) + math.log(total + 1)
