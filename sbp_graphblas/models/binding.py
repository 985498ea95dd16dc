"""From a user's graph and options to the level and the objective of a search."""

from sbp_graphblas.adjacency import NEGATIVE_ADVICE
from sbp_graphblas.core.finest import check_countable
from sbp_graphblas.core.level import Level
from sbp_graphblas.core.terms import Objective
from sbp_graphblas.errors import InputError
from sbp_graphblas.graph import Graph
from sbp_graphblas.models.forms import ONCE_EACH, forms_of
from sbp_graphblas.models.multiplex import Multiplex
from sbp_graphblas.models.registry import DEFAULT, FOR_LEVELS, Model, choose_model
from sbp_graphblas.models.weighing import survey


def bind(
    graph: Graph, weights: str, objective: str | None, degree_corrected: bool = True
) -> tuple[Level, Objective]:
    """The finest level of a graph with at least one node, and the objective that scores it.

    A graph with layers has several forms. This is the one in which all layers share all they can.
    """
    fractions = survey(graph).fractions if weights in ("auto", "count") else ()
    weights = "amount" if graph.layers and weights == "auto" and len(fractions) else weights
    mode, model = choose_model(weights, objective, degree_corrected, next(iter(fractions), None))
    check_takes(graph, mode, model)
    if len(graph.layers) > 1 and graph.n_edges:
        return Multiplex(graph, mode, model).first_form()
    return next(forms_of(graph if graph.n_edges else graph._like(graph.adjacency), mode, model))


def check_takes(graph: Graph, mode: str, model: Model) -> None:
    """Refuse a model that cannot describe the graph under this reading of its weights."""
    if graph._is_signed and mode not in ONCE_EACH:
        raise InputError(f'weights="{mode}" cannot take negative weights. {NEGATIVE_ADVICE}')
    if graph.layers and model.name not in (DEFAULT, FOR_LEVELS):
        who = 'weights="relative"' if mode == "relative" else f"the {model.name} objective"
        raise InputError(
            f"{who} cannot take layers or signs; use the {DEFAULT} or {FOR_LEVELS} objective, or "
            "fit graph.adjacency, which is the sum of the layers"
        )
    check_countable(graph.total_weight, mode)
