"""A level's edges, parted into layers: by their type, or by the bin of their weight."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from graphblas import Matrix, binary, monoid, semiring

from sbp_graphblas.core.level import Level, free_with
from sbp_graphblas.errors import InputError
from sbp_graphblas.ops.grouping import Columns, Groups
from sbp_graphblas.ops.products import LabelDiagonal, neighbor_blocks
from sbp_graphblas.ops.rows import NO_ROWS, Rows, room_for, row_indices, take_columns
from sbp_graphblas.ops.sums import cut_matrix, row_lengths, sum_to_rows
from sbp_graphblas.ops.tiles import Tiles
from sbp_graphblas.supra import Entries

# The columns of a profile are 32-bit integers.
MOST_COLUMNS = 2**31 - 1


@dataclass(eq=False)
class Layers(Level):
    """Each of `sides` is the one wide matrix [A₀, A₀ᵀ, A₁, A₁ᵀ, …], or [A₀, A₁, …] if undirected.

    A profile is [A₀Γ, A₀ᵀΓ, A₁Γ, A₁ᵀΓ, …, H], so one product with diag(b) serves all layers, and
    memory follows the edges. H is empty, or holds degrees in the layers.
    """

    diagonals: Rows  # each node's loops, with a column for each layer

    @classmethod
    def parted(cls, level: Level, sides: Iterable[Entries], owners: np.ndarray) -> "Layers":
        """The edges of a finest `level`, from the entries of A and then of Aᵀ if it is directed."""
        N, n_sides = level.n_nodes, len(level.sides)
        if (N + 1) * n_sides * len(owners) > MOST_COLUMNS:
            raise InputError(
                f"too many layers: {N:,} nodes times {n_sides * len(owners):,} (the layers, their "
                f"directions and any bins of their weights) pass the limit of {MOST_COLUMNS:,}"
            )
        wide = Matrix(float, N, N * n_sides * len(owners))
        for side, (layers, sources, targets, weights) in enumerate(sides):
            loops = np.flatnonzero(sources == targets)
            if len(loops) and not level.directed:  # Each counts twice.
                weights = np.ones(len(sources)) if weights is None else weights.copy()
                weights[loops] *= 2
            if side == 0:
                looped = np.ones(len(loops)) if weights is None else weights[loops]
                diagonals = sum_to_rows((sources[loops], layers[loops], looped), N, len(owners))
            columns = (layers * n_sides + side) * N + targets
            values = 1.0 if weights is None else weights
            part = Matrix.from_coo(sources, columns, values, float, nrows=N, ncols=wide.ncols)
            del layers, sources, targets, weights, columns, values
            wide << wide.ewise_add(part, binary.max)
            part.clear()
        wide.ss.config["format"] = "by_row"
        fields = level.totals, level.loops, row_lengths([wide.wait()]), NO_ROWS, 0, diagonals
        made = Layers((wide,) * n_sides, *fields, owners=owners)
        free_with(made, wide)
        return made

    @property
    def layer_loops(self) -> Rows:
        return self.diagonals

    def layer_degrees(self) -> Rows:
        """Each node's profile if all were in one block."""
        each = np.arange(self.n_nodes + 1)
        diagonal = LabelDiagonal(np.zeros(self.n_nodes, np.int32))
        return self.sum_profiles(Groups(each, each[:-1]), diagonal, self._columns(1))

    def coarser(self, profiles: Rows, totals: np.ndarray) -> "Layers":
        n, n_links = len(totals), self.n_parts * len(totals)
        wide, classes = cut_matrix(profiles, 0, n_links), NO_ROWS
        lengths = np.diff(profiles.starts)
        if self.n_classes:
            classes = take_columns(profiles, n_links, self.width(n))
            lengths -= np.diff(classes.starts)
        layers, partners = np.divmod(profiles.columns, len(self.sides) * n)
        nodes = row_indices(profiles)
        at = np.flatnonzero((nodes == partners) & (layers < self.depth))
        diagonals = Rows(at.searchsorted(profiles.starts), layers[at], profiles.weights[at])
        loops = np.bincount(nodes[at], diagonals.weights, n)
        fields = totals, loops, lengths, classes, self.n_classes, diagonals
        coarse = Layers((wide,) * len(self.sides), *fields, owners=self.owners)
        coarse.own_profiles = profiles
        free_with(coarse, wide)
        return coarse

    def _sides(self, tiles: Tiles, diagonal: LabelDiagonal) -> tuple[Rows, Rows]:
        squares = NO_ROWS._replace(columns=room_for(tiles).columns)
        return neighbor_blocks(tiles, self.sides[0], tiles.nodes, diagonal, squares), squares

    def _columns(self, B: int) -> Columns:
        return super()._columns(B)._replace(shifts=self._shifts(np.arange(self.depth), B))


def weighed(level: Level, place: int, values: np.ndarray) -> Level:
    """The level with Σ values[k]·A_k as its matrix, for the layers at a `place` in its stack."""
    layers, N, n_sides = level.stack[place], level.n_nodes, len(level.sides)
    wide, sides = layers.sides[0], []
    used = wide.reduce_columnwise(monoid.any).new().to_coo(values=False)[0].view(np.int64)
    squares, nodes = np.divmod(used, N)
    for side in range(n_sides):
        factors = values[squares // n_sides] * (squares % n_sides == side)
        at = np.flatnonzero(factors)
        fold = Matrix.from_coo(used[at], nodes[at], factors[at], float, nrows=wide.ncols, ncols=N)
        sides.append(wide.mxm(fold, semiring.plus_times).new().wait())
        fold.clear()
    own = layers.layer_loops
    loops = np.bincount(row_indices(own), own.weights * values[own.columns], N)
    scored = level.view(sides=tuple(sides), loops=loops, layers=())
    for matrix in sides:
        free_with(scored, matrix)
    return scored
