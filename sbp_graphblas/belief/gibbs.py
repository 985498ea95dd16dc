"""A Gibbs step for each node of a batch, over a few blocks that stand for all.

A node's likely blocks are listed, and the list never depends on the block that it is in. The rest
are stood for by a few drawn at random, each weighted by the number that it stands for. A node
that is in an unlisted block takes one draw's place. That keeps the posterior exactly.
"""

import math
from typing import NamedTuple

import numpy as np

from sbp_graphblas.core.chain import Chain
from sbp_graphblas.core.state import Batch, Rule, State, is_last
from sbp_graphblas.jit import helper
from sbp_graphblas.moves.proposals import add_choice
from sbp_graphblas.moves.voting import (
    CandidateIndex,
    VoteBuffer,
    count_votes,
    new_buffers,
    own_buffer,
)
from sbp_graphblas.ops.rows import Rows, enter, room_for
from sbp_graphblas.ops.tiles import Tiles
from sbp_graphblas.randomness import mix, uniform
from sbp_graphblas.tasks import Tile, task

# The blocks that a node's neighbours vote for, and those that are drawn.
N_VOTED, N_DRAWN = 3, 2
NO_BLOCK = -1


class CandidateSet(NamedTuple):
    """Where the nodes' lists come from."""

    fixed: np.ndarray  # a row of blocks for each node, padded with NO_BLOCK
    votes: CandidateIndex
    n_voted: int
    n_drawn: int

    @property
    def width(self) -> int:
        return self.fixed.shape[1] + self.n_voted + self.n_drawn


class Chances(NamedTuple):
    """A row for each node: the blocks that its last step chose among, and their probabilities."""

    blocks: np.ndarray
    values: np.ndarray

    @classmethod
    def certain(cls, labels: np.ndarray, width: int) -> "Chances":
        shape = len(labels), width
        chances = cls(np.zeros(shape, np.int32), np.zeros(shape, np.float32))
        chances.blocks[:, 0], chances.values[:, 0] = labels, 1
        return chances


class _Step(NamedTuple):
    nodes: np.ndarray
    key: int
    temperature: float
    blocks: Rows  # with their ΔS
    n_listed: np.ndarray  # the first so many of each node's blocks were not drawn


def draw_blocks(
    chain: Chain, candidates: CandidateSet, nodes: np.ndarray, rule: Rule, chances: Chances
) -> np.ndarray:
    """Each node's new block. The last node of a block stays, so that the blocks stay as many."""
    tiles, targets = Tiles.of_nodes(chain.level.work, nodes), np.empty(len(nodes), np.int32)
    batch = Batch(chain.state, rule._replace(slack=np.inf), tiles.nodes, chain.profiles(tiles))
    step = _Step(
        tiles.nodes, rule.key, rule.temperature, room_for(tiles, candidates.width), targets.copy()
    )
    buffers = new_buffers(candidates.votes, tiles, candidates.n_voted)
    has_all = chances.blocks.shape[1] >= chain.n_blocks
    tiles.add(_list_blocks, batch.state, candidates, has_all, batch.profiles[0], buffers, step)
    add_choice(chain, batch, tiles, step.blocks)
    log_weight = math.log(chain.n_blocks / max(candidates.n_drawn, 1))
    tiles.run(_draw, chain.labels, log_weight, step, chances, targets)
    return targets


@task
def _list_blocks(
    state: State,
    candidates: CandidateSet,
    has_all: bool,
    profiles: Rows,
    buffers: VoteBuffer,
    step: _Step,
    tile: Tile,
) -> None:
    B, buffer, out = len(state.block_totals), own_buffer(buffers, tile.thread), step.blocks
    n = enter(out, tile)
    for at in range(tile.first, tile.stop):
        node, row, first = step.nodes[at], at + tile.shift, n
        home, n_drawn = state.labels[node], 0
        if is_last(state, node):
            n = _append(out, n, n, n, home)
        elif has_all:
            for block in range(B):
                n = _append(out, n, n, n, block)
        else:
            # A loop would vote for the node's own block. No vote is for block B.
            n_voted = candidates.n_voted if state.loops[node] == 0 else 0
            if n_voted:
                count_votes(candidates.votes, profiles, row, B, buffer)
            for turn in range(-n_voted, candidates.fixed.shape[1]):
                block = buffer.leaders[~turn] if turn < 0 else candidates.fixed[node, turn]
                n = _append(out, first, n, n, block)
            n_drawn = candidates.n_drawn
        listed, step.n_listed[at] = n, n - first
        for turn in range(n_drawn):
            before = n
            n = _append(out, first, listed, n, home if turn == 0 else NO_BLOCK)
            if n == before:
                n = _append(out, first, listed, n, mix(mix(step.key, node), turn) % B)
        out.starts[row + 1] = n


@helper
def _append(out: Rows, first: int, stop: int, n: int, block: int) -> int:
    """Make `block` entry n, unless one from `first` up to `stop` has it. Return the next entry."""
    is_new = block != NO_BLOCK
    for entry in range(first, stop):
        is_new &= out.columns[entry] != block
    out.columns[n], out.weights[n] = block, -np.inf
    return n + is_new


@task
def _draw(
    labels: np.ndarray,
    log_weight: float,
    step: _Step,
    chances: Chances,
    targets: np.ndarray,
    tile: Tile,
) -> None:
    """A drawn block stands for so many that it has this `log_weight`."""
    starts, blocks, nats = step.blocks
    for at in range(tile.first, tile.stop):
        node, row = step.nodes[at], at + tile.shift
        first, stop, least, total = starts[row], starts[row + 1], np.inf, 0.0
        for entry in range(first, stop):
            nats[entry] = 0.0 if blocks[entry] == labels[node] else nats[entry] / step.temperature
            nats[entry] -= log_weight * (entry - first >= step.n_listed[at])
            least = min(least, nats[entry])
        for entry in range(first, stop):
            nats[entry] = math.exp(least - nats[entry])
            total += nats[entry]
        targets[at], remaining = labels[node], uniform(mix(step.key, node), -1) * total
        for k in range(chances.values.shape[1]):
            chances.values[node, k] = 0.0
        for entry in range(first, stop):
            chances.blocks[node, entry - first] = blocks[entry]
            chances.values[node, entry - first] = nats[entry] / total
            if remaining > 0:
                targets[at], remaining = blocks[entry], remaining - nats[entry]
