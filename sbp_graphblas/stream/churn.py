"""Nodes go back to the block that they had, unless their move saves enough nats."""

from itertools import product

import numpy as np

from sbp_graphblas.changes import OUTSIDE
from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.core.chain import Chain
from sbp_graphblas.core.level import SIZE
from sbp_graphblas.moves.batches import random_batches
from sbp_graphblas.moves.candidates import given_blocks
from sbp_graphblas.moves.proposals import propose_all, rule_for
from sbp_graphblas.moves.split import set_apart
from sbp_graphblas.randomness import new_key
from sbp_graphblas.search.descent import Descent
from sbp_graphblas.stream.numbering import Overlaps

# This share of the nodes may change block in a stage, or twice that of the changed edges.
CHURN_SHARE = 0.14
# Beyond that, moves are undone if they save less than each of these in turn, in nats a node.
LEAST_SAVINGS = (0.4, 1.0, 3.0)


def limit_churn(
    descent: Descent, model: Blockmodel, before: np.ndarray, changed: float
) -> Blockmodel:
    """Undo the moves since the labels `before` that save least, until few enough are left.

    Nodes that went the same way may hold each other there, so they are also tried as one.
    """
    most = max(CHURN_SHARE, 2 * changed) * len(before)
    if np.count_nonzero(before != model.labels) <= most:
        return model
    for least_saving, as_one in product(LEAST_SAVINGS, (False, True)):
        strays, homes = _strays(model, before)
        if (excess := _overlaps(model, before).n_moved - most) <= 0 or len(strays) == 0:
            break
        if as_one:
            flows = set_apart(model, strays, homes)
            coarse, strays = model.coarsen(flows), flows.labels[strays]
            trial = _send_home(descent, coarse, strays, homes, least_saving, excess).project(flows)
        else:
            trial = _send_home(descent, model, strays, homes, least_saving, excess)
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
    least_saving: float,
    excess: float,
) -> Blockmodel:
    """The cheapest go first, until they stand for `excess` of the user's nodes."""
    chain, level = Chain(model), model.level
    rivals, sizes = np.zeros((level.n_nodes, 1), np.int32), level.totals[:, SIZE]
    rivals[nodes, 0], nodes = homes, np.unique(nodes)
    candidates = given_blocks(rivals, np.arange(level.n_nodes))
    for batch in random_batches(nodes, new_key(descent.rng)):
        prices = propose_all(chain, candidates, rule_for(chain), batch).deltas / sizes[batch]
        movers = batch[np.argsort(prices, kind="stable")[: np.count_nonzero(prices < least_saving)]]
        movers = np.sort(movers[np.cumsum(sizes[movers]) - sizes[movers] < excess])
        if descent.problem.min_blocks > 1:
            movers = movers[chain.sparing_blocks(movers, rivals[movers, 0])]
        chain.move(movers, rivals[movers, 0])
        excess -= sizes[movers].sum()
    return chain.model()
