"""Affinity blocks: in order of degree, a node of degree d opens a block of d + 1 nodes.

Nothing here is as long as the nodes: there are at most three groups for each distinct degree.
"""

from typing import NamedTuple

import numpy as np


class Groups(NamedTuple):
    """Runs of nodes that are alike, in order of degree.

    A cohort is a run of identical blocks: one group that fills them all, or several groups that
    share a single block.
    """

    start: np.ndarray  # The place of the group's first node in the order of degree.
    n_nodes: np.ndarray
    row: np.ndarray  # Its row of the profile.
    degree: np.ndarray
    cohort: np.ndarray
    cohort_start: np.ndarray
    first_block: np.ndarray
    block_size: np.ndarray

    @property
    def per_block(self) -> np.ndarray:
        """How many of the group's nodes one of its blocks holds."""
        return np.minimum(self.n_nodes, self.block_size)

    def block_mean(self, values: np.ndarray) -> np.ndarray:
        """For each group, the mean of `values` over the nodes of one of its blocks."""
        return np.bincount(self.cohort, values * self.per_block)[self.cohort] / self.block_size


def affinity_groups(degrees: np.ndarray, counts: np.ndarray) -> Groups:
    """Lay the nodes of a profile out in blocks. The last block takes what is left."""
    n_nodes = int(counts.sum())
    groups = []
    place = cohort_start = cohort_stop = first_block = n_blocks = size = 0
    cohort = -1
    for row, (degree, left) in enumerate(zip(degrees.tolist(), counts.tolist(), strict=True)):
        while left:
            if place == cohort_stop:
                size = min(degree + 1, n_nodes - place)
                blocks = max(left // size, 1)
                cohort, cohort_start, cohort_stop = cohort + 1, place, place + blocks * size
                first_block, n_blocks = n_blocks, n_blocks + blocks
            count = min(left, cohort_stop - place)
            groups.append((place, count, row, degree, cohort, cohort_start, first_block, size))
            place, left = place + count, left - count
    return Groups(*np.array(groups, dtype=np.int64).T.copy())
