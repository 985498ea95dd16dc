"""Results on random layered graphs, beside the layers as dense arrays."""

import numpy as np

import sbp_graphblas as sbp
from sbp_graphblas import supra

NAMES = ("kin <&> $x$", 7, ("a", 1), 2.5)


def graph_of(layers, names, directed):
    """`layers` is an L×N×N array. Without names there is one, and it may have signs."""
    (L, N, _), entries = layers.shape, supra.Entries(*layers.nonzero(), layers[layers != 0])
    A = supra.from_entries(entries, N, L)
    return sbp.Graph._from_entries(A, np.arange(N), directed, tuple(names), signed=True)


def random_layers(seed, directed, n_layers=4, signed=False, n_nodes=30):
    """Layer k joins each of three blocks to the k-th next. The fourth layer is empty."""
    rng, blocks = np.random.default_rng(seed), np.arange(n_nodes) % 3
    steps = (blocks - blocks[:, None]) % 3 == np.arange(n_layers)[:, None, None] % 3
    activity = rng.gamma(2, 0.5, (n_layers, n_nodes, 1))
    layers = rng.poisson(np.where(steps, 0.4, 0.02) * activity).astype(float)
    layers[3:4] = 0
    layers *= rng.choice([1, -1], layers.shape) if signed else 1
    return layers if directed else np.triu(layers) + np.triu(layers, 1).transpose(0, 2, 1)


def result_of(graph, weights="count", **options):
    options = {"description_length": 0, "objective": "microcanonical", "seed": 1} | options
    return sbp.Partition(graph, np.arange(graph.n_nodes) % 3, weights=weights, **options)


def layered_result(seed=1, directed=True, signed=False, names=NAMES, **options):
    layers = random_layers(seed, directed, max(len(names), 1), signed)
    options.setdefault("weights", "amount" if signed else "count")
    return result_of(graph_of(layers, names, directed), **options), layers
