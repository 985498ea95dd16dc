"""Block numbers that last from stage to stage."""

import numpy as np
from scipy import sparse

from sbp_graphblas.metrics.matching import match_blocks
from sbp_graphblas.ops.tally import count_pairs

NEW_NODE = -1


def lasting_numbers(before: np.ndarray, labels: np.ndarray, in_use: np.ndarray) -> np.ndarray:
    """A number for each block of `labels`, so that as many nodes as can keep the one `before`.

    The other blocks, largest first, get the lowest numbers that were not `in_use` last stage.
    """
    sizes = np.bincount(labels)
    numbers = np.full(len(sizes), NEW_NODE)
    old = np.flatnonzero(before != NEW_NODE)
    if len(old):
        then, now, counts = count_pairs(before[old], labels[old], len(sizes))
        ends = np.searchsorted(in_use, then), now
        overlaps = sparse.csr_array((counts, ends), (len(in_use), len(sizes)))
        rows, columns, _ = match_blocks(overlaps)
        numbers[columns] = in_use[rows]
    new = np.flatnonzero(numbers == NEW_NODE)
    free = np.setdiff1d(np.arange(len(in_use) + len(new)), in_use)
    numbers[new[np.argsort(-sizes[new], kind="stable")]] = free[: len(new)]
    return numbers
