"""A level's edges, parted into layers: by their type, or by the bin of their weight."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from sbp_graphblas.core.level import Level
from sbp_graphblas.errors import InputError
from sbp_graphblas.ops.freeing import free_with
from sbp_graphblas.ops.grouping import Columns, Groups, Parts, sum_groups
from sbp_graphblas.ops.products import LabelDiagonal, neighbor_blocks
from sbp_graphblas.ops.rows import NO_ROWS, Rows, room_for, row_indices, take_columns
from sbp_graphblas.ops.sums import cut_matrix, cut_squares, row_lengths, sum_to_rows
from sbp_graphblas.ops.tiles import Tiles
from sbp_graphblas.ops.wide import side_by_side
from sbp_graphblas.supra import Entries
from sbp_graphblas.tasks import Tile, task

# The columns of a profile are 32-bit integers.
MOST_COLUMNS = 2**31 - 1
# A weighed copy is made in bands of about so many entries, so that it is never held twice.
BAND_ENTRIES = 2**21


@dataclass(eq=False)
class Layers(Level):
    """Each of `sides` is the one wide matrix [A₀, A₀ᵀ, A₁, A₁ᵀ, …], or [A₀, A₁, …] if undirected.

    A profile is [A₀Γ, A₀ᵀΓ, A₁Γ, A₁ᵀΓ, …, H], so one product with diag(b) serves all layers, and
    memory follows the edges. H is empty, or holds degrees in the layers.
    """

    diagonals: Rows  # each node's loops, with a column for each layer

    @classmethod
    def parted(cls, level: Level, sides: Sequence[Entries], owners: np.ndarray) -> "Layers":
        """The edges of a finest `level`, from the entries of A and then of Aᵀ if it is directed."""
        N, n_sides, K = level.n_nodes, len(level.sides), len(owners)
        if (N + 1) * n_sides * K > MOST_COLUMNS:
            raise InputError(
                f"too many layers: {N:,} nodes times {n_sides * K:,} (the layers, their "
                f"directions and any bins of their weights) pass the limit of {MOST_COLUMNS:,}"
            )
        loops = np.flatnonzero(sides[0].sources == sides[0].targets)
        weights = sides[0].weights
        if len(loops) and not level.directed:  # Each counts twice.
            weights = np.ones(len(sides[0].layers)) if weights is None else weights.copy()
            weights[loops] *= 2
            sides = [sides[0]._replace(weights=weights)]
        looped = sides[0].sources[loops], sides[0].layers[loops]
        values = np.ones(len(loops)) if weights is None else weights[loops]
        diagonals, wide = sum_to_rows((*looped, values), N, K), side_by_side(sides, N, K)
        fields = level.totals, level.loops, row_lengths([wide]), NO_ROWS, 0, diagonals
        made = Layers((wide,) * n_sides, *fields, owners=owners)
        free_with(made, wide)
        return made

    @property
    def layer_loops(self) -> Rows:
        return self.diagonals

    def degrees_in(self, urns: np.ndarray, nodes: np.ndarray) -> Rows:
        """The degrees of `nodes`, where those in the square q count in the column urns[q]."""
        columns = Columns(1, (0, 0, 0), int(urns.max()) + 1, shifts=urns.astype(np.int32))
        diagonal = LabelDiagonal(np.zeros(self.n_nodes, np.int32))
        return self.sum_profiles(Groups(np.arange(len(nodes) + 1), nodes), diagonal, columns)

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


def weighed(level: Level, place: int, values: np.ndarray, labels: np.ndarray) -> Level:
    """The level in which an edge of node i weighs values[labels[i], k] in the layer k.

    Those are the layers at a `place` in its stack. The two sides need not be transposes.
    """
    layers, N, n_sides = level.stack[place], level.n_nodes, len(level.sides)
    each, own = np.arange(N + 1), layers.layer_loops
    diagonal, by_square = LabelDiagonal(each[:-1]), values.repeat(n_sides, axis=1)

    def read(tiles: Tiles) -> Parts:
        edges = layers._sides(tiles, diagonal)
        tiles.add(_weigh, edges, by_square, labels[tiles.nodes].astype(np.int32))
        return *edges, NO_ROWS

    columns = Columns(
        N, (0, 0, 0), n_sides * N, shifts=level._shifts(np.zeros(layers.depth, int), N)
    )
    n_entries, looped = layers.sides[0].nvals, row_indices(own)
    cuts = np.linspace(0, N, n_entries // BAND_ENTRIES + 2).astype(int)
    groups = (Groups(each[: stop - first + 1], each[first:stop]) for first, stop in pairwise(cuts))
    bands = (sum_groups(read, band, columns, layers.lengths) for band in groups)
    sides = tuple(cut_squares(bands, N, n_sides, n_entries))
    loops = np.bincount(looped, own.weights * values[labels[looped], own.columns], N)
    scored = level.view(sides=sides, loops=loops.astype(float), layers=())
    for matrix in sides:
        free_with(scored, matrix)
    return scored


@task
def _weigh(edges: tuple[Rows, Rows], values: np.ndarray, labels: np.ndarray, tile: Tile) -> None:
    rows, squares = edges[0], edges[1].columns
    for at in range(tile.first, tile.stop):
        for entry in range(rows.starts[at + tile.shift], rows.starts[at + tile.shift + 1]):
            rows.weights[entry] *= values[labels[at], squares[entry]]
