"""The speed-up from threads, beside what as many separate fits get from the machine."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

import sbp_graphblas as sbp
from bench.common import large_graph, print_table, stand_in, timed, warm_up
from bench.real import RECORDED
from sbp_graphblas import threads

N_RUNS = {"microcanonical": 5, "nested": 1}
FEWEST_EDGES = 500_000


def fit(graph, objective, n_threads):
    return timed(sbp.partition, graph, objective=objective, seed=1, threads=n_threads)[1]


def separate_fits(graph, objective, n_threads):
    """The seconds for each of as many one-thread fits, which share nothing but the machine."""
    with ThreadPoolExecutor(n_threads) as pool:
        _, seconds = timed(list, pool.map(partial(fit, graph, objective), [1] * n_threads))
    return seconds / n_threads


def figures(graph, objective, n):
    # In turns, so that a slow spell of the machine falls on both figures.
    runs = range(N_RUNS[objective])
    many, separate = np.transpose(
        [(fit(graph, objective, n), separate_fits(graph, objective, n)) for _ in runs]
    )
    return f"{np.median(many):.2f}", f"{np.median(separate / many):.0%}"


def rows(args, n):
    if args.quick or not args.data.is_dir():
        graphs = [("hard planted, 50,000", stand_in(50_000).graph)]
    else:
        graphs = ((name, large_graph(args.data, name)) for name in RECORDED)
    for name, graph in graphs:
        if graph.n_edges > FEWEST_EDGES:
            yield name, *(cell for objective in N_RUNS for cell in figures(graph, objective, n))


def main(args):
    warm_up()
    fit(stand_in(5_000).graph, "nested", 1)
    n = threads.available_threads()
    header = (f"{name}: {x}" for name in N_RUNS for x in ("seconds", f"share of {n} separate fits"))
    print_table(f"{n} threads", ("graph", *header), rows(args, n))
