"""Planted graphs with constraints that their blocks meet, drawn at random, and their checks."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

import sbp_graphblas as sbp
from bench import families

MODELS = [
    {"objective": "microcanonical"},
    {"objective": "assortative"},
    {"objective": "nested"},
    {"objective": "microcanonical", "degree_corrected": False},
    {"objective": "challenge"},
]


class Case(NamedTuple):
    name: str
    graph: sbp.Graph
    truth: np.ndarray
    model: dict
    constraints: dict


def draw(seed, number, most_edges=20_000):
    """The models take turns. Each constraint is there or not at the toss of a coin."""
    rng, model = np.random.default_rng([seed, number, 1]), MODELS[number % len(MODELS)]
    has = dict(
        zip(("fixed", "kinds", "least", "most", "connected"), rng.random(5) < 0.4, strict=True)
    )
    has[rng.choice(list(has))] = True
    is_assortative = model["objective"] == "assortative"
    patterns = ("communities", "hierarchy") if has["connected"] else tuple(families.PATTERNS)
    pattern = "communities" if is_assortative else rng.choice(patterns)
    name, graph, truth = families.draw(seed, number, (pattern,), most_edges)
    N, constraints = graph.n_nodes, {}
    if has["kinds"]:  # They follow the blocks, or cut across them.
        n_kinds = rng.integers(2, 5)
        kinds = truth % n_kinds if rng.random() < 0.6 else rng.integers(n_kinds, size=N)
        constraints["kinds"], truth = kinds, truth * n_kinds + kinds
    if has["connected"]:
        constraints["connected"], truth = True, pieces(graph, truth)
    truth = np.unique(truth, return_inverse=True)[1]
    sizes, slack = np.bincount(truth), rng.choice([0, 0.1, 0.5])
    if has["least"]:
        constraints["min_size"] = max(int(sizes.min() * (1 - slack)), 1)
    if has["most"]:
        constraints["max_size"] = int(sizes.max() * (1 + slack))
    if has["fixed"]:  # A few nodes or many, of some blocks or all.
        is_fixed = rng.random(N) < rng.choice([0.01, 0.1, 0.5])
        is_fixed &= (rng.random(len(sizes)) < rng.choice([0.5, 1]))[truth]
        constraints["fixed"] = np.where(is_fixed, truth, -1)
    return Case(f"{name}; {', '.join(constraints)}", graph, truth, model, constraints)


def pieces(graph, labels):
    """SciPy's connected components of each block."""
    rows, columns, _ = graph.adjacency.to_coo(values=False)
    inside = labels[rows] == labels[columns]
    A = sparse.coo_array(
        (np.ones(inside.sum()), (rows[inside], columns[inside])), [len(labels)] * 2
    )
    return csgraph.connected_components(A, directed=False)[1]


def broken(graph, labels, constraints):
    """The names of the constraints that `labels` break."""

    def n_distinct(*columns):
        return np.unique(np.column_stack(columns), axis=0).shape[0]

    sizes, n_blocks = np.unique(labels, return_counts=True)[1], n_distinct(labels)
    checks = {
        "kinds": lambda kinds: n_distinct(labels, kinds) == n_blocks,
        "min_size": lambda least: sizes.min() >= least,
        "max_size": lambda most: sizes.max() <= most,
        "min_blocks": lambda least: n_blocks >= least,
        "max_blocks": lambda most: n_blocks <= most,
        "connected": lambda _: pieces(graph, labels).max() + 1 == n_blocks,
        "fixed": lambda fixed: (
            n_distinct(fixed[fixed >= 0], labels[fixed >= 0])
            == n_distinct(fixed[fixed >= 0])
            == n_distinct(labels[fixed >= 0])
        ),
    }
    return [name for name, value in constraints.items() if not checks[name](value)]


def excess(case, result):
    """The nats by which a result is longer than the planted blocks, and their own nats."""
    planted = sbp.description_length(case.graph, case.truth, **case.model)
    return result.description_length - planted, planted
