"""A caller's constraints: from the arguments to `Known`, and from there to a level's."""

from typing import Any

import numpy as np

from sbp_graphblas.core.constraints import FREE, NONE, UNCONSTRAINED, Constraints
from sbp_graphblas.errors import InputError, whole_number
from sbp_graphblas.graph import Graph
from sbp_graphblas.known import Coded, Known
from sbp_graphblas.metrics.labelings import as_labeling, number_labels
from sbp_graphblas.search.start import positions_in
from sbp_graphblas.wording import counted


def read_known(
    graph: Graph,
    *,
    fixed: Any = None,
    kinds: Any = None,
    min_size: int | None = 1,
    max_size: int | None = None,
    connected: bool = False,
    keeps_sides: bool = True,
) -> Known:
    """Without `kinds`, a bipartite graph's own are taken if the fit `keeps_sides` apart."""
    least = 1 if min_size is None else whole_number("min_size", min_size, least=1)
    most = None if max_size is None else whole_number("max_size", max_size, least=1)
    if most is not None and least > most:
        raise InputError(f"min_size ({least:,}) is more than max_size ({most:,})")
    if not isinstance(connected, bool | np.bool_):
        raise InputError(f"connected must be True or False, not {connected!r}")
    are_sides = kinds is None and keeps_sides and graph.kinds is not None
    kinds = graph.kinds if are_sides else kinds
    pins = None if fixed is None else _read_fixed(graph.nodes, fixed)
    coded = None if kinds is None or kinds is False else read_kinds(graph.nodes, kinds)
    return Known(pins, coded, least, most, bool(connected), are_sides)


def constraints_of(known: Known) -> Constraints:
    if not (known.given or known.are_sides):
        return UNCONSTRAINED
    kinds, pins = (NONE if each is None else each.codes for each in (known.kinds, known.fixed))
    return Constraints.of(kinds, pins, known.min_size, known.max_size or np.inf, known.connected)


def read_kinds(nodes: np.ndarray, given: Any, others: Coded | None = None) -> Coded:
    """A node that is not `given` has its kind among the `others`."""
    labels = np.full(len(nodes), None)
    if others is not None:
        labels = np.fromiter((*others.names, None), object)[others.codes]
    if given is not None:
        values, named = _labels(given, "kinds")
        in_graph, in_given = positions_in(nodes, named, len(values), "kinds")
        if len(in_graph) == len(nodes):  # Plain numbers stay so, which is quicker.
            labels = np.empty(len(nodes), values.dtype)
        labels[in_graph] = values[in_given]
    if len(missing := nodes[_is_missing(labels)]):
        raise InputError(
            f"kinds (--kinds) lacks {counted(len(missing), 'node')} of the graph, "
            f"such as {missing.item(0)!r}"
        )
    names, codes = number_labels(labels, "kinds")
    return Coded(tuple(names.tolist()), codes.astype(np.int32))


def _read_fixed(nodes: np.ndarray, given: Any) -> Coded | None:
    """A missing value leaves its node free, and so does −1, as in scikit-learn."""
    values, named = _labels(given, "fixed")
    is_fixed = ~_is_missing(values)
    is_fixed[is_fixed] = [
        not isinstance(x, int | float) or x != -1 for x in values[is_fixed].tolist()
    ]
    if named is not None:
        values, named, is_fixed = values[is_fixed], named[is_fixed], is_fixed[is_fixed]
    in_graph, in_given = positions_in(nodes, named, len(values), "fixed")
    if named is not None and len(strangers := np.delete(named, in_given)):
        raise InputError(
            f"fixed names {counted(len(strangers), 'node')} that the graph does not have, "
            f"such as {strangers.item(0)!r}"
        )
    codes, is_fixed = np.full(len(nodes), FREE, np.int32), is_fixed[in_given]
    names, codes[in_graph[is_fixed]] = number_labels(values[in_given[is_fixed]], "fixed")
    return Coded(tuple(names.tolist()), codes) if len(names) else None


def _labels(given: Any, name: str) -> tuple[np.ndarray, np.ndarray | None]:
    """The values, and the nodes that they are for unless they go by position."""
    if isinstance(given, np.ma.MaskedArray):
        given = given.tolist()
    values, named, _ = as_labeling(given, name)
    if named is not None and len(set(ids := named.tolist())) < len(ids):
        places = {node: place for place, node in enumerate(ids)}
        twice = next(node for place, node in enumerate(ids) if places[node] != place)
        raise InputError(f"{name} has the node {twice!r} more than once")
    if values.dtype == object:
        plain = (x.item() if isinstance(x, np.number | np.str_) else x for x in values)
        values = np.fromiter(plain, object, len(values))
    return values, named


def _is_missing(values: np.ndarray) -> np.ndarray:
    """None, empty text, and NaN, NaT and pandas' NA, which are not equal to themselves."""
    if values.dtype.kind not in "OU":
        return values != values
    is_there = (x is not None and (x == x) is True and x != "" for x in values.tolist())
    return ~np.fromiter(is_there, bool, len(values))
