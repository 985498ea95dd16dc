"""Speed-up against threads, measured on the cores at hand and projected beyond: `-m bench.cores`.

A projection cuts the work as for so many threads, runs it on one, and schedules the recorded times.
All time outside the tiles and SuiteSparse's threaded products counts as serial, and so does all
that holds the GIL. It knows nothing of memory bandwidth.
"""

import heapq
import time
from contextlib import ExitStack
from statistics import median
from unittest import mock

import numba
import numpy as np

import sbp_graphblas as sbp
from bench.common import large_graph, linked_copies, options, print_table, stand_in, timed, warm_up
from sbp_graphblas import threads
from sbp_graphblas.core import level
from sbp_graphblas.ops import tiles
from sbp_graphblas.tasks import task

THREADS = 1, 2, 4, 8, 16, 32, 64
N_RUNS = 5


CLOCK = time.CLOCK_MONOTONIC
read_clock = numba.types.ExternalFunction("clock_gettime", numba.int32(numba.int32, numba.intp))


@task
def stamp(times, tile):
    """Note the seconds and nanoseconds at which a tile is done."""
    read_clock(CLOCK, np.intp(times.ctypes.data) + 16 * tile.number)


class Recording:
    """A one-thread fit, and what its shared work would take on `n_threads`."""

    def __init__(self, graph, n_threads, **settings):
        self.n_threads, self.shared, self.saved = n_threads, 0.0, 0.0
        self.own = 0.0  # the seconds of recording
        self._multiply = level.multiply
        with ExitStack() as patches:
            patches.enter_context(mock.patch.object(tiles, "thread_count", lambda: n_threads))
            patches.enter_context(mock.patch.object(tiles, "share", self._share))
            patches.enter_context(mock.patch.object(level, "multiply", self._product))
            self.seconds = timed(sbp.partition, graph, seed=1, threads=1, **settings)[1]
        self.seconds -= self.own

    @property
    def speed_up(self):
        return self.seconds / (self.seconds - self.saved)

    @property
    def serial_share(self):
        return 1 - self.shared / self.seconds

    def _product(self, A, X):
        """SuiteSparse takes a thread for each chunk of work."""
        sums, seconds = timed(self._multiply, A, X)
        team = min(max(A.nvals * X.shape[1] // threads.OPENMP_CHUNK, 1), self.n_threads)
        self.shared += seconds * (team > 1)
        self.saved += seconds * (1 - 1 / team)
        return sums

    def _share(self, program, cuts, n_threads):
        if n_threads == 1:
            return threads.share(program, cuts, 1)
        began = time.clock_gettime(CLOCK)
        stamp(program, (times := np.empty((len(cuts) - 1, 2), np.int64),))
        start = time.clock_gettime(CLOCK)
        threads.share(program, cuts, 1)
        seconds, ends = np.diff(times @ (1, 1e-9), prepend=start).tolist(), [0.0] * n_threads
        for each in seconds:
            heapq.heapreplace(ends, ends[0] + each)
        self.shared += sum(seconds)
        self.saved += sum(seconds) - max(ends)
        self.own += time.clock_gettime(CLOCK) - began - sum(seconds)


def speed_ups(graph, n_runs):
    """By threads: those that were measured, and those that are projected. Then the serial share."""
    counts = [n for n in THREADS if n <= threads.available_threads()]
    runs = [
        [timed(sbp.partition, graph, seed=1, threads=n)[1] for n in counts] for _ in range(n_runs)
    ]
    measured = {n: median(run[0] / run[k] for run in runs) for k, n in enumerate(counts)}
    projected = {n: Recording(graph, n).speed_up for n in THREADS[1:]}
    return measured, projected, Recording(graph, 2).serial_share


def graphs(args):
    if args.quick or not args.data.is_dir():
        yield "hard planted", stand_in(50_000).graph
        return
    for name in ("facebook-cornell", "dblp"):
        yield name, large_graph(args.data, name)
    yield (
        "16 linked facebook-cornells",
        linked_copies(large_graph(args.data, "facebook-cornell"), 16),
    )


def draw(curves, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6, 4.5), layout="constrained")
    axes = figure.subplots()
    axes.plot(THREADS, THREADS, color="lightgrey", label="ideal")
    for name, (measured, projected) in curves.items():
        (line,) = axes.plot(*zip(*measured.items(), strict=True), "o-", label=f"{name}, measured")
        beyond = {n: value for n, value in (projected | measured).items() if n >= max(measured)}
        points = zip(*sorted(beyond.items()), strict=True)
        axes.plot(*points, ":", color=line.get_color(), label=f"{name}, projected")
    axes.set(xscale="log", yscale="log", xlabel="threads", ylabel="speed-up over one thread")
    axes.set_xticks(THREADS, map(str, THREADS), minor=False)
    axes.set_yticks(THREADS, map(str, THREADS), minor=False)
    axes.minorticks_off()
    axes.legend(fontsize="small")
    figure.savefig(path, dpi=110)


def main(args):
    warm_up()
    Recording(stand_in(5_000).graph, 2)
    curves, counts = {}, [n for n in THREADS[1:] if n <= threads.available_threads()]

    def rows():
        for name, graph in graphs(args):
            measured, projected, serial = speed_ups(graph, N_RUNS if graph.n_edges < 5e6 else 1)
            curves[name] = measured, projected
            figures = [*(measured[n] for n in counts), *projected.values()]
            yield name, f"{graph.n_edges:,}", f"{serial:.1%}", *(f"{x:.1f}" for x in figures)

    header = [*(f"{n}, measured" for n in counts), *(f"{n}, projected" for n in THREADS[1:])]
    print_table("Speed-up by threads", ("graph", "edges", "serial", *header), rows())
    if args.pictures:
        draw(curves, args.pictures / "cores.png")


if __name__ == "__main__":
    main(options(__doc__).parse_args())
