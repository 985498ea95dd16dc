"""A mapping of graphs as one graph, with a layer for each. Nodes are matched by id."""

import os
from collections.abc import Callable, Hashable, Mapping
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from sbp_graphblas import adjacency
from sbp_graphblas.doubts import Doubt
from sbp_graphblas.errors import InputError
from sbp_graphblas.graph import Graph, two_kinds
from sbp_graphblas.io.edges import join_kinds
from sbp_graphblas.io.ids import as_texts, number_ids
from sbp_graphblas.io.layering import plain_value
from sbp_graphblas.io.notes import id_doubts
from sbp_graphblas.supra import stacked
from sbp_graphblas.wording import counted, some_of

_WHAT_IT_HOLDS = "a mapping holds a graph for each layer, so pass edges as a data frame or tuples"


class _NodeSet(NamedTuple):
    """The nodes that one or more layers have."""

    nodes: np.ndarray
    kinds: np.ndarray | None
    names: list[Hashable]


def is_mapping(given: Any) -> bool:
    """SciPy's DOK matrices and networkx's views of edges are mappings too, but from pairs."""
    if not isinstance(given, Mapping) or adjacency.is_matrix(given):
        return False
    return isinstance(given, dict) or not all(isinstance(key, tuple) for key in given)


def read_mapping(given: Mapping[Any, Any], read: Callable[[Any], Graph]) -> Graph:
    """`read` makes the graph of one value."""
    if not given:
        raise InputError("the mapping is empty; it needs a graph for each layer")
    layers = {plain_value(name): _layer(name, value, read) for name, value in given.items()}
    ids = _ids(layers, list(given.values()))
    sets: dict[int, _NodeSet] = {}  # Many layers may share one array, which is matched once.
    for (name, layer), own in zip(layers.items(), ids, strict=True):
        if len(own):
            sets.setdefault(id(own), _NodeSet(own, layer.kinds, [])).names.append(name)
    distinct = list(sets.values())
    nodes, places = _union([each.nodes for each in distinct] or ids[:1])
    kinds = join_kinds([each.kinds for each in distinct], places, len(nodes)) if sets else None

    directed = any(layer.directed for layer in layers.values())
    notes = _gathered_notes(layers)
    two_way = [name for name, g in layers.items() if not g.directed and g.adjacency.nvals]
    if directed and two_way:
        notes.append(f"Some layers are directed, so the edges of {some_of(two_way)} run both ways.")
    if kinds is None and any(each.kinds is not None for each in distinct):
        notes.append("The layers do not all have the same two sides, so the graph has none.")
    notes += _size_doubts(given, len(nodes)) + _neighbor_doubts(given)
    if any(each.nodes is not nodes for each in distinct):
        own_doubts = {note for layer in layers.values() for note in layer.notes}
        notes += [doubt for doubt in id_doubts(nodes) if doubt not in own_doubts]
        notes += _stranger_doubts(distinct, places, len(nodes))

    moved = {key: at for key, at in zip(sets, places, strict=False) if sets[key].nodes is not nodes}
    parts = [g._signed_layers for g in layers.values()]
    A, names = stacked(parts, [moved.get(id(own)) for own in ids], len(nodes)), tuple(layers)
    del parts, layers
    graph = Graph._adopt(A, nodes, directed, names)
    graph.notes, graph.kinds = tuple(notes), kinds
    return graph


def matrix_reader(directed: bool | None, signed: bool) -> Callable[[Any], Graph]:
    """Like `Graph`, but matrices of one shape share their ids, so a layer costs only its edges."""

    @cache
    def nodes_of(n_rows: int, n_columns: int) -> tuple[np.ndarray, np.ndarray | None]:
        if n_rows == n_columns:
            return np.arange(n_rows, dtype=np.int64), None
        return np.arange(n_rows + n_columns, dtype=np.int64), two_kinds(n_rows, n_columns)

    def read(matrix: Any) -> Graph:
        A = adjacency.copy_matrix(matrix)
        nodes, kinds = nodes_of(*A.shape)
        A, way = (A, directed) if kinds is None else (adjacency.join_sides(A), bool(directed))
        graph = Graph._from_entries(A, nodes, way, signed=signed)
        graph.kinds = kinds
        adjacency.release(vars(graph), "transposed")
        return graph

    return read


