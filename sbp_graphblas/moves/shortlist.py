"""The few blocks that an estimate ranks highest for one node."""

from typing import NamedTuple

import numpy as np

from sbp_graphblas.jit import helper

# The estimate of a block that cannot be chosen.
NEVER = -1e30
# An estimated lead of this many nats, beyond the estimate's error, leaves a move no chance.
SAFE_LEAD = 10.0


class Shortlist(NamedTuple):
    blocks: np.ndarray  # best first, padded with −1
    tops: np.ndarray  # their estimates
    fits: np.ndarray  # room for every block's estimate
    touched: np.ndarray  # room to list the blocks that have one


def new_shortlist(length: int, n_blocks: int) -> Shortlist:
    return Shortlist(
        np.empty(length, np.int32),
        np.empty(length, np.float32),
        np.zeros(n_blocks, np.float32),
        np.empty(n_blocks + 1, np.int32),
    )


@helper
def clear(shortlist: Shortlist) -> float:
    """Empty the list, and return the estimate that a block must beat to get on it."""
    for rank in range(len(shortlist.blocks)):
        shortlist.blocks[rank], shortlist.tops[rank] = -1, NEVER / 2
    return shortlist.tops[0]


@helper
def enlist(shortlist: Shortlist, block: int) -> float:
    """Put a block in its place, and return the estimate that the next must beat."""
    blocks, tops, fit = shortlist.blocks, shortlist.tops, shortlist.fits[block]
    at = len(tops) - 1
    while at > 0 and tops[at - 1] < fit:
        blocks[at], tops[at] = blocks[at - 1], tops[at - 1]
        at -= 1
    blocks[at], tops[at] = block, fit
    return tops[len(tops) - 1]
