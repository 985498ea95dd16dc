"""Work cut into tiles, one thread to a tile. No result may depend on where the cuts fall."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from sbp_graphblas.jit import helper, kernel
from sbp_graphblas.tasks import GAP, Task, new_program
from sbp_graphblas.threads import share, thread_count

# A sweep of so many entries takes about four times as long as SuiteSparse needs to start a product.
SMALLEST_TILE = 2_500
# A tile's products should stay in a core's own cache.
LARGEST_TILE = 32_000
# A row costs as much as this many of its entries.
ROW_WORK = 8

NOWHERE = np.zeros(0, np.int64)


class Tiles:
    """The ranges between `cuts`, and the tasks that will run on each, one after another.

    A task hands rows to the next in its thread's own part of a *room*, which `room_for` makes.
    """

    nodes: np.ndarray  # if the ranges are places among some

    def __init__(self, cuts: np.ndarray, most_rows: int = 0, most_work: int = 0) -> None:
        self.cuts, self.most_rows, self.most_work = cuts, most_rows, most_work
        self.n_threads = thread_count() if len(cuts) > 2 else 1
        self.held: list[Any] = []  # all that the program points to
        self._program = new_program(self.n_threads, most_rows + GAP)

    @classmethod
    def of_nodes(
        cls, lengths: np.ndarray, nodes: np.ndarray, starts: np.ndarray = NOWHERE
    ) -> "Tiles":
        """Tiles of `nodes`, whose rows have these `lengths`. They end at `starts` if they can."""
        nodes, work = np.ascontiguousarray(nodes, np.int64), np.empty(len(nodes) + 1, np.int64)
        _running_work(lengths, nodes, work)
        tiles = cls.of_work(work, LARGEST_TILE, starts)
        tiles.nodes = nodes
        return tiles

    @classmethod
    def of_work(
        cls, work: np.ndarray, largest: int = 2**62, starts: np.ndarray = NOWHERE
    ) -> "Tiles":
        """Tiles of rows, given the `work` that precedes each, in entries of a sweep."""
        cuts = np.empty(len(work) + 1, np.int64)
        n, *most = _cut(work, starts, thread_count(), SMALLEST_TILE, largest, cuts)
        return cls(cuts[:n], *most)

    def scratch(self, length: int, dtype: DTypeLike = float) -> np.ndarray:
        """Zeros for each thread, which it gets by `own`."""
        return np.zeros((self.n_threads, length + GAP), dtype)

    def add(self, task: Task, *arguments: Any) -> None:
        self.held.append(arguments)
        task(self._program, arguments)

    def run(self, task: Task | None = None, *arguments: Any) -> None:
        """Run the tasks, with a last one if it is given."""
        if task:
            self.add(task, *arguments)
        share(self._program, self.cuts, self.n_threads)


@kernel
def _running_work(lengths: np.ndarray, nodes: np.ndarray, work: np.ndarray) -> None:
    total = work[0] = 0
    for at in range(np.uint64(len(nodes))):
        total += lengths[np.uint64(nodes[at])] + ROW_WORK
        work[at + np.uint64(1)] = total


@kernel
def _cut(
    work: np.ndarray, starts: np.ndarray, n_threads: int, least: int, most: int, cuts: np.ndarray
) -> tuple[int, int, int]:
    """Return the number of `cuts`, and the most rows and work in a tile.

    The tiles get smaller towards the end, so that the threads finish together.
    """
    last, n, most_rows, most_work, cuts[0] = len(work) - 1, 1, 0, 0, 0
    while n == 1 or cuts[n - 1] < last:
        first = cuts[n - 1]
        left = work[last] - work[first]
        size = max(min(left // (2 * n_threads - 1), most), least)
        stop = last if left < size + least else first_above(work, work[first] + size, 0, last)
        if len(starts) and stop < last:
            whole = starts[first_above(starts, stop, 0, len(starts) - 1) - 1]
            stop = whole if whole > first else stop
        most_rows = max(most_rows, stop - first)
        most_work = max(most_work, work[stop] - work[first])
        cuts[n], n = stop, n + 1
    return n, most_rows, most_work


@helper
def first_above(values: np.ndarray, bound: float, low: int, high: int) -> int:
    """The first place from `low` on where the ascending `values` exceed `bound`, or else `high`."""
    while low < high:
        middle = (low + high) >> 1
        is_above = values[np.uint64(middle)] > bound
        low, high = (low if is_above else middle + 1), (middle if is_above else high)
    return low
