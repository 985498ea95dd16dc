"""The speed-up from threads, and where the time of a fit goes."""

import cProfile
import pstats
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numba.core.dispatcher import Dispatcher

import sbp_graphblas as sbp
from bench.common import print_table, stand_in, timed, warm_up
from sbp_graphblas.threads import available_threads

N_RUNS = 7


def thread_rows(A):
    most = available_threads()
    counts = sorted({most, *(2**power for power in range(most.bit_length()))})

    def separate_fits(n):
        with ThreadPoolExecutor(n) as pool:
            list(pool.map(lambda _: sbp.partition(A, seed=1, threads=1), range(n)))

    def measure(n):
        return timed(sbp.partition, A, seed=1, threads=n)[1], timed(separate_fits, n)[1] / n

    # In turns, so that a slow spell of the machine falls on every count.
    seconds = np.median([[measure(n) for n in counts] for _ in range(N_RUNS)], axis=0)
    for n, (taken, _), (speed_up, ceiling) in zip(
        counts, seconds, seconds[0] / seconds, strict=True
    ):
        yield n, f"{taken:.2f}", f"{speed_up:.2f}", f"{ceiling:.2f}"


def breakdown_rows(A):
    profile = cProfile.Profile()
    profile.runcall(sbp.partition, A, seed=1, threads=1)
    kernels = {
        (value.py_func.__code__.co_filename, value.__name__)
        for name, module in list(sys.modules.items())
        if name.startswith("sbp_graphblas")
        for value in vars(module).values()
        if isinstance(value, Dispatcher)
    }
    seconds = dict.fromkeys(("GraphBLAS", "numba kernels", "Python and NumPy"), 0.0)
    in_tiles = 0.0
    for (file, _, name), (_, _, own, whole, _) in pstats.Stats(profile).stats.items():
        if "suitesparse_graphblas" in name:
            seconds["GraphBLAS"] += own
        else:
            seconds["numba kernels" if (file, name) in kernels else "Python and NumPy"] += own
        in_tiles += whole * (name == "parallel_map")
    total = sum(seconds.values())
    seconds["of all that, outside the parallel tiles"] = total - in_tiles
    return [(part, f"{taken / total:.0%}") for part, taken in seconds.items()]


def main(args):
    warm_up()
    n_nodes = 50_000 if args.quick else 200_000
    A = stand_in(n_nodes).graph.adjacency
    header = "threads", "seconds", "speed-up", "that of as many separate fits"
    print_table(f"Threads, at {n_nodes:,} nodes", header, thread_rows(A))
    print_table("Where one thread's time goes", ("part", "share"), breakdown_rows(A))
