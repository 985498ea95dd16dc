"""A level's edges, parted into layers, such as by the bin of their weight."""

from dataclasses import dataclass

import numpy as np
from graphblas import Matrix, binary, select, ss, unary

from sbp_graphblas.core.level import Level, find_loops, free_with, loops_of
from sbp_graphblas.ops.rows import NO_ROWS, Rows
from sbp_graphblas.ops.sums import stacked_matrix


@dataclass(eq=False)
class Layers(Level):
    """With K bins, row i·K + k of each side holds the edges of node i in bin k, as does `loops`.

    A profile is [A₀Γ, A₀ᵀΓ, A₁Γ, A₁ᵀΓ, …], so one product with diag(b) serves all layers.
    """

    def neighbor_sums(self, X: np.ndarray, side: int) -> np.ndarray:
        """By node, then by layer, and then by column of X."""
        return super().neighbor_sums(X, side).reshape(self.n_nodes, -1, X.shape[1])

    def coarser(self, profiles: Rows, totals: np.ndarray) -> "Layers":
        n, n_sides = len(totals), len(self.sides)
        firsts = n * n_sides * np.arange(self.depth)
        sides = tuple(stacked_matrix(profiles, firsts + side * n) for side in range(n_sides))
        loops = find_loops(profiles, self.depth, n * n_sides)
        layers = Layers(sides, totals, loops, np.diff(profiles.starts), NO_ROWS, 0)
        layers.own_profiles = profiles
        for side in sides:
            free_with(layers, side)
        return layers


def stack_layers(
    A: Matrix, thresholds: tuple[float, ...], *, directed: bool, transposes: bool = False
) -> tuple[tuple[Matrix, ...], np.ndarray]:
    """The layers of A with 1 for each edge, those of Aᵀ if it `transposes`, and their loops."""
    layers, rest = [], A
    for threshold in thresholds:
        layers.append(_ones(select.valuelt(rest, threshold).new(), directed))
        lighter, rest = rest, select.valuege(rest, threshold).new()
        if lighter is not A:
            lighter.clear()
    layers.append(_ones(rest, directed))
    loops = np.column_stack([loops_of(layer) for layer in layers]).ravel()
    reverse = [layer.T.new() for layer in layers] if directed and transposes else []
    return tuple(_stacked(side) for side in (layers, reverse) if side), loops


def _ones(layer: Matrix, directed: bool) -> Matrix:
    layer << layer.apply(unary.one)
    if not directed and (loops := layer.diag()).nvals:
        layer << layer.ewise_add(loops.diag(), binary.plus)
    return layer


def _stacked(layers: list[Matrix]) -> Matrix:
    """The layers are used up."""
    tall = ss.concat([[layer] for layer in layers])
    for layer in layers:
        layer.clear()
    by_node = np.arange(tall.nrows).reshape(len(layers), -1).T.ravel()
    stacked = tall[by_node, :].new().wait()
    tall.clear()
    return stacked
