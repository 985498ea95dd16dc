"""Time, F1, NMI and peak memory on hard planted graphs, beside Leiden and NetworKit PLM."""

from statistics import median
from typing import NamedTuple

import numpy as np
from graphblas import binary, select

import sbp_graphblas as sbp
from bench.common import in_new_process, print_table, stand_in, timed, warm_up
from sbp_graphblas.metrics.cost import peak_memory_bytes
from sbp_graphblas.threads import available_threads

SIZES, QUICK_SIZES = (50_000, 100_000, 200_000, 1_000_000), (10_000, 50_000)
# Above this many nodes a run takes long enough to be made once.
REPEATED_UP_TO = 200_000


class Run(NamedTuple):
    n_edges: int
    seconds: float  # the median
    f1: float  # the worst
    nmi: float
    n_blocks: int
    peak_bytes: int


def undirected_pairs(A):
    """Modularity ignores direction, so the peers get each linked pair once."""
    return select.triu(A.ewise_add(A.T, binary.any)).new().to_coo(values=False)[:2]


def ours(A):
    warm_up()
    return lambda seed: sbp.partition(A, seed=seed).labels


def plm(A):
    import networkit

    networkit.setNumberOfThreads(available_threads())
    graph = networkit.GraphFromCoo(undirected_pairs(A), n=A.nrows)

    def fit(seed):
        networkit.setSeed(seed, True)
        return networkit.community.PLM(graph, refine=True).run().getPartition().getVector()

    return fit


def leiden(A):
    import igraph

    graph = igraph.Graph(n=A.nrows, edges=np.column_stack(undirected_pairs(A)))
    return lambda seed: graph.community_leiden("modularity").membership


CONTENDERS = {"sbp-graphblas": ours, "NetworKit PLM": plm, "igraph Leiden": leiden}


def measure(name, n_nodes):
    """The graph is in the contender's own form before the clock starts."""
    planted = stand_in(n_nodes)
    fit = CONTENDERS[name](planted.graph.adjacency)
    n_runs = 5 if name != "igraph Leiden" or n_nodes <= 50_000 else 1
    runs = [timed(fit, seed) for seed in range(n_runs if n_nodes <= REPEATED_UP_TO else 1)]
    scores = [sbp.evaluate(planted.truth, np.asarray(labels)) for labels, _ in runs]
    return Run(
        planted.graph.n_edges,
        median(seconds for _, seconds in runs),
        min(score.pairwise_f1 for score in scores),
        min(score.nmi for score in scores),
        len(np.unique(runs[0][0])),
        peak_memory_bytes(),
    )


def main(args):
    results = {name: [] for name in CONTENDERS}

    def rows():
        for n_nodes in QUICK_SIZES if args.quick else SIZES:
            runs = {name: in_new_process(measure, name, n_nodes) for name in CONTENDERS}
            for name, run in runs.items():
                results[name].append(run)
                yield (
                    *(f"{n_nodes:,}", f"{run.n_edges:,}", name, f"{run.seconds:.2f}"),
                    f"{run.seconds / runs['NetworKit PLM'].seconds:.2f}",
                    f"{run.seconds / run.n_edges * 1e9:.0f}",
                    *(f"{run.f1:.3f}", f"{run.nmi:.3f}", run.n_blocks),
                    f"{run.peak_bytes / 1e9:.2f}",
                )

    header = "nodes", "edges", "program", "seconds", "× PLM", "ns an edge", "F1", "NMI", "blocks"
    print_table("The hard planted graph", (*header, "peak GB"), rows())
    if args.pictures:
        plot(results, args.pictures / "performance.png")


def plot(results, path):
    from matplotlib.figure import Figure
    from matplotlib.ticker import LogLocator

    figure = Figure(figsize=(9, 3.6), layout="constrained")
    rate, accuracy = figure.subplots(1, 2)
    for name, runs in results.items():
        edges, seconds, f1 = np.array([run[:3] for run in runs]).T
        rate.plot(edges / 1e6, edges / seconds / 1e6, "o-", label=name)
        accuracy.plot(seconds, f1, "o-")
    rate.set(xscale="log", xlabel="million edges", ylabel="million edges a second", ylim=(0, None))
    rate.set_title("Rate against edges")
    accuracy.set(xscale="log", xlabel="seconds", ylabel="pairwise F1", ylim=(0, 1.05))
    accuracy.set_title("F1 against time, a point for each size")
    for axes in (rate, accuracy):
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.25)
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
        axes.minorticks_off()
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(path, dpi=110)
