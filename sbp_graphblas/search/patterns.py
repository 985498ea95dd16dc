"""What the blocks leave unexplained, brought out by non-backtracking walks.

With R the residual of A given the blocks, and S = D^(-1/2)·R·D^(-1/2), a step is

    x′ = (S ± Sᵀ)·x ∓ echo·x_before.

Without the echo of each node's own value, noise grows by S's typical eigenvalue and a pattern by
its own. Patterns of direction, as in a ranking, may show only under the lower signs.
"""

from typing import Any, NamedTuple

import numpy as np

from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.core.layers import weighed
from sbp_graphblas.core.level import SIZE, Level
from sbp_graphblas.ops.rows import row_indices
from sbp_graphblas.ops.tiles import LARGEST_TILE, ROW_WORK, Tiles
from sbp_graphblas.tasks import Task, Tile, task

# Values lie on this grid, so that their sums are exact in whatever order threads add them.
GRID, SCORE_GRID = 2.0**-20, 2.0**-8


class Scores(NamedTuple):
    """What an edge weighs in each of the layers at a `place` in a level's stack."""

    place: int
    values: np.ndarray


class Patterns(NamedTuple):
    values: np.ndarray  # a row for each node and a column for each walk, of mean square 1 by block
    growth: np.ndarray  # of each walk in each block, in a step; that of noise is about 1


class _Walks(NamedTuple):
    labels: np.ndarray
    scale: np.ndarray  # D^(-1/2)
    shares: np.ndarray  # for each side, each node's share of its block's edges
    loops: np.ndarray
    units: np.ndarray  # what the edges of each block's nodes are multiplied by
    echo: np.ndarray
    signs: np.ndarray  # of each walk
    x: np.ndarray
    before: np.ndarray
    scaled: np.ndarray  # D^(-1/2)·x


def find_patterns(
    model: Blockmodel,
    rng: np.random.Generator,
    n_walks: int,
    n_steps: int,
    scores: Scores | None = None,
    n_measured: int = 1,
) -> Patterns:
    """Walk from random values, and measure the growth in the last `n_measured` steps.

    Given `scores`, the edges weigh those, less their block's mean.
    """
    level, labels, B = model.level, model.labels, model.n_blocks
    sides, sizes = range(len(level.sides)), model.blocks.totals[:, SIZE, None]
    nodes, blocks, units = _scored(model, scores) if scores else (level, model.blocks, np.ones(B))
    walks = _random_walks(model, rng, n_walks, nodes.loops, units)

    def step(factors: np.ndarray) -> np.ndarray:
        """The mean square of x′ in each block, where x is first multiplied by `factors`."""
        means = _summed(model, (len(sides), B, n_walks), _rescale, walks, factors)
        means = np.rint(means / GRID) * GRID
        sums = tuple(nodes.neighbor_sums(walks.scaled, side) for side in sides)
        expected = tuple(blocks.neighbor_sums(means[~side], side) for side in sides)
        return _summed(model, (B, n_walks), _advance, walks, sums, expected) / sizes

    squares = step(np.ones((B, n_walks)))
    # An echo that is 1% too low makes noise grow by 10%, so walks of one sign share their measure.
    is_alike = walks.signs[:, None] == walks.signs
    noise = (squares[:, :, None] * is_alike).sum(axis=1) / is_alike.sum(axis=0)
    # Weights and two-way edges add to the echo in proportion, which the first step has measured.
    own = np.rint(walks.scale[:, None] ** 2 / GRID) * GRID
    echo = own * sum(level.neighbor_sums(own, side) - level.loops[:, None] * own for side in sides)
    per_echo = noise * sizes * inverse(np.bincount(labels, echo[:, 0], B))[:, None]
    echo *= 1 - 1 / np.maximum(level.lengths, 1)[:, None]  # The edge that a value came by has none.
    np.multiply(echo, (per_echo * walks.signs)[labels], out=walks.echo)
    growth = np.ones((B, n_walks))
    for n_left in range(n_steps - 1, 0, -1):
        # Each block starts level, or the strongest pattern would spill into all the others.
        squares = step(inverse(np.sqrt(squares)))
        if n_left <= n_measured:
            growth *= np.sqrt(squares * inverse(noise)) ** (1 / n_measured)
    values = np.multiply(walks.x, inverse(np.sqrt(squares))[labels], out=walks.x)
    return Patterns(values, growth)


