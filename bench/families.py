"""Blockmodels drawn at random from one wide family, and a few that shortcuts are known to miss."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

import sbp_graphblas as sbp

MOST_EDGES = 400_000
BACKGROUND = 0.02


class Case(NamedTuple):
    name: str
    graph: sbp.Graph
    truth: np.ndarray


def cores(B, rng):
    r, s = np.indices((B, B))
    by_peripheries = np.array([4, 1, BACKGROUND])[r % 2 + s % 2]
    return np.where(r // 2 == s // 2, by_peripheries, BACKGROUND)


def hierarchy(B, rng):
    r, s = np.indices((B, B))
    return np.select([r == s, r // 2 == s // 2, r // 4 == s // 4], [1, 0.25, 0.06], BACKGROUND)


# The rates between blocks, from their number and a generator.
PATTERNS = {
    "cores": cores,
    "ordered": lambda B, rng: np.where(np.tri(B), BACKGROUND, 1),
    "uniform": lambda B, rng: rng.random((B, B)),
    "multipartite": lambda B, rng: np.where(np.eye(B), 0.05, 1),
    "few cells": lambda B, rng: np.where(rng.random((B, B)) < 3 / B, 1, BACKGROUND),
    "ring": lambda B, rng: np.where(np.roll(np.eye(B), 1, axis=1), 1, BACKGROUND),
    "hierarchy": hierarchy,
    "communities": lambda B, rng: np.where(np.eye(B), 1, BACKGROUND),
}


def draw(seed, number, patterns=tuple(PATTERNS), most_edges=MOST_EDGES):
    """Graph `number` of the family under a `seed`. The `patterns` take turns."""
    rng, pattern = np.random.default_rng([seed, number]), patterns[number % len(patterns)]
    N = E = np.inf
    while most_edges < E:
        N, degree = np.exp(rng.uniform(np.log([300, 10]), np.log([10_000, 250]))).astype(int)
        E = N * degree // 2
    B, (directed, is_uneven, is_heavy) = rng.integers(4, 21), rng.random(3) < 0.5
    truth = rng.choice(B, N, p=rng.dirichlet(np.full(B, 2.0)) if is_uneven else None)
    theta = heavy_tail(rng, N) if is_heavy else np.ones(N)
    rates = PATTERNS[pattern](B, rng)
    rates = rates if directed else np.triu(rates) + np.triu(rates, 1).T

    ends = draw_edges(rng, E, truth, theta, rates)
    traits = ["directed"] * int(directed) + ["uneven"] * int(is_uneven) + ["heavy"] * int(is_heavy)
    name = ", ".join([f"{pattern}: {N:,} nodes", f"degree {degree}", f"{B} blocks", *traits])
    return Case(name, simple_graph(*ends, N, bool(directed)), truth)


def heavy_tail(rng, n_nodes):
    return np.minimum(1 + rng.pareto(1.5, n_nodes), 30)


def draw_edges(rng, n_edges, truth, theta, rates):
    """Sources and targets, by the `rates` between blocks and the nodes' propensities `theta`."""
    B = len(rates)
    volumes = np.bincount(truth, theta, B)
    expected = (rates * np.outer(volumes, volumes)).ravel()
    pairs = np.divmod(rng.choice(B * B, n_edges, p=expected / expected.sum()), B)
    order, starts = np.argsort(truth, kind="stable"), np.cumsum(volumes) - volumes
    running = np.cumsum(theta[order])[:-1]
    return [
        order[running.searchsorted(starts[r] + volumes[r] * rng.random(n_edges))] for r in pairs
    ]


def simple_graph(sources, targets, n_nodes, directed):
    """Without the loops and repeats among the edges."""
    A = sparse.coo_array((sources != targets, (sources, targets)), (n_nodes, n_nodes)).tocsr()
    return sbp.Graph(A if directed else A + A.T, directed=directed)


def by_chance(name, sizes, chances, rng):
    """An undirected graph in which each pair is linked with the chance that its blocks have."""
    truth = np.repeat(np.arange(len(sizes)), sizes)
    rows = [
        i + np.flatnonzero(rng.random(len(truth) - i) < chances[r][truth[i:]])
        for i, r in enumerate(truth)
    ]
    sources = np.repeat(np.arange(len(truth)), list(map(len, rows)))
    return Case(name, simple_graph(sources, np.concatenate(rows), len(truth), False), truth)


def multipartite(rng, n_parts, inside=0.0, between=1.0):
    name = f"{n_parts} parts of 100, p = {inside:g} inside and {between:g} between"
    return by_chance(name, [100] * n_parts, np.where(np.eye(n_parts), inside, between), rng)


def small_cores(rng):
    chances = np.kron(np.eye(4), [[1, 0.6], [0.6, 0]]) + 0.01
    return by_chance("four cores of 5, each with a periphery of 45", [5, 45] * 4, chances, rng)


def hidden_ring(rng, n_nodes, edges_per_node=5):
    """Each of four groups of 15 links to every node of the next, amid random edges."""
    truth = np.minimum(np.arange(n_nodes) // 15, 4)
    ring = np.nonzero((truth[:60, None] + 1) % 4 == truth[:60])
    edges = np.hstack([ring, rng.integers(n_nodes, size=(2, edges_per_node * n_nodes))])
    name = f"a ring of four groups of 15 among {n_nodes:,} nodes"
    return Case(name, simple_graph(*edges, n_nodes, True), truth)


def communities(rng, name, sizes, inside=16, outside=2):
    """A node has about so many neighbours `inside` its community and `outside`."""
    chances = np.diag(inside / np.array(sizes)) + outside / sum(sizes)
    return by_chance(name, sizes, chances, rng)


def halving_communities(rng):
    sizes = [1500, 750, 375, 188, 94, 47, 23]
    return communities(rng, "communities of 1,500, 750, … 23", sizes)


def one_large_community(rng):
    return communities(rng, "a community of 5,400 and twenty of 30", [5400] + [30] * 20)
