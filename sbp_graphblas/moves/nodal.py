"""Batched nodal MCMC: sweeps in which each node may take another block."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sbp_graphblas.jit import kernel
from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.moves.batches import random_batches
from sbp_graphblas.moves.candidates import Guide, make_guide, rated_guide
from sbp_graphblas.moves.chain import Chain
from sbp_graphblas.moves.delta import State
from sbp_graphblas.moves.proposals import NO_RIVALS, Proposals, Rule, join, propose
from sbp_graphblas.moves.ranking import NO_RATES, make_rates
from sbp_graphblas.randomness import new_key

# Ranking every block costs a node B look-ups for each block it links to. Past this, votes are used.
RANKED_UP_TO = 400
# The candidates that a node scores exactly in each case: ranked, drawn and uniform ones.
BY_RATES, BY_VOTES = (3, 0, 0), (2, 1, 0)
# A node sits out the next sweeps once its best move would lose this many nats, times 1 + T.
MARGIN = 4.0
# In a long run every node is looked at again this often, since its neighbours have moved.
WAKE_EVERY = 6
# The share by which a block may grow in one batch.
CROWD = 0.25


@dataclass(frozen=True)
class Sweeps:
    temperatures: Sequence[float] = (0.0,) * 4  # one for each sweep; 0 is greedy
    enough: float = 0.0  # a greedy sweep that gains no more nats than this is the last


def move_nodes(
    model: Blockmodel,
    rng: np.random.Generator,
    sweeps: Sweeps,
    *,
    nodes: np.ndarray | None = None,
    min_blocks: int = 1,
) -> Blockmodel:
    """Sweep over `nodes`, or all. No block is emptied if `min_blocks` is more than 1."""
    if model.n_blocks == 1:
        return model
    chain = Chain(model)
    nodes = np.arange(model.level.n_nodes) if nodes is None else nodes
    Sweeper(chain, rng, spare_blocks=min_blocks > 1).run(nodes, sweeps)
    return chain.model()


class Sweeper:
    """Moves the nodes of a chain. With `rivals`, a node of block r may go to rivals[r] alone."""

    def __init__(
        self,
        chain: Chain,
        rng: np.random.Generator,
        *,
        spare_blocks: bool,
        rivals: np.ndarray = NO_RIVALS,
    ) -> None:
        self.chain, self.rng, self.spare_blocks = chain, rng, spare_blocks
        self.terms = chain.start.objective.terms
        dense = len(chain.state.table.keys) == 0
        self.by_rates = dense and chain.n_blocks <= RANKED_UP_TO and not len(rivals)
        if len(rivals):
            self.guide, candidates = rated_guide(NO_RATES), (0, 0, 0)
        elif self.by_rates:
            self.guide, candidates = rated_guide(NO_RATES), BY_RATES
        else:
            self.guide, candidates = make_guide(chain.start.blocks), BY_VOTES
        price = chain.start.objective.block_price(chain.start.n_blocks)
        self.rule = Rule(0, 0.0, price, *candidates, True, rivals)

    def run(self, nodes: np.ndarray, sweeps: Sweeps) -> None:
        for turn, temperature in enumerate(sweeps.temperatures):
            if turn % WAKE_EVERY == 0:
                active = nodes
            gain, active = self.sweep(active, float(temperature))
            if temperature == 0 and gain <= sweeps.enough:
                break

    def sweep(self, nodes: np.ndarray, temperature: float) -> tuple[float, np.ndarray]:
        """Offer each node a move. Return the nats expected to be gained, and who is in doubt."""
        guide, rule = self._prepare(temperature)
        gain, in_doubt = 0.0, np.zeros(self.chain.level.n_nodes, bool)
        for batch in random_batches(nodes, self.rng):
            proposals = self._score(batch, guide, rule)
            in_doubt[proposals.nodes] = proposals.deltas < MARGIN * (1 + temperature)
            gain += self._accept(proposals)
        return gain, np.flatnonzero(in_doubt)

    def probe(self, sample: np.ndarray) -> float:
        """The nats that greedy moves of the nodes in `sample` would gain. None is made."""
        proposals = self._score(sample, *self._prepare(0.0))
        return -float(proposals.deltas[proposals.accepted].sum())

    def _prepare(self, temperature: float) -> tuple[Guide, Rule]:
        guide = (
            rated_guide(make_rates(self.terms, self.chain.state)) if self.by_rates else self.guide
        )
        return guide, self.rule._replace(key=new_key(self.rng), temperature=temperature)

    def _score(self, batch: np.ndarray, guide: Guide, rule: Rule) -> Proposals:
        """The proposals of those nodes that would move or are in doubt."""
        chain, margin = self.chain, MARGIN * (1 + rule.temperature)

        def score(tile: np.ndarray) -> Proposals:
            scored = propose(self.terms, chain.state, guide, rule, tile, chain.profiles(tile))
            kept = np.flatnonzero(scored.accepted | (scored.deltas < margin))
            return Proposals(*(field[kept] for field in scored))

        return join(chain.level.map_tiles(score, batch))

    def _accept(self, proposals: Proposals) -> float:
        _hold_back_crowds(self.chain.state, proposals, np.zeros_like(self.chain.state.block_totals))
        moving = np.flatnonzero(proposals.accepted)
        nodes, targets = proposals.nodes, proposals.targets
        if self.spare_blocks:
            moving = moving[self.chain.sparing_blocks(nodes[moving], targets[moving])]
        self.chain.move(nodes[moving], targets[moving])
        return -float(proposals.deltas[moving].sum())


@kernel
def _hold_back_crowds(state: State, proposals: Proposals, inflow: np.ndarray) -> None:
    """Refuse moves into a block that has already grown by CROWD in this batch.

    A small block can look good to a thousand nodes, each of which thinks it will be alone there.
    """
    for at in range(len(proposals.nodes)):
        if proposals.accepted[at]:
            node, block = proposals.nodes[at], proposals.targets[at]
            for column in range(3):
                if inflow[block, column] > CROWD * state.block_totals[block, column]:
                    proposals.accepted[at] = False
            if proposals.accepted[at]:
                for column in range(3):
                    inflow[block, column] += state.node_totals[node, column]
