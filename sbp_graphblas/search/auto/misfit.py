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
# Blocks that save fewer nats than this for each node are only just detectable.
LEAST_SAVING = 2.0
# Up to this many entries, blocks are too small for the tests to be trusted.
SMALL = 30_000
# The blocks explain the graph if those that fit badly hold no more than this share of it.
MOST_SUSPECTED = 0.2


class Misfit(NamedTuple):
    """Two scores for each block, which noise keeps below 1."""

    communities: np.ndarray  # for parts that link mostly to themselves
    roles: np.ndarray  # for parts that link to each other, or to different blocks
    sides: np.ndarray  # for each node, its side of the cut that its block's higher score suggests
    shares: np.ndarray  # of the edges, in each block

    @property
    def suspects(self) -> np.ndarray:
        """A mask of the blocks that fail either test."""
        return np.maximum(self.communities, self.roles) > 1

    @property
    def is_widespread(self) -> bool:
        """So it is in real graphs, where the nodes of nearly every block differ in role."""
        return bool(self.shares[self.suspects].sum() > MOST_SUSPECTED)


class Walk(NamedTuple):
    """The terms of `walk`, each with a value for every node."""

    labels: np.ndarray
    scale: np.ndarray  # D^(-1/2)
    loops: np.ndarray
    pattern: np.ndarray  # of length 1 in each block
    echo: np.ndarray
    x: np.ndarray
    before: np.ndarray
    scaled: np.ndarray  # D^(-1/2)·x


def is_faint(model: Blockmodel) -> bool:
    """Whether the blocks are only just detectable, so that many partitions fit almost equally."""
    return model.saving < LEAST_SAVING * model.level.n_nodes


def is_testable(model: Blockmodel) -> bool:
    """Whether blocks that pass `find_misfit` can be taken as whole."""
    return model.level.n_entries > SMALL and not is_faint(model)


def find_misfit(model: Blockmodel, rng: np.random.Generator) -> Misfit:
    growth, x = walk(model, rng, _n_steps(model.level.n_entries / model.level.n_nodes))
    growth /= NOISE_GROWTH
    communities, roles = np.maximum(growth, 0), np.maximum(-growth, 0)
    for side in range(len(model.level.sides)):
        spread, errors = _spread(model, side, rng)
        x = np.where((spread > np.maximum(communities, roles))[model.labels], errors, x)
        roles = np.maximum(roles, spread)
    return Misfit(
        communities, roles, x > 0, model.blocks.degrees / max(model.blocks.degrees.sum(), 1)
    )


def walk(
    model: Blockmodel, rng: np.random.Generator, n_steps: int
) -> tuple[np.ndarray, np.ndarray]:
    """How fast a random vector grows in each block, negative if it alternates, and the vector.

    x′ = P·(S·x − echo·x_before), with S = D^(-1/2)·(A + Aᵀ)·D^(-1/2), and P taking out the blocks'
    own patterns. Without the echo of each node's value, noise grows by S's typical eigenvalue and
    a pattern by its own, as under the non-backtracking matrix.
    """
    level, labels, B = model.level, model.labels, model.n_blocks
    state, sizes = _random_walk(model, rng), model.blocks.totals[:, SIZE]

    def step(factors: np.ndarray) -> np.ndarray:
        """The mean square of x′ in each block, where x is first multiplied by `factors`."""
        sums = np.zeros((2, B))
        _rescale(state, factors)
        _advance(state, level.neighbor_sums(state.scaled), sums[0], sums[1])
        return sums[1] / sizes

    squares = noise = step(np.ones(B))
    # Weights and two-way edges add to the echo in proportion, which the first step has measured.
    echo = np.square(state.scale, out=state.echo)
    echo *= level.neighbor_sums(echo) - state.loops * echo
    echo *= (noise * sizes * _inverse(np.bincount(labels, echo, B)))[labels]
    echo *= 1 - 1 / np.maximum(level.lengths, 1)  # The edge that a value came by has none.
    for _ in range(n_steps - 1):
        # Each block starts level, or the strongest pattern would spill into all the others.
        squares = step(_inverse(np.sqrt(squares)))
    signs = np.sign(np.bincount(labels, state.x * state.before, B))
    return signs * np.sqrt(squares * _inverse(noise)), state.x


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
def _rescale(state: Walk, factors: np.ndarray) -> None:
    for node in range(len(state.x)):
        factor = factors[state.labels[node]]
        state.x[node] *= factor
        state.before[node] *= factor
        state.scaled[node] = state.scale[node] * state.x[node]


@kernel
def _advance(state: Walk, sums: np.ndarray, overlaps: np.ndarray, squares: np.ndarray) -> None:
    """Finish a step from the neighbours' `sums`, and add up each block's `squares` of x′."""
    for node in range(len(state.x)):
        value = state.scale[node] * (sums[node] - state.loops[node] * state.scaled[node])
        value -= state.echo[node] * state.before[node]
        state.before[node], state.x[node] = state.x[node], value
        overlaps[state.labels[node]] += state.pattern[node] * value
    for node in range(len(state.x)):
        state.x[node] -= state.pattern[node] * overlaps[state.labels[node]]
        squares[state.labels[node]] += state.x[node] ** 2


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