def _random_walks(
    model: Blockmodel, rng: np.random.Generator, n_walks: int, loops: np.ndarray, units: np.ndarray
) -> _Walks:
    level, labels, shape = model.level, model.labels, (model.level.n_nodes, n_walks)
    # The block's mean degree is added so that chains of leaves do not look like patterns.
    scale = inverse(np.sqrt(level.degrees + model.mean_degrees[labels]))
    shares = np.array([model.propensities(side) for side in range(len(level.sides))])
    for share in shares:
        share *= inverse(np.bincount(labels, share))[labels]
    signs = np.where(np.arange(n_walks) % 2 * level.directed, -1.0, 1.0)
    x = rng.integers(2, size=shape, dtype=np.int8) * 2.0 - 1
    return _Walks(
        labels, scale, shares, loops, units, np.zeros(shape), signs, x, x.copy(), x.copy()
    )


def _scored(model: Blockmodel, scores: Scores) -> tuple[Level, Level, np.ndarray]:
    """The nodes and the blocks, whose edges weigh their scores less the mean of their block.

    The factors give each block's scores the variance 1.
    """
    (place, values), blocks, B = scores, model.blocks, model.n_blocks
    cells = blocks.stack[place].own_profiles
    layers, owners = cells.columns // (len(blocks.sides) * B), row_indices(cells)
    counts = cells.weights * (layers < len(values)) * inverse(blocks.degrees)[owners]
    own = values.take(layers, mode="clip").astype(float)
    means = np.rint(np.bincount(owners, counts * own, B) / SCORE_GRID) * SCORE_GRID
    factors = inverse(np.sqrt(np.bincount(owners, counts * (own - means[owners]) ** 2, B)))
    centred = values - means[:, None]
    by_node = weighed(model.level, place, centred, model.labels)
    return by_node, weighed(blocks, place, centred, np.arange(B)), factors


def _summed(model: Blockmodel, shape: tuple[int, ...], adding: Task, *arguments: Any) -> np.ndarray:
    """The sum of what a task adds up for each tile. No number of threads changes these tiles."""
    N = model.level.n_nodes
    cuts = np.append(np.arange(0, N, max(LARGEST_TILE // ROW_WORK, 2 * model.n_blocks)), N)
    Tiles(cuts).run(adding, *arguments, sums := np.zeros((len(cuts) - 1, *shape)))
    return sums.sum(axis=0)


@task
def _rescale(walks: _Walks, factors: np.ndarray, totals: np.ndarray, tile: Tile) -> None:
    """Also add up each block's means of the scaled values, as each side's edges meet them."""
    means = totals[tile.number]
    for node in range(tile.first, tile.stop):
        block = walks.labels[node]
        for k in range(len(walks.signs)):
            walks.x[node, k] *= factors[block, k]
            walks.before[node, k] *= factors[block, k]
            walks.scaled[node, k] = np.rint(walks.scale[node] * walks.x[node, k] / GRID) * GRID
        for side in range(len(means)):
            for k in range(len(walks.signs)):
                means[side, block, k] += walks.shares[side, node] * walks.scaled[node, k]


@task
def _advance(walks: _Walks, sums: Any, expected: Any, totals: np.ndarray, tile: Tile) -> None:
    """Take a step from the neighbours' `sums`, and add up each block's squares."""
    squares = totals[tile.number]
    for node in range(tile.first, tile.stop):
        block = walks.labels[node]
        for k in range(len(walks.signs)):
            loop = walks.loops[node] * walks.scaled[node, k]
            value = sums[0][node, k] - loop - walks.shares[0, node] * expected[0][block, k]
            if len(sums) == 2:
                back = sums[-1][node, k] - loop - walks.shares[-1, node] * expected[-1][block, k]
                value += walks.signs[k] * back
            value *= walks.units[block]
            value = walks.scale[node] * value - walks.echo[node, k] * walks.before[node, k]
            walks.before[node, k], walks.x[node, k] = walks.x[node, k], value
            squares[block, k] += value * value


def inverse(values: np.ndarray) -> np.ndarray:
    """1/x, or 0 where x is nothing but rounding."""
    return np.divide(1.0, values, out=np.zeros(values.shape), where=values > 1e-12)
