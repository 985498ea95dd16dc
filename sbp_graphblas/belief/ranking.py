"""The node pairs with the highest products d_i · rate · d_j, without a look at the others."""

import heapq
from typing import NamedTuple

import numpy as np

from sbp_graphblas.jit import allocating_kernel


class Cells(NamedTuple):
    """Pairs of blocks, and the rate of each."""

    rows: np.ndarray
    columns: np.ndarray
    rates: np.ndarray


class Ranked(NamedTuple):
    """The nodes of each block, by falling degree."""

    starts: np.ndarray
    nodes: np.ndarray
    degrees: np.ndarray


def best_pairs(
    cells: Cells, sources: Ranked, targets: Ranked, n: int
) -> tuple[np.ndarray, np.ndarray, float]:
    """The n best pairs, and a bound on all others, which is 0 if there are none."""
    i, j = sources.starts[cells.rows], targets.starts[cells.columns]
    tops = sources.degrees[i] * cells.rates * targets.degrees[j]
    chosen = np.argpartition(-tops, min(n, len(tops) - 1))[: n + 1]
    cells = Cells(*(column[chosen] for column in cells))
    return _best_first(cells, tops[chosen], sources, targets, n)


@allocating_kernel
def _best_first(
    cells: Cells, tops: np.ndarray, sources: Ranked, targets: Ranked, n: int
) -> tuple[np.ndarray, np.ndarray, float]:
    heap = [
        (-tops[cell], cell, sources.starts[cells.rows[cell]], targets.starts[cells.columns[cell]])
        for cell in range(len(tops))
    ]
    heapq.heapify(heap)
    rows, columns, found = np.empty(n, np.int64), np.empty(n, np.int64), 0
    while len(heap) and found < n:
        _, cell, i, j = heapq.heappop(heap)
        rows[found], columns[found], found = sources.nodes[i], targets.nodes[j], found + 1
        r, s, rate = cells.rows[cell], cells.columns[cell], cells.rates[cell]
        # Each pair has one forerunner: the one to its left or, in the first column, above it.
        if j + 1 < targets.starts[s + 1]:
            heapq.heappush(
                heap, (-sources.degrees[i] * rate * targets.degrees[j + 1], cell, i, j + 1)
            )
        if j == targets.starts[s] and i + 1 < sources.starts[r + 1]:
            heapq.heappush(
                heap, (-sources.degrees[i + 1] * rate * targets.degrees[j], cell, i + 1, j)
            )
    return rows[:found], columns[:found], -heap[0][0] if len(heap) else 0.0
