"""Matrix Market. The entries go through the edge list parser, which names a bad line."""

import io
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from sbp_graphblas.adjacency import NEGATIVE_ADVICE, check_shape
from sbp_graphblas.errors import InputError
from sbp_graphblas.io.edges import EdgeList, matrix_edges, numbered_sides
from sbp_graphblas.io.formats.lines import at_line, numbered_words
from sbp_graphblas.io.numbers import parse_count, parse_entry
from sbp_graphblas.io.options import ReadOptions
from sbp_graphblas.io.tables.dialect import Dialect, EdgeLayout
from sbp_graphblas.io.tables.edge_list import parse_edges
from sbp_graphblas.io.tables.rows import WHITESPACE
from sbp_graphblas.io.tables.schema import Schema
from sbp_graphblas.io.text import shown

Entries = tuple[np.ndarray, np.ndarray, np.ndarray | None]


class _Header(NamedTuple):
    is_dense: bool
    has_values: bool
    symmetry: str  # "general", "symmetric" or "skew-symmetric"
    shape: tuple[int, int]
    n_entries: int
    start: int  # the byte at which the entries begin
    first_line: int


def read(text: bytes, options: ReadOptions) -> EdgeList:
    header = _header(text)
    entries = _dense_entries if header.is_dense else _sparse_entries
    is_skew, use_values = header.symmetry == "skew-symmetric", options.weight is not False
    if is_skew and use_values and not options.signed:
        raise InputError(f"a 'skew-symmetric' matrix has negative weights. {NEGATIVE_ADVICE}")
    rows, columns, weights = entries(text, header, use_values, options.signed)
    if is_skew:  # Only the lower triangle is listed, and Aᵀ = −A.
        lower = np.ones(len(rows)) if weights is None else weights
        rows, columns = np.append(rows, columns), np.append(columns, rows)
        weights = np.append(lower, -lower)
    if not use_values and weights is not None:
        weights = (weights != 0).astype(float)
    sides = numbered_sides(header.shape, len(rows), 1)
    edges = matrix_edges(rows, columns, weights, sides, signed=options.signed)
    return replace(edges, directed=False, two_way=True) if header.symmetry == "symmetric" else edges


def _header(text: bytes) -> _Header:
    file = io.BytesIO(text)
    lines = numbered_words(file)
    number, banner = next(((n, words) for n, words in lines if words), (1, []))
    with at_line(number):
        is_dense, has_values, symmetry = _banner(banner)
    comment: tuple[int, list[str]] = (number, [])
    words: list[str] = []
    after_comments = file.tell(), number + 1
    for number, words in lines:
        if words and not words[0].startswith("%"):
            break
        if words:
            comment = number, " ".join(words).lstrip("%").split()
        words, after_comments = [], (file.tell(), number + 1)
    start, first_line = file.tell(), number + 1
    if not is_dense and _is_size_line(comment[1], text, after_comments[0], words):
        (number, words), (start, first_line) = comment, after_comments
    with at_line(number):
        shape, n_entries = _size(words, is_dense, symmetry)
    return _Header(is_dense, has_values, symmetry, shape, n_entries, start, first_line)


def _banner(words: list[str]) -> tuple[bool, bool, str]:
    banner = " ".join(words).lstrip("% ").lower().split()
    if banner[:2] != ["matrixmarket", "matrix"] or len(banner) < 5:
        raise InputError(
            "expected a banner such as '%%MatrixMarket matrix coordinate real general'; "
            "for a plain list of edges, set format (--format) to edges"
        )
    layout, values, symmetry = banner[2:5]
    for word, known in (
        (layout, ("coordinate", "array")),
        (values, ("real", "double", "integer", "unsigned-integer", "pattern")),
        (symmetry, ("general", "symmetric", "skew-symmetric")),
    ):
        if word not in known:
            raise InputError(f"a {shown(word)} matrix is not a graph; expected {', '.join(known)}")
    return layout == "array", values != "pattern", symmetry


def _is_size_line(comment: list[str], text: bytes, start: int, next_line: list[str]) -> bool:
    """Network Repository's files have their size line in a comment."""
    if len(comment) != 3 or not all(word.isascii() and word.isdigit() for word in comment):
        return False
    if len(next_line) != 3:
        return True
    n_lines = sum(1 for line in io.BytesIO(text[start:]) if line.strip())
    return comment[2] == str(n_lines) and next_line[2] != str(n_lines - 1)


def _size(words: list[str], is_dense: bool, symmetry: str) -> tuple[tuple[int, int], int]:
    if len(words) != (2 if is_dense else 3):
        raise InputError(f"expected the size of the matrix, not {shown(' '.join(words))}")
    n_rows, n_columns, *rest = (parse_count(word, "a size") for word in words)
    if symmetry != "general" and n_rows != n_columns:
        raise InputError(f"a {symmetry} matrix cannot be {n_rows:,} by {n_columns:,}")
    n_triangle = n_rows * (n_rows + (1 if symmetry == "symmetric" else -1)) // 2
    n_dense = n_rows * n_columns if symmetry == "general" else n_triangle
    n_entries = n_dense if is_dense else rest[0]
    check_shape((n_rows, n_columns), n_entries)
    return (n_rows, n_columns), n_entries


def _sparse_entries(text: bytes, header: _Header, use_values: bool, signed: bool) -> Entries:
    dialect = Dialect(WHITESPACE, 2 + header.has_values, header.start, header.first_line)
    columns = Schema(0, 1, 2 if header.has_values and use_values else None, signed=signed)
    edges = parse_edges(text, EdgeLayout(dialect, columns))
    _check_count(len(edges.rows), header)
    places = np.array([_place(node) for node in edges.nodes.tolist()], dtype=np.int64)
    i, j = places[edges.rows], places[edges.columns]
    outside = (i < 0) | (i >= header.shape[0]) | (j < 0) | (j >= header.shape[1])
    if outside.any():
        rows = dialect.rows(text[header.start :], header.first_line)
        row = next(islice(rows, int(outside.argmax()), None))
        size = f"{header.shape[0]:,} by {header.shape[1]:,}"
        place = shown(" ".join(row.fields[:2]))
        raise row.fault(f"{place} is no place in a matrix of {size}, counted from 1")
    return i, j, edges.weights


def _place(node: int | str) -> int:
    if isinstance(node, str):
        node = int(node) if node.isascii() and node.isdigit() and len(node) < 19 else 0
    return max(node, 0) - 1


def _dense_entries(text: bytes, header: _Header, use_values: bool, signed: bool) -> Entries:
    values: list[float] = []
    for number, words in numbered_words(io.BytesIO(text[header.start :]), header.first_line):
        if words and not words[0].startswith("%"):
            with at_line(number):
                values += (parse_entry(word, use_values, signed) for word in words)
    _check_count(len(values), header)
    # Values go down the columns, and a symmetric matrix gives only its lower triangle.
    if header.symmetry != "general":
        columns, rows = np.triu_indices(header.shape[0], int(header.symmetry != "symmetric"))
    else:
        columns, rows = np.divmod(np.arange(len(values)), max(header.shape[0], 1))
    return rows, columns, np.array(values, dtype=float)


def _check_count(count: int, header: _Header) -> None:
    if count != header.n_entries:
        raise InputError(f"the header promises {header.n_entries:,} entries, but {count:,} follow")
