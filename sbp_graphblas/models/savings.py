"""A quick estimate of how much a partition says about each layer, from the layers' M alone."""

import math
from typing import NamedTuple

import numpy as np

from sbp_graphblas.core.level import SIZE, Level
from sbp_graphblas.models.counting import log_gamma
from sbp_graphblas.ops.rows import row_indices

# For each pair of blocks, in the Dirichlet priors that are tried for a layer's own pattern.
PSEUDOCOUNTS = 8.0 ** np.arange(-2, 3)


class Savings(NamedTuple):
    """The nats that the blocks save on an edge of each layer, or 0."""

    over_random: np.ndarray
    over_degrees: np.ndarray  # if the layer's degrees in the blocks are known


def layer_savings(blocks: Level) -> Savings:
    """`blocks` have at least two layers. Each bin of any amounts has a pattern of its own."""
    layers, B, n_sides = blocks.stack[-1], blocks.n_nodes, len(blocks.sides)
    cells, sizes = layers.own_profiles, blocks.totals[:, SIZE] / blocks.totals[:, SIZE].sum()
    r, (squares, s) = row_indices(cells), np.divmod(cells.columns, B)
    r, s, k, n = (x[squares % n_sides == 0] for x in (r, s, squares // n_sides, cells.weights))
    ends = [_sums_by(k * B + side, n) / _sums_by(k, n) for side in (r, s)]
    chances = [sizes[r] * sizes[s], ends[0] * ends[1]]
    if not blocks.directed:  # A pair stands twice in M, and an edge twice on its diagonal.
        r, s, k, n, *chances = (x[s <= r] for x in (r, s, k, n, *chances))
        n, chances = n / (1 + (r == s)), [each * (2 - (r == s)) for each in chances]
    owners = layers.owners if len(blocks.layers) > 1 else np.arange(layers.depth)
    others = (_sums_by(r * B + s, n) - n) / (n.sum() - _sums_by(k, n))
    saved = (np.bincount(owners, _saved(k, n, each, others, B)) for each in chances)
    return Savings(*(each / np.bincount(owners[k], n) for each in saved))


def _saved(
    layers: np.ndarray, counts: np.ndarray, chances: np.ndarray, others: np.ndarray, B: int
) -> np.ndarray:
    """Each layer's gain on the `chances` of its cells, by its own pattern or by the `others`'."""
    trials = [np.bincount(layers, counts * np.log((1 + others / chances) / 2))]
    totals, plain = np.bincount(layers, counts), np.bincount(layers, counts * np.log(chances))
    for alpha in PSEUDOCOUNTS * B**2:
        cells = log_gamma(alpha * chances + counts) - log_gamma(alpha * chances)
        wholes = log_gamma(alpha + totals) - math.lgamma(alpha)
        trials.append(np.bincount(layers, cells) - wholes - plain)
    return (np.max(trials, axis=0) - math.log(len(trials))).clip(0)


def _sums_by(keys: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each item, the sum over all that have its key."""
    keys = np.unique(keys, return_inverse=True)[1] if keys.max() > 4 * len(keys) else keys
    return np.bincount(keys, values)[keys]
