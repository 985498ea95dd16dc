"""The two sides of a graph that is bipartite, though its input did not say so."""

import numpy as np

from sbp_graphblas.core.blockmodel import close_gaps
from sbp_graphblas.jit import kernel
from sbp_graphblas.ops.rows import Rows
from sbp_graphblas.search.clustering import Clustering

UNSEEN = -1


def two_sides(clustering: Clustering) -> np.ndarray | None:
    """0 or 1 for each node, so that every edge joins the two, or None if there is no such way."""
    if clustering.within_sides > 0:
        return None
    labels, n = close_gaps(clustering.labels)
    halves, sides = clustering.level.contract(labels, n), np.full(n, UNSEEN, np.int32)
    n_links, stack = len(halves.sides) * n, np.empty(n, np.int32)
    return sides[labels] if _colour(halves.own_profiles, n_links, sides, stack) else None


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
