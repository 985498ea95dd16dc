"""The description of each weight given its two blocks (after Peixoto, Phys. Rev. E 97, 012306).

The bins of the weights are layers, and each of a graph's own layers has bins of its own.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sbp_graphblas.core.terms import Blocks, Census
from sbp_graphblas.models.bins import Bins
from sbp_graphblas.models.shares import Shares


@dataclass(frozen=True)
class Amounts(Shares):
    values_length: float  # the nats that the distinct weights would add, if they are whole numbers

    @classmethod
    def of(cls, census: Census, bins: Sequence[Bins], place: int) -> "Amounts":
        _, counts, own_lengths, values_lengths = zip(*bins, strict=True)
        return cls(census, counts, sum(own_lengths), place, sum(values_lengths))

    def edge_scores(self, model: Blocks) -> list[tuple[int, np.ndarray]]:
        """The order of the bins, and then the outer ones against the rest.

        The tails show blocks that differ in spread, or that are so many that their edges are rare.
        """
        sizes = list(map(len, self.counts))
        order, top = np.concatenate([*map(np.arange, sizes)]), np.repeat(sizes, sizes) - 1
        contrasts = [order - top / 2, np.abs(order - top / 2), order == top, order == 0]
        return [(self.place, values) for values in contrasts[: top.max()]]
