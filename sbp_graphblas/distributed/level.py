"""A level whose rows are divided among the ranks. The search cannot tell it from a plain one."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from itertools import chain
from typing import Self

import numpy as np

from sbp_graphblas.core.layers import Layers
from sbp_graphblas.core.level import Level, Result
from sbp_graphblas.distributed.memory import release_free_memory
from sbp_graphblas.distributed.ranks import Ranks
from sbp_graphblas.distributed.rows import sum_everywhere
from sbp_graphblas.ops.grouping import Columns, Groups
from sbp_graphblas.ops.products import LabelDiagonal
from sbp_graphblas.ops.rows import Rows
from sbp_graphblas.ops.tiles import Tiles


@dataclass(eq=False)
class ShardedLevel(Level):
    """`sides` are N×N, but rank r fills only the rows from cuts[r] up to cuts[r + 1].

    All else, which takes memory in proportion to N, is the same on every rank.
    """

    ranks: Ranks
    cuts: np.ndarray

    @classmethod
    def of(cls, level: Level, ranks: Ranks, cuts: np.ndarray) -> Self:
        values = {field.name: getattr(level, field.name) for field in fields(level)}
        return cls(**values, ranks=ranks, cuts=cuts)

    @property
    def own(self) -> slice:
        return slice(*self.cuts[self.ranks.rank : self.ranks.rank + 2])

    def map_tiles(
        self,
        function: Callable[[Tiles], Result],
        nodes: np.ndarray,
        by: np.ndarray | None = None,
    ) -> list[Result]:
        """Each rank takes its own nodes, in one exchange for each ascending run of `nodes`.

        Only what `function` returns reaches the other ranks, not what it writes elsewhere.
        """
        results: list[Result] = []
        for run in np.split(nodes, np.flatnonzero(nodes[1:] < nodes[:-1]) + 1):
            first, stop = np.searchsorted(run, (self.own.start, self.own.stop))
            topic = int(run.sum())  # Taken first, since `function` may write to its nodes.
            own = super().map_tiles(function, run[first:stop], by)
            results += chain.from_iterable(self.ranks.gather(own, topic))
        return results

    def sum_profiles(self, groups: Groups, diagonal: LabelDiagonal, columns: Columns) -> Rows:
        """Each rank sums its own nodes' rows, and all get the total."""
        kept = np.flatnonzero((self.own.start <= groups.nodes) & (groups.nodes < self.own.stop))
        turns = groups.turns[kept] if len(groups.turns) else groups.turns
        own = Groups(kept.searchsorted(groups.starts), groups.nodes[kept], turns)
        sums = super().sum_profiles(own, diagonal, columns)
        return sum_everywhere(self.ranks, sums, columns.width)

    def neighbor_sums(self, X: np.ndarray, side: int) -> np.ndarray:
        release_free_memory()
        sums = super().neighbor_sums(X, side)
        return np.concatenate(self.ranks.gather(sums[self.own]), out=sums)


@dataclass(eq=False)
class ShardedLayers(ShardedLevel, Layers):
    """A rank fills all the rows of its own nodes."""
