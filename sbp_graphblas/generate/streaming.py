"""A graph divided into the stages of a stream (Kao et al., section II and figure 2)."""

from typing import Any, NamedTuple

import numpy as np
from graphblas import Matrix, Vector, binary, select, semiring

from sbp_graphblas.arrays import dense
from sbp_graphblas.errors import InputError, whole_number
from sbp_graphblas.generate.presets import DEFAULT_STAGES, STREAM_KINDS
from sbp_graphblas.graph import Graph
from sbp_graphblas.io import as_graph
from sbp_graphblas.io.plain import check_plain, without_signs
from sbp_graphblas.randomness import resolve_seed
from sbp_graphblas.threads import fork_safe, using_threads


class Stage(NamedTuple):
    """The new edges of one stage, by node id: the arguments of `Stream.update`."""

    sources: np.ndarray
    targets: np.ndarray
    weights: np.ndarray


def stages(
    graph: Any, kind: str = "emerging", *, n_stages: int = DEFAULT_STAGES, seed: int | None = None
) -> list[Stage]:
    """Divide a graph's edges into disjoint stages. An undirected edge is listed once.

    "emerging" deals the edges out at random, in equal numbers. "snowball" explores the graph
    breadth first from a random node: each stage reaches as many new nodes as the last, and has
    every edge between them and the nodes reached so far.

    >>> from sbp_graphblas.generate import dcsbm
    >>> graph = dcsbm(100, edges_per_node=5, seed=1).graph
    >>> [len(stage.sources) for stage in stages(graph, n_stages=4, seed=1)]
    [125, 125, 125, 125]
    """
    if kind not in STREAM_KINDS:
        raise InputError(f"kind must be {' or '.join(map(repr, STREAM_KINDS))}, not {kind!r}")
    n_stages = whole_number("n_stages", n_stages, least=1)
    # The graph may have come from the same seed; the second word keeps the draws apart.
    rng = np.random.default_rng([resolve_seed(seed), 1])
    with without_signs("stages"):
        graph = as_graph(graph)
    check_plain("stages", graph)
    if n_stages > graph.n_edges:
        raise InputError(f"{graph.n_edges:,} edges cannot fill {n_stages:,} stages")
    sources, targets, weights = edge_list(graph)
    if kind == "emerging":
        stage = rng.permutation(len(sources)) * n_stages // len(sources)
    else:
        with using_threads(None):
            rank = _breadth_first_ranks(graph, rng)
        stage = np.maximum(rank[sources], rank[targets]) * n_stages // (rank.max() + 1)
    cuts = np.cumsum(np.bincount(stage, minlength=n_stages))[:-1]
    chosen = np.split(np.argsort(stage, kind="stable"), cuts)
    return [Stage(graph.nodes[sources[k]], graph.nodes[targets[k]], weights[k]) for k in chosen]


@fork_safe()
def edge_list(graph: Graph) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each linked pair once, by position in `graph.nodes`."""
    A = graph.adjacency if graph.directed else select.triu(graph.adjacency).new()
    sources, targets, weights = A.to_coo()
    return sources.view(np.int64), targets.view(np.int64), weights


def _breadth_first_ranks(graph: Graph, rng: np.random.Generator) -> np.ndarray:
    """The order in which a snowball reaches the nodes, along edges of either direction.

    A node with no edge is never reached, and has the rank -1.
    """
    A = graph.adjacency
    links = A.ewise_add(A.T, binary.any).new() if graph.directed else A
    linked, _ = links.reduce_rowwise().new().to_coo()
    waiting = rng.permutation(linked)
    rank = Vector(np.int64, graph.n_nodes)
    n_reached, n_starts = 0, 1
    while waiting.size:
        n_reached = _roll(links, waiting[:n_starts], rank, n_reached, rng)
        # Doubling the starting points gets through any number of components in log N rounds.
        waiting, n_starts = waiting[dense(rank, -1)[waiting] < 0], 2 * n_starts
    return dense(rank, -1)


def _roll(
    links: Matrix, starts: np.ndarray, rank: Vector, n_reached: int, rng: np.random.Generator
) -> int:
    """Rank all the nodes that `starts` lead to, from `n_reached` on; return the next rank."""
    level = starts
    while level.size:
        frontier = Vector.from_coo(level, n_reached + np.arange(len(level)), size=rank.size)
        rank(frontier.S) << frontier
        n_reached += len(level)
        # A new node queues behind the first of its neighbours to have been reached.
        nodes, parent = frontier.vxm(links, semiring.min_first).new(mask=~rank.S).to_coo()
        level = nodes[np.lexsort((rng.random(len(nodes)), parent))]
    return n_reached
