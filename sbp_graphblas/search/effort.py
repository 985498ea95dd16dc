"""How hard the default search tries. It depends on the graph's size alone, never on the clock."""

from typing import NamedTuple

import numpy as np

from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.model.level import Level

# A node costs a sweep about as much as this many entries of A.
NODE_WORK = 10
# Clear blocks save this share of the description length. Where they save less, smaller gains count,
# down to this share of the usual.
CLEAR_SAVING, LEAST_STAKE = 0.1, 0.05
# Faint blocks are the likeliest to be noise, so merges that lose this share are tried at any size.
FAINT_PLATEAU = 0.01


class Effort(NamedTuple):
    seeds: float  # the seed aims at this many clusters for each √N
    rough_tolerance: float  # the share of the description that a sweep between merges must gain
    plateau: float  # merges that lose a smaller share are tried with the nodes free to move
    tolerance: float  # the share that an escape must gain to count
    growth: float  # the factor by which that bar rises with each escape, so every search ends
    patience: float  # the search ends after this many escapes in a row that do not count
    n_escapes: float  # how many kinds of escape are tried, cheapest first
    share: float  # of the edges, on whose blocks escapes are tried until one counts

    @classmethod
    def of(cls, level: Level) -> "Effort":
        size = np.log(level.n_entries + NODE_WORK * level.n_nodes)
        sizes, settings = np.log(list(BY_SIZE)), np.array(list(BY_SIZE.values())).T
        return cls(*(float(np.interp(size, sizes, values)) for values in settings))

    def least_gain(self, model: Blockmodel) -> float:
        return self.tolerance * stake(model)

    def tolerable_loss(self, model: Blockmodel) -> float:
        """What merges may lose and still be tried."""
        length = abs(model.description_length)
        return length * (
            self.plateau if model.saving > CLEAR_SAVING / 2 * length else FAINT_PLATEAU
        )


# Settings are interpolated between these sizes, which measure the work of a sweep. Up to the first
# it takes a millisecond or two whatever the size, so a thorough search is nearly free.
BY_SIZE = {
    5_000: Effort(1.0, 0.002, 0.010, 0.0001, 1.15, 14, 7, 1.00),
    50_000: Effort(1.0, 0.005, 0.010, 0.0002, 1.30, 5, 7, 1.00),
    250_000: Effort(1.0, 0.020, 0.010, 0.0005, 2.00, 3, 4, 1.00),
    1_000_000: Effort(0.5, 0.040, 0.002, 0.0010, 2.00, 2, 4, 0.20),
    4_000_000: Effort(0.5, 0.040, 0.001, 0.0010, 2.00, 2, 3, 0.05),
}


def stake(model: Blockmodel) -> float:
    """What gains are measured against: the description length, or less if blocks are faint."""
    length = abs(model.description_length)
    return float(np.clip(model.saving / CLEAR_SAVING, LEAST_STAKE * length, length))
