"""How the blocks of two partitions of the same nodes overlap."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from sbp_graphblas.metrics.matching import match_blocks
from sbp_graphblas.ops.tally import count_pairs


class Overlaps(NamedTuple):
    """The entries of Γᵀ Γ′, in order of row and column."""

    own: np.ndarray
    theirs: np.ndarray
    shared: np.ndarray  # the nodes in both blocks
    jaccard: np.ndarray  # those, over the nodes in either

    @classmethod
    def of(cls, labels: np.ndarray, others: np.ndarray) -> "Overlaps":
        own, theirs, shared = count_pairs(labels, others, int(others.max()) + 1)
        either = np.bincount(own, shared)[own] + np.bincount(theirs, shared)[theirs] - shared
        return cls(own, theirs, shared, shared / either)

    def place(self, own: np.ndarray, theirs: np.ndarray) -> np.ndarray:
        """Where pairs of blocks that overlap stand among the entries."""
        width = int(self.theirs.max()) + 1
        return (self.own * width + self.theirs).searchsorted(own.astype(np.int64) * width + theirs)

    def matched(self) -> "Overlaps":
        """The pairs of the one-to-one match of blocks that covers most nodes."""
        own, theirs, _ = match_blocks(sparse.csr_array((self.shared, (self.own, self.theirs))))
        places = self.place(own, theirs)
        return Overlaps(*(column[places] for column in self))
