"""A level whose rows are divided among the ranks. The search cannot tell it from a plain one."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace
from functools import partial
from itertools import chain
from typing import Self

import numpy as np
from graphblas import Matrix

from sbp_graphblas.distributed.memory import release_free_memory
from sbp_graphblas.distributed.ranks import Ranks
from sbp_graphblas.distributed.rows import (
    add_rows,
    even_cuts,
    sum_everywhere,
    sum_to_owners,
)
from sbp_graphblas.model.level import Level, Moves, Result, free_with, group_totals, loops_of
from sbp_graphblas.ops.products import NO_ROWS, LabelDiagonal, Rows, empty_rows
from sbp_graphblas.ops.sums import row_lengths
from sbp_graphblas.ops.tally import group_by, row_indices, stack_rows, take_rows

# Below this many entries, moved nodes' rows are sent as they are: one exchange in place of two.
FEW_ENTRIES = 20_000


@dataclass(eq=False)
class ShardedLevel(Level):
    """`sides` are N×N, but rank r fills only the rows from cuts[r] up to cuts[r + 1].

    All else, which takes memory in proportion to N, is the same on every rank.
    """

    ranks: Ranks
    cuts: np.ndarray

    @classmethod
    def of(cls, level: Level, ranks: Ranks, cuts: np.ndarray) -> Self:
        values = {field.name: getattr(level, field.name) for field in fields(Level)}
        return cls(**values, ranks=ranks, cuts=cuts)

    @property
    def own(self) -> slice:
        return slice(*self.cuts[self.ranks.rank : self.ranks.rank + 2])

    def map_tiles(
        self, function: Callable[[np.ndarray], Result], nodes: np.ndarray
    ) -> list[Result]:
        """Each rank takes its own nodes, in one exchange for each ascending run of `nodes`.

        Only what `function` returns reaches the other ranks, not what it writes elsewhere.
        """
        results: list[Result] = []
        for run in np.split(nodes, np.flatnonzero(nodes[1:] < nodes[:-1]) + 1):
            first, stop = np.searchsorted(run, (self.own.start, self.own.stop))
            own = super().map_tiles(function, run[first:stop])
            results += chain.from_iterable(self.ranks.gather(own, topic=int(run.sum())))
        return results

    def map_moves(
        self, function: Callable[[np.ndarray], Rows], moves: Moves, n_blocks: int
    ) -> Iterator[tuple[Rows, np.ndarray, np.ndarray]]:
        if self.ranks.size == 1 or self.lengths[moves.nodes].sum() < FEW_ENTRIES:
            yield from super().map_moves(function, moves, n_blocks)
            return
        own = np.flatnonzero((self.own.start <= moves.nodes) & (moves.nodes < self.own.stop))
        rows = stack_rows(Level.map_tiles(self, function, moves.nodes[own]) or [empty_rows(0)])
        # ΔM = ΔΓᵀ·rows = Γ_newᵀ·rows − Γ_oldᵀ·rows
        gained, lost = (_by_group(rows, b[own], n_blocks) for b in (moves.targets, moves.sources))
        change = add_rows([gained, lost._replace(weights=-lost.weights)], n_blocks)
        del rows, gained, lost
        # The rows of ΔM add up to nothing, so block 0 can stand as the source of them all.
        blocks = np.arange(n_blocks, dtype=np.int32)
        yield sum_everywhere(self.ranks, change, n_blocks), np.zeros_like(blocks), blocks

    def neighbor_sums(self, x: np.ndarray, side: int | None = None) -> np.ndarray:
        release_free_memory()
        sums = super().neighbor_sums(x, side)
        return np.concatenate(self.ranks.gather(sums[self.own]), out=sums)

    def contract(self, labels: np.ndarray, n_groups: int) -> Level:
        """[M, H], summed over the ranks and copied to each."""
        diagonal, width = LabelDiagonal(labels), n_groups + self.n_classes

        def profiles(tile: np.ndarray) -> tuple[Rows, Rows]:
            return self.edges(0, tile, diagonal), take_rows(self.classes, tile)

        sums = sum_everywhere(self.ranks, self._group_sums(profiles, labels, n_groups), width)
        entries = row_indices(sums), sums.columns, sums.weights
        return self.coarser(entries, self._group_totals(labels, n_groups))

    def coarsen(self, labels: np.ndarray, n_groups: int) -> Level:
        """As `contract`, but each row of ΓᵀAΓ and of ΓᵀAᵀΓ goes to one rank alone."""
        ranks, diagonal = self.ranks, LabelDiagonal(labels)
        # A row has no more entries than its members' rows, nor than there are groups.
        work = np.minimum(np.bincount(labels, self.lengths, n_groups), n_groups)
        cuts, width = even_cuts(work + 1, ranks.size), n_groups + self.n_classes

        def classes(tile: np.ndarray) -> tuple[Rows, Rows]:
            return NO_ROWS, take_rows(self.classes, tile)

        sides = tuple(
            self._coarse_rows(partial(self.edges, side, diagonal=diagonal), labels, cuts)
            for side in range(len(self.sides))
        )
        H = sum_everywhere(ranks, self._group_sums(classes, labels, n_groups), width)
        entries = row_indices(H), H.columns, H.weights
        edgeless = self.coarser(entries, self._group_totals(labels, n_groups))
        loops, lengths = ranks.sum(loops_of(sides[0])), ranks.sum(row_lengths(sides))
        whole = replace(edgeless, sides=sides, loops=loops, lengths=lengths)
        level = ShardedLevel.of(whole, ranks, cuts)
        for side in sides:
            free_with(level, side)
        return level

    def _coarse_rows(
        self, edges: Callable[[np.ndarray], Rows], labels: np.ndarray, cuts: np.ndarray
    ) -> Matrix:
        """This rank's rows of Γᵀ times the `edges` of all nodes. A rank's memory peaks here."""
        n_groups, rank = int(cuts[-1]), self.ranks.rank
        release_free_memory()
        sums = self._group_sums(lambda tile: (edges(tile), NO_ROWS), labels, n_groups)
        release_free_memory()
        sums = sum_to_owners(self.ranks, sums, n_groups, cuts)
        release_free_memory()
        starts = np.pad(sums.starts, (cuts[rank], n_groups - cuts[rank + 1]), "edge")
        return Matrix.from_csr(starts, sums.columns, sums.weights, ncols=n_groups).wait()

    def _group_sums(
        self, profiles: Callable[[np.ndarray], tuple[Rows, Rows]], labels: np.ndarray, n_groups: int
    ) -> Rows:
        """Γᵀ times this rank's rows of [AΓ, H]. A row may list a column more than once."""

        def sum_groups(tile: np.ndarray) -> tuple[np.ndarray, Rows]:
            groups, sums = self.sum_groups(profiles(tile), labels[tile], n_groups)
            return groups, Rows(sums.starts, sums.columns.copy(), sums.weights.copy())

        nodes = self.own.start + group_by(labels[self.own], n_groups)[0]
        tiles = Level.map_tiles(self, sum_groups, nodes)
        if not tiles:
            return empty_rows(n_groups)
        groups, sums = np.concatenate([t[0] for t in tiles]), stack_rows([t[1] for t in tiles])
        return sums._replace(starts=sums.starts[np.searchsorted(groups, np.arange(n_groups + 1))])

    def _group_totals(self, labels: np.ndarray, n_groups: int) -> np.ndarray:
        return self.ranks.sum(group_totals(self.totals[self.own], labels[self.own], n_groups))


def _by_group(rows: Rows, groups: np.ndarray, n_groups: int) -> Rows:
    """The rows of each group, joined into one."""
    order, bounds = group_by(groups, n_groups)
    ordered = take_rows(rows, order)
    return ordered._replace(starts=ordered.starts[bounds])
