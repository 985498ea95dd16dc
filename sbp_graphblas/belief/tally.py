"""Sums of each node's probabilities, in a fixed number of slots however many blocks there are."""

from typing import NamedTuple

import numpy as np

from sbp_graphblas.belief.gibbs import Chances
from sbp_graphblas.jit import kernel
from sbp_graphblas.ops.rows import Rows, row_indices
from sbp_graphblas.ops.sums import sum_to_rows
from sbp_graphblas.randomness import mix, uniform

N_SLOTS = 16
# Smaller probabilities are left out.
NEGLIGIBLE = 1e-5


class Tally(NamedTuple):
    blocks: np.ndarray
    sums: np.ndarray  # the slots are taken from the left, and a free one holds 0
    n_samples: np.ndarray

    @classmethod
    def empty(cls, n_nodes: int, n_blocks: int) -> "Tally":
        shape = n_nodes, min(n_blocks, N_SLOTS)
        return cls(np.zeros(shape, np.int32), np.zeros(shape, np.float32), np.zeros(1, np.int64))

    def add(self, chances: Chances, names: np.ndarray) -> None:
        _add(self, chances, names)

    def share_in(self, labels: np.ndarray) -> np.ndarray:
        """Each node's probability of being in the block that `labels` gives it."""
        return (self.sums * (self.blocks == labels[:, None])).sum(axis=1) / self.sums.sum(axis=1)


def marginal_rows(tallies: list[Tally], n_blocks: int) -> Rows:
    """The tallies together, as rows that sum to 1."""
    places = [np.nonzero(tally.sums) for tally in tallies]
    pairs = list(zip(tallies, places, strict=True))
    nodes = np.concatenate([at[0] for at in places])
    blocks = np.concatenate([tally.blocks[at] for tally, at in pairs])
    sums = np.concatenate([tally.sums[at] for tally, at in pairs], dtype=float)
    rows = sum_to_rows((nodes, blocks, sums), len(tallies[0].sums), n_blocks)
    totals = np.add.reduceat(rows.weights, rows.starts[:-1])
    return rows._replace(weights=rows.weights / totals[row_indices(rows)])


@kernel
def _add(tally: Tally, chances: Chances, names: np.ndarray) -> None:
    """Where the slots are full, the lightest and the newcomer pool their sums.

    One of them gets all, with odds in proportion to its own, so that no block gains on average.
    """
    tally.n_samples[0] += 1
    blocks, sums, n_slots = tally.blocks, tally.sums, tally.sums.shape[1]
    for node in range(len(sums)):
        for at in range(chances.values.shape[1]):
            value = chances.values[node, at]
            if value < NEGLIGIBLE:
                continue
            block, slot, lightest = names[chances.blocks[node, at]], 0, 0
            while slot < n_slots and sums[node, slot] > 0 and blocks[node, slot] != block:
                lightest = slot if sums[node, slot] < sums[node, lightest] else lightest
                slot += 1
            if slot == n_slots:
                slot, chance = lightest, uniform(mix(tally.n_samples[0], node), at)
                if chance * (value + sums[node, slot]) > value:
                    block = blocks[node, slot]
            blocks[node, slot] = block
            sums[node, slot] += value
