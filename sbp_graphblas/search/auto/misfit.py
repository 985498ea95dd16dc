"""Which blocks hide more blocks, judged by a few matrix-vector products.

If a block is whole, what the model leaves unexplained in it is noise. Two tests say how far from
noise it is, for much less than a trial cut costs.
"""

import math
from typing import NamedTuple

import numpy as np

from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.model.level import SIZE
from sbp_graphblas.search.auto.walk import inverse, scored_sums, walk

# A pattern of this strength gains STRENGTH·√degree on noise in a step, and the steps are enough
# for this many e-folds, within these bounds.
STRENGTH, OUTGROWN, FEWEST_STEPS, MOST_STEPS = 0.6, 7, 5, 12
# In whole blocks a step grows the vector by up to about this many times what noise would.
NOISE_GROWTH = 1.35
# The variance of their nodes' links may be off by this share, plus this many standard errors.
NOISE_SPREAD, STANDARD_ERRORS = 0.3, 5.0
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


def is_faint(model: Blockmodel) -> bool:
    """Whether the blocks are only just detectable, so that many partitions fit almost equally."""
    return model.saving < LEAST_SAVING * model.level.n_nodes


def is_testable(model: Blockmodel) -> bool:
    """Whether blocks that pass `find_misfit` can be taken as whole."""
    return model.level.n_entries > SMALL and not is_faint(model)


def find_misfit(
    model: Blockmodel, rng: np.random.Generator, scores: np.ndarray | None = None
) -> Misfit:
    """Of the links or, given each block's `scores` for the bins, of the amounts."""
    growth, x = walk(model, rng, _n_steps(model.level.n_entries / model.level.n_nodes), scores)
    growth /= NOISE_GROWTH
    communities, roles = np.maximum(growth, 0), np.maximum(-growth, 0)
    for side in range(len(model.level.sides)):
        spread, errors = _spread(model, side, rng, scores)
        x = np.where((spread > np.maximum(communities, roles))[model.labels], errors, x)
        roles = np.maximum(roles, spread)
    return Misfit(
        communities, roles, x > 0, model.blocks.degrees / max(model.blocks.degrees.sum(), 1)
    )


def _n_steps(mean_degree: float) -> int:
    gain = math.log(max(STRENGTH * mean_degree**0.5, 1.1))
    return int(np.clip(math.ceil(OUTGROWN / gain), FEWEST_STEPS, MOST_STEPS))


def _spread(
    model: Blockmodel, side: int, rng: np.random.Generator, scores: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    """How much more than by chance each block's nodes differ in where they link, and their errors.

    With a random value g for each block, a node's sum over its edges, (A·Γ·g)ᵢ, should have the
    mean and the variance of as many draws from its block's row of M. Side 1 takes Aᵀ and Mᵀ.
    """
    level, blocks, labels = model.level, model.blocks, model.labels
    values, per_degree = rng.standard_normal(model.n_blocks), inverse(blocks.totals[:, side])
    own = squares = None
    if scores is not None:  # The commonest difference is that all of a node's amounts are larger.
        values, own, squares = values + 1.5, scores[labels], scores**2
    mean = scored_sums(blocks, values, scores, side) * per_degree
    mean_square = scored_sums(blocks, values**2, squares, side) * per_degree
    errors = scored_sums(level, values[labels], own, side) - level.totals[:, side] * mean[labels]
    variance, expected = np.bincount(labels, errors**2) * per_degree, mean_square - mean**2
    excess = variance * inverse(expected) - 1
    return excess / (NOISE_SPREAD + STANDARD_ERRORS * np.sqrt(2 / blocks.totals[:, SIZE])), errors
