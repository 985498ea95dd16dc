"""A graph as the search sees it, whose nodes may stand for whole groups of the user's nodes.

The user's graph, its contractions and the block graph M are all levels, so moving a node, moving
a group and merging two blocks are one computation.
"""

import weakref
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np
from graphblas import Matrix

from sbp_graphblas.jit import kernel
from sbp_graphblas.ops.products import NO_ROWS, LabelDiagonal, Rows, empty_rows, neighbor_blocks
from sbp_graphblas.ops.sums import (
    Entries,
    multiply,
    row_lengths,
    row_sums,
    sum_to_matrix,
    sum_to_rows,
)
from sbp_graphblas.ops.tally import group_by, row_indices, stack_rows, take_rows, tally
from sbp_graphblas.threads import parallel_map, thread_count

Result = TypeVar("Result")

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

    @property
    def loop_ends(self) -> np.ndarray:
        """What loops add to each degree."""
        return self.loops * len(self.sides)

    def share_of(self, nodes: np.ndarray) -> float:
        """The share of all edge ends that lie at `nodes`, which are indices or a mask."""
        return float(self.degrees[nodes].sum() / self.degrees.sum())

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

    def neighbor_sums(self, x: np.ndarray, side: int | None = None) -> np.ndarray:
        """A·x, or Aᵀ·x for side 1, or by default their sum if directed."""
        return multiply(self.sides if side is None else self.sides[side : side + 1], x)

    def links(self, nodes: np.ndarray, diagonal: LabelDiagonal) -> Rows:
        """Rows `nodes` of (A + Aᵀ)Γ, or of AΓ if undirected, for any labels below N."""
        parts = self.edges(0, nodes, diagonal), self.edges(1, nodes, diagonal), NO_ROWS
        return tally(parts, (0, 0, 0), self.n_nodes)

    def among(self, nodes: np.ndarray) -> "Level":
        """The links among `nodes`, undirected and with no classes. Each rank gets all of it."""
        n = len(nodes)
        places = np.full(self.n_nodes, n, np.int32)
        places[nodes] = np.arange(n)
        diagonal = LabelDiagonal(places)
        links = stack_rows(self.map_tiles(lambda tile: self.links(tile, diagonal), nodes))
        inside = links.columns < n
        starts = np.concatenate([[0], np.cumsum(inside)])[links.starts]
        A = Matrix.from_csr(starts, links.columns[inside], links.weights[inside], ncols=n).wait()
        totals = np.column_stack([row_sums(A), np.zeros(n), np.ones(n)])
        level = Level((A,), totals, self.loop_ends[nodes], np.diff(starts), NO_ROWS, 0)
        free_with(level, A)
        return level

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
        entries = self.group_entries(labels, n_groups)
        return self.coarser(entries, group_totals(self.totals, labels, n_groups))

    def group_entries(
        self, labels: np.ndarray, n_groups: int, nodes: np.ndarray | None = None
    ) -> Entries:
        """The entries of [ΓᵀAΓ, ΓᵀH], with repeats, from the rows of some `nodes` or of all."""
        diagonal = LabelDiagonal(labels)
        order = group_by(labels if nodes is None else labels[nodes], n_groups)[0]

        def entries(tile: np.ndarray) -> Entries:
            parts = self.edges(0, tile, diagonal), take_rows(self.classes, tile)
            groups, sums = self.sum_groups(parts, labels[tile], n_groups)
            return groups[row_indices(sums)], sums.columns, sums.weights

        return join_entries(self.map_tiles(entries, order if nodes is None else nodes[order]))

    def sum_groups(
        self, parts: tuple[Rows, Rows], groups: np.ndarray, n_groups: int
    ) -> tuple[np.ndarray, Rows]:
        """The distinct `groups`, which ascend, and their sums of rows of [A·diag(b), H]."""
        # Dropping the row starts inside a group applies Γᵀ.
        firsts = np.flatnonzero(groups[1:] != groups[:-1]) + 1
        bounds = np.concatenate([[0], firsts, [len(groups)]])
        edges, classes = (
            rows._replace(starts=rows.starts[bounds]) if len(rows.starts) else rows
            for rows in parts
        )
        parts_apart = edges, empty_rows(len(bounds) - 1), classes
        return groups[bounds[:-1]], tally(parts_apart, (0, 0, n_groups), n_groups + self.n_classes)

    def coarsen(self, labels: np.ndarray, n_groups: int) -> "Level":
        """As `contract`, for a level whose nodes will move. It may stay spread over ranks."""
        return self.contract(labels, n_groups)

    def coarser(self, entries: Entries, totals: np.ndarray) -> "Level":
        """A level of the same kind from the entries of [M, H], where repeats add up."""
        rows, columns, weights = entries
        n = len(totals)
        is_edge = columns < n
        M = sum_to_matrix((rows[is_edge], columns[is_edge], weights[is_edge]), n)
        sides = (M, M.T.new().wait()) if self.directed else (M,)
        classes = NO_ROWS
        if self.n_classes:
            rest = ~is_edge
            classes = sum_to_rows((rows[rest], columns[rest] - n, weights[rest]), n, self.n_classes)
        on_diagonal = rows == columns
        loops = np.bincount(rows[on_diagonal], weights[on_diagonal], n).astype(float)
        level = Level(sides, totals, loops, row_lengths(sides), classes, self.n_classes)
        for side in sides:
            free_with(level, side)
        return level


def group_totals(totals: np.ndarray, labels: np.ndarray, n_groups: int) -> np.ndarray:
    """Γᵀ·totals."""
    sums = np.zeros((n_groups, 3))
    _add_totals(totals, labels.astype(np.int32, copy=False), sums)
    return sums


@kernel
def _add_totals(totals: np.ndarray, labels: np.ndarray, sums: np.ndarray) -> None:
    for node in range(len(labels)):
        for column in range(3):
            sums[labels[node], column] += totals[node, column]


def join_entries(parts: Sequence[Entries]) -> Entries:
    rows, columns, weights = (np.concatenate(part) for part in zip(*parts, strict=True))
    return rows, columns, weights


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
