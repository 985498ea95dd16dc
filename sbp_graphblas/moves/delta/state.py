"""What a move is scored against."""

from typing import NamedTuple

import numpy as np

from sbp_graphblas.jit import helper
from sbp_graphblas.model.level import SIZE
from sbp_graphblas.model.table import Table


class State(NamedTuple):
    """The nodes and blocks as they stand while a batch is scored."""

    labels: np.ndarray
    node_totals: np.ndarray
    loops: np.ndarray
    block_totals: np.ndarray
    table: Table


@helper
def is_last(state: State, node: int) -> bool:
    """Whether the node's block would be empty without it."""
    return state.block_totals[state.labels[node], SIZE] == state.node_totals[node, SIZE]
