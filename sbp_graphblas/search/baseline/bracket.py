"""The three points of a golden-section search for the number of blocks."""

import numpy as np

from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.search.problem import Problem

# The next point lies this far into the wider side: 2 − φ.
GOLDEN_STEP = (3 - 5**0.5) / 2


class Bracket:
    """The best model so far, and its nearest neighbours with more and with fewer blocks."""

    def __init__(self, problem: Problem, first: Blockmodel) -> None:
        self.problem = problem
        self.best = self.latest = first
        self.upper: Blockmodel | None = None
        self.lower: Blockmodel | None = None
        self.one_block = first.merged(np.zeros(first.n_blocks, int)).description_length

    def add(self, model: Blockmodel) -> None:
        """Take in a model whose number of blocks is new."""
        known = [each for each in (self.upper, self.best, self.lower, self.latest, model) if each]
        self.best, self.latest = self.problem.best(model, self.best), model
        known.sort(key=lambda each: each.n_blocks)
        self.upper = next((each for each in known if each.n_blocks > self.best.n_blocks), None)
        self.lower = next(
            (each for each in known[::-1] if each.n_blocks < self.best.n_blocks), None
        )

    def is_set(self) -> bool:
        """Whether fewer blocks did worse. A dip that a single block beats is no minimum."""
        return (
            self.lower is not None
            and self.problem.allows(self.best)
            and self.best.description_length < self.one_block
        )

    def golden_cut(self) -> int | None:
        """The number of blocks to try next, or None once there is none left between the points."""
        B = self.best.n_blocks
        above = min(self.upper.n_blocks, self.problem.max_blocks + 1) - B if self.upper else 0
        below = B - self.lower.n_blocks if self.lower else 0
        if max(above, below) <= 1:
            return None
        return B + round(GOLDEN_STEP * (above if above >= below else -below))

    def next_above(self, n_blocks: int) -> Blockmodel:
        """The nearest model with more than `n_blocks` blocks, from which to merge."""
        return self.upper if self.upper and n_blocks > self.best.n_blocks else self.best
