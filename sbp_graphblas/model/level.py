"""A graph as the search sees it, whose nodes may stand for whole groups of the user's nodes.

The user's graph, its contractions and the block graph M are all levels, so moving a node, moving
a group and merging two blocks are one computation.
"""

import weakref
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np
from graphblas import Matrix, Vector, binary, semiring

from sbp_graphblas.ops.products import NO_ROWS, LabelDiagonal, Rows, neighbor_blocks
from sbp_graphblas.ops.tally import group_by, row_indices, take_rows, tally
from sbp_graphblas.threads import parallel_map, thread_count

Result = TypeVar("Result")
Entries = tuple[np.ndarray, np.ndarray, np.ndarray]

# The columns of `totals`.
OUT, IN, SIZE = 0, 1, 2

# Below this many edges a tile is not worth handing to another thread.
SMALLEST_TILE = 12_000
# A tile's products should stay in cache. But SuiteSparse checks all of diag(b) on each call, so
# tiles grow with N.
LARGEST_TILE = 200_000


class Moves(NamedTuple):
    nodes: np.ndarray
    sources: np.ndarray
    targets: np.ndarray


@dataclass(eq=False)
class Level:
    """A node's *profile* is its row of [AΓ, AᵀΓ, H], or of [AΓ, H] if undirected.

    H counts the user's nodes in each degree class. An undirected loop stands twice on A's diagonal.
    """

    sides: tuple[Matrix, ...]  # A, and Aᵀ if directed
    totals: np.ndarray  # out-degree, in-degree (0 if undirected) and size of each node
    loops: np.ndarray
    lengths: np.ndarray  # the entries in each node's rows, which measure its work
    classes: Rows  # H
    n_classes: int

    @property
    def n_nodes(self) -> int:
        return len(self.totals)

    @property
    def directed(self) -> bool:
        return len(self.sides) == 2

    @cached_property
    def n_entries(self) -> int:
        return int(self.lengths.sum())

    @cached_property
    def degrees(self) -> np.ndarray:
        return self.totals[:, OUT] + self.totals[:, IN]

    def width(self, n_blocks: int) -> int:
        """The number of columns in a profile."""
        return len(self.sides) * n_blocks + self.n_classes

    def map_tiles(
        self, function: Callable[[np.ndarray], Result], nodes: np.ndarray
    ) -> list[Result]:
        """Cut `nodes` into tiles of equal work and apply `function` to each, on all threads.

        Every read of A happens inside such a function, and no result may depend on the cuts.
        """
        if len(nodes) == 0:
            return []
        if self.n_entries < 2 * SMALLEST_TILE:
            return [function(nodes)]
        work = np.cumsum(self.lengths[nodes] + 1)
        total, threads = int(work[-1]), thread_count()
        rounds = -(-total // (threads * max(LARGEST_TILE, self.n_nodes)))
        n_tiles = max(1, min(rounds * threads, total // SMALLEST_TILE))
        cuts = [0, *work.searchsorted(np.arange(1, n_tiles) * total // n_tiles), len(nodes)]
        return parallel_map(function, [nodes[a:b] for a, b in pairwise(cuts) if a < b])

    def map_moves(
        self, function: Callable[[np.ndarray], Rows], moves: Moves, n_blocks: int
    ) -> Iterator[tuple[Rows, np.ndarray, np.ndarray]]:
        """The rows that `function` gives for moved nodes, with the blocks they leave and enter.

        Only ΔΓᵀ·rows is fixed, so a level that is spread over ranks may add rows up first.
        """
        done = 0
        for rows in self.map_tiles(function, moves.nodes):
            tile = slice(done, done + len(rows.starts) - 1)
            yield rows, moves.sources[tile], moves.targets[tile]
            done = tile.stop

    def edges(self, side: int, nodes: np.ndarray, diagonal: LabelDiagonal) -> Rows:
        """Rows `nodes` of A·diag(b), or of Aᵀ·diag(b) for side 1."""
        if side >= len(self.sides):
            return NO_ROWS
        return neighbor_blocks(self.sides[side], nodes, diagonal)

    def profiles(self, nodes: np.ndarray, diagonal: LabelDiagonal, n_blocks: int) -> Rows:
        parts = (
            self.edges(0, nodes, diagonal),
            self.edges(1, nodes, diagonal),
            take_rows(self.classes, nodes),
        )
        return tally(parts, (0, n_blocks, len(self.sides) * n_blocks), self.width(n_blocks))

    @cached_property
    def own_profiles(self) -> Rows:
        """Every node's profile when each is its own block: [M, Mᵀ, H] for a block graph."""
        nodes = np.arange(self.n_nodes)
        return self.profiles(nodes, LabelDiagonal(nodes), self.n_nodes)

    def contract(self, labels: np.ndarray, n_groups: int) -> "Level":
        """The level with one node for each group: ΓᵀAΓ and ΓᵀH."""
        diagonal = LabelDiagonal(labels)

        def sum_groups(tile: np.ndarray) -> Entries:
            # The tile is in order of group, so dropping the row starts inside a group applies Γᵀ.
            groups = labels[tile]
            bounds = np.flatnonzero(np.diff(groups, prepend=-1, append=-1))
            edges, classes = (
                rows._replace(starts=rows.starts[bounds]) if len(rows.starts) else rows
                for rows in (self.edges(0, tile, diagonal), take_rows(self.classes, tile))
            )
            sums = tally((edges, NO_ROWS, classes), (0, 0, n_groups), n_groups + self.n_classes)
            return groups[bounds[:-1]][row_indices(sums)], sums.columns, sums.weights

        tiles = self.map_tiles(sum_groups, group_by(labels, n_groups)[0])
        rows, columns, weights = (np.concatenate(part) for part in zip(*tiles, strict=True))
        totals = np.column_stack([np.bincount(labels, each, n_groups) for each in self.totals.T])
        return self.coarser((rows, columns, weights), totals)

    def coarsen(self, labels: np.ndarray, n_groups: int) -> "Level":
        """As `contract`, for a level whose nodes will move. It may stay spread over ranks."""
        return self.contract(labels, n_groups)

    def coarser(self, entries: Entries, totals: np.ndarray) -> "Level":
        """A level of the same kind from the entries of [M, H], where repeats add up."""
        rows, columns, weights = entries
        n = len(totals)
        is_edge = columns < n
        M = _build((rows[is_edge], columns[is_edge], weights[is_edge]), n, n)
        sides = (M, M.T.new().wait()) if self.directed else (M,)
        classes = NO_ROWS
        if self.n_classes:
            rest = ~is_edge
            H = _build((rows[rest], columns[rest] - n, weights[rest]), n, self.n_classes)
            starts, found, counts = H.to_csr()
            classes = Rows(starts.view(np.int64), found.astype(np.int32), _plain(counts))
            H.clear()
        on_diagonal = rows == columns
        loops = np.bincount(rows[on_diagonal], weights[on_diagonal], n).astype(float)
        level = Level(sides, totals, loops, row_lengths(sides), classes, self.n_classes)
        for side in sides:
            free_with(level, side)
        return level


def row_lengths(sides: tuple[Matrix, ...]) -> np.ndarray:
    """The number of entries in each row, summed over the matrices."""
    ones = Vector.from_scalar(1, sides[0].ncols)
    return np.sum([A.mxv(ones, semiring.plus_pair[int]).new().to_dense(0) for A in sides], axis=0)


def weights_of(A: Matrix) -> np.ndarray:
    return _plain(A.to_coo(rows=False, columns=False)[2])


def loops_of(A: Matrix) -> np.ndarray:
    return _plain(A.diag().to_dense(0.0))


def _plain(values: np.ndarray) -> np.ndarray:
    """Equal values come as a read-only view, for which numba would compile its kernels anew."""
    return np.require(values, requirements=["C", "W"])


def free_with(owner: object, matrix: Matrix) -> None:
    """Release a matrix with its owner; left alone, it would wait for the cycle collector."""
    weakref.finalize(owner, matrix.clear).atexit = False


def _build(entries: Entries, n_rows: int, n_columns: int) -> Matrix:
    return Matrix.from_coo(
        *entries, float, nrows=n_rows, ncols=n_columns, dup_op=binary.plus
    ).wait()
