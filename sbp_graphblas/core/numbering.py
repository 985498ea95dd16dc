"""The numbers that blocks and groups have in a result."""

from collections.abc import Sequence

import numpy as np

from sbp_graphblas.core.blockmodel import Blockmodel


def largest_first(labels: np.ndarray) -> np.ndarray:
    """A number for each block: by falling size, and equal ones by their first node."""
    sizes = np.bincount(labels)
    firsts = np.empty(len(sizes), np.int64)
    firsts[labels[::-1]] = np.arange(len(labels))[::-1]
    return np.argsort(np.lexsort((firsts, -sizes)))


def kept_numbers(labels: np.ndarray, before: np.ndarray) -> np.ndarray:
    """A number for each block, from those that its nodes had `before`, or −1 if they had none.

    No block has nodes of two old ones. An old number stays with its largest part, and the other
    blocks follow the last old number, largest first.
    """
    had, numbers = np.full(labels.max() + 1, -1), np.full(labels.max() + 1, -1)
    np.maximum.at(had, labels, before)
    order = np.argsort(largest_first(labels))
    heirs = order[np.unique(had[order], return_index=True)[1]]
    numbers[heirs] = had[heirs]
    others = order[numbers[order] < 0]
    numbers[others] = before.max() + 1 + np.arange(len(others))
    return numbers


def upper_levels(
    model: Blockmodel, numbers: np.ndarray, before: Sequence[np.ndarray] = ()
) -> list[tuple[np.ndarray, float]]:
    """For each level above blocks that have these `numbers`: its groups, and the nats from it up.

    A number that no block has is put in group 0. Groups go by size, or keep the order of the
    numbers that their nodes had `before` on each level.
    """
    levels: list[tuple[np.ndarray, float]] = []
    while model.objective.has_levels and model.n_blocks > 1:
        labels, model = model.groups.labels, model.without_lowest_level()
        below, numbers = numbers, largest_first(model.labels)
        if len(levels) < len(before):
            numbers = kept_numbers(model.labels, before[len(levels)]).argsort().argsort()
        groups = np.zeros(below.max() + 1, np.int64)
        groups[below] = numbers[labels]
        levels.append((groups, model.in_shortest_form().description_length))
    return levels
