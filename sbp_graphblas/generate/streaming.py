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
    """The new edges of one stage, as a named tuple of the arguments of `Stream.update`.

    Attributes
    ----------
    sources : numpy.ndarray
        The id of the node at which each edge starts.
    targets : numpy.ndarray
        The id of the node at which each edge ends.
    weights : numpy.ndarray
        The weight of each edge.

    Examples
    --------
    >>> import sbp_graphblas as sbp
    >>> (stage,) = sbp.generate.stages([("ann", "bo", 2)], n_stages=1, seed=1)
    >>> [column.tolist() for column in stage]
    [['ann'], ['bo'], [2.0]]
    """

    sources: np.ndarray
    targets: np.ndarray
    weights: np.ndarray


def stages(
    graph: Any, kind: str = "emerging", *, n_stages: int = DEFAULT_STAGES, seed: int | None = None
) -> list[Stage]:
    """Divide a graph's edges into stages, to feed them to a `Stream`.

    Parameters
    ----------
    graph : graph-like
        Any graph that `partition` takes, without layers or signs.
    kind : str, default "emerging"
        "emerging" deals the edges out at random, in equal numbers. "snowball" explores the graph
        breadth first from a random node. Each stage then reaches equally many new nodes, and has
        all their edges to the nodes reached so far.
    n_stages : int, default 10
        The number of stages.
    seed : int, optional
        The seed of the random numbers. None draws a new one.

    Returns
    -------
    list of Stage
        Every edge is in exactly one stage, and an undirected edge is listed once.

    Raises
    ------
    InputError
        If there is no such `kind`; if `n_stages` is below 1 or above the number of edges; or if
        the graph cannot be read, or has layers or signs.

    References
    ----------
    Kao et al., "Streaming Graph Challenge: Stochastic Block Partition", 2017, section II.

    Examples
    --------
    >>> import sbp_graphblas as sbp
    >>> graph = sbp.generate.dcsbm(100, edges_per_node=5, seed=1).graph
    >>> [len(stage.sources) for stage in sbp.generate.stages(graph, n_stages=4, seed=1)]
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
