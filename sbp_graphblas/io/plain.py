"""Refusals for the features that take only plain graphs, with neither layers nor signs."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sbp_graphblas.adjacency import NEGATIVE_ADVICE
from sbp_graphblas.errors import InputError
from sbp_graphblas.graph import Graph
from sbp_graphblas.io.edges import EdgeList
from sbp_graphblas.io.mappings import is_mapping
from sbp_graphblas.io.options import ReadOptions
from sbp_graphblas.io.reading import read_edges

_REMEDY = "layers and signs need partition, on a whole graph in one process"


def check_plain_options(who: str, weights: str | None, options: ReadOptions | None = None) -> None:
    """Refuse the options that ask for layers or signs, which needs nothing to be read."""
    asked = {
        "layer (--layer-column)": options is not None and options.layer is not None,
        "signed=True": options is not None and options.signed,
        'weights="signed" (--weights signed)': weights == "signed",
    }
    for option in filter(asked.get, asked):
        raise InputError(f"{who} cannot honour {option}; {_REMEDY}")


def check_plain(who: str, graph: Graph | EdgeList) -> None:
    if graph.layers or (isinstance(graph, Graph) and graph._is_signed):
        what = "layers" if graph.layers else "negative weights"
        raise InputError(f"{who} cannot take a graph with {what}; {_REMEDY}")


def read_plain_edges(who: str, given: Any, options: ReadOptions) -> EdgeList:
    check_plain_options(who, None, options)
    if is_mapping(given):
        raise InputError(f"{who} cannot take a mapping of layers; {_REMEDY}")
    with without_signs(who):
        edges = read_edges(given, options)
    check_plain(who, edges)
    return edges


@contextmanager
def without_signs(who: str) -> Iterator[None]:
    """Where a negative weight is refused in the block, do not advise options that will not help."""
    try:
        yield
    except InputError as error:
        if NEGATIVE_ADVICE not in str(error):
            raise
        advice = f"With any reading of the weights, {who} cannot take signs; {_REMEDY}"
        raise InputError(str(error).replace(NEGATIVE_ADVICE, advice)) from None
