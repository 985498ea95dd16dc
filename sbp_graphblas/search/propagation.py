"""From the blocks of a sample to a block for every node (Wanye et al., section 3.1, step 3)."""

import numpy as np
from graphblas import Matrix, binary, indexunary, monoid, select, semiring

from sbp_graphblas.arrays import dense
from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.core.level import Level
from sbp_graphblas.ops.algebra import delta_rows

NO_COLUMN = -1


def propagate(
    level: Level, sample: np.ndarray, fitted: Blockmodel, rng: np.random.Generator
) -> np.ndarray:
    """Labels for all of `level`: each edge to a node of the `fitted` sample is a vote.

    An edge to block u votes for the block that links to u most. Among communities that is u
    itself, as in the paper, and it stays right where blocks link to others instead.
    """
    N, B = level.n_nodes, fitted.n_blocks
    # The sample says nothing about a node that has no edge inside it.
    linked = fitted.level.lengths > 0
    voters, blocks = sample[linked], fitted.labels[linked]
    others = np.ones(N, bool)
    others[voters] = False

    votes = Matrix(float, N, B)
    for A, reverse in zip(level.sides, fitted.blocks.sides[::-1], strict=True):
        choices = _heaviest_columns(reverse)[blocks]
        cast = choices != NO_COLUMN
        gamma = Matrix.from_coo(voters[cast], choices[cast], 1.0, nrows=N, ncols=B)
        side_votes = delta_rows(A, gamma, others)  # AΓ, then AᵀΓ
        votes(binary.plus) << side_votes
        side_votes.clear()
        gamma.clear()
    labels = _heaviest_columns(votes)
    votes.clear()

    labels[voters] = blocks
    unreached = np.flatnonzero(labels == NO_COLUMN)
    labels[unreached] = rng.choice(blocks, len(unreached))
    return labels


def _heaviest_columns(X: Matrix) -> np.ndarray:
    """The first column that holds each row's maximum, or NO_COLUMN for an empty row."""
    ties = X.reduce_rowwise(monoid.max).new().diag().mxm(X, semiring.any_eq).new()
    ties << select.valuene(ties, 0)
    columns = ties.apply(indexunary.colindex[int], 0).new(int)
    first = dense(columns.reduce_rowwise(monoid.min).new(), NO_COLUMN)
    ties.clear()
    columns.clear()
    return first
