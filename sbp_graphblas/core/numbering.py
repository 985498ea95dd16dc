"""The numbers that blocks and groups have in a result."""

import numpy as np

from sbp_graphblas.core.blockmodel import Blockmodel


def largest_first(labels: np.ndarray) -> np.ndarray:
    """A number for each block: by falling size, and equal ones by their first node."""
    sizes = np.bincount(labels)
    firsts = np.empty(len(sizes), np.int64)
    firsts[labels[::-1]] = np.arange(len(labels))[::-1]
    return np.argsort(np.lexsort((firsts, -sizes)))


def upper_levels(model: Blockmodel, numbers: np.ndarray) -> list[tuple[np.ndarray, float]]:
    """For each level above blocks that have these `numbers`: its groups, and the nats from it up.

    A number that no block has is put in group 0.
    """
    levels = []
    while model.objective.has_levels and model.n_blocks > 1:
        labels, model = model.groups.labels, model.without_lowest_level()
        below, numbers = numbers, largest_first(model.labels)
        groups = np.zeros(below.max() + 1, np.int64)
        groups[below] = numbers[labels]
        levels.append((groups, model.description_length))
    return levels
