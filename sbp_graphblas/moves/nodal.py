"""Batched nodal MCMC: sweeps in which each node may take another block."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.moves.batches import random_batches
from sbp_graphblas.moves.candidates import Guide, make_guide
from sbp_graphblas.moves.chain import Chain
from sbp_graphblas.moves.proposals import Proposals, Rule, join, propose
from sbp_graphblas.randomness import new_key

NO_RIVALS = np.zeros(0, np.int32)
STATS = {"sweeps": 0, "nodes": 0}

@dataclass(frozen=True)
class Sweeps:
    """How long and how widely nodes look for a better block."""

    temperatures: Sequence[float] = (0.0,) * 4  # one for each sweep; 0 is greedy
    enough: float = 0.0  # a greedy sweep that gains fewer nats is the last
    n_batches: int = 4
    n_favourites: int = 3
    n_voted: int = 2
    n_drawn: int = 1
    margin: float = 4.0


def move_nodes(
    model: Blockmodel,
    rng: np.random.Generator,
    sweeps: Sweeps,
    *,
    nodes: np.ndarray | None = None,
    rivals: np.ndarray = NO_RIVALS,
    min_blocks: int = 1,
) -> Blockmodel:
    """Sweep over `nodes`, or all. With `rivals`, a node of block r may go to rivals[r] alone."""
    if model.n_blocks == 1:
        return model
    chain = Chain(model)
    guide = make_guide(model.blocks, sweeps.n_favourites)
    price = model.objective.block_price(model.n_blocks)
    n_voted = 0 if len(rivals) else sweeps.n_voted
    active = np.arange(model.level.n_nodes) if nodes is None else nodes
    for temperature in sweeps.temperatures:
        rule = Rule(new_key(rng), float(temperature), price, n_voted, sweeps.n_drawn, 0, rivals)
        gain, settled = 0.0, np.zeros(model.level.n_nodes, bool)
        STATS["sweeps"] += 1; STATS["nodes"] += len(active)
        for batch in random_batches(active, sweeps.n_batches, rng):
            proposals = _score(chain, guide, rule, batch)
            settled[batch] = proposals.deltas > sweeps.margin * (1 + temperature)
            gain += _accept(chain, proposals, spare_blocks=min_blocks > 1)
        if len(rivals) == 0 and temperature == 0:
            active = active[~settled[active]]
        if temperature == 0 and gain <= sweeps.enough:
            break
    return chain.model()


def _score(chain: Chain, guide: Guide, rule: Rule, batch: np.ndarray) -> Proposals:
    terms = chain.start.objective.terms
    return join(
        chain.level.map_tiles(
            lambda tile: propose(terms, chain.state, guide, rule, tile, chain.profiles(tile)), batch
        )
    )


def _accept(chain: Chain, proposals: Proposals, *, spare_blocks: bool) -> float:
    """Make the accepted moves, and return the sum of what each would have gained alone."""
    moving = np.flatnonzero(proposals.accepted)
    if spare_blocks:
        moving = moving[chain.sparing_blocks(proposals.nodes[moving], proposals.targets[moving])]
    chain.move(proposals.nodes[moving], proposals.targets[moving])
    return -float(proposals.deltas[moving].sum())
