"""Edges and labels in the challenge's format: tab-separated UTF-8, with no header."""

import sys
from collections import Counter
from functools import partial
from io import TextIOBase
from itertools import chain
from typing import IO, Any

import numpy as np
from numpy.typing import ArrayLike

from sbp_graphblas.errors import InputError
from sbp_graphblas.graph import node_array
from sbp_graphblas.io.destination import atomic_write
from sbp_graphblas.io.escaping import escape
from sbp_graphblas.io.paths import STANDARD_STREAM, PathLike
from sbp_graphblas.wording import level_names

# Text is made this many rows at a time, so that its memory does not grow with the graph.
_ROWS_AT_ONCE = 2**18


def write_labels(
    destination: PathLike | IO[Any] | None,
    nodes: Any,
    labels: ArrayLike,
    *,
    confidence: np.ndarray | None = None,
) -> None:
    """Write node<TAB>block, with label 0 as block 1, to a path, an open file or standard output.

    Where `labels` has a row for each level of a hierarchy, each is a column under a header.
    """
    _check_texts(ids := node_array(nodes))
    columns = [ids, *np.atleast_2d(np.asarray(labels, dtype=np.int64) + 1)]
    header = ["node", *level_names(len(columns) - 1)] if np.ndim(labels) == 2 else None
    if confidence is not None:
        columns.append(np.array([f"{value:.4f}" for value in confidence.tolist()], object))
        header = header and [*header, "confidence"]
    if destination is None or destination == STANDARD_STREAM:
        destination = sys.stdout
    if hasattr(destination, "write"):
        _write_rows(destination, columns, header)
    else:
        with atomic_write(destination) as file:
            _write_rows(file, columns, header)


def write_table(
    path: PathLike, nodes: np.ndarray, columns: dict[str, np.ndarray], separator: str
) -> None:
    _check_texts(nodes)
    with atomic_write(path) as file:
        _write_rows(file, [nodes, *columns.values()], ["node", *columns], separator)


def id_texts(nodes: np.ndarray, noun: str = "node") -> list[str]:
    """The ids as text that UTF-8 can hold, and that still tells them apart."""
    _check_texts(nodes, noun, may_be_empty=True)
    return [str(node).encode(errors="backslashreplace").decode() for node in nodes.tolist()]


def write_edges(
    file: IO[bytes], sources: Any, targets: Any, weights: ArrayLike | None, *, layers: Any = None
) -> None:
    """Add source<TAB>target<TAB>weight lines to an open file.

    Parameters
    ----------
    file
        Open for bytes.
    sources, targets
        Node ids.
    weights
        A number for each edge, or None for 1.
    layers
        The name of each edge's layer, for a fourth column.

    Raises
    ------
    InputError
        If the columns differ in length, or two layers would be written alike.

    Examples
    --------
    >>> from io import BytesIO
    >>> write_edges(file := BytesIO(), [1], [2], [-3.0], layers=["trust"])
    >>> file.getvalue().decode().split()
    ['1', '2', '-3', 'trust']
    """
    values = np.ones(len(sources), np.int64) if weights is None else np.asarray(weights)
    whole = values.dtype.kind != "f" or np.all((values == np.floor(values)) & (abs(values) < 2**53))
    values = values.astype(np.int64 if whole else np.float64, copy=False)
    columns = [node_array(sources), node_array(targets), values]
    if layers is not None:
        columns.append(node_array(layers))
        _check_texts(node_array(set(columns[-1].tolist())), "layer")
    _write_rows(file, columns)


def _check_texts(ids: np.ndarray, noun: str = "node", may_be_empty: bool = False) -> None:
    counts = Counter(map(str, ids if ids.dtype == object else ()))
    if "" in counts and not may_be_empty:
        raise InputError(
            f"a {noun}'s id is empty, and in a table would read back as missing; name it"
        )
    for text, count in counts.most_common(1):
        if count > 1:
            raise InputError(f"{count} different {noun}s would all be written as {text!r}")


def _write_rows(
    file: Any, columns: list[np.ndarray], header: list[str] | None = None, separator: str = "\t"
) -> None:
    if len({len(column) for column in columns}) > 1:
        raise InputError(f"the columns differ in length: {[len(column) for column in columns]}")
    if hasattr(file, "buffer"):  # Bypass a text stream's own encoding and line ends.
        file.flush()
        file = file.buffer
    starts = range(0, len(columns[0]), _ROWS_AT_ONCE)
    texts = (
        _format([column[at : at + _ROWS_AT_ONCE] for column in columns], separator) for at in starts
    )
    for text in chain([separator.join(header).encode() + b"\n"] if header else [], texts):
        file.write(text.decode() if isinstance(file, TextIOBase) else text)
    file.flush()


def _format(columns: list[np.ndarray], separator: str) -> bytes:
    if all(column.dtype != object for column in columns):
        return _format_numbers(columns, separator)
    fields = [
        map(partial(escape, separator=separator), map(str, column))
        if column.dtype == object
        else map(str, column.tolist())
        for column in columns
    ]
    lines = "".join(separator.join(row) + "\n" for row in zip(*fields, strict=True))
    return lines.encode(errors="backslashreplace")


def _format_numbers(columns: list[np.ndarray], separator: str) -> bytes:
    import pyarrow as pa
    from pyarrow import csv

    from sbp_graphblas.io.arrow import from_numpy

    names = [str(place) for place in range(len(columns))]
    table = pa.RecordBatch.from_arrays([from_numpy(column) for column in columns], names=names)
    sink = pa.BufferOutputStream()
    csv.write_csv(table, sink, csv.WriteOptions(include_header=False, delimiter=separator))
    return sink.getvalue().to_pybytes()
