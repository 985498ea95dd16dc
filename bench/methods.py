"""The papers' methods and their experiments, beside the default: `python -m bench.methods`."""

import math
import warnings
from typing import NamedTuple
from unittest import mock

import sbp_graphblas as sbp
from bench.common import options, print_table
from sbp_graphblas.metrics.cost import peak_memory_bytes
from sbp_graphblas.search.baseline.metropolis import Metropolis
from sbp_graphblas.search.sampled.samplers import SAMPLERS

SEED = 1

GRAPHS_2017 = {
    1_000: "static/simulated_blockmodel_graph_1000_nodes",
    5_000: "static/simulated_blockmodel_graph_5000_nodes",
    20_000: "snowball/simulated_blockmodel_graph_20000_nodes_snowball",
    50_000: "emerging/simulated_blockmodel_graph_50000_nodes_edgeSample",
}
HARD_2022 = "challenge-2022/static/static_highOverlap_highBlockSizeVar_{}_nodes"
REAL_GRAPHS = {
    "football": "football.gml",
    "email-Eu-core": "email-Eu-core.txt.gz",
    "cora": "cora.cites",
    "wiki-Vote": "wiki-Vote.txt",
}
METHODS = {
    "auto": "auto",
    "Sampled(split=False)": sbp.Sampled(split=False),
    "Sampled()": sbp.Sampled(),
    "Divided(2)": sbp.Divided(2),
    "Divided(4)": sbp.Divided(4),
    "Baseline()": sbp.Baseline(),
    'Sampled(inner="baseline", split=False)': sbp.Sampled(inner="baseline", split=False),
    'Divided(2, "baseline")': sbp.Divided(2, "baseline"),
    'Divided(4, "baseline")': sbp.Divided(4, "baseline"),
}
# Pairwise precision and recall by nodes and pieces, from Uppal et al., Tables II and III.
UPPAL = {
    (1_000, 2): (1, 1),
    (5_000, 2): (0.9314, 0.9848),
    (5_000, 4): (1, 1),
    (20_000, 2): (0.8445, 0.9634),
    (20_000, 4): (0.9133, 1),
    (50_000, 2): (0.7318, 0.9918),
    (50_000, 4): (0.9536, 0.9401),
}


class Run(NamedTuple):
    result: sbp.Partition
    precision: float
    recall: float
    f1: float


def run(case, method, **keywords):
    graph, truth = case
    result = sbp.partition(graph, method=method, seed=SEED, **keywords)
    scores = sbp.evaluate(truth, result.to_dict())
    return Run(result, scores.pairwise_precision, scores.pairwise_recall, scores.pairwise_f1)


def read(stem):
    return sbp.read_graph(stem), sbp.read_labels(f"{stem}_truePartition.tsv")


def generate(n_nodes, **keywords):
    planted = sbp.generate.dcsbm(n_nodes, seed=SEED, **keywords)
    return planted.graph, dict(enumerate(planted.truth.tolist()))


def side_by_side(args):
    n_hard, sizes = (1_000, [1_000]) if args.quick else (5_000, GRAPHS_2017)
    stems = {(n_hard, "2022 high/high"): args.data / HARD_2022.format(n_hard)}
    stems |= {(n, "2017"): args.data / "challenge-2017" / GRAPHS_2017[n] for n in sizes}
    runs, peaks = {}, []
    for (n, year), stem in sorted(stems.items()):
        name, case = f"{year}, {n:,}", read(stem)
        runs[name] = {label: run(case, method) for label, method in METHODS.items()}
        # The graphs come in order of size, so the process's peak is the baseline's on the latest.
        peaks.append(f"{(peak_memory_bytes() or math.nan) / 1e6:,.0f}")

    def cell(each, default):
        return f"{each.f1:.3f} in {each.result.seconds / default.result.seconds:.1f}×"

    rows = [[f"`{m}`", *(cell(on[m], on["auto"]) for on in runs.values())] for m in METHODS]
    rows.append(
        ["seconds of `auto`", *(f"{on['auto'].result.seconds:.2f}" for on in runs.values())]
    )
    rows.append(["peak MB so far", *peaks])
    print_table("F1, and time as a multiple of the default's", ["method", *runs], rows)

    rows = []
    for (n, pieces), paper in UPPAL.items():
        if on := runs.get(f"2017, {n:,}"):
            ours = on[f'Divided({pieces}, "baseline")'], on[f"Divided({pieces})"]
            pairs = [paper, *((each.precision, each.recall) for each in ours)]
            rows.append([f"{n:,}", pieces, *(f"{p:.3f} / {r:.3f}" for p, r in pairs)])
    header = ["nodes", "pieces", "Uppal et al.", '`inner="baseline"`', '`inner="auto"`']
    print_table("Divided: pairwise precision / recall", header, rows)


