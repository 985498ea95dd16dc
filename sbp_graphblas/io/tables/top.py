"""The first rows of delimited text, from which all else about it is judged."""

import io
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from sbp_graphblas.errors import InputError
from sbp_graphblas.io.options import ReadOptions
from sbp_graphblas.io.tables.rows import MAX_ROW_BYTES, PADDING, Row, split_rows
from sbp_graphblas.io.tables.separator import detect_separator

COMMENT_MARKS = "#%"
# Enough to tell a table from its title, and few enough to judge in a few milliseconds.
SAMPLE_ROWS = 100
# The search for those rows, among comments and empty lines, ends here.
SAMPLE_LINES = 100_000
# The separator shows in this much of a line.
TELLING_CHARACTERS = 2000


class Top(NamedTuple):
    separator: str
    marks: str  # those that start a comment
    rows: list[Row]
    comments: list[Row]  # above and among the rows

    @property
    def is_whole(self) -> bool:
        return len(self.rows) < SAMPLE_ROWS


def read_top(text: bytes, options: ReadOptions) -> Top:
    marks = COMMENT_MARKS if options.comments is None else options.comments
    separator = options.separator
    if separator is None:
        filled = (line for line in lines(text, options.skip_rows) if line.strip(PADDING + ",;"))
        data = (line for line in filled if not line.lstrip(PADDING).startswith(tuple(marks)))
        separator = detect_separator([x[:TELLING_CHARACTERS] for x in islice(data, SAMPLE_ROWS)])
    top = Top(separator, marks, [], [])
    for row in split_rows(lines(text, options.skip_rows), separator, marks, options.skip_rows + 1):
        (top.comments if row.comment else top.rows).append(row)
        if not top.is_whole:
            break
    return top


def all_rows(text: bytes, top: Top, first_line: int) -> Iterator[Row]:
    """Every row from a line on, without the comments."""
    rest = islice(text.decode().split("\n"), first_line - 1, None)
    rows = split_rows(rest, top.separator, top.marks, first_line)
    return (row for row in rows if not row.comment)


def lines(text: bytes, skip: int) -> Iterator[str]:
    first = min(skip, len(text))
    for number, line in islice(enumerate(io.BytesIO(text), 1), first, first + SAMPLE_LINES):
        if len(line) > MAX_ROW_BYTES:
            raise InputError(f"line {number}: longer than the limit of {MAX_ROW_BYTES >> 20} MiB")
        yield line.decode().removesuffix("\n")
