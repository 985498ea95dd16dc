"""The graph as GraphML or GEXF, with the result's columns as attributes of its nodes."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any
from xml.sax.saxutils import escape

import numpy as np

from sbp_graphblas.errors import InputError
from sbp_graphblas.export.tables import Columns
from sbp_graphblas.fitted import Fitted
from sbp_graphblas.graph import Graph
from sbp_graphblas.io import atomic_write
from sbp_graphblas.io.paths import PathLike
from sbp_graphblas.io.writing import id_texts

LINES_AT_ONCE = 2**16
DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>'

_ENTITIES = {'"': "&quot;", "\t": "&#9;", "\n": "&#10;", "\r": "&#13;"}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def write_graphml(path: PathLike, result: Fitted, columns: Columns) -> None:
    _write(path, _graphml(result.graph, _ids(result.nodes), columns))


def write_gexf(path: PathLike, result: Fitted, columns: Columns) -> None:
    _write(path, _gexf(result.graph, _ids(result.nodes), columns))


def _graphml(graph: Graph, ids: list[str], columns: Columns) -> Iterator[str]:
    yield f'{DECLARATION}\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    # igraph takes a vertex's name from the attribute of that name.
    kinds = {"name": "string"} | {name: _type(column, "int") for name, column in columns.items()}
    for name, kind in kinds.items():
        yield f'<key id="{name}" for="node" attr.name="{name}" attr.type="{kind}"/>'
    yield '<key id="weight" for="edge" attr.name="weight" attr.type="double"/>'
    yield f'<graph edgedefault="{_direction(graph)}">'
    for node, values in _nodes(ids, columns):
        data = "".join(f'<data key="{name}">{value}</data>' for name, value in values)
        yield f'<node id="{node}"><data key="name">{node}</data>{data}</node>'
    for ends, weight in _edges(graph, ids):
        yield f'<edge {ends}><data key="weight">{weight}</data></edge>'
    yield "</graph>\n</graphml>"


def _gexf(graph: Graph, ids: list[str], columns: Columns) -> Iterator[str]:
    yield f'{DECLARATION}\n<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">'
    yield f'<graph defaultedgetype="{_direction(graph)}" mode="static">\n<attributes class="node">'
    for name, column in columns.items():
        yield f'<attribute id="{name}" title="{name}" type="{_type(column, "integer")}"/>'
    yield "</attributes>\n<nodes>"
    for node, values in _nodes(ids, columns):
        data = "".join(f'<attvalue for="{name}" value="{value}"/>' for name, value in values)
        yield f'<node id="{node}" label="{node}"><attvalues>{data}</attvalues></node>'
    yield "</nodes>\n<edges>"
    for k, (ends, weight) in enumerate(_edges(graph, ids)):
        yield f'<edge id="{k}" {ends} weight="{weight}"/>'
    yield "</edges>\n</graph>\n</gexf>"


def _ids(nodes: np.ndarray) -> list[str]:
    texts = id_texts(nodes)
    for text in filter(_NOT_XML.search, texts):
        raise InputError(f"XML cannot hold the control characters of the node {text!r}")
    return [escape(text, _ENTITIES) for text in texts]


def _nodes(ids: list[str], columns: Columns) -> Iterator[tuple[str, Iterable[tuple[str, Any]]]]:
    for node, *values in zip(ids, *(column.tolist() for column in columns.values()), strict=True):
        yield node, zip(columns, values, strict=True)


def _edges(graph: Graph, ids: list[str]) -> Iterator[tuple[str, float]]:
    entries = graph.adjacency.to_coo()
    for start in range(0, len(entries[0]), LINES_AT_ONCE):
        some = (column[start : start + LINES_AT_ONCE].tolist() for column in entries)
        for i, j, weight in zip(*some, strict=True):
            if graph.directed or i <= j:
                yield f'source="{ids[i]}" target="{ids[j]}"', weight


def _direction(graph: Graph) -> str:
    return "directed" if graph.directed else "undirected"


def _type(column: np.ndarray, whole: str) -> str:
    return "double" if column.dtype.kind == "f" else whole


def _write(path: PathLike, lines: Iterator[str]) -> None:
    with atomic_write(path) as file:
        while some := list(islice(lines, LINES_AT_ONCE)):
            file.write("\n".join([*some, ""]).encode())
