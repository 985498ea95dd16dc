"""New nodes among the blocks of a result: a fit in which all the old ones are pinned."""

from dataclasses import replace
from typing import Any

import numpy as np

from sbp_graphblas.core.constraints import FREE
from sbp_graphblas.errors import InputError
from sbp_graphblas.fitted import Fitted
from sbp_graphblas.graph import Graph
from sbp_graphblas.known import Coded, Known
from sbp_graphblas.metrics.labelings import shared_positions
from sbp_graphblas.revise.revision import Revision, bind_like
from sbp_graphblas.search.contradictions import check_possible, explaining
from sbp_graphblas.search.given import constraints_of, read_kinds
from sbp_graphblas.search.problem import Problem
from sbp_graphblas.search.scoped import place_free_nodes
from sbp_graphblas.search.start import UNLABELLED
from sbp_graphblas.wording import some_of


def extend(result: Fitted, graph: Graph, kinds: Any, rng: np.random.Generator) -> Revision:
    if result.graph.kinds is not None and graph.kinds is None and kinds is None:
        raise InputError(
            "the result's graph is bipartite, but this one was not read as such; read it with "
            "bipartite=True (--bipartite), or give its kinds"
        )
    own, new = result.graph.layers, graph.layers
    if (own or new) and not set(own) & set(new):
        had, has = (
            f"the layers {some_of(names)}" if names else "no layers" for names in (own, new)
        )
        raise InputError(
            f"the result's graph has {had}, but this one has {has}; read it alike, with the same "
            "layer (--layer-column)"
        )
    places, old = _places(result.graph, graph), result._constraints

    def carried(values: np.ndarray) -> np.ndarray:
        return np.append(values, values.dtype.type(FREE))[places]

    before = tuple(map(carried, result._columns().values()))
    fixed = old.fixed and Coded(old.fixed.names, carried(old.fixed.codes))
    known = replace(old, fixed=fixed, are_sides=old.are_sides and kinds is None)
    if old.kinds or kinds is not None:
        kinds = graph.kinds if known.are_sides else kinds
        earlier = old.kinds and Coded(old.kinds.names, carried(old.kinds.codes))
        known = replace(known, kinds=read_kinds(graph.nodes, kinds, earlier))

    numbers, labels = np.unique(before[0], return_inverse=True)
    numbers, labels = (numbers[1:], labels - 1) if numbers[0] == UNLABELLED else (numbers, labels)
    pinned = _with_blocks_fixed(known, numbers, labels)
    bounds = (1, None) if result._depth else result._bounds
    level, objective = bind_like(result, graph)
    most = min(bounds[1] or graph.n_nodes, graph.n_nodes)
    problem = Problem(level, objective, 1, most).constrained(constraints_of(pinned))
    upper = [result.levels[1][numbers], *result.levels[2:]] if result.levels[1:] else []
    check_possible(problem, pinned, graph.nodes)
    with explaining(pinned, graph.nodes):
        model = place_free_nodes(problem, [labels, *upper], rng).in_shortest_form()
    return Revision(graph, model, known, bounds, before)


def _with_blocks_fixed(known: Known, numbers: np.ndarray, labels: np.ndarray) -> Known:
    names = tuple(f"block {number}" for number in numbers.tolist())
    return replace(known, fixed=Coded(names, labels.astype(np.int32)))


def _places(old: Graph, new: Graph) -> np.ndarray:
    """Where each node of the new graph stands in the old one, or −1."""
    in_old, in_new = shared_positions(old.nodes, new.nodes)
    if len(in_old) == 0:  # One name among a file's ids makes text of them all.
        in_old, in_new = shared_positions(*(g.nodes.astype(str).astype(object) for g in (old, new)))
    if len(in_old) == 0:
        own = [f"such as {g.nodes.item(0)!r}" if g.n_nodes else "it has none" for g in (old, new)]
        raise InputError(f"the graph ({own[1]}) has none of the result's nodes ({own[0]})")
    places = np.full(new.n_nodes, -1)
    places[in_new] = in_old
    if old.kinds is None or new.kinds is None or (old.kinds[in_old] == new.kinds[in_new]).all():
        return places
    if not all(np.array_equal(g.nodes, np.arange(g.n_nodes)) for g in (old, new)):
        node = new.nodes.item(in_new[np.argmax(old.kinds[in_old] != new.kinds[in_new])])
        raise InputError(f"the node {node!r} has changed sides in the bipartite graph")
    # A matrix's columns are numbered after its rows, so new rows have shifted them.
    places[:] = -1
    for side in 0, 1:
        then, now = np.flatnonzero(old.kinds == side), np.flatnonzero(new.kinds == side)
        places[now[: len(then)]] = then[: len(now)]
    return places
