"""What all chains share: each node's likely blocks, its batch, and how often it is visited."""

from typing import NamedTuple

import numpy as np

from sbp_graphblas.belief.gibbs import N_DRAWN, N_VOTED, NO_BLOCK, CandidateSet
from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.core.chain import Chain
from sbp_graphblas.core.level import Level
from sbp_graphblas.moves.sweep import Sweeper
from sbp_graphblas.moves.voting import index_candidates
from sbp_graphblas.ops.products import LabelDiagonal
from sbp_graphblas.ops.rows import Rows
from sbp_graphblas.ops.tiles import ROW_WORK, Tiles
from sbp_graphblas.randomness import mix, new_key
from sbp_graphblas.tasks import Tile, own, task

# A batch's nodes do not see each other's moves. Up to FEW_NODES, each is a batch of its own.
N_BATCHES, FEW_NODES = 12, 32
# The search's proposals name this many rivals of a node's block. They are warm, so they differ.
N_RIVALS, TEMPERATURE = 3, 2.0
# A node whose best rival is over so many nats away is visited once in so many sweeps.
PERIODS = {6.0: 4, 11.0: 32}
LONGEST = max(PERIODS.values())


class Plan(NamedTuple):
    candidates: CandidateSet
    batches: np.ndarray  # of each node
    periods: np.ndarray

    @classmethod
    def of(cls, model: Blockmodel, rng: np.random.Generator) -> "Plan":
        level, N = model.level, model.level.n_nodes
        fixed, margins = _rivals(model, rng)
        candidates, periods = (
            CandidateSet(fixed, index_candidates(model.blocks), N_VOTED, N_DRAWN),
            np.ones(N, np.int8),
        )
        if N <= FEW_NODES:
            return cls(candidates, np.arange(N), periods)
        for margin, period in PERIODS.items():
            periods[margins > margin] = period
        return cls(candidates, _batches_apart(level, np.flatnonzero(periods == 1), rng), periods)

    def work(self, level: Level) -> float:
        """The entries that a sweep reads."""
        return float(((level.lengths + ROW_WORK) / self.periods).sum())


def _rivals(model: Blockmodel, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Each node's block and its rivals, and the nats to the nearest of those."""
    N, sweeper = model.level.n_nodes, Sweeper(Chain(model), rng, spare_blocks=True)
    fixed, margins = np.full((N, 1 + N_RIVALS), NO_BLOCK, np.int32), np.full(N, np.inf)
    fixed[:, 0], nodes = model.labels, np.arange(N)
    for turn in range(N_RIVALS):
        if len(nodes):
            proposals = sweeper.survey(nodes, TEMPERATURE if turn else 0.0)
            fixed[nodes, 1 + turn] = proposals.targets
            margins[nodes] = np.minimum(margins[nodes], proposals.deltas)
            nodes = nodes[margins[nodes] <= max(PERIODS)]
    return fixed, margins


def _batches_apart(level: Level, nodes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A batch for each node. Each of `nodes` takes the one that has fewest of its neighbours."""
    batches, key = rng.integers(N_BATCHES, size=level.n_nodes, dtype=np.int32), new_key(rng)
    diagonal = LabelDiagonal(batches)
    # Nodes of few edges depend most on each neighbour, so they have the last word.
    for part in np.array_split(nodes[np.argsort(-level.lengths[nodes], kind="stable")], 16):
        tiles = Tiles.of_nodes(level.work, np.sort(part))
        links = level.links(tiles, diagonal, N_BATCHES)
        tiles.run(_choose_emptiest, links, tiles.nodes, key, tiles.scratch(N_BATCHES), batches)
        diagonal.assign(part, batches[part])
    return batches.astype(np.int8)


@task
def _choose_emptiest(
    links: Rows, nodes: np.ndarray, key: int, scratch: np.ndarray, chosen: np.ndarray, tile: Tile
) -> None:
    weights = own(scratch, tile.thread)
    for at in range(tile.first, tile.stop):
        node, row = nodes[at], at + tile.shift
        for batch in range(N_BATCHES):
            weights[batch] = 0.0
        for entry in range(links.starts[row], links.starts[row + 1]):
            weights[links.columns[entry]] = links.weights[entry]
        chosen[node] = first = mix(key, node) % N_BATCHES
        for step in range(1, N_BATCHES):
            if weights[(first + step) % N_BATCHES] < weights[chosen[node]]:
                chosen[node] = (first + step) % N_BATCHES
