"""Work cut into tiles, one thread to a tile. No result may depend on where the cuts fall."""

from collections.abc import Callable
from itertools import accumulate, pairwise
from typing import TypeVar

import numpy as np

from sbp_graphblas.jit import kernel
from sbp_graphblas.threads import parallel_map, thread_count

Result = TypeVar("Result")

# Below this many entries a tile is not worth handing to another thread.
SMALLEST_TILE = 10_000
# A tile's products should stay in cache.
LARGEST_TILE = 200_000
# A row costs as much as this many of its entries.
ROW_WORK = 8
# The work of more rows than this is judged from a sample.
MOST_MEASURED = 4_000


def tile_cuts(lengths: np.ndarray, nodes: np.ndarray) -> list[int]:
    """Where in `nodes`, whose rows have these `lengths`, tiles of equal work start and end."""
    stride = len(nodes) // MOST_MEASURED + 1
    work = np.empty(-(-len(nodes) // stride) + 1, np.int64)
    _running_work(lengths, nodes, stride, work)
    cuts = _even_cuts(work, LARGEST_TILE)
    return [min(cut * stride, len(nodes)) for cut in cuts]


def map_ranges(function: Callable[[int, int], Result], work: np.ndarray) -> list[Result]:
    """Call `function(first, stop)` on ranges of rows, given the `work` that precedes each row."""
    cuts = _even_cuts(work, 4 * LARGEST_TILE)
    return parallel_map(lambda span: function(*span), list(pairwise(cuts)))


def map_fixed_ranges(function: Callable[[int, int], Result], n: int, least: int) -> list[Result]:
    """As `map_ranges`, in ranges of at `least` so many rows that no number of threads changes."""
    firsts = range(0, n, max(LARGEST_TILE // ROW_WORK, least))
    return parallel_map(lambda first: function(first, min(first + firsts.step, n)), firsts)


def _even_cuts(work: np.ndarray, largest: int) -> list[int]:
    total, threads, n_rows = int(work[-1]), thread_count(), len(work) - 1
    n_tiles = min(-(-total // (threads * largest)) * threads, total // SMALLEST_TILE)
    if n_tiles < 2:
        return [0, n_rows]
    sizes = [2] * n_tiles
    if threads > 1 and total > 8 * threads * SMALLEST_TILE:
        # Small tiles come last, so that the threads finish together.
        sizes = [6] * (n_tiles - threads) + [4] * threads + [2] * (threads // 2) + [1] * threads
    ends = list(accumulate(sizes))
    inner = work.searchsorted([end * total // ends[-1] for end in ends[:-1]])
    return sorted({0, *inner.tolist(), n_rows})


@kernel
def _running_work(lengths: np.ndarray, nodes: np.ndarray, stride: int, work: np.ndarray) -> None:
    total = work[0] = 0
    for at in range(len(work) - 1):
        total += stride * (lengths[np.uint64(nodes[at * stride])] + ROW_WORK)
        work[at + 1] = total