def real_graphs(args):
    """With no truth to score against, all methods are held to the default's objective."""
    columns = {}
    for name in list(REAL_GRAPHS)[: 1 if args.quick else None]:
        graph = sbp.read_graph(args.data / "real" / REAL_GRAPHS[name])
        results = [
            sbp.partition(graph, method=method, objective="microcanonical", seed=SEED)
            for method in METHODS.values()
        ]
        length, seconds = results[0].description_length, results[0].seconds
        columns[name] = [
            f"{each.description_length / length - 1:+.1%} in {each.seconds / seconds:.1f}×"
            for each in results
        ]
    rows = zip((f"`{label}`" for label in METHODS), *columns.values(), strict=True)
    print_table("Description length and time, against the default's", ["method", *columns], rows)


def sampling(args):
    """Wanye et al., Tables 5 and 6, on a graph with the parameters of their S1."""
    n_nodes, n_blocks = (4_000, 17) if args.quick else (64_000, 268)
    case = generate(
        n_nodes,
        n_blocks=n_blocks,
        size_variation=150 / (64_000 / 268),
        overlap=1 / (1 + 3.85),
        edges_per_node=4.3,
        degree_exponent=2.1,
        degree_ratio=n_nodes / 20,
    )
    fractions = (0.1, 0.3, 0.5)

    def measure(method):
        # The paper's objective, so that the baseline's PQS can be compared too.
        return run(case, method, objective="microcanonical")

    def cell(each, whole):
        pqs = sbp.quality(case[0], each.result.labels).pqs
        return f"{each.f1:.2f} / {pqs:.3f} / {whole.result.seconds / each.result.seconds:.1f}×"

    rows = []
    for inner, samplers in (("auto", SAMPLERS), ("baseline", ["max_degree"])):
        whole = measure(inner)
        for sampler in samplers:
            found = [measure(sbp.Sampled(f, sampler, inner, split=False)) for f in fractions]
            rows.append([inner, sampler, *(cell(each, whole) for each in (*found, whole))])
    header = ["inner", "sampler", *(f"{fraction:.0%}" for fraction in fractions), "no sampling"]
    size = f"{n_nodes:,} nodes and {case[0].n_edges:,} edges"
    print_table(f"Sampled: F1 / PQS / speed-up, on {size}", header, rows)


def batches(args):
    """Uppal et al., Figure 2: what it costs to decide more moves against stale blocks."""
    n_nodes = 100 if args.quick else 1_000
    case = read(args.data / f"challenge-2017/static/simulated_blockmodel_graph_{n_nodes}_nodes")
    sweep, moves = Metropolis.sweep, []

    def counting_sweep(chain, batch_size):
        before = chain.model.labels
        sweep(chain, batch_size)
        moves.append(int((chain.model.labels != before).sum()))

    measured = []
    for size in sorted({1, 10, 100, n_nodes // 4, n_nodes}):
        moves.clear()
        with mock.patch.object(Metropolis, "sweep", counting_sweep):
            each = run(case, sbp.Baseline(batch_size=size))
        measured.append((size, each.f1, len(moves), sum(moves), each.result.seconds))
    *_, first_moves, first_seconds = measured[0]
    rows = [
        [
            f"{size:,}",
            f"{f1:.3f}",
            sweeps,
            f"{n / first_moves:.2f}×",
            f"{first_seconds / took:.0f}×",
        ]
        for size, f1, sweeps, n, took in measured
    ]
    header = ["batch_size", "F1", "sweeps", "nodal moves", "speed-up"]
    print_table(f"Baseline: batch size, on the 2017 graph of {n_nodes:,} nodes", header, rows)


def warm_up():
    """Compile the kernels, or load them, before anything is timed."""
    case = generate(600)
    for method in (*METHODS.values(), *(sbp.Sampled(0.5, sampler) for sampler in SAMPLERS)):
        run(case, method)


def main():
    parts = {part.__name__: part for part in (side_by_side, real_graphs, sampling, batches)}
    args = options(__doc__, parts).parse_args()
    warnings.filterwarnings("ignore", ".* pieces are too many")  # The tables show the cost.
    warm_up()
    for name in args.only:
        if name == "sampling" or args.data.is_dir():
            parts[name](args)
        else:
            print(f"\nSkipped {name}: it needs the challenge's graphs in {args.data}.")


if __name__ == "__main__":
    main()
