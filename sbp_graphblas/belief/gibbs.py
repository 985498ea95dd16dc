"""A Gibbs step for each node of a batch, over a few blocks that stand for all.

A node's likely blocks are listed, and the list never depends on the block that it is in. The rest
are stood for by a few drawn at random, each weighted by the number that it stands for. A node
that is in an unlisted block takes one draw's place. That keeps the posterior exactly.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from sbp_graphblas.core.state import Mover, Profiles, State, is_last
from sbp_graphblas.core.terms import placing
from sbp_graphblas.moves.voting import CandidateIndex, VoteBuffer, count_votes, own_buffer
from sbp_graphblas.randomness import mix, uniform
from sbp_graphblas.tasks import Tile, own, task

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


class Batch(NamedTuple):
    nodes: np.ndarray
    profiles: Profiles
    key: int
    temperature: float
    scratch: np.ndarray  # for the nats of a node's blocks
    targets: np.ndarray


@task
def draw_blocks(
    scorers: Any,
    state: State,
    candidates: CandidateSet,
    buffers: VoteBuffer,
    batch: Batch,
    chances: Chances,
    tile: Tile,
) -> None:
    """Each node's new block. The last node of a block stays, so that the blocks stay as many."""
    B, profiles, targets = len(state.block_totals), batch.profiles, batch.targets
    buffer, nats = own_buffer(buffers, tile.thread), own(batch.scratch, tile.thread)
    for place in range(tile.first, tile.stop):
        node, row = batch.nodes[place], tile.row + place - tile.first
        home: Any = np.int64(state.labels[node])
        key, n = mix(batch.key, node), 0
        blocks, values = chances.blocks[node], chances.values[node]
        if is_last(state, node):
            blocks[0], n, n_listed = home, 1, 1
        elif len(blocks) >= B:
            for block in range(B):
                blocks[block] = block
            n = n_listed = B
        else:
            # A loop would vote for the node's own block. No vote is for block B.
            n_voted = candidates.n_voted if state.loops[0][node] == 0 else 0
            if n_voted:
                count_votes(candidates.votes, profiles[0], row, B, buffer)
            for turn in range(-n_voted, candidates.fixed.shape[1]):
                block = buffer.leaders[~turn] if turn < 0 else candidates.fixed[node, turn]
                if block != NO_BLOCK and block not in blocks[:n]:
                    blocks[n], n = block, n + 1
            n_listed = n
            for turn in range(candidates.n_drawn):
                stands_in = turn == 0 and home not in blocks[:n_listed]
                block = home if stands_in else mix(key, turn) % B
                if block not in blocks[:n_listed]:
                    blocks[n], n = block, n + 1

        mover, least = Mover(node, home, row, profiles, tile.thread), np.inf
        departure = -placing(scorers, (state, mover, mover.home, np.inf))
        for at in range(n):
            nats[at] = 0.0
            if blocks[at] != home:
                arrival = placing(scorers, (state, mover, np.int64(blocks[at]), np.inf))
                nats[at] = (departure + arrival) / batch.temperature
            if at >= n_listed:
                nats[at] -= math.log(B / candidates.n_drawn)
            least = min(least, nats[at])
        total = 0.0
        for at in range(n):
            nats[at] = math.exp(least - nats[at])
            total += nats[at]
        targets[place], remaining = home, uniform(key, -1) * total
        for at in range(len(values)):
            values[at] = nats[at] / total if at < n else 0.0
            if at < n and remaining > 0:
                targets[place], remaining = blocks[at], remaining - nats[at]
