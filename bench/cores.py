"""Speed-up against threads, measured on the cores at hand and projected beyond: `-m bench.cores`.

A projection cuts the work as for so many threads, runs it on one, and schedules the recorded times.
All time outside the kernels and SuiteSparse's products counts as holding the GIL, and so as serial.
It knows nothing of memory bandwidth.
"""

import heapq
import sys
import time
from contextlib import ExitStack
from statistics import median
from unittest import mock

import sbp_graphblas as sbp
from bench.common import large_graph, linked_copies, options, print_table, stand_in, timed, warm_up
from sbp_graphblas import threads
from sbp_graphblas.ops import sums, tiles

THREADS = 1, 2, 4, 8, 16, 32, 64
N_RUNS = 5


class Recording:
    """A one-thread fit, and what its shared work would take on `n_threads`."""

    def __init__(self, graph, n_threads, **settings):
        self.n_threads, self.is_inside = n_threads, False
        self.free = 0.0  # the seconds so far without the GIL
        self.saved = 0.0  # by sharing tasks
        with ExitStack() as patches:
            patches.enter_context(mock.patch.object(tiles, "thread_count", self._thread_count))
            for module, name, clocked in list(self._stand_ins()):
                patches.enter_context(mock.patch.object(module, name, clocked))
            self.seconds = timed(sbp.partition, graph, seed=1, threads=1, **settings)[1]

    @property
    def speed_up(self):
        return self.seconds / (self.seconds - self.saved)

    @property
    def gil_share(self):
        return 1 - self.free / self.seconds

    def _thread_count(self):
        return 1 if self.is_inside else self.n_threads

    def _stand_ins(self):
        for module in (m for name, m in list(sys.modules.items()) if name.startswith("sbp_")):
            for name, value in vars(module).items():
                if value is threads.parallel_map:
                    yield module, name, self._map
                elif value is sums.multiply:
                    yield module, name, self._clocked(value, self._share_product)
                elif "numba" in type(value).__module__ and _is_kernel(value):
                    yield module, name, self._clocked(value)

    def _clocked(self, function, share=None):
        def call(*arguments):
            start = time.perf_counter()
            result = function(*arguments)
            seconds = time.perf_counter() - start
            self.free += seconds
            if share:
                share(seconds, *arguments)
            return result

        return call

    def _share_product(self, seconds, A, X):
        """SuiteSparse takes a thread for each chunk of work."""
        team = min(max(A.nvals * X.shape[1] // threads.OPENMP_CHUNK, 1), self._thread_count())
        self.saved += seconds * (1 - 1 / team)

    def _map(self, function, tasks, worthwhile=True):
        if self.is_inside or not worthwhile:
            return [function(task) for task in tasks]
        self.is_inside, results, ends, start = True, [], [0.0] * self.n_threads, self.free
        for task in tasks:
            before = self.free
            results.append(function(task))
            heapq.heapreplace(ends, ends[0] + self.free - before)
        self.is_inside = False
        self.saved += self.free - start - max(ends)
        return results


def _is_kernel(value):
    return getattr(value, "targetoptions", {}).get("nogil", False)


def speed_ups(graph, n_runs):
    """By threads: those that were measured, and those that are projected. Then the GIL's share."""
    counts = [n for n in THREADS if n <= threads.available_threads()]
    sbp.partition(graph, seed=1)
    runs = [
        [timed(sbp.partition, graph, seed=1, threads=n)[1] for n in counts] for _ in range(n_runs)
    ]
    measured = {n: median(run[0] / run[k] for run in runs) for k, n in enumerate(counts)}
    projected = {n: Recording(graph, n).speed_up for n in THREADS[1:]}
    return measured, projected, Recording(graph, 1).gil_share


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
    curves, counts = {}, [n for n in THREADS[1:] if n <= threads.available_threads()]

    def rows():
        for name, graph in graphs(args):
            measured, projected, held = speed_ups(graph, N_RUNS if graph.n_edges < 5e6 else 1)
            curves[name] = measured, projected
            figures = [*(measured[n] for n in counts), *projected.values()]
            yield name, f"{graph.n_edges:,}", f"{held:.1%}", *(f"{x:.1f}" for x in figures)

    header = [*(f"{n}, measured" for n in counts), *(f"{n}, projected" for n in THREADS[1:])]
    print_table("Speed-up by threads", ("graph", "edges", "outside kernels", *header), rows())
    if args.pictures:
        draw(curves, args.pictures / "cores.png")


if __name__ == "__main__":
    main(options(__doc__).parse_args())
