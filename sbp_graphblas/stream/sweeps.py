"""The sweeps of a stream's stage, whose work follows what has changed."""

import numpy as np

from sbp_graphblas.graph import Graph
from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.moves.chain import Chain
from sbp_graphblas.moves.sweep import Sweeper, Sweeps
from sbp_graphblas.search.auto.descent import Descent
from sbp_graphblas.stream.screening import challenged

# What is left after this many sweeps waits for the next round.
MOST_SWEEPS = 2
# The last sweep gains under this share of the changed nodes' part of the description.
LEAST_GAIN = 1e-4


def sweep_changes(
    descent: Descent, model: Blockmodel, new: np.ndarray, touched: np.ndarray, added: Graph | None
) -> Blockmodel:
    """Place the `new` nodes, sweep the `touched` old ones, and spread out from those that move.

    Given the edges `added`, an old node is passed over if its new edges speak for its block.
    """
    n_changed = len(new) + len(touched)
    if model.n_blocks == 1 or n_changed == 0:
        return model
    level, chain = model.level, Chain(model)
    sweeper = Sweeper(chain, descent.rng, spare_blocks=descent.problem.min_blocks > 1)
    sweeper.run(new, Sweeps((0.0,)))
    enough = LEAST_GAIN * model.variable_length * n_changed / level.n_nodes
    if added is not None and added.directed == level.directed:
        touched = challenged(chain, added, touched)
    nodes, seen = np.union1d(new, touched), np.zeros(level.n_nodes, bool)
    for turn in range(MOST_SWEEPS):
        before, seen[nodes] = chain.state.labels[nodes], True
        gain, in_doubt = sweeper.sweep(nodes, 0.0)
        moved = nodes[chain.state.labels[nodes] != before]
        # A node that has just moved still counts as in doubt, so one sweep is not enough.
        if len(moved) == 0 or (turn and gain <= enough):
            break
        active = np.zeros(level.n_nodes, bool)
        for side in range(len(level.sides)):
            active[level.neighbors(side, moved)] = True
        active &= ~seen
        active[in_doubt] = True
        nodes = np.flatnonzero(active)
    return chain.model()
