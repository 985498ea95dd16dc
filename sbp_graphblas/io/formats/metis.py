"""METIS: a line of sizes, then a line of neighbours for each node, empty if it has none."""

import io
import re
from array import array
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sbp_graphblas.adjacency import check_node_count
from sbp_graphblas.errors import InputError
from sbp_graphblas.io.edges import EdgeList
from sbp_graphblas.io.formats.lines import at_line, numbered_words, parse_position
from sbp_graphblas.io.numbers import parse_count, parse_weight
from sbp_graphblas.io.options import ReadOptions

_ADVICE = "if this is a list of edges and not METIS, set format (--format) to edges"


class _Header(NamedTuple):
    n_nodes: int
    n_edges: int
    n_node_fields: int  # sizes and weights of the node, which come before its neighbours
    is_weighted: bool


def read(text: bytes, options: ReadOptions) -> EdgeList:
    try:
        edges = _read(text, options.signed)
    except InputError as error:
        raise InputError(f"{error}; {_ADVICE}") from None
    once = edges.rows <= edges.columns
    weights = None if options.weight is False or edges.weights is None else edges.weights[once]
    rows, columns = edges.rows[once], edges.columns[once]
    return replace(edges, rows=rows, columns=columns, weights=weights, directed=False, two_way=True)


def _read(text: bytes, signed: bool) -> EdgeList:
    every_line = numbered_words(io.BytesIO(text))
    lines = ((n, words) for n, words in every_line if not (words and words[0][0] in "%#"))
    number, words = next(((n, words) for n, words in lines if words), (1, []))
    with at_line(number):
        header = _header(words)
    degrees, neighbours, weights = array("q"), array("q"), array("d")
    for number, words in lines:
        with at_line(number):
            if words and len(degrees) >= header.n_nodes:
                raise InputError(f"more lines follow than the header's {header.n_nodes:,} nodes")
            fields = words[header.n_node_fields :]
            if header.is_weighted:
                if len(fields) % 2:
                    raise InputError("the last neighbour has no weight")
                weights.extend(parse_weight(field, signed=signed) for field in fields[1::2])
                fields = fields[::2]
            neighbours.extend(parse_position(word, header.n_nodes) for word in fields)
            degrees.append(len(fields))
    rows = np.repeat(np.arange(len(degrees), dtype=np.int64), degrees)
    columns = np.array(neighbours, np.int64)
    _check_count(header, len(rows), int(np.count_nonzero(rows == columns)))
    # The last line may be empty and lack its line end.
    if len(degrees) + text.endswith(b"\n") < header.n_nodes:
        raise InputError(
            f"the header promises {header.n_nodes:,} nodes, but the file ends after the lines of "
            f"{len(degrees):,}; a node without edges has an empty line"
        )
    nodes = np.arange(1, header.n_nodes + 1, dtype=np.int64)
    values = np.array(weights) if header.is_weighted else None
    edges = EdgeList(nodes, rows, columns, values, signed=signed)
    _check_both_ways(edges)
    return edges


def _header(words: list[str]) -> _Header:
    if not 2 <= len(words) <= 4:
        raise InputError("expected the numbers of nodes and edges")
    n_nodes, n_edges = (parse_count(word, "a size") for word in words[:2])
    check_node_count(n_nodes, n_edges)
    code = words[2].zfill(3) if len(words) > 2 else "000"
    if not re.fullmatch("[01]{3}", code):
        raise InputError("the third number must be a code of up to three digits 0 and 1")
    has_sizes, has_node_weights, is_weighted = (digit == "1" for digit in code)
    n_node_weights = parse_count(words[3], "a count") if len(words) > 3 else has_node_weights
    return _Header(n_nodes, n_edges, has_sizes + n_node_weights, is_weighted)


def _check_count(header: _Header, n_entries: int, n_loops: int) -> None:
    # Writers differ on whether a loop stands once or twice, and on how it counts.
    if not n_entries - n_loops <= 2 * header.n_edges <= n_entries + n_loops:
        raise InputError(
            f"the header promises {header.n_edges:,} edges, each listed at both its ends, "
            f"but {n_entries:,} neighbours follow"
        )


def _check_both_ways(edges: EdgeList) -> None:
    weights = np.ones(len(edges.rows)) if edges.weights is None else edges.weights
    n = len(edges.nodes)
    there, back = edges.rows * n + edges.columns, edges.columns * n + edges.rows
    forward, backward = np.lexsort((weights, there)), np.lexsort((weights, back))
    differs = (there[forward] != back[backward]) | (weights[forward] != weights[backward])
    if differs.any():
        k = differs.argmax()
        first, second = divmod(int(min(there[forward[k]], back[backward[k]])), n)
        raise InputError(f"nodes {first + 1} and {second + 1} do not list each other alike")
