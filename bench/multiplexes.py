"""Graphs with layers, drawn at random from one wide family."""

import numpy as np
from scipy import sparse

import sbp_graphblas as sbp
from bench.families import PATTERNS, Case, draw_edges, heavy_tail

MOST_EDGES = 150_000
# What the blocks show in.
KINDS = ("own patterns", "types alone", "opposites", "one pattern", "a part each")
DEGREES = ("even", "shared", "own", "mixed")


def layered(layers, n_nodes, directed):
    """The graph of each layer's sources and targets, without loops and repeats."""
    matrices = {}
    for name, (sources, targets) in enumerate(layers):
        A = sparse.coo_array((sources != targets, (sources, targets)), (n_nodes,) * 2).tocsr()
        matrices[name] = A if directed else A + A.T
    return sbp.read_graph(matrices, directed=directed)


def noise(rng, n_nodes, n_edges, theta=None):
    theta = np.ones(n_nodes) if theta is None else theta
    return draw_edges(rng, n_edges, np.zeros(n_nodes, int), theta, np.ones((1, 1)))


def types_alone(rng, n_nodes, n_blocks, directed, edges_per_node=15):
    """A random graph. Four edges in five have the one of four types that their blocks favour."""
    truth = rng.integers(n_blocks, size=n_nodes)
    i, j = noise(rng, n_nodes, edges_per_node * n_nodes)
    types = (truth[i] + truth[j] + truth[i] // 4 * (truth[j] // 4)) % 4
    types = np.where(rng.random(len(i)) < 0.8, types, rng.integers(4, size=len(i)))
    layers = [(i[types == k], j[types == k]) for k in range(4)]
    return Case("types alone", layered(layers, n_nodes, directed), truth)


def opposites(rng, n_nodes, n_blocks, directed, edges_per_node=30):
    """Communities in one layer. The other has their opposite, so that the sum is a random graph."""
    truth, inside = rng.integers(n_blocks, size=n_nodes), np.where(np.eye(n_blocks), 0.95, 0.05)
    sizes = (rates.mean() * edges_per_node * n_nodes for rates in (inside, 1 - inside))
    pairs = zip(sizes, (inside, 1 - inside), strict=True)
    layers = [draw_edges(rng, int(n), truth, np.ones(n_nodes), rates) for n, rates in pairs]
    return Case("opposites", layered(layers, n_nodes, directed), truth)


def rates_for(kind, n_layers, B, rng):
    """The rates between the blocks in each layer."""

    def any_pattern(n):
        order = rng.permutation(n)
        return PATTERNS[rng.choice(list(PATTERNS))](n, rng)[order][:, order]

    if kind == "own patterns":
        return np.array([any_pattern(B) for _ in range(n_layers)])
    if kind == "types alone":  # The sum of the layers is a random graph, as in the next.
        return rng.dirichlet(np.full(n_layers, 0.5 / n_layers), (B, B)).T + 0.02 / n_layers
    if kind == "opposites":
        inside = np.where(np.eye(B), 0.95, 0.05 / B)
        return np.array([1 - inside if k % 2 else inside for k in range(n_layers)])
    if kind == "one pattern":
        return any_pattern(B) * rng.dirichlet(np.ones(n_layers))[:, None, None]
    groups = rng.integers(3, size=(n_layers, B))  # Each layer sees three unions of the blocks.
    return np.where(groups[:, :, None] == groups[:, None], 1, 0.05)


def draw(seed, number, most_edges=MOST_EDGES, most_layers=200):
    """Graph `number` of the family under a `seed`. The `KINDS` take turns."""
    rng, kind, N, E = np.random.default_rng([seed, number]), KINDS[number % len(KINDS)], 0, np.inf
    while most_edges < E:
        N, degree = np.exp(rng.uniform(np.log([300, 20]), np.log([8_000, 120]))).astype(int)
        E = N * degree // 2
    B, directed, degrees = rng.integers(2, 21), bool(rng.random() < 0.5), rng.choice(DEGREES)
    n_layers = int(
        np.exp(rng.uniform(np.log(2), np.log(most_layers if rng.random() < 0.3 else 12)))
    )
    n_noisy, truth = rng.integers(1, 6) * (rng.random() < 0.3), rng.integers(B, size=N)
    rates = rates_for(kind, n_layers, B, rng)
    rates = rates if directed else np.triu(rates) + np.triu(rates, 1).transpose(0, 2, 1)
    shared = np.ones(N) if degrees == "even" else heavy_tail(rng, N)

    def theta():
        is_own = degrees == "own" or (degrees == "mixed" and rng.random() < 0.3)
        return heavy_tail(rng, N) if is_own else shared

    sizes = rng.multinomial(E, rates.sum(axis=(1, 2)) / rates.sum())
    layers = [draw_edges(rng, n, truth, theta(), own) for n, own in zip(sizes, rates, strict=True)]
    layers += [noise(rng, N, E // 2, theta()) for _ in range(n_noisy)]
    traits = [f"{kind}: {N:,} nodes", f"degree {degree}", f"{B} blocks", f"{n_layers} layers"]
    traits += [f"{n_noisy} of noise"] * int(n_noisy > 0) + ["directed"] * directed
    return Case(", ".join([*traits, f"{degrees} degrees"]), layered(layers, N, directed), truth)
