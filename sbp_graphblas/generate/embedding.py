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
    """Hide a generated graph in a real one, to test a search against a realistic background.

    New edges join generated nodes to real ones, with chances in proportion to the product of their
    degrees.

    Parameters
    ----------
    planted : Planted
        A graph from `dcsbm` or `abter`. The result is directed if this graph is.
    real : graph-like
        The real graph, in any form that `partition` takes, without layers or signs.
    links : float, default 0.05
        The number of joining edges to draw, as a share of the generated graph's edges, from 0 to
        1. An edge that is drawn twice is kept once.
    seed : int, optional
        The seed of the random numbers. None draws a new one, and records it in the result.

    Returns
    -------
    Planted
        The generated nodes and then the real ones, whose truth is −1. To score a partition on the
        generated nodes alone, pass `to_dict()` as the truth.

    Raises
    ------
    InputError
        If `planted` is not a `Planted` or is already embedded; if `real` cannot be read, or has
        layers or signs; if either graph has no edge; or if `links` is out of range.

    References
    ----------
    Kao et al., "Streaming Graph Challenge: Stochastic Block Partition", 2017, section II.

    Examples
    --------
    >>> import sbp_graphblas as sbp
    >>> real = [("ann", "bo"), ("bo", "cy")]
    >>> hybrid = sbp.generate.embed(sbp.generate.dcsbm(100, seed=1), real, seed=1)
    >>> hybrid.graph.n_nodes, len(hybrid.to_dict()), hybrid.real_nodes.tolist()
    (103, 100, ['ann', 'bo', 'cy'])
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
