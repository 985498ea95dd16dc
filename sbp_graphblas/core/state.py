"""What the kernels are given to score a move."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sbp_graphblas.core.constraints import FREE, Constraints
from sbp_graphblas.core.level import IN, OUT, SIZE
from sbp_graphblas.core.table import Table
from sbp_graphblas.jit import helper
from sbp_graphblas.ops.rows import Rows, weight_at
from sbp_graphblas.ops.tiles import Tiles

# The rows of some nodes on a level, and then on each of its layers that a term reads.
Profiles = tuple[Rows, ...]


class State(NamedTuple):
    """The nodes and blocks as they stand while a batch is scored."""

    directed: bool
    labels: np.ndarray
    node_totals: np.ndarray
    block_totals: np.ndarray
    constraints: Constraints  # of the blocks
    loops: np.ndarray
    tables: tuple[Table, ...]  # like `Profiles`, for the level and then for its layers
    layer_loops: tuple[Rows, ...]  # likewise, with a column for each layer; the first is empty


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
    layer: int  # or the degree class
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
def may_join(state: State, node: int, block: int) -> bool:
    """Whether the constraints let a node go to another block. Pinned nodes move only in merges."""
    rules, home, size = state.constraints, state.labels[node], state.node_totals[node, SIZE]
    before, others = state.block_totals[home, SIZE], state.block_totals[block, SIZE]
    if others + size > rules.max_size or 0 < before - size < rules.min_size <= before:
        return False
    if len(rules.kinds) and rules.kinds[home] != rules.kinds[block]:
        return False
    is_pinned = len(rules.pins) > 0 and before == size and rules.pins[home] != FREE
    return not (is_pinned and rules.pins[block] != FREE)


@helper
def is_linked(state: State, mover: Mover, block: int) -> bool:
    profiles, mirror = mover.profiles[0], n_link_columns(state) - len(state.block_totals)
    for entry in range(profiles.starts[mover.row], profiles.starts[mover.row + 1]):
        if profiles.columns[entry] == block or profiles.columns[entry] == mirror + block:
            return True
    return False


@helper
def next_joinable(state: State, node: int, block: int) -> int:
    """The first block from `block` on, round and round, that the node may join."""
    B = len(state.block_totals)
    for step in range(B):
        other = (block + step) % B
        if may_join(state, node, other) and (step == 0 or other != state.labels[node]):
            return other
    return block


@helper
def degree_of(state: State, node: int) -> float:
    return state.node_totals[node, OUT] + state.node_totals[node, IN]


@helper
def loop_in(state: State, place: int, node: int, layer: int) -> float:
    """A node's loop in one layer of a table."""
    loop = state.loops[node]
    return weight_at(state.layer_loops[place], node, layer) if loop and place else loop


@helper
def others_total(state: State, mover: Mover, block: int, column: int) -> float:
    """A block's degree or size without the mover."""
    own = state.node_totals[mover.node, column] if block == mover.home else 0.0
    return state.block_totals[block, column] - own


@helper
def n_link_columns(state: State) -> int:
    """The width of [M, Mᵀ], or of M if undirected."""
    return len(state.block_totals) * (2 if state.directed else 1)
