"""A partition of a level, with its block graph and its description length."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sbp_graphblas.model.level import SIZE, Level
from sbp_graphblas.model.objectives import Objective


@dataclass(frozen=True, eq=False)
class Blockmodel:
    """Never changed: a move makes a new one, so a search can keep the better of two."""

    level: Level
    objective: Objective
    labels: np.ndarray  # int32, 0 to B − 1, none unused
    blocks: Level  # M = ΓᵀAΓ, with each block's degrees and size

    @classmethod
    def of(cls, level: Level, objective: Objective, labels: np.ndarray) -> "Blockmodel":
        """The model of `labels`: small whole numbers from 0 up, whose gaps are closed."""
        labels, n_blocks = close_gaps(labels)
        return cls(level, objective, labels, level.contract(labels, n_blocks))

    @property
    def n_blocks(self) -> int:
        return self.blocks.n_nodes

    @cached_property
    def description_length(self) -> float:
        return self.objective.description_length(self.blocks)

    @cached_property
    def saving(self) -> float:
        """The nats by which this beats a single block."""
        if self.n_blocks == 1:
            return 0.0
        return self.objective.one_block_length(self.blocks) - self.description_length

    @property
    def mean_degrees(self) -> np.ndarray:
        return self.blocks.degrees / self.blocks.totals[:, SIZE]

    def lowest_blocks(self, keys: np.ndarray, share: float) -> np.ndarray:
        """The blocks with the lowest finite `keys`, until they hold `share` of all edges."""
        order, degrees = np.argsort(keys, kind="stable"), self.blocks.degrees
        order = order[np.isfinite(keys[order])]
        return order[: 1 + np.searchsorted(np.cumsum(degrees[order]), share * degrees.sum())]

    def members(self, blocks: np.ndarray) -> np.ndarray:
        chosen = np.zeros(self.n_blocks, bool)
        chosen[blocks] = True
        return np.flatnonzero(chosen[self.labels])

    def relabelled(self, labels: np.ndarray) -> "Blockmodel":
        return Blockmodel.of(self.level, self.objective, labels)

    def merged(self, into: np.ndarray) -> "Blockmodel":
        """The model in which blocks with the same value of `into` are one. It reads only M."""
        into, n_blocks = close_gaps(into)
        blocks = self.blocks.contract(into, n_blocks)
        return Blockmodel(self.level, self.objective, into[self.labels], blocks)


def close_gaps(labels: np.ndarray) -> tuple[np.ndarray, int]:
    """Labels renumbered from 0 in the same order, and how many there are."""
    used = np.zeros(int(labels.max()) + 1, bool)
    used[labels] = True
    ranks = np.cumsum(used, dtype=np.int32)
    return (ranks - 1)[labels], int(ranks[-1])
