"""The speed-up from threads, and the share of a fit that only one thread can do."""

import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from unittest import mock

import numpy as np

import sbp_graphblas as sbp
from bench.common import large_graph, print_table, stand_in, timed, warm_up
from sbp_graphblas import threads
from sbp_graphblas.core import level

N_RUNS = 7


def fit(graph, n_threads):
    return timed(sbp.partition, graph, seed=1, threads=n_threads)[1]


def separate_fits(graph, n_threads):
    """The seconds for each of as many one-thread fits, which share nothing but the machine."""
    with ThreadPoolExecutor(n_threads) as pool:
        _, seconds = timed(list, pool.map(fit, [graph] * n_threads, [1] * n_threads))
    return seconds / n_threads


def fit_in_parts(graph, n_threads):
    """The seconds of a fit, and those of them outside shared tiles and threaded products."""
    shared, plain, plain_product = [], threads.parallel_map, level.multiply

    def clocked_product(A, X):
        sums, seconds = timed(plain_product, A, X)
        shared.append(seconds * (A.nvals > 2 * threads.OPENMP_CHUNK))
        return sums

    def clocked(function, tasks, worthwhile=True):
        results, seconds = timed(plain, function, tasks, worthwhile=worthwhile)
        shared.append(seconds * (worthwhile and len(tasks) > 1 and threads.thread_count() > 1))
        return results

    with ExitStack() as patches, mock.patch.object(level, "multiply", clocked_product):
        for name, module in list(sys.modules.items()):
            if name.startswith("sbp_graphblas") and vars(module).get("parallel_map") is plain:
                patches.enter_context(mock.patch.object(module, "parallel_map", clocked))
        seconds = fit(graph, n_threads)
    return seconds, seconds - sum(shared)


def row(name, graph, n_threads):
    # In turns, so that a slow spell of the machine falls on every figure.
    one, many, serial, separate = np.transpose(
        [
            (fit(graph, 1), *fit_in_parts(graph, n_threads), separate_fits(graph, n_threads))
            for _ in range(N_RUNS)
        ]
    )
    return (
        *(name, f"{np.median(one):.2f}", f"{np.median(many):.2f}"),
        *(f"{np.median(one / each):.2f}" for each in (many, separate)),
        *(f"{np.median(separate / many):.0%}", f"{np.median(serial / one):.1%}"),
    )


def graphs(args):
    n_nodes = 50_000 if args.quick else 200_000
    yield f"hard planted, {n_nodes:,}", stand_in(n_nodes).graph
    for name in ("facebook-cornell", "dblp") if args.data.is_dir() and not args.quick else ():
        yield name, large_graph(args.data, name)


def main(args):
    warm_up()
    n = threads.available_threads()
    header = "graph", "1 thread, s", f"{n} threads, s", "speed-up", f"that of {n} separate fits"
    rows = (row(*each, n) for each in graphs(args))
    print_table("Threads", (*header, "share of that", "serial share"), rows)
