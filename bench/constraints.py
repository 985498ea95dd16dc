"""Constraints, `extend` and `coarsen`, beside peers: `python -m bench.constraints`."""

from statistics import median

import numpy as np
from scipy import sparse

import sbp_graphblas as sbp
from bench import knowledge
from bench.blockmodels import cells_graph, is_longer
from bench.common import few_faint_blocks, large_graph, options, print_table, timed
from bench.real import RECORDED
from bench.weights import digits_graph

SEEDS = (1, 2, 3, 4, 5)


def family_rows(args):
    n_graphs, counts = 30 if args.quick else 120, np.zeros(3, int)
    for number in range(n_graphs):
        case = knowledge.draw(args.seed, number)
        try:
            result = sbp.partition(case.graph, seed=number, **case.model, **case.constraints)
        except sbp.InputError:
            counts[0] += 1
            continue
        counts[1] += bool(knowledge.broken(case.graph, result.labels, case.constraints))
        counts[2] += is_longer(*knowledge.excess(case, result))
    yield n_graphs, *counts


def spread_labels(graph, fixed):
    """Label spreading (Zhou et al.) with α = 0.8, on the graph without direction."""
    rows, columns, _ = graph.adjacency.to_coo()
    A = sparse.csr_array((np.ones(len(rows)), (rows, columns)), [graph.n_nodes] * 2)
    scale = sparse.diags_array(np.maximum((A + A.T).sum(axis=1), 1) ** -0.5)
    S, start = scale @ (A + A.T) @ scale, 1.0 * (fixed[:, None] == np.arange(fixed.max() + 1))
    scores = start
    for _ in range(60):
        scores = 0.8 * (S @ scores) + 0.2 * start
    return scores.argmax(axis=1)


def cue_rows(args):
    for seed in SEEDS:
        planted = few_faint_blocks(20_000, 10, inside=0.5, seed=seed, edges_per_node=3)
        graph, truth = planted.graph, planted.truth
        fixed = np.where(np.random.default_rng(seed).random(20_000) < 0.1, truth, -1)
        result = sbp.partition(graph, fixed=fixed, seed=seed)
        ours = np.array([result.names.get(block, -1) for block in range(result.n_blocks)])
        found = ours[result.labels], spread_labels(graph, fixed)
        right = (f"{(labels == truth)[fixed < 0].mean():.1%}" for labels in found)
        yield seed, *right, sbp.partition(graph, seed=seed).n_blocks


def extend_rows(args):
    graph = large_graph(args.data, "facebook-cornell")
    for objective in "microcanonical", "assortative", "nested":
        runs = []
        for seed in (0, *SEEDS[: 1 if args.quick else None]):  # The first loads the kernels.
            old = np.sort(
                np.random.default_rng(seed).permutation(graph.n_nodes)[graph.n_nodes // 20 :]
            )
            smaller = sbp.Graph(sbp.ops.subgraph(graph.adjacency, old), nodes=graph.nodes[old])
            result = sbp.partition(smaller, objective=objective, seed=seed)
            larger, seconds = timed(result.extend, graph)
            cold, cold_seconds = timed(sbp.partition, graph, objective=objective, seed=seed)
            n_changed = np.count_nonzero(larger.labels[old] != result.labels)
            nats = larger.description_length / cold.description_length
            runs.append((n_changed, nats, seconds / cold_seconds))
        changed, nats, times = zip(*runs[1:], strict=True)
        yield (
            objective,
            sum(changed),
            f"{max(nats):.4f}",
            f"{median(times):.3f}",
            f"{max(times):.3f}",
        )


def connected_rows(args):
    for name in RECORDED:
        graph, cells = large_graph(args.data, name), []
        for objective in "assortative", "microcanonical":
            runs = []
            for seed in SEEDS[: 1 if args.quick else 3]:
                free, seconds = timed(sbp.partition, graph, objective=objective, seed=seed)
                fit, own = timed(
                    sbp.partition, graph, objective=objective, connected=True, seed=seed
                )
                assert not knowledge.broken(graph, fit.labels, {"connected": True})
                runs.append((own / seconds, fit.description_length / free.description_length))
            times, nats = np.median(runs, axis=0)
            cells += f"{times:.2f}", f"{nats:.3f}"
        yield name, knowledge.pieces(graph, 0 * graph.nodes).max() + 1, *cells


def leiden_and_coarsened(A, classes, seeds=SEEDS):
    """The median adjusted Rand index of each with the classes."""
    import igraph
    from sklearn.metrics import adjusted_rand_score

    upper = sparse.triu(A).tocoo()
    graph = igraph.Graph(n=len(classes), edges=np.column_stack([upper.row, upper.col]))
    theirs = [
        graph.community_leiden("modularity", upper.data, n_iterations=-1).membership for _ in SEEDS
    ]
    ours = [sbp.partition(A, objective="nested", seed=seed).coarsen().labels for seed in seeds]
    return [median(adjusted_rand_score(classes, x) for x in fits) for fits in (theirs, ours)]


def coarsen_rows(args):
    import h5py

    with h5py.File(args.data / "cells" / "10x_pbmc68k_reduced.h5ad") as file:
        types, stored = file["obs"]["bulk_labels"], file["uns/neighbors/connectivities"]
        scanpys = sparse.csr_array(tuple(stored[part][:] for part in ("data", "indices", "indptr")))
    rows, columns, weights = cells_graph(args.data).adjacency.to_coo()
    graphs = {
        "digits, 15 neighbours": digits_graph(),
        "cells, 15 neighbours": (sparse.csr_array((weights, (rows, columns))), types),
        "cells, the graph stored with them": (scanpys, types),
    }
    for name, (A, classes) in graphs.items():
        yield name, *(f"{score:.3f}" for score in leiden_and_coarsened(A, classes))


PARTS = {
    "family": (family_rows, ("graphs", "refused", "break a constraint", "longer than planted")),
    "cues": (cue_rows, ("seed", "right", "label spreading", "blocks unaided")),
    "extend": (
        extend_rows,
        ("objective", "old nodes changed", "nats, highest", "time, median", "time, highest"),
    ),
    "connected": (
        connected_rows,
        ("graph", "components", "assortative: time", "nats", "default: time", "nats"),
    ),
    "coarsen": (coarsen_rows, ("graph", "Leiden", "`coarsen()` of a nested fit")),
}

if __name__ == "__main__":
    parser = options(__doc__, PARTS)
    parser.add_argument("--seed", type=int, default=2027, help="draws the family")
    args = parser.parse_args()
    sbp.partition(sbp.generate.dcsbm(3_000, seed=0).graph, objective="assortative", connected=True)
    for part in args.only:
        rows, header = PARTS[part]
        print_table(part.capitalize(), header, rows(args))
