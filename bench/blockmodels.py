"""Fits beside the planted blocks, whatever their pattern: `python -m bench.blockmodels`."""

from collections import Counter
from functools import partial

import numpy as np

import sbp_graphblas as sbp
from bench import families
from bench.common import options, print_table

# Options, patterns and number of graphs.
FAMILIES = {
    "default": ({}, tuple(families.PATTERNS), 400),
    "nested": ({"objective": "nested"}, tuple(families.PATTERNS), 120),
    "assortative": ({"objective": "assortative"}, ("communities",), 100),
    "no degree correction": ({"degree_corrected": False}, tuple(families.PATTERNS), 120),
}
HARD_CASES = [
    (partial(families.multipartite, n_parts=6), None),
    (partial(families.multipartite, n_parts=8), None),
    (partial(families.multipartite, n_parts=6, inside=0.05, between=0.5), None),
    (families.small_cores, None),
    *((partial(families.hidden_ring, n_nodes=n), None) for n in (2_000, 20_000, 100_000)),
    (families.halving_communities, "assortative"),
    (families.one_large_community, "assortative"),
]


def excess(case, seed, **options):
    """The nats by which a fit is longer than the planted blocks, and the planted blocks' nats."""
    planted = sbp.description_length(case.graph, case.truth, **options)
    return sbp.partition(case.graph, seed=seed, **options).description_length - planted, planted


def is_longer(nats, planted):
    return nats > max(5, 1e-4 * planted)


def family_rows(args):
    for name, (settings, patterns, n_graphs) in FAMILIES.items():
        longer, n_graphs = Counter(), n_graphs // (10 if args.quick else 1)
        for number in range(n_graphs):
            case = families.draw(args.seed, number, patterns)
            longer[case.name.split(":")[0]] += is_longer(*excess(case, number, **settings))
        which = ", ".join(f"{pattern} {count}" for pattern, count in (+longer).most_common())
        yield name, n_graphs, longer.total(), which


def hard_rows(args):
    for make, objective in HARD_CASES:
        cases = [make(np.random.default_rng([args.seed, seed])) for seed in range(6)]
        nats = [excess(case, seed, objective=objective)[0] for seed, case in enumerate(cases)]
        yield cases[0].name, objective or "default", f"{max(nats):+,.1f}"


def cells_graph(data, n_neighbors=15):
    import h5py
    from sklearn.neighbors import kneighbors_graph

    with h5py.File(data / "cells" / "10x_pbmc68k_reduced.h5ad") as file:
        A = kneighbors_graph(file["obsm"]["X_pca"][:], n_neighbors)
    return sbp.Graph(A.maximum(A.T))


def cell_rows(args):
    if args.data.is_dir():
        graph = cells_graph(args.data)
        fits = [sbp.partition(graph, objective="assortative", seed=seed) for seed in range(8)]
        nats, blocks = [fit.description_length for fit in fits], [fit.n_blocks for fit in fits]
        spread = max(nats) / min(nats) - 1
        yield f"{min(blocks)} to {max(blocks)}", f"{min(nats):,.0f}", f"{spread:.2%}"


PARTS = {
    "family": (family_rows, ("objective", "graphs", "longer than planted", "their patterns")),
    "hard": (hard_rows, ("graph", "objective", "nats over planted, worst of six seeds")),
    "cells": (cell_rows, ("blocks", "lowest nats", "highest, over that")),
}

if __name__ == "__main__":
    parser = options(__doc__, PARTS)
    parser.add_argument("--seed", type=int, default=2027, help="draws the graphs")
    args = parser.parse_args()
    for part in args.only:
        rows, header = PARTS[part]
        print_table(part.capitalize(), header, rows(args))
