"""What the page shows. Its size follows the nodes and the blocks, and not the edges."""

from collections.abc import Hashable
from itertools import accumulate
from typing import Any

import numpy as np
from graphblas import monoid

from sbp_graphblas.arrays import dense
from sbp_graphblas.export.page.links import contracted, links_by_level
from sbp_graphblas.export.page.order import block_order
from sbp_graphblas.export.page.values import are_best, numbers
from sbp_graphblas.export.tables import Columns
from sbp_graphblas.fitted import Fitted
from sbp_graphblas.graph import Graph
from sbp_graphblas.io.writing import id_texts
from sbp_graphblas.known import Coded
from sbp_graphblas.metrics.structure import strengths
from sbp_graphblas.models.registry import describe_objective
from sbp_graphblas.wording import counted, describe_graph, describe_weights

# Beyond this, the page has only the best-connected nodes of each block.
MOST_NODES = 2_000_000
SIDES = ("first side", "second side")


def page_contents(result: Fitted, scores: Columns) -> dict[str, Any]:
    """`scores` say, from 0 to 1, how sure each node's block is."""
    graph, kinds, fixed = result.graph, _kinds(result), result._constraints.fixed
    layered = graph._by_sign() if graph._is_signed else graph
    group_numbers, steps = _without_gaps(result.levels)
    labels, parents = steps[0], steps[1:]
    sides = None if graph.kinds is None else Coded(SIDES, graph.kinds)
    levels = [
        _level(members, {"kinds": kinds, "fixed": fixed, "sides": sides}, scores)
        | {"numbers": numbered.tolist(), "parents": above.tolist(), "links": links}
        for members, numbered, above, links in zip(
            accumulate(steps, lambda below, groups: groups[below]),
            group_numbers,
            [*parents, np.zeros(0)],
            _links(layered, steps),
            strict=True,
        )
    ]
    sizes = np.bincount(labels)
    block_kinds = (
        np.zeros(len(sizes)) if kinds is None else np.bincount(labels, kinds.codes) / sizes
    )
    order = block_order(contracted(graph.adjacency, labels), sizes, block_kinds, parents)
    return {
        "title": f"{counted(result.n_blocks, 'block')} in {describe_graph(graph)}",
        "facts": _facts(result),
        "directed": bool(graph.directed),
        "weighted": _is_weighted(layered),
        "signed": graph._is_signed or result.weights == "signed",
        "linkedSides": _linked_sides(graph),
        "layers": [_name(name, "layer") for name in layered.layers],
        "kinds": [_name(name, "kind") for name in kinds.names] if kinds else [],
        "fixed": [_name(name, "label") for name in fixed.names] if fixed else [],
        "scores": list(scores),
        "nNodes": graph.n_nodes,
        "levels": levels,
        "order": order.tolist(),
        "nodes": _listed_nodes(graph, labels, fixed, scores),
    }


def _facts(result: Fitted) -> list[str]:
    graph = result.graph
    reading = describe_weights(result.weights, graph.total_weight != graph.n_edges)
    objective = describe_objective(result.objective, result.degree_corrected, graph.directed)
    facts = [
        f"objective: {objective}",
        f"≈{result.description_length:,.0f} nats",
        reading and f"weights: {reading}",
        str(result._constraints),
        result.period and f"period: {result.period}",
        result.seed is not None and f"seed {result.seed}",
    ]
    return [fact for fact in facts if isinstance(fact, str) and fact]


def _name(name: Hashable, noun: str) -> str:
    """A bare number would read as a block's."""
    return name if isinstance(name, str) else f"{noun} {name}"


def _kinds(result: Fitted) -> Coded | None:
    """The caller's kinds, or else the sides, even if the blocks mix them."""
    known, sides = result._constraints, result.graph.kinds
    if known.kinds and not known.are_sides:
        return known.kinds
    return None if sides is None else Coded(SIDES, sides)


def _is_weighted(graph: Graph) -> bool:
    """Layers add up to weights, also where each has none."""
    ends = (graph.adjacency.reduce_scalar(end).new().get(1) for end in (monoid.min, monoid.max))
    return bool(graph.layers) or any(end != 1 for end in ends)


def _linked_sides(graph: Graph) -> list[list[int]]:
    """From which side to which an edge may run. A graph that is not bipartite has one side."""
    if graph.kinds is None:
        return [[0, 0]]
    return np.argwhere(dense(contracted(graph.adjacency, graph.kinds))).tolist()


def _without_gaps(levels: tuple[np.ndarray, ...]) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """The numbers in use at each level, and the levels in terms of places among those.

    The last level is one group of all nodes, also above a flat result.
    """
    if len(levels) == 1 or levels[-1].any():
        levels = (*levels, np.zeros(levels[-1].max(initial=-1) + 1, np.int64))
    used: list[np.ndarray] = []
    steps = []
    for groups in levels:
        present, places = np.unique(groups[used[-1]] if used else groups, return_inverse=True)
        used.append(present)
        steps.append(places)
    return used, steps


def _links(graph: Graph, steps: list[np.ndarray]) -> list[list[dict[str, Any]]]:
    """For each level, the links of the whole graph and then those of each layer."""
    levels = list(links_by_level(graph.adjacency, 1, steps, graph.directed))
    if graph.layers:
        by_layer = links_by_level(graph._signed_layers, len(graph.layers), steps, graph.directed)
        levels = [whole + layers for whole, layers in zip(levels, by_layer, strict=True)]
    return levels


def _level(
    members: np.ndarray, labellings: dict[str, Coded | None], scores: Columns
) -> dict[str, Any]:
    sizes = np.bincount(members)
    level = {name: _tallies(members, coded) for name, coded in labellings.items() if coded}
    means = [(np.bincount(members, each) / sizes).round(4).tolist() for each in scores.values()]
    return level | {"sizes": sizes.tolist(), "scores": means}


def _tallies(members: np.ndarray, coded: Coded) -> list[Any]:
    """For each group, how many of its nodes have each label."""
    tallies: list[dict[int, int]] = [{} for _ in range(members.max(initial=-1) + 1)]
    width = len(coded.names)
    keys, counts = np.unique((members * width + coded.codes)[coded.codes >= 0], return_counts=True)
    for key, count in zip(keys.tolist(), counts.tolist(), strict=True):
        tallies[key // width][key % width] = count
    return tallies


def _listed_nodes(
    graph: Graph, labels: np.ndarray, fixed: Coded | None, scores: Columns
) -> dict[str, Any]:
    """By falling degree."""
    degrees, sizes, quota = strengths(graph), np.bincount(labels), len(labels)
    while quota > 1 and np.minimum(sizes, quota).sum() > MOST_NODES:
        quota = int(0.9 * quota)
    listed = np.flatnonzero(are_best(labels, degrees, quota))
    listed = listed[np.argsort(-degrees[listed], kind="stable")]
    return {
        "ids": id_texts(graph.nodes[listed]),
        "blocks": labels[listed].tolist(),
        "degrees": numbers(degrees[listed]),
        "scores": [each[listed].round(4).tolist() for each in scores.values()],
        "fixed": np.flatnonzero(fixed.codes[listed] >= 0).tolist() if fixed else [],
        "quota": quota,
    }
