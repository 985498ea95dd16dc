"""What amounts cost, and what they find in similarities: `python -m bench.weights`."""

from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np
from graphblas import Matrix
from scipy import sparse

import sbp_graphblas as sbp
from bench.common import in_new_process, options, print_table, stand_in, timed
from sbp_graphblas.metrics.cost import peak_memory_bytes

SEEDS = (1, 2, 3)


def links_of(planted):
    rows, columns, _ = planted.graph.adjacency.to_coo(values=False)
    return rows, columns, planted.truth[rows] == planted.truth[columns]


def weights_for(kind, inside):
    rng = np.random.default_rng(0)
    if kind == "scores":  # They are whole, so "auto" must test them.
        return rng.integers(150, 1000, len(inside)).astype(float)
    return 1.0 if kind == "none" else rng.lognormal(inside * (kind == "telling"))


def warm_up():
    planted = sbp.generate.dcsbm(20_000, edges_per_node=5, seed=0)
    *ends, inside = links_of(planted)
    for kind in ("scores", "telling"):
        sbp.partition(Matrix.from_coo(*ends, weights_for(kind, inside)), seed=0)


def measure(folder, kind):
    """Seconds, peak memory and F1. The graph is loaded, as making it would take more memory."""
    warm_up()
    starts, columns, truth = (
        np.load(folder / f"{name}.npy") for name in ("starts", "columns", "truth")
    )
    weights = 1.0 if kind == "none" else np.load(folder / f"{kind}.npy")
    A = Matrix.from_csr(starts, columns, weights, float, ncols=len(truth))
    del starts, columns, weights
    runs = [timed(lambda seed: sbp.partition(A, seed=seed).labels, seed) for seed in SEEDS]
    f1 = median(sbp.evaluate(truth, labels).pairwise_f1 for labels, _ in runs)
    return median(seconds for _, seconds in runs), peak_memory_bytes(), f1


def cost_rows(args):
    kinds = {"none": "none", "noise": "log-normal noise", "scores": "whole scores, noise"}
    kinds["telling"] = "log-normal, e times as large within blocks"
    for n_nodes in (50_000,) if args.quick else (50_000, 500_000):
        with TemporaryDirectory() as name:
            planted, folder = stand_in(n_nodes), Path(name)
            rows, columns, inside = links_of(planted)
            arrays = {"starts": rows.searchsorted(np.arange(n_nodes + 1)), "columns": columns}
            arrays |= {"truth": planted.truth} | {kind: weights_for(kind, inside) for kind in kinds}
            for stem, array in arrays.items():
                np.save(folder / stem, array)
            runs = {kind: in_new_process(measure, folder, kind) for kind in kinds}
        for kind, (seconds, peak, f1) in runs.items():
            yield (
                *(f"{len(rows):,}", kinds[kind], f"{f1:.3f}"),
                *(f"{seconds:.2f}", f"{seconds / runs['none'][0]:.2f}"),
                *(f"{peak / 1e9:.2f}", f"{peak / runs['none'][1]:.2f}"),
            )


def digits_graph(n_neighbors=15):
    """Each of scikit-learn's digits is linked to its nearest, by a Gaussian of their distance."""
    from sklearn.datasets import load_digits
    from sklearn.neighbors import kneighbors_graph

    pixels, digits = load_digits(return_X_y=True)
    A = kneighbors_graph(pixels, n_neighbors, mode="distance")
    A.data = np.exp(-((A.data / np.median(A.data)) ** 2))
    return A.maximum(A.T), digits


def digit_rows(args):
    import igraph

    A, digits = digits_graph()

    def cell(fits):
        scores = [(sbp.evaluate(digits, labels).nmi, len(set(labels))) for labels in fits]
        return "{:.2f} ({})".format(*sorted(scores)[len(scores) // 2])

    upper = sparse.triu(A).tocoo()
    graph = igraph.Graph(n=len(digits), edges=np.column_stack([upper.row, upper.col]))
    yield (
        "Leiden",
        "",
        *(
            cell(
                np.array(graph.community_leiden("modularity", weights).membership) for _ in range(5)
            )
            for weights in (upper.data, None)
        ),
    )
    settings = [{"objective": x} for x in ("microcanonical", "challenge", "nested", "assortative")]
    settings += [{"objective": x, "max_blocks": 12} for x in ("microcanonical", "assortative")]
    for setting in settings:
        results = [
            [sbp.partition(A, weights=weights, seed=seed, **setting) for seed in range(5)]
            for weights in ("amount", "ignore")
        ]
        name = ", ".join(f"`{key}={value!r}`" for key, value in setting.items())
        for k in range(max(min(len(r.levels) for row in results for r in row) - 1, 1)):
            yield name, k, *(cell(result.level(k).labels for result in row) for row in results)


PARTS = {
    "cost": (cost_rows, ("edges", "weights", "F1", "seconds", "× none", "peak GB", "× none")),
    "digits": (digit_rows, ("fit", "level", "amounts: NMI (blocks)", "weights ignored")),
}

if __name__ == "__main__":
    args = options(__doc__, PARTS).parse_args()
    for part in args.only:
        rows, header = PARTS[part]
        print_table(part.capitalize(), header, rows(args))
