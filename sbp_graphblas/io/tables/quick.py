"""Regular text parsed by Arrow. Whatever is irregular is declined, and left to `rows`."""

import re
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from pyarrow import csv

from sbp_graphblas.io.arrow import reader, to_numpy
from sbp_graphblas.io.edges import are_valid
from sbp_graphblas.io.tables.dialect import Dialect, EdgeLayout
from sbp_graphblas.io.tables.rows import MAX_ROW_BYTES, PADDING, WHITESPACE


class Batch(NamedTuple):
    """The edges of a run of rows. Ids are integer arrays or chunked Arrow strings."""

    sources: Any
    targets: Any
    weights: np.ndarray | None
    one_way: np.ndarray | None = None
    times: Any = None  # as chunked Arrow strings
    layers: tuple[Any, ...] = ()  # likewise


def parse_quickly(text: bytes, layout: EdgeLayout) -> Batch | None:
    dialect, columns = layout.dialect, layout.schema
    if columns.direction is not None or columns.time[1:] or _has_comments_or_header(text, dialect):
        return None
    is_quoted = b'"' in text
    bare = _without_simple_quotes(text, dialect.separator) if is_quoted else text
    if b'"' in bare or (is_quoted and dialect.separator == WHITESPACE and b"\t" in text):
        return None
    if dialect.separator == WHITESPACE:
        if is_quoted and _single_spaced(text) != text:
            return None
        text, bare = (text, bare) if is_quoted else (_single_spaced(text),) * 2
    first_row = re.search(rb"[^\n]+", bare)
    n_fields = first_row[0].count(dialect.separator.encode()) + 1 if first_row else 0

    table = None if _has_odd_integers(text) else _read(text, layout, n_fields, pa.int64())
    if table is not None:
        ends = [to_numpy(table[str(k)], np.int64) for k in (columns.source, columns.target)]
    elif (table := _read(text, layout, n_fields, pa.large_string())) is not None:
        ends = [_trimmed(table[str(k)], is_quoted) for k in (columns.source, columns.target)]
    if table is None or any(end is None for end in ends):
        return None
    weights = None if columns.weight is None else to_numpy(table[str(columns.weight)], np.float64)
    times = _trimmed(table[str(columns.time[0])], False) if columns.time else None
    layers = tuple(_trimmed(table[str(k)], is_quoted) for k in columns.layer)
    if (columns.time and times is None) or any(layer is None for layer in layers):
        return None
    is_valid = weights is None or are_valid(weights, columns.signed)
    return Batch(ends[0], ends[1], weights, None, times, layers) if is_valid else None


def _read(text: bytes, layout: EdgeLayout, n_fields: int, id_type: Any) -> Any:
    columns = layout.schema
    types = {columns.source: id_type, columns.target: id_type}
    if columns.weight is not None:
        types[columns.weight] = pa.float64()
    types |= dict.fromkeys(columns.time + columns.layer, pa.large_string())
    used = [str(k) for k in types]
    if n_fields <= max(types):
        return None
    types |= dict.fromkeys(range(layout.dialect.width, n_fields), pa.null())
    try:
        table = csv.read_csv(
            reader(text),
            csv.ReadOptions(
                column_names=[str(k) for k in range(n_fields)],
                use_threads=False,  # The caller's threads each take a run of rows.
                block_size=MAX_ROW_BYTES // 2,  # Arrow declines a row that spans three blocks.
            ),
            csv.ParseOptions(delimiter=layout.dialect.separator),
            csv.ConvertOptions(
                column_types={str(k): kind for k, kind in types.items()},
                include_columns=[str(k) for k in types],
                null_values=[""],
                strings_can_be_null=True,
                decimal_point=layout.schema.decimal or ".",
            ),
        )
    except pa.ArrowInvalid:
        return None
    return None if any(table[name].null_count for name in used) else table


def _has_comments_or_header(text: bytes, dialect: Dialect) -> bool:
    for mark in dialect.comments:
        line_start = rb"^[ \t\xc2\xa0]*+" + re.escape(mark.encode())
        if mark.encode() in text and re.search(line_start, text, re.M):
            return True
    names = [name.encode() for name in dialect.header or [] if name]
    return bool(names) and all(name[:1] in text and name in text for name in names)


def _without_simple_quotes(text: bytes, separator: str) -> bytes:
    """Blank the quoted fields that hold no quote or line break, and have no padding outside."""
    ends = re.escape(separator.encode()) + rb"\n"
    return re.sub(rb'(?<![^%b])"[^"\n]*+"(?![^%b])' % (ends, ends), b"q", text)


def _single_spaced(text: bytes) -> bytes:
    text = text.replace(b"\t", b" ")
    while b"  " in text:
        text = text.replace(b"  ", b" ")
    return text.replace(b" \n", b"\n").replace(b"\n ", b"\n").strip(b" ")


def _has_odd_integers(text: bytes) -> bool:
    """Whether a field may be 007, 0x7, +7, -0 or a quoted " 7": Arrow would lose its spelling."""
    codes = np.frombuffer(b"\n" + text + b"\n", np.uint8)
    before, after = codes[:-2], codes[2:]
    # Subtraction wraps round, so these are tests for a range of characters.
    starts_field = (before - np.uint8(ord("0")) > 9) & (before != ord("."))
    goes_on = (after - np.uint8(ord("0")) <= 9) | (after | np.uint8(32) == ord("x"))
    if ((codes[1:-1] == ord("0")) & starts_field & goes_on).any():
        return True
    if b"-" in text and re.search(rb"-0(?![.,][0-9])", text):
        return True
    if b'"' in text and re.search(rb'"[ \t]+-?[0-9]|[0-9][ \t]+"', text):
        return True
    return b"+" in text and re.search(rb"(?<![eE])\+", text) is not None


def _trimmed(ids: Any, is_quoted: bool) -> Any:
    """Ids without padding. Arrow does not tell whether it stood inside quotes, where it counts."""
    from pyarrow import compute

    trimmed = compute.utf8_trim(ids, characters=PADDING)
    if compute.min(compute.binary_length(trimmed)).as_py() == 0:
        return None
    return None if is_quoted and not trimmed.equals(ids) else trimmed
