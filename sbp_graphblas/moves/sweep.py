"""Batched nodal MCMC: sweeps in which each node may take another block."""

from collections.abc import Sequence
from itertools import repeat
from typing import Any

import numpy as np

from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.core.chain import Chain
from sbp_graphblas.core.state import Candidates
from sbp_graphblas.jit import kernel
from sbp_graphblas.moves.batches import random_batches
from sbp_graphblas.moves.candidates import candidates_by_sweep
from sbp_graphblas.moves.proposals import Proposals, join, propose, propose_all, rule_for
from sbp_graphblas.ops.tiles import Tiles
from sbp_graphblas.randomness import new_key

# The temperature of each sweep. 0 is greedy.
Temperatures = Sequence[float]
# Where M has more cells, nodes are scored block by block, since those read the same cells.
MOST_CACHED = 2**21


def move_nodes(
    model: Blockmodel,
    rng: np.random.Generator,
    temperatures: Temperatures,
    *,
    nodes: np.ndarray | None = None,
    min_blocks: int = 1,
) -> Blockmodel:
    """Sweep over `nodes`, or all. No block is emptied if `min_blocks` is more than 1."""
    if model.n_blocks == 1:
        return model
    chain = Chain(model)
    nodes = np.arange(model.level.n_nodes) if nodes is None else nodes
    Sweeper(chain, rng, spare_blocks=min_blocks > 1).run(nodes, temperatures)
    return chain.model()


class Sweeper:
    """Moves the nodes of a chain, among the blocks that suit them best or among `candidates`."""

    def __init__(
        self,
        chain: Chain,
        rng: np.random.Generator,
        *,
        spare_blocks: bool = False,
        candidates: Candidates | None = None,
    ) -> None:
        self.chain, self.rng, self.spare_blocks = chain, rng, spare_blocks
        self._candidates = repeat(candidates) if candidates else candidates_by_sweep(chain)

    def run(self, nodes: np.ndarray, temperatures: Temperatures) -> None:
        """After the first sweep, only the nodes that are still in doubt take part."""
        for temperature in temperatures:
            before, nodes = self.chain.n_moves, self.sweep(nodes, temperature)
            if temperature == 0 and self.chain.n_moves == before:
                break

    def sweep(self, nodes: np.ndarray, temperature: float) -> np.ndarray:
        """Offer each node a move, and return those that are in doubt."""
        chain, candidates = self.chain, next(self._candidates)
        rule = rule_for(chain, new_key(self.rng), temperature, may_stay=True)
        in_doubt = np.zeros(chain.level.n_nodes, bool)

        def score(tiles: Tiles) -> tuple[Proposals, np.ndarray]:
            scored, doubted = propose(chain, candidates, rule, tiles), np.empty_like(tiles.nodes)
            n_moving, n_doubted = _sift(scored, rule.margin, doubted)
            return Proposals(*(field[:n_moving] for field in scored)), doubted[:n_doubted]

        by = chain.labels if len(chain.state.tables[0].values) > MOST_CACHED else None
        for batch in random_batches(chain.level.constraints.free_among(nodes), rule.key):
            moves, doubted = zip(*chain.level.map_tiles(score, batch, by), strict=True)
            in_doubt[np.concatenate(doubted)] = True
            self._accept(join(moves))
        return np.flatnonzero(in_doubt)

    def survey(self, nodes: np.ndarray, temperature: float = 0.0) -> Proposals:
        """Each node's best other block under noise, with no move made."""
        rule = rule_for(self.chain, new_key(self.rng), temperature, may_stay=True)
        return propose_all(self.chain, next(self._candidates), rule, nodes)

    def _accept(self, moves: Proposals) -> None:
        chain, order = self.chain, moves.nodes.argsort(kind="stable")  # as on any number of ranks
        nodes, targets = moves.nodes[order], moves.targets[order]
        n = hold_back_crowds(chain.level.totals, chain.totals, nodes, targets, 0 * chain.totals)
        chain.move(*chain.permitted(nodes[:n], targets[:n], spare_blocks=self.spare_blocks))


@kernel
def _sift(scored: Proposals, margin: float, doubted: np.ndarray) -> tuple[int, int]:
    """Bring the accepted proposals to the front, and list the nodes that are in doubt."""
    n_moving = n_doubted = np.uint64(0)
    for at in range(len(doubted)):
        doubted[n_doubted] = scored.nodes[n_moving] = scored.nodes[at]
        scored.targets[n_moving] = scored.targets[at]
        n_moving += np.uint64(scored.accepted[at])
        n_doubted += np.uint64(scored.deltas[at] < margin)
    return np.int64(n_moving), np.int64(n_doubted)  # type: ignore[return-value]


@kernel
def hold_back_crowds(
    totals: np.ndarray, blocks: np.ndarray, nodes: np.ndarray, targets: np.ndarray, inflow: Any
) -> int:
    """Drop the moves into a block that has already doubled, and return how many are left.

    A small block can look good to a thousand nodes, each of which thinks it will be alone there.
    """
    n = 0
    for at in range(len(nodes)):
        node, block, is_full = nodes[at], targets[at], False
        for column in range(3):
            is_full |= inflow[block, column] > blocks[block, column]
        if not is_full:
            for column in range(3):
                inflow[block, column] += totals[node, column]
            nodes[n], targets[n] = node, block
            n += 1
    return n
