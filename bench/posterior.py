"""Calibration, link prediction and cost of the posterior: `python -m bench.posterior`."""

import warnings

import numpy as np
from scipy import sparse, stats

import sbp_graphblas as sbp
from bench.common import in_new_process, large_graph, options, print_table, stand_in, timed, warm_up
from sbp_graphblas.metrics.cost import peak_memory_bytes
from sbp_graphblas.metrics.matching import match_blocks

HIDDEN, N_BINS, SEEDS = 0.1, 10, (1, 2, 3)
EQUAL = {"size_variation": 0, "directed": False}
PLANTED = {
    "4 blocks": EQUAL | {"n_blocks": 4, "overlap": 0.25, "edges_per_node": 4},
    "10 blocks": EQUAL | {"n_blocks": 10, "overlap": 0.35, "edges_per_node": 5},
    "30 blocks": EQUAL | {"n_blocks": 30, "overlap": 0.25, "edges_per_node": 4},
    "20 blocks, directed, even degrees": {
        **{"n_blocks": 20, "overlap": 0.39, "edges_per_node": 4},
        **{"size_variation": 0, "degree_exponent": np.inf},
    },
    "10 blocks, directed": {"n_blocks": 10, "overlap": 0.35, "edges_per_node": 6},
}
REAL = {
    "polblogs": "real/polblogs.gml",
    "cora": "real/cora.cites",
    "wiki-Vote": "real/wiki-Vote.txt",
    "string-proteins": "large/string-proteins.tsv.gz",
}


def calibration(name, n_nodes):
    """A row, over several graphs. Blocks get the names of the true ones that the fit's match."""
    confidences, rights, fitted, sizes = [], [], [], []
    for seed in SEEDS:
        planted = sbp.generate.dcsbm(n_nodes, seed=seed, **PLANTED[name])
        result = sbp.partition(planted.graph, seed=seed)
        belief, names = sbp.posterior(result, seed=seed), np.full(result.n_blocks, -1)
        table = sparse.csr_array((np.ones(n_nodes), (result.labels, planted.truth)))
        found, true, _ = match_blocks(table)
        names[found] = true
        sizes.append(str(result.n_blocks))
        confidences.append(belief.confidence)
        rights.append(names[belief.labels] == planted.truth)
        fitted.append(names[result.labels] == planted.truth)
    confidence, right = np.concatenate(confidences), np.concatenate(rights)
    bins = np.minimum((N_BINS * confidence).astype(int), N_BINS - 1)
    counts, gaps = np.bincount(bins), np.abs(np.bincount(bins, confidence - right))
    return (
        *(
            name,
            ", ".join(sizes),
            f"{np.mean(fitted):.4f}",
            f"{right.mean():.4f}",
            f"{confidence.mean():.4f}",
        ),
        *(
            f"{gaps.sum() / counts.sum():.3f}",
            f"{np.mean(gaps[counts > 0] / counts[counts > 0]):.3f}",
        ),
    )


def auc(of_edges, of_others):
    return stats.mannwhitneyu(of_edges, of_others).statistic / len(of_edges) / len(of_others)


def hide_edges(graph, rng):
    """The rest as a symmetric matrix, the hidden pairs, and as many that are no edges."""
    N, (rows, columns, _) = graph.n_nodes, graph.adjacency.to_coo()
    edges = rng.permutation((rows * N + columns)[rows < columns].astype(np.int64))
    hidden, kept = np.split(edges, [int(HIDDEN * len(edges))])
    ends = np.sort(rng.integers(N, size=(2, 2 * len(hidden))), axis=0)
    others = (ends[0] * N + ends[1])[ends[0] < ends[1]]
    others = others[~np.isin(others, edges)][: len(hidden)]
    A = sparse.csr_array((np.ones(len(kept)), np.divmod(kept, N)), shape=(N, N))
    return A + A.T, np.divmod(hidden, N), np.divmod(others, N)


def adamic_adar(A, sources, targets):
    return A[sources].multiply(A[targets]) @ (1 / np.log(np.maximum(A.sum(axis=1), 2)))


def prediction(name, path):
    graph, rows = sbp.read_graph(path, directed=False), []
    for seed in SEEDS:
        A, *pairs = hide_edges(graph, np.random.default_rng(seed))
        belief = sbp.posterior(sbp.partition(A, seed=seed), seed=seed)
        ours, theirs = (
            [score(*ends) for ends in pairs]
            for score in (belief.link_scores, lambda i, j, A=A: adamic_adar(A, i, j))
        )
        rows.append((auc(*ours), auc(*theirs)))
    ours, theirs = np.transpose(rows)
    return name, f"{ours.mean():.3f}", f"{ours.min():.3f}", f"{theirs.mean():.3f}"


def cost(name, data):
    warnings.simplefilter("ignore")
    warm_up()
    sbp.posterior(sbp.partition(stand_in(500).graph, seed=1), sweeps=2).likely_links(1)
    if isinstance(name, int):
        name, graph = f"hard planted, {name:,}", stand_in(name).graph
    else:
        graph = sbp.read_graph(data / REAL[name]) if name in REAL else large_graph(data, name)
    fits = [timed(sbp.partition, graph, seed=seed) for seed in SEEDS]
    unit, before = np.mean([seconds for _, seconds in fits]), peak_memory_bytes()
    belief, sampling = timed(sbp.posterior, fits[0][0], seed=1)
    after, (stability, refits) = peak_memory_bytes(), timed(lambda: belief.stability)
    return (
        *(name, f"{unit:.2f}", belief.sweeps, f"{sampling / unit:.1f}", f"{refits / unit:.1f}"),
        *(f"{timed(belief.likely_links, 100)[1] / unit:.1f}", f"{after / before:.2f}"),
        *(f"{belief.rhat:.2f}", f"{belief.disagreement:.3f}", f"{belief.confidence.mean():.2f}"),
        f"{np.nanmean(stability):.2f}",
    )


def main():
    args = options(__doc__, ("calibration", "links", "cost")).parse_args()
    warnings.simplefilter("ignore")
    real = {name: args.data / path for name, path in REAL.items() if (args.data / path).exists()}
    if "calibration" in args.only:
        header = (
            "graph",
            "blocks found",
            "right in the fit",
            "in the likeliest labels",
            "mean confidence",
        )
        rows = (calibration(name, 2_000 if args.quick else 20_000) for name in PLANTED)
        print_table("Calibration", (*header, "gap, by node", "gap, by bin"), rows)
    if "links" in args.only:
        rows = (prediction(*each) for each in list(real.items())[: 2 if args.quick else None])
        print_table("AUC", ("graph", "link_scores", "worst split", "Adamic-Adar"), rows)
    if "cost" in args.only:
        names = (
            [2_000] if args.quick else [*real, *["slashdot", "dblp"] * bool(real), 50_000, 10**6]
        )
        header = (
            *("graph", "fit, s", "sweeps", "posterior", "stability", "likely_links(100)"),
            *("peak memory", "R̂", "disagreement", "mean confidence", "mean stability"),
        )
        rows = (in_new_process(cost, name, args.data) for name in names)
        print_table("Cost, in fits", header, rows)


if __name__ == "__main__":
    main()
