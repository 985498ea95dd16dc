"""Delimited edge lists: the challenge's, SNAP's, KONECT's, and CSV from anywhere."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from sbp_graphblas.errors import InputError
from sbp_graphblas.io.arrow import from_numpy, from_texts, to_numpy
from sbp_graphblas.io.edges import EdgeList
from sbp_graphblas.io.ids import integers_from_texts, number_fields, number_ids, text_ids_note
from sbp_graphblas.io.layering import Layering
from sbp_graphblas.io.numbers import parse_weight
from sbp_graphblas.io.tables.dialect import EdgeLayout
from sbp_graphblas.io.tables.quick import Batch, parse_quickly
from sbp_graphblas.io.tables.rows import PADDING, Row
from sbp_graphblas.io.tables.schema import DIRECTIONS
from sbp_graphblas.io.text import shown
from sbp_graphblas.threads import parallel_map, using_threads

# Small enough to stay in cache, and for one odd line to slow down only its own run of rows.
RUN_BYTES = 2**20

# networkx.write_edgelist ends each line with a dict, such as {'weight': 3}.
_HAS_DICTS = re.compile(rb"(?:#[^\n]*+\n)*+[^\n{]++(?<=[ \t,;])\{(?:'[^\n]*)?\}(?:\n|\Z)")
_DICT = re.compile(rb"\{(?:'[^\n]*)?\}$", re.M)
_INFOMAP_HEADING = re.compile(rb"((?:#[^\n]*+\n|\n)*+)\*bipartite +([0-9]++)", re.I)


def as_plain_list(text: bytes) -> bytes | None:
    """The text with weights for networkx's dicts, or with a comment for Infomap's heading."""
    if heading := _INFOMAP_HEADING.match(text):
        return heading[1] + b"# undirected" + text[heading.end() :]
    return _DICT.sub(_weight_in_dict, text) if _HAS_DICTS.match(text) else None


def second_side(text: bytes) -> float | None:
    """The first id of a bipartite graph's second side, if Infomap's heading gives it."""
    heading = _INFOMAP_HEADING.match(text)
    return float(heading[2]) if heading else None


def parse_edges(text: bytes, layout: EdgeLayout) -> EdgeList:
    """The edges of the decoded text that `layout` describes."""
    batches = parse_batches(text, layout, layout.dialect.start, layout.dialect.first_line)
    batches = batches or [parse_carefully(b"", layout, 1)]
    return layout.schema.applied_to(*_join(batches, layout.schema.signed))


def parse_batches(text: bytes, layout: EdgeLayout, start: int, first_line: int) -> list[Batch]:
    """Whole rows from the byte `start`, which is on `first_line`. The ids are not numbered yet."""

    def parse_run(run: tuple[int, int, int]) -> Batch:
        begin, end, line = run
        rows = text[begin:end]
        return _shrunk(parse_quickly(rows, layout) or parse_carefully(rows, layout, line))

    with using_threads(None):
        return parallel_map(parse_run, list(_runs(text, start, first_line)))


def parse_carefully(text: bytes, layout: EdgeLayout, first_line: int) -> Batch:
    """Parse row by row, which takes any valid text and names the line of a fault."""
    columns = layout.schema
    sources, targets, weights, one_way, times = [], [], [], [], []
    layers: dict[int, list[str]] = {place: [] for place in columns.layer}
    for row in layout.dialect.rows(text, first_line):
        if columns.has_node_rows and not any("".join(row.fields[k : k + 1]) for k in columns[:2]):
            continue
        sources.append(row.required(columns.source, "source"))
        targets.append(row.required(columns.target, "target"))
        if columns.weight is not None:
            weights.append(_weight(row, columns.weight, layout, (sources[-1], targets[-1])))
        if columns.direction is not None:
            one_way.append(_is_one_way(row, columns.direction))
        if columns.time:
            times.append(" ".join(row.required(place, "time") for place in columns.time))
        for place, fields in layers.items():
            fields.append(row.required(place, "layer"))
    return Batch(
        _id_column(sources),
        _id_column(targets),
        None if columns.weight is None else np.array(weights, dtype=float),
        None if columns.direction is None else np.array(one_way, dtype=bool),
        pa.chunked_array([from_texts(times)]) if columns.time else None,
        tuple(pa.chunked_array([from_texts(fields)]) for fields in layers.values()),
    )


def _runs(text: bytes, start: int, line: int) -> Iterator[tuple[int, int, int]]:
    """The start, end and first line of each run of rows. None ends inside quotes."""
    while start < len(text):
        end = _line_end(text, start + RUN_BYTES)
        n_quotes = text.count(b'"', start, end) if text.find(b'"', start, end) >= 0 else 0
        # An odd quote is closed within a row's length, or else it is part of a name.
        while n_quotes % 2 and end < min(len(text), start + 2 * RUN_BYTES):
            previous, end = end, _line_end(text, end)
            n_quotes += text.count(b'"', previous, end)
        yield start, end, line
        line += int(np.count_nonzero(np.frombuffer(text, np.uint8, end - start, start) == 10))
        start = end


def _line_end(text: bytes, position: int) -> int:
    return text.find(b"\n", position) + 1 or len(text)


def _weight(row: Row, place: int, layout: EdgeLayout, ends: tuple[str, str]) -> float:
    field = row.required(place, "weight").strip(PADDING)
    try:
        return parse_weight(field, layout.schema.decimal, signed=layout.schema.signed)
    except InputError as error:
        edge = f"the edge from {shown(ends[0])} to {shown(ends[1])}"
        raise InputError(f"line {row.line}, {edge}: {error}") from None


def _is_one_way(row: Row, place: int) -> bool:
    kind = row.required(place, "type")
    if kind.lower() not in DIRECTIONS:
        raise row.fault(f"the type {shown(kind)} is not Directed or Undirected")
    return DIRECTIONS[kind.lower()]


def _weight_in_dict(attributes: re.Match[bytes]) -> bytes:
    weight = re.search(rb"'weight': (?:np\.\w+\()?([^,)}]+)", attributes[0])
    return weight[1] if weight else b"1"


def _id_column(texts: list[str]) -> Any:
    integers = integers_from_texts(texts)
    return pa.chunked_array([from_texts(texts)]) if integers is None else integers


def _shrunk(batch: Batch) -> Batch:
    """Keep batches small: the allocator holds on to their memory long after they are freed."""
    sources, targets = (ids.astype(np.int32) if _fits_32_bits(ids) else ids for ids in batch[:2])
    weights = batch.weights
    if weights is not None and (weights == 1).all():
        weights = np.broadcast_to(1.0, len(weights))
    return batch._replace(sources=sources, targets=targets, weights=weights)


def _fits_32_bits(ids: Any) -> bool:
    return isinstance(ids, np.ndarray) and max(~ids.min(initial=0), ids.max(initial=0)) < 2**31


def _join(batches: list[Batch], signed: bool) -> tuple[EdgeList, np.ndarray | None]:
    """One list, and any directions. The batches are given up by column, to keep the peak low."""
    sources, targets, weights, one_way, times, layers = map(list, zip(*batches, strict=True))
    batches.clear()
    if all(isinstance(ids, np.ndarray) for ids in sources + targets):
        numbering = number_ids([_drained(sources), _drained(targets)])
    else:
        numbering = number_fields([as_text(sources), as_text(targets)])
    all_ones = weights[0] is None or all((part == 1).all() for part in weights)
    edges = EdgeList.from_numbering(
        numbering, None if all_ones else _drained(weights), signed=signed
    )
    if edges.nodes.dtype == object:
        edges = edges.noting(text_ids_note(edges.nodes))
    if layers[0]:
        fields = [as_text(list(parts)) for parts in zip(*layers, strict=True)]
        edges = replace(edges, layers=Layering.of_fields(number_fields(fields)))
    if times[0] is not None:
        edges = replace(edges, times=_time_column(as_text(times)))
    return edges, None if one_way[0] is None else _drained(one_way)


def _time_column(texts: Any) -> np.ndarray:
    """Plain numbers, or else the text."""
    for kind in (np.int64, np.float64):
        with suppress(pa.ArrowInvalid):
            return to_numpy(texts.cast(pa.from_numpy_dtype(kind)), kind)
    return np.array(texts.to_pylist(), object)


def _drained(parts: list[np.ndarray]) -> np.ndarray:
    whole: np.ndarray = np.concatenate(parts)
    parts.clear()
    return whole


def as_text(parts: list[Any]) -> Any:
    """The ids of several batches as one column of Arrow strings."""
    chunks: list[Any] = []
    for ids in parts:
        is_integers = isinstance(ids, np.ndarray)
        chunks += [from_numpy(ids).cast(pa.large_string())] if is_integers else ids.chunks
    return pa.chunked_array(chunks, pa.large_string())
