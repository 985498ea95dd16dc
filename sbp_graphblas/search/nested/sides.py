"""A bipartite graph's two sides as the highest level of its hierarchy."""

from dataclasses import replace

import numpy as np

from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.model.level import IN, OUT
from sbp_graphblas.search.auto.bipartite import two_sides
from sbp_graphblas.search.auto.descent import Descent
from sbp_graphblas.search.auto.seeds import seed_clusters


def under_sides(descent: Descent, model: Blockmodel) -> Blockmodel:
    """`model` cut along the sides, if the graph has two and they describe it better than one."""
    problem, level = descent.problem, model.level
    if problem.max_blocks < 2 or level.loops.any():
        return model
    sides = _given_sides(model)
    if sides is None:
        sides = two_sides(seed_clusters(problem, descent.rng))
    if sides is None or problem.model(sides).saving <= 0:
        return model
    cut = model.relabelled(2 * model.labels + sides)
    groups = np.empty(cut.n_blocks, np.int32)
    groups[cut.labels] = sides
    cut = descent.sweep(descent.settle(replace(cut, parents=(groups,))))
    return cut if problem.allows(cut) else model


def _given_sides(model: Blockmodel) -> np.ndarray | None:
    """The sides if direction or the order of the nodes tells them, as a matrix's rows do.

    Edges alone cannot say which side of one component goes with which of another.
    """
    level = model.level
    if level.directed and not (level.totals[:, OUT] * level.totals[:, IN]).any():
        return (level.totals[:, IN] > 0).astype(np.int32)
    ends = np.cumsum(level.degrees)
    later = (ends > ends[-1] / 2).astype(np.int32)
    return None if model.relabelled(later).blocks.loops.any() else later
