"""Batched nodal MCMC: sweeps in which each node may take another block."""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from sbp_graphblas.jit import kernel
from sbp_graphblas.model.assortative import Assortative
from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.model.nested import Grouping
from sbp_graphblas.moves.amount_ranking import with_amount_rates
from sbp_graphblas.moves.batches import random_batches
from sbp_graphblas.moves.chain import Chain
from sbp_graphblas.moves.delta import AssortativeTerms, GroupingTerms, MoveTerms, State
from sbp_graphblas.moves.delta.above import Surcharges, surcharges_above
from sbp_graphblas.moves.delta.amounts import AmountTerms
from sbp_graphblas.moves.proposals import (
    MARGIN,
    N_RANKED,
    NO_RIVALS,
    Proposals,
    Rule,
    guide_for,
    join,
)
from sbp_graphblas.moves.ranking import make_rates
from sbp_graphblas.randomness import new_key

# A sample of this many nodes tells what a sweep over all would gain.
N_PROBED = 1000


class Sweeps(NamedTuple):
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
        self.rule = Rule(
            0, 0.0, chain.start.block_price(chain.start.n_blocks), True, rivals, is_move=True
        )

    def run(self, nodes: np.ndarray, sweeps: Sweeps) -> None:
        """After the first sweep, only the nodes that are still in doubt take part."""
        for temperature in sweeps.temperatures:
            gain, nodes = self.sweep(nodes, float(temperature))
            if temperature == 0 and gain <= sweeps.enough:
                break

    def sweep(self, nodes: np.ndarray, temperature: float) -> tuple[float, np.ndarray]:
        """Offer each node a move. Return the nats expected to be gained, and who is in doubt."""
        chain, terms = self.chain, self.chain.terms()
        rule = self._next_rule(terms, temperature)
        gain, in_doubt = 0.0, np.zeros(chain.level.n_nodes, bool)

        def score(tile: np.ndarray) -> tuple[Proposals, np.ndarray]:
            scored = chain.propose(terms, rule, tile)
            doubted = np.empty_like(tile)
            n_moving, n_doubted = _sift(scored, MARGIN * (1 + temperature), doubted)
            return Proposals(*(field[:n_moving] for field in scored)), doubted[:n_doubted]

        for batch in random_batches(nodes, rule.key):
            proposals, doubted = zip(*chain.level.map_tiles(score, batch), strict=True)
            for part in doubted:
                in_doubt[part] = True
            gain += self._accept(join(proposals))
        return gain, np.flatnonzero(in_doubt)

    def probe(self) -> float:
        """About how many nats a greedy sweep would gain."""
        terms, N = self.chain.terms(), self.chain.level.n_nodes
        rule = self._next_rule(terms, 0.0)
        sample = np.sort(self.rng.choice(N, min(N_PROBED, N), replace=False))
        return -float(np.minimum(self._scored(terms, rule, sample).deltas, 0).mean()) * N

    def survey(self, nodes: np.ndarray, temperature: float) -> Proposals:
        """Each node's best other block under noise, whether or not it beats the node's own."""
        terms = self.chain.terms()
        return self._scored(
            terms, self._next_rule(terms, temperature)._replace(is_move=False), nodes
        )

    def _scored(self, terms: MoveTerms, rule: Rule, nodes: np.ndarray) -> Proposals:
        return join(self.chain.level.map_tiles(partial(self.chain.propose, terms, rule), nodes))

    def _next_rule(self, terms: MoveTerms, temperature: float) -> Rule:
        rule, chain, objective = self.rule, self.chain, self.chain.start.objective
        if len(rule.rivals) or isinstance(terms, AssortativeTerms):
            pass  # The candidates are given, or are the blocks of a node's neighbours.
        elif chain.state.table.is_dense and not isinstance(objective, Grouping | Assortative):
            rates = make_rates(objective.terms, chain.state, self._surcharges)
            if isinstance(terms, AmountTerms):
                rates = with_amount_rates(rates, terms, chain.state)
            rule = rule._replace(rates=rates)
        elif len(rule.guide.spans) == 0:
            rule = self.rule = rule._replace(guide=guide_for(terms, chain.start.blocks), n_drawn=1)
            if isinstance(terms, GroupingTerms):  # Votes are degree-corrected, and groups are not.
                rule = self.rule = rule._replace(skip_settled=False, n_drawn=N_RANKED)
        return rule._replace(key=new_key(self.rng), temperature=temperature)

    @cached_property
    def _surcharges(self) -> Surcharges:
        return surcharges_above(self.chain.start)

    def _accept(self, proposals: Proposals) -> float:
        state = self.chain.state
        n = _hold_back_crowds(state, proposals, np.zeros_like(state.block_totals))
        nodes, targets, deltas = (field[:n] for field in proposals[:3])
        if self.spare_blocks:
            allowed = self.chain.sparing_blocks(nodes, targets)
            nodes, targets, deltas = nodes[allowed], targets[allowed], deltas[allowed]
        self.chain.move(nodes, targets)
        return -float(deltas.sum())


@kernel
def _sift(scored: Proposals, margin: float, doubted: np.ndarray) -> tuple[int, int]:
    """Bring the accepted proposals to the front, and list the nodes that are in doubt."""
    n_moving = n_doubted = np.uint64(0)
    for at in range(len(doubted)):
        node, delta, accepted = scored.nodes[at], scored.deltas[at], scored.accepted[at]
        doubted[n_doubted] = scored.nodes[n_moving] = node
        scored.targets[n_moving], scored.deltas[n_moving] = scored.targets[at], delta
        n_moving += np.uint64(accepted)
        n_doubted += np.uint64(delta < margin)
    return np.int64(n_moving), np.int64(n_doubted)  # type: ignore[return-value]


@kernel
def _hold_back_crowds(state: State, moves: Proposals, inflow: np.ndarray) -> int:
    """Drop the moves into a block that has already doubled, and return how many are left.

    A small block can look good to a thousand nodes, each of which thinks it will be alone there.
    """
    n = 0
    for at in range(len(moves.nodes)):
        node, block, is_full = moves.nodes[at], moves.targets[at], False
        for column in range(3):
            is_full |= inflow[block, column] > state.block_totals[block, column]
        if not is_full:
            for column in range(3):
                inflow[block, column] += state.node_totals[node, column]
            moves.nodes[n], moves.targets[n], moves.deltas[n] = node, block, moves.deltas[at]
            n += 1
    return n
