"""The moves of a stream's stage, whose work follows what has changed."""

from typing import NamedTuple

import numpy as np

from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.model.level import Level
from sbp_graphblas.moves.chain import Chain
from sbp_graphblas.moves.sweep import Sweeper, Sweeps
from sbp_graphblas.ops.products import LabelDiagonal
from sbp_graphblas.search.auto.descent import Descent
from sbp_graphblas.stream.screening import challenged

# The sweeps end sooner in practice; this bounds the time of a stage.
MOST_SWEEPS = 6
# The last sweep gains under this share of the changed nodes' part of the description.
LEAST_GAIN = 1e-4


class Swept(NamedTuple):
    model: Blockmodel
    doubt: float  # the share of the changed nodes that another block would suit nearly as well


def sweep_changes(
    descent: Descent, model: Blockmodel, new: np.ndarray, touched: np.ndarray, added: Level | None
) -> Swept:
    """Place the `new` nodes, sweep the `touched` old ones, and spread out from those that move.

    Given the edges `added`, an old node is passed over if its new edges speak for its block.
    """
    n_changed = len(new) + len(touched)
    if model.n_blocks == 1 or n_changed == 0:
        return Swept(model, 0.0)
    level, chain = model.level, Chain(model)
    sweeper = Sweeper(chain, descent.rng, spare_blocks=False)
    sweeper.run(new, Sweeps((0.0,)))
    enough = LEAST_GAIN * model.variable_length * n_changed / level.n_nodes
    active, seen = np.zeros((2, level.n_nodes), bool)
    active[new] = active[touched if added is None else challenged(chain, added, touched)] = True
    for turn in range(MOST_SWEEPS):
        nodes = np.flatnonzero(active)
        before, seen[nodes] = chain.state.labels[nodes], True
        gain, in_doubt = sweeper.sweep(nodes, 0.0)
        moved = nodes[chain.state.labels[nodes] != before]
        # A node that has just moved still counts as in doubt, so one sweep is not enough.
        if len(moved) == 0 or (turn and gain <= enough):
            break
        active[:] = False
        active[_neighbors(level, moved)] = True
        active &= ~seen
        active[in_doubt] = True
    swept = chain.model()
    return Swept(descent.problem.best(swept, descent.merge(swept)), len(in_doubt) / n_changed)


def _neighbors(level: Level, nodes: np.ndarray) -> np.ndarray:
    identity = LabelDiagonal(np.arange(level.n_nodes))
    return np.concatenate([level.edges(side, nodes, identity).columns for side in (0, 1)])
