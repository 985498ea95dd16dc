"""The levels and objectives that describe all the edges of a graph by its blocks."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from graphblas import unary

from sbp_graphblas import supra
from sbp_graphblas.core.finest import read_links
from sbp_graphblas.core.layers import Layers
from sbp_graphblas.core.level import Level
from sbp_graphblas.core.terms import Objective
from sbp_graphblas.graph import Graph
from sbp_graphblas.models.amounts import Amounts
from sbp_graphblas.models.bins import log_choices
from sbp_graphblas.models.counting import LN2, factorials, sum_cells
from sbp_graphblas.models.layer_degrees import LayerDegrees
from sbp_graphblas.models.registry import Model
from sbp_graphblas.models.shares import Shares
from sbp_graphblas.models.weighing import bin_weights, each_side
from sbp_graphblas.ops.rows import NO_ROWS

# The readings of the weights under which an edge counts once, and those that describe its amount.
ONCE_EACH, AS_AMOUNTS = ("amount", "signed", "ignore"), ("amount", "signed")

Form = tuple[Level, Objective]


def forms_of(graph: Graph, mode: str, model: Model, *, is_part: bool = False) -> Iterator[Form]:
    """First the form with the degrees of the layers' sum, and then the one with degrees by layer.

    No layer may be empty. One layer alone has the second form only if it `is_part` of several,
    whose forms it must be compared with.
    """
    level, objective = flattened(graph, mode, model)
    terms, has_layers = [], len(graph.layers) > 1 or is_part
    if has_layers:
        shares, layers = _shares(graph, level, objective)
        terms, level.layers = [shares], (layers,)
    if mode in AS_AMOUNTS:
        bins, by_bin = bin_weights(graph, level)
        level.layers += () if by_bin is None else (by_bin,)
        terms.append(Amounts.of(objective.census, bins, len(level.layers)))
    objective = replace(objective, terms=(*terms, *objective.terms))
    yield level, objective

    if has_layers and objective.degree_corrected:
        urns, layers = LayerDegrees.on(objective.census, layers)
        own = tuple(urns if term.corrects_degrees else term for term in objective.terms)
        stack = layers, *level.layers[1:]
        yield level.view(classes=NO_ROWS, n_classes=0, layers=stack), replace(objective, terms=own)


def flattened(graph: Graph, mode: str, model: Model) -> Form:
    """The links alone, as a plain graph. A pair has an edge for each of its layers."""
    links = "ignore" if mode in ONCE_EACH else mode
    if links == "ignore" and len(graph.layers) > 1:
        ones = graph._signed_layers.apply(unary.one).new()
        graph, links = graph._like(supra.summed(ones, graph.n_nodes)), "count"
        ones.clear()
    level, edge_factorials = read_links(graph, links, model.keeps_direction, model.reads_classes)
    return level, model.on(level, mode, edge_factorials)


def _shares(graph: Graph, level: Level, objective: Objective) -> tuple[Shares, Layers]:
    entries, K = supra.entries_of(graph._signed_layers, graph.n_nodes), len(graph.layers) or 1
    if objective.weights in ONCE_EACH or np.all(entries.weights == 1):
        entries = entries._replace(weights=None)
    else:  # Equal ones come as a read-only view.
        entries = entries._replace(weights=np.require(entries.weights, requirements=["C", "W"]))
    once = slice(None) if graph.directed else entries.sources <= entries.targets
    weights = None if entries.weights is None else entries.weights[once]
    counts = np.bincount(entries.layers[once], weights, K).astype(np.int64)
    # Parallel edges have no order, so their layers may come in any.
    orders = objective.census.edge_factorials
    orders -= 0.0 if graph.directed else LN2 * level.loops.sum() / 2
    orders -= 0.0 if weights is None else sum_cells(factorials(), weights)
    # One bit says whether the layers share their degrees.
    nats = log_choices(int(counts.sum()) - 1, K - 1) - orders + LN2
    layers = Layers.parted(level, each_side(entries, level), np.zeros(K, np.int32))
    return Shares(objective.census, (tuple(counts.tolist()),), nats, 1), layers
