"""Block numbers that last from stage to stage."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from sbp_graphblas.changes import OUTSIDE
from sbp_graphblas.metrics.matching import match_blocks
from sbp_graphblas.ops.tally import count_pairs


class Overlaps(NamedTuple):
    """How many nodes of each old block, or from OUTSIDE, are in each new one."""

    then: np.ndarray
    now: np.ndarray
    counts: np.ndarray

    @classmethod
    def of(cls, before: np.ndarray, labels: np.ndarray, sizes: np.ndarray) -> "Overlaps":
        """`sizes` are those of `labels`. Only the nodes whose two labels differ are counted."""
        differ, each = np.flatnonzero(before != labels), np.arange(len(sizes))
        stayed = sizes.astype(np.int64) - np.bincount(labels[differ], minlength=len(sizes))
        parts = [(each[stayed > 0], each[stayed > 0], stayed[stayed > 0])]
        if len(differ):
            then, now, counts = count_pairs(before[differ] - OUTSIDE, labels[differ], len(sizes))
            parts.append((then + OUTSIDE, now, counts))
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def matching(self) -> "Overlaps":
        """The pairs of old and new blocks, one to one, that leave most nodes where they were."""
        then, now, counts = (column[self.then != OUTSIDE] for column in self)
        if len(np.unique(then)) == len(np.unique(now)) == len(then):
            return Overlaps(then, now, counts)
        return Overlaps(*match_blocks(sparse.csr_array((counts, (then, now)))))

    @property
    def n_moved(self) -> int:
        return int(self.counts[self.then != OUTSIDE].sum() - self.matching().counts.sum())


def lasting_numbers(overlaps: Overlaps, in_use: np.ndarray) -> np.ndarray:
    """A number for each new block, so that as many nodes as can keep theirs.

    The other blocks, largest first, get the lowest numbers that the old ones had not `in_use`.
    """
    sizes = np.bincount(overlaps.now, overlaps.counts)
    numbers, matched = np.full(len(sizes), OUTSIDE), overlaps.matching()
    numbers[matched.now] = in_use[matched.then]
    new = np.flatnonzero(numbers == OUTSIDE)
    free = np.setdiff1d(np.arange(len(in_use) + len(new)), in_use)
    numbers[new[np.argsort(-sizes[new], kind="stable")]] = free[: len(new)]
    return numbers


def flows_between(
    overlaps: Overlaps, in_use: np.ndarray, old_sizes: np.ndarray, numbers: np.ndarray
) -> np.ndarray:
    """`Changes.flows`, given the numbers and sizes of the old blocks and the numbers of the new."""
    then, now, counts = overlaps
    left = old_sizes.astype(np.int64) - np.bincount(then + 1, counts, len(in_use) + 1)[1:]
    flows = np.column_stack([np.append(in_use, OUTSIDE)[then], numbers[now], counts])
    leaving = np.column_stack([in_use, np.full(len(in_use), OUTSIDE), left])[left > 0]
    flows = np.concatenate([flows, leaving]).astype(np.int64)
    return flows[np.lexsort((flows[:, 1], flows[:, 0]))]
