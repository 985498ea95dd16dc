"""The graph as GraphML or GEXF, with the result's columns as attributes of its nodes."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any
from xml.sax.saxutils import escape

import numpy as np

from sbp_graphblas import supra
from sbp_graphblas.errors import InputError
from sbp_graphblas.export.tables import Columns
from sbp_graphblas.fitted import Fitted, layer_signs
from sbp_graphblas.graph import Graph, node_array
from sbp_graphblas.io import atomic_write
from sbp_graphblas.io.paths import PathLike
from sbp_graphblas.io.writing import id_texts

LINES_AT_ONCE = 2**16
DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>'

_ENTITIES = {'"': "&quot;", "\t": "&#9;", "\n": "&#10;", "\r": "&#13;"}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def write_graphml(path: PathLike, result: Fitted, columns: Columns) -> None:
    _write(path, _graphml(result, _ids(result.nodes), columns))


def write_gexf(path: PathLike, result: Fitted, columns: Columns) -> None:
    _write(path, _gexf(result, _ids(result.nodes), columns))


def _graphml(result: Fitted, ids: list[str], columns: Columns) -> Iterator[str]:
    graph = result.graph
    yield f'{DECLARATION}\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    # igraph takes a vertex's name from the attribute of that name.
    kinds = {"name": "string"} | {name: _type(column, "int") for name, column in columns.items()}
    for name, kind in kinds.items():
        yield f'<key id="{name}" for="node" attr.name="{name}" attr.type="{kind}"/>'
    yield '<key id="weight" for="edge" attr.name="weight" attr.type="double"/>'
    if graph.layers:
        yield '<key id="layer" for="edge" attr.name="layer" attr.type="string"/>'
    yield f'<graph edgedefault="{_direction(graph)}">'
    for node, values in _nodes(ids, columns):
        data = "".join(f'<data key="{name}">{value}</data>' for name, value in values)
        yield f'<node id="{node}"><data key="name">{node}</data>{data}</node>'
    for ends, weight, layer in _edges(result, ids):
        data = f'<data key="layer">{layer}</data>' if graph.layers else ""
        yield f'<edge {ends}><data key="weight">{weight}</data>{data}</edge>'
    yield "</graph>\n</graphml>"


def _gexf(result: Fitted, ids: list[str], columns: Columns) -> Iterator[str]:
    graph = result.graph
    yield f'{DECLARATION}\n<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">'
    yield f'<graph defaultedgetype="{_direction(graph)}" mode="static">\n<attributes class="node">'
    for name, column in columns.items():
        yield f'<attribute id="{name}" title="{name}" type="{_type(column, "integer")}"/>'
    if graph.layers:
        yield '</attributes>\n<attributes class="edge">'
        yield '<attribute id="layer" title="layer" type="string"/>'
    yield "</attributes>\n<nodes>"
    for node, values in _nodes(ids, columns):
        data = "".join(f'<attvalue for="{name}" value="{value}"/>' for name, value in values)
        yield f'<node id="{node}" label="{node}"><attvalues>{data}</attvalues></node>'
    yield "</nodes>\n<edges>"
    for k, (ends, weight, layer) in enumerate(_edges(result, ids)):
        data = f'><attvalues><attvalue for="layer" value="{layer}"/></attvalues></edge>'
        yield f'<edge id="{k}" {ends} weight="{weight}"{data if graph.layers else "/>"}'
    yield "</edges>\n</graph>\n</gexf>"


def _ids(names: np.ndarray, noun: str = "node") -> list[str]:
    texts = id_texts(names, noun)
    for text in filter(_NOT_XML.search, texts):
        raise InputError(f"XML cannot hold the control characters of the {noun} {text!r}")
    return [escape(text, _ENTITIES) for text in texts]


def _nodes(ids: list[str], columns: Columns) -> Iterator[tuple[str, Iterable[tuple[str, Any]]]]:
    for node, *values in zip(ids, *(column.tolist() for column in columns.values()), strict=True):
        yield node, zip(columns, values, strict=True)


def _edges(result: Fitted, ids: list[str]) -> Iterator[tuple[str, float, str]]:
    """The ends, weight and layer of each edge. Weights have the signs that they were given with."""
    graph = result.graph
    layers, sources, targets, weights = supra.entries_of(graph._signed_layers, graph.n_nodes)
    if result.weights == "signed":
        weights = weights * layer_signs(graph)[layers]
    names = _ids(node_array(graph.layers), "layer") or [""]
    entries = layers, sources, targets, np.asarray(weights)
    for start in range(0, len(layers), LINES_AT_ONCE):
        some = (column[start : start + LINES_AT_ONCE].tolist() for column in entries)
        for k, i, j, weight in zip(*some, strict=True):
            if graph.directed or i <= j:
                yield f'source="{ids[i]}" target="{ids[j]}"', weight, names[k]


def _direction(graph: Graph) -> str:
    return "directed" if graph.directed else "undirected"


def _type(column: np.ndarray, whole: str) -> str:
    return "double" if column.dtype.kind == "f" else whole


def _write(path: PathLike, lines: Iterator[str]) -> None:
    with atomic_write(path) as file:
        while some := list(islice(lines, LINES_AT_ONCE)):
            file.write("\n".join([*some, ""]).encode())
