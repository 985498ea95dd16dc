"""A graph as the search sees it, whose nodes may stand for whole groups of the user's nodes.

The user's graph, its contractions and the block graph M are all levels, so moving a node, moving
a group and merging two blocks are one computation.
"""

import copy
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
from graphblas import Matrix

from sbp_graphblas.arrays import dense
from sbp_graphblas.core.constraints import UNCONSTRAINED, Constraints
from sbp_graphblas.jit import kernel
from sbp_graphblas.ops.freeing import free_with
from sbp_graphblas.ops.grouping import Columns, Groups, Parts, add_rows, sum_groups
from sbp_graphblas.ops.products import LabelDiagonal, neighbor_blocks
from sbp_graphblas.ops.rows import NO_ROWS, Rows, read_rows, take_columns, weight_at
from sbp_graphblas.ops.sums import cut_matrix, multiply
from sbp_graphblas.ops.tally import group_by, tally
from sbp_graphblas.ops.tiles import Tiles

Result = TypeVar("Result")

# The columns of `totals`.
OUT, IN, SIZE = 0, 1, 2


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
    lengths: np.ndarray  # the entries in each node's rows
    classes: Rows  # H
    n_classes: int
    # The same edges in layers, of which each parts those of the one before.
    layers: tuple["Level", ...] = field(default=(), kw_only=True)
    owners: np.ndarray = field(default_factory=lambda: np.zeros(1, np.int32), kw_only=True)
    constraints: Constraints = field(default=UNCONSTRAINED, kw_only=True)

    @property
    def stack(self) -> tuple["Level", ...]:
        return self, *self.layers

    @property
    def n_nodes(self) -> int:
        return len(self.totals)

    @property
    def directed(self) -> bool:
        return len(self.sides) == 2

    @property
    def depth(self) -> int:
        """The number of its own layers. `owners` says which layer before holds each."""
        return len(self.owners)

    @property
    def layer_loops(self) -> Rows:
        return NO_ROWS

    @property
    def n_parts(self) -> int:
        """How many times a profile has a column for each block."""
        return len(self.sides) * self.depth

    @cached_property
    def n_entries(self) -> int:
        return int(self.lengths.sum())

    @cached_property
    def work(self) -> np.ndarray:
        """The most entries that each node has on any of the `stack`, with its degree classes."""
        own = self.lengths + np.diff(self.classes.starts) if self.n_classes else self.lengths
        return reduce(np.maximum, (part.work for part in self.layers), own)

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
        return self.n_parts * n_blocks + self.n_classes

    def map_tiles(
        self, function: Callable[[Tiles], Result], nodes: np.ndarray, by: np.ndarray | None = None
    ) -> list[Result]:
        """Have `function` run tasks on the tiles of `nodes`. MPI ranks each give a part.

        It gets them sorted `by` any labels that are given.
        """
        if by is not None:
            nodes = nodes[group_by(by[nodes], by.max() + 1)[0]]
        return [function(Tiles.of_nodes(self.work, nodes))] if len(nodes) else []

    def edges(self, side: int, tiles: Tiles, diagonal: LabelDiagonal) -> Rows:
        """Room for the tiles' rows of A·diag(b), or of Aᵀ·diag(b) for side 1."""
        if side >= len(self.sides):
            return NO_ROWS
        return neighbor_blocks(tiles, self.sides[side], tiles.nodes, diagonal)

    def rows(self, side: int, nodes: np.ndarray) -> Matrix:
        """Rows `nodes` of A, or of Aᵀ for side 1."""
        return self.sides[side][nodes, :].new()

    def neighbor_sums(self, X: np.ndarray, side: int) -> np.ndarray:
        """A·X, or Aᵀ·X for side 1."""
        return multiply(self.sides[side], X)

    def links(self, tiles: Tiles, diagonal: LabelDiagonal, n_labels: int) -> Rows:
        """Room for the tiles' rows of (A + Aᵀ)Γ, or of AΓ if undirected."""
        parts = self.edges(0, tiles, diagonal), self.edges(1, tiles, diagonal), NO_ROWS
        return tally(tiles, parts, Columns(n_labels, (0, 0, 0), n_labels))

    def profiles(
        self, tiles: Tiles, diagonal: LabelDiagonal, n_blocks: int, n_parts: int = 1
    ) -> tuple[Rows, ...]:
        """Room for the profiles on so much of the `stack`. The last one's product serves all."""
        stack, rooms = self.stack[:n_parts], []
        edges, layers = stack[-1]._sides(tiles, diagonal), np.arange(stack[-1].depth)
        for part in reversed(stack):
            columns = part._columns(n_blocks)
            if n_parts > 1:
                columns = columns._replace(shifts=part._shifts(layers, n_blocks))
            classes, layers = read_rows(tiles, part.classes, tiles.nodes), part.owners[layers]
            rooms.append(tally(tiles, (*edges, classes), columns))
        return tuple(reversed(rooms))

    @cached_property
    def own_profiles(self) -> Rows:
        """The sorted profiles when each node is its own block: [M, Mᵀ, H] for a block graph."""
        return self.block_profiles(np.arange(self.n_nodes), self.n_nodes)

    def block_profiles(
        self, labels: np.ndarray, n_blocks: int, nodes: np.ndarray | None = None
    ) -> Rows:
        """Γᵀ[AΓ, AᵀΓ, H], from the rows of some `nodes` or of all."""
        order, starts = group_by(labels if nodes is None else labels[nodes], n_blocks)
        groups = Groups(starts, order if nodes is None else nodes[order])
        return self.sum_profiles(groups, LabelDiagonal(labels), self._columns(n_blocks))

    def moved_profiles(self, moves: Moves, diagonal: LabelDiagonal, n_blocks: int) -> Rows:
        """ΔΓᵀ[AΓ, AᵀΓ, H], with Γ as each move finds it. `diagonal` is left at the new labels."""
        n = len(moves.nodes)
        order, starts = group_by(np.concatenate([moves.targets, moves.sources]), n_blocks)
        groups = Groups(starts, np.empty_like(order), order)
        _name_turns(moves.nodes, groups)
        columns = self._columns(n_blocks)._replace(sources=moves.sources, targets=moves.targets)
        diagonal.assign(moves.nodes, np.arange(n_blocks, n_blocks + n, dtype=np.int32))
        sums = self.sum_profiles(groups, diagonal, columns)
        diagonal.assign(moves.nodes, moves.targets)
        return sums

    def sum_profiles(self, groups: Groups, diagonal: LabelDiagonal, columns: Columns) -> Rows:
        return sum_groups(lambda tiles: self._parts(tiles, diagonal), groups, columns, self.work)

    def contract(self, labels: np.ndarray, n_groups: int) -> "Level":
        """The level with one node for each group: ΓᵀAΓ and ΓᵀH."""
        profiles = (part.block_profiles(labels, n_groups) for part in self.stack)
        totals = group_totals(self.totals, labels, n_groups)
        return self.of_groups(profiles, totals, self.constraints.contract(labels, n_groups))

    def reclassed(self, blocks: "Level", labels: np.ndarray) -> "Level":
        """`contract`, given the `blocks` of a level with these edges but other degree classes."""
        B, profiles = blocks.n_nodes, []
        order, starts = group_by(labels, B)
        for own, given in zip(self.stack, blocks.stack, strict=True):
            parts = [take_columns(given.own_profiles, 0, own.n_parts * B)]
            if own.n_classes:
                columns = own._columns(B)._replace(shifts=np.zeros(0, np.int32))
                parts.append(sum_groups(own._classes, Groups(starts, order), columns, own.work))
            profiles.append(add_rows(parts, own.width(B)))
        return self.of_groups(profiles, blocks.totals, blocks.constraints)

    def of_groups(
        self, profiles: Iterable[Rows], totals: np.ndarray, constraints: Constraints
    ) -> "Level":
        """The level of groups that have these `profiles` on each of the `stack`."""
        pairs = zip(self.stack, profiles, strict=True)
        groups, *layers = (part.coarser(rows, totals) for part, rows in pairs)
        groups.layers, groups.constraints = tuple(layers), constraints
        return groups

    def coarser(self, profiles: Rows, totals: np.ndarray) -> "Level":
        """The level of the same kind that has these as its own profiles."""
        n, n_sides = len(totals), len(self.sides)
        sides = tuple(cut_matrix(profiles, side * n, n) for side in range(n_sides))
        classes = take_columns(profiles, n_sides * n, self.width(n))
        lengths = np.diff(profiles.starts - classes.starts)
        _find_loops(profiles, loops := np.zeros(n))
        level = Level(sides, totals, loops, lengths, classes, self.n_classes)
        level.own_profiles = profiles
        for side in sides:
            free_with(level, side)
        return level

    def as_nodes(self) -> "Level":
        """The same graph, where each node counts as one and has no degree class."""
        totals = self.totals.copy()
        totals[:, SIZE] = 1
        plain = self.view(totals=totals, classes=NO_ROWS, n_classes=0, layers=())
        plain.constraints = self.constraints.for_groups()
        return plain

    def constrained(self, constraints: Constraints) -> Self:
        """The same level, with all that it has computed, under other constraints."""
        level = copy.copy(self)
        vars(level).update(constraints=constraints, _owner=self)
        return level

    def view(self, **changes: Any) -> Self:
        """A level with these matrices, but with other values in some fields."""
        level = replace(self, **changes)
        vars(level)["_owner"] = self  # The matrices are freed with it.
        return level

    def _sides(self, tiles: Tiles, diagonal: LabelDiagonal) -> tuple[Rows, Rows]:
        return self.edges(0, tiles, diagonal), self.edges(1, tiles, diagonal)

    def _parts(self, tiles: Tiles, diagonal: LabelDiagonal) -> Parts:
        return *self._sides(tiles, diagonal), read_rows(tiles, self.classes, tiles.nodes)

    def _classes(self, tiles: Tiles) -> Parts:
        return NO_ROWS, NO_ROWS, read_rows(tiles, self.classes, tiles.nodes)

    def _columns(self, B: int) -> Columns:
        return Columns(B, (0, B, self.n_parts * B), self.width(B), directed=self.directed)

    def _shifts(self, layers: np.ndarray, B: int) -> np.ndarray:
        """The first column in a profile of each side of these `layers`."""
        n_sides = len(self.sides)
        return (B * (n_sides * layers[:, None] + np.arange(n_sides))).astype(np.int32).ravel()


@kernel
def _name_turns(movers: np.ndarray, groups: Groups) -> None:
    """The turns come as places among the moves' targets and then their sources."""
    for at, place in enumerate(groups.turns):
        move = place if place < len(movers) else place - len(movers)
        groups.nodes[at], groups.turns[at] = movers[move], move if move == place else ~move


@kernel
def _find_loops(profiles: Rows, loops: np.ndarray) -> None:
    for node in range(len(loops)):
        loops[node] = weight_at(profiles, node, node)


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


def weights_of(A: Matrix) -> np.ndarray:
    return _plain(A.to_coo(rows=False, columns=False)[2])


def loops_of(A: Matrix) -> np.ndarray:
    return dense(A.diag())


def _plain(values: np.ndarray) -> np.ndarray:
    """Equal values come as a read-only view, for which numba would compile its kernels anew."""
    return np.require(values, requirements=["C", "W"])
