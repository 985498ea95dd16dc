"""Time and description length on large real graphs, beside NetworKit PLM and igraph Leiden."""

from statistics import geometric_mean, median

import numpy as np

import sbp_graphblas as sbp
from bench.common import large_graph, print_table, timed, warm_up
from bench.peers import leiden, plm

SEEDS = range(5)

# The nats and seconds of one run of graph-tool 2.45, on one thread of the same kind of machine.
RECORDED = {
    "wikipedia-crocodile": (406_866, 26),
    "string-proteins": (1_000_488, 90),
    "facebook-cornell": (3_440_099, 569),
    "gowalla-checkins": (4_628_886, 598),
    "slashdot": None,
    "dblp": None,
    "mesh-mdual": (4_822_113, 1002),
}


def in_turns(graph, peers, n_repeats=1, **options):
    """Our results, and the seconds of ours and each peer: the median of each seed's quickest."""
    fits = [lambda seed: sbp.partition(graph, seed=seed, **options)]
    fits += [peer(graph.adjacency) for peer in peers]
    results, seconds = {}, np.empty((n_repeats, len(SEEDS), len(fits)))
    for repeat, seed, k in np.ndindex(seconds.shape):
        results[k, seed], seconds[repeat, seed, k] = timed(fits[k], seed)
    return [results[0, seed] for seed in SEEDS], np.median(seconds.min(axis=0), axis=0)


def rows(args):
    ratios = []
    for name, recorded in list(RECORDED.items())[: 2 if args.quick else None]:
        graph = large_graph(args.data, name)
        results, (seconds, *peers) = in_turns(graph, (plm, leiden), n_repeats=2)
        nats = median(result.description_length for result in results)
        ratios.append(seconds / np.array(peers))
        yield (
            *(name, f"{graph.n_edges:,}", median(result.n_blocks for result in results)),
            *(f"{nats:,.0f}", f"{seconds:.2f}", *(f"{ratio:.1f}" for ratio in ratios[-1])),
            *((f"{nats / recorded[0]:.4f}", f"{recorded[1]:,}") if recorded else ("", "")),
        )
    means = (f"{geometric_mean(column):.1f}" for column in np.transpose(ratios))
    yield "geometric mean", "", "", "", "", *means, "", ""


def main(args):
    if not args.data.is_dir():
        print(f"\nThe public graphs are not in {args.data}, so the large ones are left out.")
        return
    warm_up()
    header = "graph", "edges", "blocks", "nats", "seconds", "× PLM", "× Leiden"
    print_table("Large real graphs", (*header, "nats ÷ graph-tool's", "its seconds"), rows(args))
