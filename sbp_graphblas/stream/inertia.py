"""Steadiness: nodes go back to the block that they had, unless their move saves enough nats."""

from functools import partial
from itertools import product

import numpy as np

from sbp_graphblas.changes import OUTSIDE
from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.model.level import SIZE
from sbp_graphblas.moves.batches import random_batches
from sbp_graphblas.moves.chain import Chain
from sbp_graphblas.moves.proposals import Rule, join
from sbp_graphblas.randomness import new_key
from sbp_graphblas.search.auto.descent import Descent
from sbp_graphblas.search.auto.dissolve import lift, lower, set_apart
from sbp_graphblas.stream.numbering import Overlaps

# This share of the nodes may change block in a stage, or this many times that of the changed edges.
CALM, FOR_CHANGES = 0.14, 2
# Beyond that, moves are undone if they save less than each of these in turn, in nats a node.
INERTIAS = (0.4, 1.0, 3.0)


def steadied(descent: Descent, model: Blockmodel, before: np.ndarray, changed: float) -> Blockmodel:
    """Undo the moves since the labels `before` that save least, until few enough are left.

    Nodes that went the same way may hold each other there, so they are also tried as one.
    """
    most = max(CALM, FOR_CHANGES * changed) * len(before)
    if np.count_nonzero(before != model.labels) <= most:
        return model
    for inertia, as_one in product(INERTIAS, (False, True)):
        strays, homes = _strays(model, before)
        if (excess := _overlaps(model, before).n_moved - most) <= 0 or len(strays) == 0:
            break
        if as_one:
            flows = set_apart(model, strays, homes)
            coarse, strays = lift(model, flows), flows.labels[strays]
            trial = lower(_send_home(descent, coarse, strays, homes, inertia, excess), flows)
        else:
            trial = _send_home(descent, model, strays, homes, inertia, excess)
        model = trial if descent.problem.allows(trial) else model
    return model


def _overlaps(model: Blockmodel, before: np.ndarray) -> Overlaps:
    return Overlaps.of(before, model.labels, model.blocks.totals[:, SIZE])


def _strays(model: Blockmodel, before: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The nodes that are not in the heir of their old block, and that heir."""
    matched = _overlaps(model, before).matching()
    heirs = np.full(before.max() + 2, OUTSIDE, np.int32)
    heirs[matched.then] = matched.now
    homes = heirs.take(before)
    nodes = np.flatnonzero((homes != model.labels) & (homes != OUTSIDE))
    return nodes, homes[nodes]


def _send_home(
    descent: Descent,
    model: Blockmodel,
    nodes: np.ndarray,
    homes: np.ndarray,
    inertia: float,
    excess: float,
) -> Blockmodel:
    """The cheapest go first, until they stand for `excess` of the user's nodes."""
    chain, level = Chain(model), model.level
    rivals, sizes = np.zeros((level.n_nodes, 1), np.int32), level.totals[:, SIZE]
    rivals[nodes, 0], nodes = homes, np.unique(nodes)
    rule = Rule(0, 0.0, model.block_price(model.n_blocks), False, rivals, by_node=True)
    for batch in random_batches(nodes, new_key(descent.rng)):
        back = join(level.map_tiles(partial(chain.propose, chain.terms(), rule), batch))
        prices = back.deltas / sizes[batch]
        movers = batch[np.argsort(prices, kind="stable")[: np.count_nonzero(prices < inertia)]]
        movers = np.sort(movers[np.cumsum(sizes[movers]) - sizes[movers] < excess])
        if descent.problem.min_blocks > 1:
            movers = movers[chain.sparing_blocks(movers, rivals[movers, 0])]
        chain.move(movers, rivals[movers, 0])
        excess -= sizes[movers].sum()
    return chain.model()
