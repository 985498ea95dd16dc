"""Graphs drawn from each model's own prior, as far as that leaves blocks that can be found."""

import numpy as np
from scipy import sparse

import sbp_graphblas as sbp
from bench.families import draw_edges, heavy_tail

MODELS = (
    *("one block", "one block, without degree correction"),
    *("flat", "flat, without degree correction"),
    *("nested", "nested, without degree correction"),
    "assortative",
)


def graph_from(model, rng, n_nodes, degree=30):
    """An undirected multigraph from one of `MODELS`."""
    name, B = model.split(",")[0], rng.integers(4, 9)
    rates = np.ones((1, 1))
    if name == "flat":  # A uniform prior on M makes its entries exponential.
        rates = rng.exponential(size=(B, B))
    elif name == "nested":
        # Within each pair of groups the entries are exponential too, about a mean of their own.
        means = rng.exponential(size=(3, 3)) ** 3 + 3 * np.eye(3)
        rates = np.kron(means, np.ones((B, B))) * rng.exponential(size=(3 * B, 3 * B))
    elif name == "assortative":
        rates = 1 + 3 * B * np.eye(B)
    rates = np.triu(rates) + np.triu(rates, 1).T
    theta = np.ones(n_nodes) if "without" in model else heavy_tail(rng, n_nodes)
    truth = rng.integers(len(rates), size=n_nodes)
    theta /= np.bincount(truth, theta)[truth]
    ends = draw_edges(rng, n_nodes * degree // 2, truth, theta, rates)
    A = sparse.coo_array((np.ones(len(ends[0])), ends), (n_nodes,) * 2).tocsr()
    return sbp.Graph(A + A.T - sparse.diags_array(A.diagonal()))
