"""The node pairs with the highest products d_i · rate · d_j, without a look at the others."""

from functools import partial
from typing import NamedTuple

import numpy as np

from sbp_graphblas.jit import kernel

# Products that differ by less than this share are equal but for rounding.
TIE = 1e-10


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
    """From n/2 to 2n of the best pairs, and a bound on all others, which is 0 if there are none."""
    has_sources = np.diff(sources.starts)[cells.rows] > 0
    if not has_sources.any():
        return np.zeros(0, np.int64), np.zeros(0, np.int64), 0.0
    cells = Cells(*(column[has_sources] for column in cells))
    i, j = sources.starts[cells.rows], targets.starts[cells.columns]
    tops = sources.degrees[i] * cells.rates * targets.degrees[j]
    chosen = np.argpartition(-tops, min(n, len(tops) - 1))[: n + 1]
    cells, pairs = Cells(*(column[chosen] for column in cells)), np.empty((2, n, 2), np.int64)
    low = cells.rates.min() * sources.degrees.min() * targets.degrees.min() / 2
    high, bound, listing = tops.max(), low, partial(_list_above, cells, sources, targets)
    while high > low * (1 + 2 * TIE):
        found, least, next_best = listing(bound, pairs[0])
        if found == n:
            low = max(least * (1 - TIE), bound)
        else:
            low, high = next_best * (1 - TIE) if found >= n / 2 else low, next_best
        bound = low**0.5 * high**0.5
    # Those at the bound itself may be too many to list them all.
    found, _, next_best = listing(min(low, high), pairs[0])
    if found == n:
        found, next_best = n + listing(high, pairs[1])[0], high
    best = pairs.reshape(-1, 2)[:found]
    return best[:, 0], best[:, 1], next_best


@kernel
def _list_above(
    cells: Cells, sources: Ranked, targets: Ranked, bound: float, out: np.ndarray
) -> tuple[int, float, float]:
    """List the pairs whose product exceeds `bound`, as far as `out` has room.

    Return their number, the least of their products, and the greatest that was left out.
    """
    n, least, next_best = 0, np.inf, 0.0
    for cell in range(len(cells.rates)):
        r, s = cells.rows[cell], cells.columns[cell]
        for i in range(sources.starts[r], sources.starts[r + 1]):
            before = n
            for j in range(targets.starts[s], targets.starts[s + 1]):
                product = sources.degrees[i] * cells.rates[cell] * targets.degrees[j]
                if product <= bound or n == len(out):
                    next_best = max(next_best, product)
                    break
                out[n, 0], out[n, 1] = sources.nodes[i], targets.nodes[j]
                n, least = n + 1, min(least, product)
            if n == before:
                break
    return n, least, next_best
