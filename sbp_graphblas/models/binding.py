"""From a user's graph and options to the level and the objective of a search."""

from dataclasses import replace

from sbp_graphblas.core.finest import check_countable, read_links
from sbp_graphblas.core.level import Level
from sbp_graphblas.core.terms import Objective
from sbp_graphblas.graph import Graph
from sbp_graphblas.models.amounts import Amounts
from sbp_graphblas.models.registry import choose_model
from sbp_graphblas.models.weighing import bin_weights, survey


def bind(
    graph: Graph, weights: str, objective: str | None, degree_corrected: bool = True
) -> tuple[Level, Objective]:
    """The finest level of a graph with at least one node, and the objective that scores it."""
    fractions = survey(graph).fractions if weights in ("auto", "count") else ()
    mode, model = choose_model(weights, objective, degree_corrected, next(iter(fractions), None))
    check_countable(graph.total_weight, mode)
    mode = "amount" if mode == "signed" else mode
    links = "ignore" if mode == "amount" else mode
    level, edge_factorials = read_links(graph, links, model.keeps_direction, model.reads_classes)
    bound = model.on(level, mode, edge_factorials)
    if mode != "amount":
        return level, bound
    bins, layers = bin_weights(graph, level)
    level.layers += () if layers is None else (layers,)
    amounts = Amounts(bound.census, bins, len(level.layers))
    return level, replace(bound, terms=(amounts, *bound.terms))
