"""The two sides of a bipartite graph, which no local move can tell apart across a whole block."""

import numpy as np

from sbp_graphblas.jit import kernel
from sbp_graphblas.model.blockmodel import Blockmodel, close_gaps
from sbp_graphblas.ops.rows import Rows
from sbp_graphblas.search.auto.cluster import Clustering
from sbp_graphblas.search.auto.descent import Descent
from sbp_graphblas.search.auto.rounds import cool_clusters

UNSEEN = -1


def two_sides(clustering: Clustering) -> np.ndarray | None:
    """0 or 1 for each node, so that every edge joins the two, or None if there is no such way."""
    if clustering.within_sides > 0:
        return None
    labels, n = close_gaps(clustering.labels)
    halves, sides = clustering.level.contract(labels, n), np.full(n, UNSEEN, np.int32)
    n_links, stack = len(halves.sides) * n, np.empty(n, np.int32)
    return sides[labels] if _colour(halves.own_profiles, n_links, sides, stack) else None


def split_sides(descent: Descent, model: Blockmodel, sides: np.ndarray) -> Blockmodel:
    """`model`, or a better one in which no block has nodes of both `sides`."""
    problem = descent.problem
    n_mixed = int(np.count_nonzero(np.bincount(2 * model.labels + sides))) - model.n_blocks
    if n_mixed == 0:
        return model
    # The cut doubles the mixed blocks, which pays only if they are first made fewer.
    trial = descent.merge(model, max(model.n_blocks - n_mixed // 2, 1), forced=True)
    trial = cool_clusters(descent, cool_clusters(descent, trial))
    trial = descent.settle(trial.relabelled(2 * trial.labels + sides))
    return problem.keep_better(model, descent.sweep(trial), "split")


@kernel
def _colour(profiles: Rows, n_links: int, sides: np.ndarray, stack: np.ndarray) -> bool:
    """Give linked rows opposite sides, by their first `n_links` columns; False if that fails."""
    for first in range(len(sides)):
        if sides[first] != UNSEEN:
            continue
        sides[first], stack[0], height = 0, first, 1
        while height:
            height -= 1
            row = stack[height]
            for column in profiles.columns[profiles.starts[row] : profiles.starts[row + 1]]:
                other = column % len(sides)
                if column < n_links and sides[other] == sides[row]:
                    return False
                if column < n_links and sides[other] == UNSEEN:
                    sides[other], stack[height] = 1 - sides[row], other
                    height += 1
    return True
