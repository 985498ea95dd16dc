"""Constraints are data on a level, which every move honours: no block mixes `kinds` of node."""

import numpy as np

from sbp_graphblas.core.level import SIZE
from sbp_graphblas.core.state import State
from sbp_graphblas.jit import helper


@helper
def may_join(state: State, home: int, block: int) -> bool:
    """Whether a node of the block `home` may go to `block`."""
    kinds = state.block_kinds
    return state.block_totals[block, SIZE] > 0 and (len(kinds) == 0 or kinds[home] == kinds[block])


def fewest_blocks(kinds: np.ndarray) -> int:
    """The least number of blocks that nodes of these kinds need."""
    return int(kinds.max(initial=0)) + 1