def _layer(name: Hashable, value: Any, read: Callable[[Any], Graph]) -> Graph:
    try:
        if is_mapping(value) or (graph := read(value)).layers:
            raise InputError("a layer cannot have layers of its own")
    except (InputError, FileNotFoundError) as error:
        # Columns, lists of neighbours and weights by pair come in dicts too.
        is_column = isinstance(value, list | set) and not any(isinstance(x, tuple) for x in value)
        is_column |= isinstance(value, int | float | dict) or getattr(value, "ndim", 2) == 1
        if isinstance(error, FileNotFoundError) and not is_column:
            raise
        raise InputError(f"layer {name!r}: {error}" + f"; {_WHAT_IT_HOLDS}" * is_column) from None
    return graph


def _ids(layers: dict[Hashable, Graph], values: list[Any]) -> list[np.ndarray]:
    """Each layer's ids. As where files are joined, if some file's ids are text, all files' are."""
    ids = [layer.nodes for layer in layers.values()]
    files = [k for k, value in enumerate(values) if isinstance(value, str | os.PathLike)]
    if any(ids[k].dtype == object and len(ids[k]) for k in files):
        for k in files:
            ids[k] = as_texts(ids[k])
    return ids


def _union(ids: list[np.ndarray]) -> tuple[np.ndarray, list[np.ndarray]]:
    """The nodes, and each array's positions among them. Equal arrays keep their order."""
    if all(np.array_equal(ids[0], each) for each in ids[1:]):
        return ids[0], [np.arange(len(ids[0]))] * len(ids)
    return number_ids(ids)


def _gathered_notes(layers: dict[Hashable, Graph]) -> list[str]:
    """Each note once, with the layers that it is about."""
    about: dict[str, list[Hashable]] = {}
    for name, layer in layers.items():
        for note in layer.notes:
            about.setdefault(note, []).append(name)
    return [
        type(note)(f"Layer{'s' * (len(names) > 1)} {some_of(names, 3)}: {note}")
        for note, names in about.items()
    ]


def _size_doubts(given: Mapping[Any, Any], n_nodes: int) -> list[str]:
    """A bare matrix has only positions for ids, which match only if it has all the nodes."""
    shapes = {tuple(A.shape): name for name, A in given.items() if adjacency.is_matrix(A)}
    advice = "name each matrix's nodes, as in Graph(matrix, nodes=ids)"
    if len(shapes) > 1:
        sizes = (f"layer {name!r} is {r:,} by {c:,}" for (r, c), name in list(shapes.items())[:2])
        raise InputError(f"{' and '.join(sizes)}, so their nodes cannot be matched; {advice}")
    for (r, c), name in shapes.items():
        if (own := r if r == c else r + c) < n_nodes:
            more = f"but other layers add {counted(n_nodes - own, 'node')}"
            return [Doubt(f"Layer {name!r} has the nodes 0 to {own - 1:,}, {more}; {advice}.")]
    return []


def _neighbor_doubts(given: Mapping[Any, Any]) -> list[str]:
    """{node: [(neighbour, weight), ...]} also reads as a list of edges for each layer."""
    if not all(isinstance(x, list | set) and all(len(e) == 2 for e in x) for x in given.values()):
        return []
    firsts = {pair[0] for pairs in given.values() for pair in pairs}
    if len(given) < 2 or 2 * len(firsts & given.keys()) <= len(firsts):
        return []
    read = "Each key is read as a layer, and its pairs as sources and targets"
    return [Doubt(f"{read}; if they are neighbours and weights, pass (source, target, weight).")]


def _stranger_doubts(sets: list[_NodeSet], places: list[np.ndarray], n_nodes: int) -> list[str]:
    counts = np.bincount(np.concatenate(places), minlength=n_nodes)
    for each, own in zip(sets, places, strict=True):
        if counts[own].max() == 1:
            apart = f"No node of {some_of(each.names, 3)}, such as {each.nodes.item(0)!r},"
            return [Doubt(f"{apart} is in another layer; check that the ids match.")]
    return []
