"""The sweeps of a stream's stage, whose work follows what has changed."""

import numpy as np
from graphblas import monoid

from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.core.chain import Chain
from sbp_graphblas.graph import Graph
from sbp_graphblas.moves.sweep import Sweeper
from sbp_graphblas.search.descent import Descent
from sbp_graphblas.stream.screening import challenged


def sweep_changes(
    descent: Descent, model: Blockmodel, new: np.ndarray, touched: np.ndarray, added: Graph | None
) -> Blockmodel:
    """Place the `new` nodes, sweep the `touched` old ones, and then the movers' neighbours.

    Given the edges `added`, an old node is passed over if its new edges speak for its block.
    """
    if model.n_blocks == 1 or len(new) + len(touched) == 0:
        return model
    level, chain = model.level, Chain(model)
    sweeper = Sweeper(chain, descent.rng, spare_blocks=descent.problem.min_blocks > 1)
    sweeper.run(new, (0.0,))
    if added is not None and added.directed == level.directed:
        touched = challenged(chain, added, touched)
    nodes = np.sort(np.append(new, touched))
    before = chain.labels[nodes]
    in_doubt = sweeper.sweep(nodes, 0.0)
    if len(moved := nodes[chain.labels[nodes] != before]):
        active = np.zeros(level.n_nodes, bool)
        for side in range(len(level.sides)):
            rows = level.rows(side, moved)
            active[rows.reduce_columnwise(monoid.any).new().to_coo(values=False)[0]] = True
            rows.clear()
        active[nodes] = False
        active[in_doubt] = True
        sweeper.sweep(np.flatnonzero(active), 0.0)  # What is left waits for the next round.
    return chain.model()
