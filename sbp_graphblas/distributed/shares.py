"""Which bytes of which files each rank reads."""

from collections.abc import Iterator
from dataclasses import replace
from io import BytesIO
from itertools import islice
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from sbp_graphblas.errors import InputError
from sbp_graphblas.io.files import is_plain_edge_list
from sbp_graphblas.io.options import ReadOptions
from sbp_graphblas.io.paths import STANDARD_STREAM
from sbp_graphblas.io.source import naming
from sbp_graphblas.io.tables.delimited import read_other_shape
from sbp_graphblas.io.tables.dialect import EdgeLayout, detect_layout
from sbp_graphblas.io.tables.edge_list import as_plain_list
from sbp_graphblas.io.tables.judge import UnclearColumns
from sbp_graphblas.io.tables.rows import MAX_ROW_BYTES
from sbp_graphblas.io.tables.top import SAMPLE_ROWS, read_top
from sbp_graphblas.io.text import decode

# A file's layout is judged by this much of its start.
HEAD_BYTES = 2**20
# A rank holds this much text at a time: a run of rows for each of several threads.
BLOCK_BYTES = 2**23


class Uncuttable(Exception):
    """What a line of this file means depends on lines that another rank has."""


class Table(NamedTuple):
    """An edge list that can be cut at any line from the byte `start` on."""

    layout: EdgeLayout
    start: int
    size: int


def inspect(path: Path, options: ReadOptions) -> Table | None:
    """How to cut a file, or None if one rank has to read all of it."""
    if str(path) == STANDARD_STREAM or not path.is_file():
        return None
    if options.encoding is not None and options.encoding != "utf-8":
        return None
    with naming(path), open(path, "rb") as file:
        head, size = file.read(HEAD_BYTES), path.stat().st_size
        try:
            layout = _layout(head, len(head) == size, path.suffix.lower(), options)
        except Uncuttable:
            return None
    start = sum(map(len, islice(BytesIO(head), layout.dialect.first_line - 1)))
    return Table(layout, start, size)


def own_spans(tables: list[Table | None], rank: int, n_ranks: int) -> list[range]:
    """A rank's bytes of each file, when all tables are laid end to end and divided equally."""
    whole = [range(table.start, table.size) if table else range(0) for table in tables]
    total = sum(map(len, whole))
    first, stop = total * rank // n_ranks, total * (rank + 1) // n_ranks
    spans = []
    for span in whole:
        spans.append(span[max(first, 0) : max(stop, 0)])
        first, stop = first - len(span), stop - len(span)
    return spans


def blocks_of_lines(path: Path, table: Table, span: range) -> Iterator[bytes]:
    """The lines that begin in `span`, a few megabytes at a time and not yet decoded."""
    with open(path, "rb") as file:
        if file.seek(0, 2) != table.size:
            raise InputError("it is changing, or it is not the same file on every rank")
        file.seek(max(span.start - 1, 0))
        if span.start:
            _rest_of_line(file)
        while (left := span.stop - file.tell()) > 0:
            block = file.read(min(left, BLOCK_BYTES))
            if not block:
                raise InputError("it became shorter while it was read")
            block += b"" if block.endswith(b"\n") else _rest_of_line(file)
            _check_stands_alone(block)
            yield block


def _layout(head: bytes, is_whole: bool, suffix: str, options: ReadOptions) -> EdgeLayout:
    head = head if is_whole else _whole_lines(head)
    _check_stands_alone(head)
    if head.count(b"\r") != head.count(b"\r\n") or b"\0" in head:
        raise Uncuttable
    if not is_plain_edge_list(head, suffix, options):
        raise Uncuttable
    text = decode(head, options.encoding)[0]
    if as_plain_list(text):
        raise Uncuttable
    top = read_top(text, options)
    is_wide = any(len(row.fields) > SAMPLE_ROWS for row in top.rows)  # a matrix, cut short here
    if (is_wide and not options.chooses_ends) or read_other_shape(text, top, options) is not None:
        raise Uncuttable
    try:
        layout = detect_layout(text, options, top)
        # If half of the head says the same, then no more of the file would change the verdict.
        is_sure = is_whole or layout == detect_layout(_whole_lines(text[: len(text) // 2]), options)
    except UnclearColumns:  # The rest of the file may clear them up.
        raise Uncuttable from None
    columns, dialect = layout.schema, layout.dialect
    is_plain = not (columns.bipartite or columns.layer) and columns.direction is None
    if not (is_sure and dialect.sample and is_plain):
        raise Uncuttable
    return layout._replace(dialect=replace(dialect, sample=[], preamble=[]))


def _whole_lines(text: bytes) -> bytes:
    return text[: text.rfind(b"\n") + 1]


def _rest_of_line(file: BinaryIO) -> bytes:
    rest = file.readline(2 * MAX_ROW_BYTES)
    if len(rest) == 2 * MAX_ROW_BYTES:
        raise Uncuttable
    return rest


def _check_stands_alone(block: bytes) -> None:
    """A code page is guessed from the whole file, and an open quote runs on to the next line."""
    if not block.isascii():
        try:
            block.decode()
        except UnicodeDecodeError:
            raise Uncuttable from None
    if b'"' in block:
        codes = np.frombuffer(block, np.uint8)
        quotes, line_ends = (np.flatnonzero(codes == ord(mark)) for mark in '"\n')
        if (np.searchsorted(quotes, line_ends) % 2).any():
            raise Uncuttable
