"""Steadiness: nodes go back to the block that they had, unless their move saves enough nats."""

from functools import partial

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

# This share of the nodes may change block in a stage, and as many more as have just arrived.
CALM = 0.1
# Beyond that, a move must save the first of these, in nats a node. The others apply in turn while
# the share of the nodes that move is also above this, and above that of the changed edges.
INERTIAS, RESTLESS = (1.0, 1.5, 2.0, 3.0), 0.145
# A node that goes back may draw others after it.
N_SWEEPS = 2


def steadied(descent: Descent, model: Blockmodel, before: np.ndarray, changed: float) -> Blockmodel:
    """Undo the moves since the labels `before` that save least, if many nodes have moved."""
    if np.count_nonzero(before != model.labels) <= CALM * len(before):
        return model
    most = CALM * len(before) + int(np.count_nonzero(before == OUTSIDE))
    for inertia in INERTIAS:
        if _overlaps(model, before).n_moved <= most:
            break
        trial = _undone(descent, model, before, inertia)
        model = trial if descent.problem.allows(trial) else model
        most = max(most, max(changed, RESTLESS) * len(before))
    return model


def _undone(descent: Descent, model: Blockmodel, before: np.ndarray, inertia: float) -> Blockmodel:
    """Nodes that went the same way may hold each other there, so they are also tried as one."""
    strays, homes = _strays(model, before)
    if len(strays) == 0:
        return model
    flows = set_apart(model, strays, homes)
    coarse = _send_home(descent, lift(model, flows), flows.labels[strays], homes, inertia)
    model = lower(coarse, flows)
    return _send_home(descent, model, *_strays(model, before), inertia)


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
    descent: Descent, model: Blockmodel, nodes: np.ndarray, homes: np.ndarray, inertia: float
) -> Blockmodel:
    if len(nodes) == 0:
        return model
    chain, level = Chain(model), model.level
    rivals = np.zeros((level.n_nodes, 1), np.int32)
    rivals[nodes, 0], nodes = homes, np.unique(nodes)
    rule = Rule(0, 0.0, model.block_price(model.n_blocks), False, rivals, by_node=True)
    for _ in range(N_SWEEPS):
        propose = partial(chain.propose, chain.terms(), rule)
        for batch in random_batches(nodes, new_key(descent.rng)):
            back = join(level.map_tiles(propose, batch))
            movers = batch[back.deltas < inertia * level.totals[batch, SIZE]]
            if descent.problem.min_blocks > 1:
                movers = movers[chain.sparing_blocks(movers, rivals[movers, 0])]
            chain.move(movers, rivals[movers, 0])
        nodes = nodes[chain.state.labels[nodes] != rivals[nodes, 0]]
    return chain.model()
