"""A matrix as delimited text: where its labels stand, and its numbers."""

from itertools import islice, pairwise, takewhile
from typing import Any

import numpy as np

from sbp_graphblas.errors import InputError
from sbp_graphblas.io.escaping import unescape
from sbp_graphblas.io.ids import ids_from_texts
from sbp_graphblas.io.numbers import detect_decimal, is_number, parse_number
from sbp_graphblas.io.options import ReadOptions
from sbp_graphblas.io.tables.header import MAX_TITLE_ROWS
from sbp_graphblas.io.tables.matrix import Grid, is_adjacency, is_total, may_be_matrix
from sbp_graphblas.io.tables.rows import Row
from sbp_graphblas.io.tables.schema import MAX_UNNAMED_COLUMNS
from sbp_graphblas.io.tables.top import Top, all_rows
from sbp_graphblas.io.text import shown

# A short row stands for many zeros, but a small file must not claim a vast matrix.
MOST_BLANKS = 100

_TRUTHS = {"true": "1", "false": "0", "": "0"}


def find_matrix(text: bytes, top: Top, options: ReadOptions) -> Grid | None:
    """The matrix that the caller says is there, or a square one that cannot be a list of edges."""
    if not top.rows:
        return None
    width, is_told = max(len(row.fields) for row in top.rows), options.format == "matrix"
    most = width + MAX_TITLE_ROWS + 1
    if not is_told and len(top.rows) > most:
        return None
    rows = list(islice(all_rows(text, top, top.rows[0].line), None if is_told else most + 1))
    if not is_told and len(rows) > most:
        return None
    header, body = _split_header(_without_margins(rows), options.header)
    is_labelled = _has_row_labels(header, body)
    n_columns = max(len(row.fields) for row in body) - is_labelled if body else 0
    has_blank_corner = header is not None and header[0] == ""
    if header is not None:
        has_corner = has_blank_corner or len(header) > (n_columns if is_told else len(body))
        header = header[is_labelled and has_corner :]
        n_columns = max(n_columns, len(header))
    if not (is_told or _is_square(header, body, is_labelled, n_columns, has_blank_corner)):
        return None
    if header is not None and len(header) < n_columns:
        if not is_told:
            return None
        raise InputError(f"the header has {len(header):,} labels for {n_columns:,} columns")
    sample = (field for row in body[:10] for field in row.fields[is_labelled:])
    decimal = options.decimal or detect_decimal(sample, comma_is_likely=top.separator == ";")
    values = _values(body, is_labelled, n_columns, decimal, header is not None)
    labels = _ids([row.fields[0] for row in body]) if is_labelled else None
    grid = Grid(values, labels, None if header is None else _ids(header))
    return grid if is_told or is_adjacency(grid) else None


def _is_square(
    header: list[str] | None, body: list[Row], n_labels: int, n_columns: int, has_blank_corner: bool
) -> bool:
    """Only a sheet with the same labels on both sides may leave its zeros blank."""
    if not may_be_matrix(len(body), n_columns):
        if header and n_labels and len(body) == n_columns + 1 and is_total(body[-1].fields[0]):
            return _is_square(header, body[:-1], n_labels, n_columns, has_blank_corner)
        if header and n_labels and len(body) == n_columns - 1 and is_total(header[-1]):
            body = [row._replace(fields=row.fields[:n_columns]) for row in body]
            return _is_square(header[:-1], body, n_labels, n_columns - 1, has_blank_corner)
        return False
    cells = [row.fields[n_labels:] for row in body]
    is_framed = header is not None and sorted(header) == sorted(row.fields[0] for row in body)
    if is_framed and (has_blank_corner or not all(is_number(row.fields[0]) for row in body)):
        return any(field and _is_entry(field) for row in cells for field in row)
    is_full = all(len(row) == n_columns and all(row) for row in cells)
    return is_full and all(map(_is_entry, cells[0] + cells[-1]))


def _is_entry(field: str) -> bool:
    return is_number(field) or field.lower() in _TRUTHS


def _without_margins(rows: list[Row]) -> list[Row]:
    """Drop the empty columns on the left, and the titles above."""
    margin = min(next(k for k, field in enumerate(row.fields) if field) for row in rows)
    rows = [row._replace(fields=row.fields[margin:]) for row in rows]
    width = max(len(row.fields) for row in rows[len(rows) // 2 :])
    pairs = islice(pairwise(row.fields for row in rows), MAX_TITLE_ROWS)
    return rows[sum(1 for _ in takewhile(lambda pair: _is_title(*pair, width), pairs)) :]


def _is_title(row: list[str], below: list[str], width: int) -> bool:
    if len(row) == 1:
        return not is_number(row[0])
    is_above_header = below[0] == "" or (len(below) > 1 and not any(map(_is_entry, below[1:])))
    return not all(map(_is_entry, row[1:])) and (len(row) < width - 1 or is_above_header)


def _split_header(rows: list[Row], has_header: bool | None) -> tuple[list[str] | None, list[Row]]:
    first, n_below = rows[0].fields, len(rows) - 1
    if has_header is None:
        labels = sorted(row.fields[0] for row in rows[1:])
        # Numbers are labels too where many come again down the side, or count the columns.
        is_many = n_below > MAX_UNNAMED_COLUMNS or not is_number(first[0])
        is_many |= len(first) < len(rows[-1].fields)
        is_repeated = len(set(labels)) == n_below and labels in (sorted(first), sorted(first[1:]))
        is_numbering = first == [str(k) for k in range(n_below)]
        has_words = first[0] == "" or not all(map(_is_entry, first[1:]))
        has_header = has_words or (is_many and (is_repeated or is_numbering))
    return (first, rows[1:]) if has_header else (None, rows)


def _has_row_labels(header: list[str] | None, body: list[Row]) -> bool:
    firsts = [row.fields[0] for row in body]
    if not all(map(_is_entry, firsts)):
        return True
    if header is None or not body:
        return False
    is_wider = max(len(row.fields) for row in body) > len(header)
    return header[0] == "" or is_wider or sorted(header[1:]) == sorted(firsts)


def _values(
    body: list[Row], n_labels: int, n_columns: int, decimal: str | None, may_be_short: bool
) -> np.ndarray:
    n_filled = sum(len(row.fields) for row in body)
    if len(body) * n_columns > max(MOST_BLANKS * n_filled, 2**24):
        raise InputError("nearly all of this matrix is blank; give a list of its edges instead")
    values = np.zeros((len(body), n_columns))
    for row, out in zip(body, values, strict=True):
        fields = row.fields[n_labels:]
        if len(fields) < n_columns and not may_be_short:
            raise row.fault(f"{len(fields):,} entries, but others have more")
        try:
            out[: len(fields)] = _numbers(fields, decimal)
        except InputError as error:
            place = f"line {row.line}, in the row {shown(row.fields[0])}"
            raise InputError(f"{place}: {error}") from None
    return values


def _numbers(fields: list[str], decimal: str | None) -> list[float]:
    """Most entries of a matrix are the same few, so each spelling is parsed once."""
    spellings = {f: parse_number(_TRUTHS.get(f.lower(), f), decimal) for f in dict.fromkeys(fields)}
    return list(map(spellings.__getitem__, fields))


def _ids(labels: list[str]) -> list[Any]:
    return ids_from_texts([unescape(label) for label in labels]).tolist()
