"""The two sides of a bipartite graph, which no local move can tell apart across a whole block."""

from dataclasses import replace

import numpy as np

from sbp_graphblas.core.blockmodel import Blockmodel, close_gaps
from sbp_graphblas.core.level import IN, OUT
from sbp_graphblas.jit import kernel
from sbp_graphblas.ops.rows import Rows
from sbp_graphblas.search.clustering import Clustering
from sbp_graphblas.search.descent import Descent
from sbp_graphblas.search.problem import Problem
from sbp_graphblas.search.seeds import seed_clusters

UNSEEN = -1


def with_sides_apart(descent: Descent, model: Blockmodel) -> Blockmodel:
    """Make a bipartite graph's sides its kinds, and the groups above its blocks.

    The model stays as it is if there are no sides, or if one block describes the graph as well.
    """
    problem = descent.problem
    sides = find_sides(problem, descent.rng) if problem.max_blocks > 1 else None
    if sides is None or problem.model(sides).saving <= 0:
        return model
    cut = Blockmodel.of(problem.level.view(kinds=sides), model.objective, 2 * model.labels + sides)
    cut = descent.sweep(descent.settle(replace(cut, parents=(cut.blocks.kinds,))))
    return cut if problem.allows(cut) else model


def find_sides(problem: Problem, rng: np.random.Generator) -> np.ndarray | None:
    """0 or 1 for each node, so that every edge joins the two, or None if there is no such way.

    Edges cannot say which side of one component goes with which of another. Direction may, or
    the order of the nodes, as for a matrix's rows and columns.
    """
    level = problem.level
    if level.loops.any():
        return None
    if level.directed and not (level.totals[:, OUT] * level.totals[:, IN]).any():
        return (level.totals[:, IN] > 0).astype(np.int32)
    ends = np.cumsum(level.degrees)
    later = (ends > ends[-1] / 2).astype(np.int32)
    if not problem.model(later).blocks.loops.any():
        return later
    return two_sides(seed_clusters(problem, rng))


def two_sides(clustering: Clustering) -> np.ndarray | None:
    """The sides, from those of the clusters."""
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
