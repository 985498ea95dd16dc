"""A generated graph embedded in a real one (Kao et al., section II)."""

from typing import Any

import numpy as np
from graphblas import Matrix, ss

from sbp_graphblas.arrays import dense
from sbp_graphblas.errors import InputError
from sbp_graphblas.generate.checks import number
from sbp_graphblas.generate.planted import UNKNOWN, Planted
from sbp_graphblas.generate.wheel import Wheel
from sbp_graphblas.graph import Graph
from sbp_graphblas.io import as_graph
from sbp_graphblas.io.plain import check_plain, without_signs
from sbp_graphblas.randomness import resolve_seed
from sbp_graphblas.threads import using_threads


def embed(planted: Planted, real: Any, *, links: float = 0.05, seed: int | None = None) -> Planted:
    """Join a generated graph to a real one, by edges in proportion to the product of degrees.

    `links` is the number of joining edges drawn, as a share of the generated graph's edges; repeats
    are dropped. The result is directed if the generated graph is. Its nodes are the generated ones
    and then the real ones, whose truth is -1; score it by `evaluate(hybrid.to_dict(), ...)`.

    >>> from sbp_graphblas.generate import dcsbm
    >>> hybrid = embed(dcsbm(100, seed=1), np.ones((5, 5)), seed=1)
    >>> hybrid.graph.n_nodes, len(hybrid.to_dict())
    (105, 100)
    """
    if not isinstance(planted, Planted) or planted.real_nodes is not None:
        raise InputError("embed takes a graph straight from dcsbm or abter, and then a real graph")
    n_links = round(number("links", links, least=0, most=1) * planted.graph.n_edges)
    seed = resolve_seed(seed)
    # The graph may have come from the same seed; the second word keeps the draws apart.
    rng = np.random.default_rng([seed, 2])
    with using_threads(None), without_signs("embed"):
        made = planted.graph
        # An undirected graph's A is also that of its edges run both ways.
        given = as_graph(real) if made.directed else as_graph(real, directed=False)
        check_plain("embed", given)
        if 0 in (made.n_edges, given.n_edges):
            raise InputError("both graphs need an edge: links are drawn in proportion to degree")
        if made.directed:
            outward = _draw_links(made, given, n_links // 2, rng)
            inward = _draw_links(given, made, n_links - n_links // 2, rng)
        else:
            outward = _draw_links(made, given, n_links, rng)
            inward = outward.T.new()
        A = ss.concat([[made.adjacency, outward], [inward, given.adjacency]], float)
        graph = Graph._adopt(A, np.arange(A.nrows), made.directed)
    truth = np.concatenate((planted.truth, np.full(given.n_nodes, UNKNOWN)))
    return Planted(graph, truth, seed, given.nodes.copy())


def _draw_links(tails: Graph, heads: Graph, count: int, rng: np.random.Generator) -> Matrix:
    rows, columns = (_draw_by_degree(graph, count, rng) for graph in (tails, heads))
    return Matrix.from_coo(rows, columns, 1.0, nrows=tails.n_nodes, ncols=heads.n_nodes)


def _draw_by_degree(graph: Graph, count: int, rng: np.random.Generator) -> np.ndarray:
    A = graph.adjacency
    degrees = dense(A.reduce_rowwise().new().ewise_add(A.reduce_columnwise().new()).new())
    return Wheel(degrees).draw(np.zeros(count, np.int64), np.full(count, graph.n_nodes), rng)
