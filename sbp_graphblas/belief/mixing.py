"""Whether chains have mixed, judged by how far they agree."""

from typing import NamedTuple

import numpy as np

from sbp_graphblas.belief.tally import Tally

MOST_RHAT, MOST_DISAGREEMENT = 1.2, 0.05
# Descriptions that differ by fewer nats than this are as good as equal.
LEAST_SPREAD = 0.5
FEWEST_SWEEPS = 8


class Mixing(NamedTuple):
    rhat: float
    disagreement: float

    @classmethod
    def of(cls, lengths: np.ndarray, tallies: list[Tally], labels: np.ndarray) -> "Mixing":
        """`lengths` has a row for each chain, with the nats of each of its samples."""
        shares = [tally.share_in(labels) for tally in tallies]
        return cls(split_rhat(lengths), float(np.ptp(shares, axis=0).mean()))

    @property
    def is_mixed(self) -> bool:
        return self.rhat <= MOST_RHAT and self.disagreement <= MOST_DISAGREEMENT


def split_rhat(chains: np.ndarray) -> float:
    """Gelman and Rubin's R̂ over the halves of the chains, so that a drift shows too."""
    if chains.shape[1] < FEWEST_SWEEPS:
        return np.inf
    n = chains.shape[1] // 2
    halves = chains[:, -2 * n :].reshape(-1, n)
    within = max(halves.var(axis=1, ddof=1).mean(), LEAST_SPREAD**2)
    return max(float(np.sqrt((n - 1) / n + halves.mean(axis=1).var(ddof=1) / within)), 1.0)
