"""Which blocks hide more blocks, judged by a few matrix-vector products.

If a block is whole, what the model leaves unexplained in it is noise. Two tests say how far from
noise it is, for much less than a trial cut costs.
"""

import math
from typing import NamedTuple

import numpy as np

from sbp_graphblas.jit import kernel
from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.model.level import SIZE

# A pattern of this strength gains STRENGTH·√degree on noise in a step, and the steps are enough
# for this many e-folds, within these bounds.
STRENGTH, OUTGROWN, FEWEST_STEPS, MOST_STEPS = 0.6, 7, 5, 12
# In whole blocks a step grows the vector by up to about this many times what noise would.
NOISE_GROWTH = 1.35
# The variance of their nodes' links may be off by this share, plus this many standard errors.
NOISE_SPREAD, STANDARD_ERRORS = 0.3, 5.0
ROUNDING = 1e-12


class Misfit(NamedTuple):
    """Two scores for each block, which noise keeps below 1."""

    communities: np.ndarray  # for parts that link mostly to themselves
    roles: np.ndarray  # for parts that link to each other, or to different blocks
    sides: np.ndarray  # for each node, its side of the cut that its block's higher score suggests

    @property
    def suspects(self) -> np.ndarray:
        """A mask of the blocks that fail either test."""
        return np.maximum(self.communities, self.roles) > 1


class Walk(NamedTuple):
    """The terms of `_growth`, each with a value for every node."""

    labels: np.ndarray
    scale: np.ndarray  # D^(-1/2)
    loops: np.ndarray
    pattern: np.ndarray  # of length 1 in each block
    echo: np.ndarray
    x: np.ndarray
    before: np.ndarray
    scaled: np.ndarray  # D^(-1/2)·x


def find_misfit(model: Blockmodel, rng: np.random.Generator) -> Misfit:
    growth, x = _growth(model, rng)
    communities, roles = np.maximum(growth, 0), np.maximum(-growth, 0)
    for side in range(len(model.level.sides)):
        spread, errors = _spread(model, side, rng)
        x = np.where((spread > np.maximum(communities, roles))[model.labels], errors, x)
        roles = np.maximum(roles, spread)
    return Misfit(communities, roles, x > 0)


def _growth(model: Blockmodel, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """How fast a random vector grows in each block, negative if it alternates, and the vector.

    x′ = P·(S·x − echo·x_before), with S = D^(-1/2)·(A + Aᵀ)·D^(-1/2), and P taking out the blocks'
    own patterns. Without the echo of each node's value, noise grows by S's typical eigenvalue and
    a pattern by its own, as under the non-backtracking matrix.
    """
    level, labels, B = model.level, model.labels, model.n_blocks
    walk, sizes = _random_walk(model, rng), model.blocks.totals[:, SIZE]

    def step(factors: np.ndarray) -> np.ndarray:
        """The mean square of x′ in each block, where x is first multiplied by `factors`."""
        sums = np.zeros((2, B))
        _rescale(walk, factors)
        _advance(walk, level.neighbor_sums(walk.scaled), sums[0], sums[1])
        return sums[1] / sizes

    squares = noise = step(np.ones(B))
    # Weights and two-way edges add to the echo in proportion, which the first step has measured.
    echo = np.square(walk.scale, out=walk.echo)
    echo *= level.neighbor_sums(echo) - walk.loops * echo
    echo *= (noise * sizes * _inverse(np.bincount(labels, echo, B)))[labels]
    for _ in range(_n_steps(level.n_entries / level.n_nodes) - 1):
        # Each block starts level, or the strongest pattern would spill into all the others.
        squares = step(_inverse(np.sqrt(squares)))
    signs = np.sign(np.bincount(labels, walk.x * walk.before, B))
    return signs * np.sqrt(squares * _inverse(noise)) / NOISE_GROWTH, walk.x


def _random_walk(model: Blockmodel, rng: np.random.Generator) -> Walk:
    """A walk at its start, with no echo yet."""
    level, labels = model.level, model.labels
    # The block's mean degree is added so that chains of leaves do not look like patterns.
    scale = _inverse(np.sqrt(level.degrees + model.mean_degrees[labels]))
    pattern = (level.degrees - level.loop_ends) * scale
    pattern *= _inverse(np.sqrt(np.bincount(labels, pattern**2)))[labels]
    x = rng.integers(2, size=level.n_nodes) * 2.0 - 1
    x -= pattern * np.bincount(labels, pattern * x)[labels]
    echo, before, scaled = np.zeros((3, level.n_nodes))
    return Walk(labels, scale, level.loop_ends, pattern, echo, x, before, scaled)


def _n_steps(mean_degree: float) -> int:
    gain = math.log(max(STRENGTH * mean_degree**0.5, 1.1))
    return int(np.clip(math.ceil(OUTGROWN / gain), FEWEST_STEPS, MOST_STEPS))


@kernel
def _rescale(walk: Walk, factors: np.ndarray) -> None:
    for node in range(len(walk.x)):
        factor = factors[walk.labels[node]]
        walk.x[node] *= factor
        walk.before[node] *= factor
        walk.scaled[node] = walk.scale[node] * walk.x[node]


@kernel
def _advance(walk: Walk, sums: np.ndarray, overlaps: np.ndarray, squares: np.ndarray) -> None:
    """Finish a step from the neighbours' `sums`, and add up each block's `squares` of x′."""
    for node in range(len(walk.x)):
        value = walk.scale[node] * (sums[node] - walk.loops[node] * walk.scaled[node])
        value -= walk.echo[node] * walk.before[node]
        walk.before[node], walk.x[node] = walk.x[node], value
        overlaps[walk.labels[node]] += walk.pattern[node] * value
    for node in range(len(walk.x)):
        walk.x[node] -= walk.pattern[node] * overlaps[walk.labels[node]]
        squares[walk.labels[node]] += walk.x[node] ** 2


def _spread(
    model: Blockmodel, side: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """How much more than by chance each block's nodes differ in where they link, and their errors.

    With a random value g for each block, a node's sum over its edges, (A·Γ·g)ᵢ, should have the
    mean and the variance of as many draws from its block's row of M. Side 1 takes Aᵀ and Mᵀ.
    """
    level, blocks, labels = model.level, model.blocks, model.labels
    values, per_degree = rng.standard_normal(model.n_blocks), _inverse(blocks.totals[:, side])
    mean, mean_square = (blocks.neighbor_sums(g, side) * per_degree for g in (values, values**2))
    errors = level.neighbor_sums(values[labels], side) - level.totals[:, side] * mean[labels]
    variance, expected = np.bincount(labels, errors**2) * per_degree, mean_square - mean**2
    excess = variance * _inverse(expected) - 1
    return excess / (NOISE_SPREAD + STANDARD_ERRORS * np.sqrt(2 / blocks.totals[:, SIZE])), errors


def _inverse(values: np.ndarray) -> np.ndarray:
    """1/x, or 0 where x is nothing but rounding."""
    return np.divide(1.0, values, out=np.zeros(len(values)), where=values > ROUNDING)
