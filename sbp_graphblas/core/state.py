"""What the kernels are given to score a move."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sbp_graphblas.core.level import IN, OUT, SIZE
from sbp_graphblas.core.table import Table
from sbp_graphblas.jit import helper
from sbp_graphblas.ops.rows import Rows
from sbp_graphblas.ops.tiles import Tiles

# The rows of some nodes on a level, and then on each of its layers that a term reads.
Profiles = tuple[Rows, ...]


class State(NamedTuple):
    """The nodes and blocks as they stand while a batch is scored."""

    directed: bool
    labels: np.ndarray
    node_totals: np.ndarray
    block_totals: np.ndarray
    block_kinds: np.ndarray  # empty if a block may hold any nodes
    loops: tuple[np.ndarray, ...]  # like `Profiles`, for the level and then for its layers
    tables: tuple[Table, ...]  # likewise


class Mover(NamedTuple):
    """A node whose moves are being scored. The tables still count it in its `home` block."""

    node: int
    home: int
    row: int  # its row of the profiles
    profiles: Profiles
    thread: int


class Cell(NamedTuple):
    """A place in a block's row of one of the tables."""

    table: int
    layer: int
    block: int
    partner: int  # the block at the other end of its edges, or −1 for a degree class
    is_incoming: bool
    weight: float


class Rule(NamedTuple):
    """How a node's candidate blocks are listed, and how it chooses among them."""

    key: int
    temperature: float
    block_price: float  # saved when a block loses its last node
    margin: float  # a block within so many nats of the best is worth an exact score
    may_stay: bool  # if so, a block that cannot beat the node's own needs no exact score
    slack: float  # nor does one that is so many nats behind the best


class Batch(NamedTuple):
    """Nodes that are scored at once. Node `at` has the row `at + tile.shift` of the profiles."""

    state: State
    rule: Rule
    nodes: np.ndarray
    profiles: Profiles


# Adds a task that lists the blocks to score for each node, with the least that each may cost.
Candidates = Callable[[Batch, Tiles], Rows]


@helper
def is_last(state: State, node: int) -> bool:
    """Whether the node's block would be empty without it."""
    return state.block_totals[state.labels[node], SIZE] == state.node_totals[node, SIZE]


@helper
def degree_of(state: State, node: int) -> float:
    return state.node_totals[node, OUT] + state.node_totals[node, IN]


@helper
def others_total(state: State, mover: Mover, block: int, column: int) -> float:
    """A block's degree or size without the mover."""
    own = state.node_totals[mover.node, column] if block == mover.home else 0.0
    return state.block_totals[block, column] - own


@helper
def n_link_columns(state: State) -> int:
    """The width of [M, Mᵀ], or of M if undirected."""
    return len(state.block_totals) * (2 if state.directed else 1)
