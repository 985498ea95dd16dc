"""How hard the default search tries. It depends on the graph's size alone, never on the clock."""

from dataclasses import dataclass

import numpy as np

from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.model.level import Level

# Each setting is interpolated between these sizes, which measure the work of a sweep. Up to the
# first it takes a millisecond or two whatever the size, so a thorough search is free.
SIZES = (5_000, 50_000, 250_000, 1_000_000, 4_000_000)
TOLERANCE = (1e-4, 2e-4, 5e-4, 1e-3, 1e-3)
GROWTH = (1.15, 1.3, 2.0, 2.0, 2.0)
PATIENCE = (14, 5, 3, 2, 2)
ROUGH_TOLERANCE = (2e-3, 5e-3, 2e-2, 4e-2, 4e-2)
N_ESCAPES = (7, 7, 4, 4, 3)
PLATEAU = (1e-2, 1e-2, 1e-2, 2e-3, 1e-3)
SHARE = (1.0, 1.0, 1.0, 0.4, 0.15)

# Clear blocks save this share of the description length. Where they save less, smaller gains count,
# down to this share of the usual.
CLEAR_SAVING, LEAST_STAKE = 0.1, 0.05

# A node costs a sweep about as much as this many entries of A.
NODE_WORK = 10


@dataclass(frozen=True)
class Effort:
    tolerance: float  # the share of the description length that a step must gain to count
    growth: float  # the factor by which that bar rises with each step, so every search ends
    patience: int  # the search ends after this many steps in a row that do not
    n_escapes: int  # how many kinds of step are tried, cheapest first
    rough_tolerance: float  # the same for a sweep between merges, whose gain they mostly undo
    plateau: float  # merges that lose less than this share are tried with the nodes free to move
    share: float  # of the edges, on whose blocks splits are tried until one pays

    @classmethod
    def of(cls, level: Level) -> "Effort":
        size = level.n_entries + NODE_WORK * level.n_nodes
        tolerance, growth, patience, n_escapes, rough, plateau, share = (
            float(np.interp(np.log(size), np.log(SIZES), values))
            for values in (TOLERANCE, GROWTH, PATIENCE, N_ESCAPES, ROUGH_TOLERANCE, PLATEAU, SHARE)
        )
        return cls(tolerance, growth, round(patience), round(n_escapes), rough, plateau, share)

    def least_gain(self, model: Blockmodel) -> float:
        return self.tolerance * stake(model)

    def tolerable_loss(self, model: Blockmodel) -> float:
        """What merges may lose and still be tried. Faint blocks are the likeliest to be noise."""
        length = abs(model.description_length)
        return length * (self.plateau if model.saving > CLEAR_SAVING / 2 * length else max(PLATEAU))


def stake(model: Blockmodel) -> float:
    """What gains are measured against: the description length, or less if blocks are faint."""
    length = abs(model.description_length)
    return float(np.clip(model.saving / CLEAR_SAVING, LEAST_STAKE * length, length))
