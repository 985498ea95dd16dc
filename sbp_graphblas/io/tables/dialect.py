"""How a delimited file is laid out, judged from its first rows."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

from sbp_graphblas.errors import InputError
from sbp_graphblas.io.numbers import is_number
from sbp_graphblas.io.options import ReadOptions
from sbp_graphblas.io.tables.header import TableTop, common_width
from sbp_graphblas.io.tables.names import Names
from sbp_graphblas.io.tables.rows import MAX_ROW_BYTES, PADDING, Row, split_plain, split_rows
from sbp_graphblas.io.tables.separator import SEPARATORS, detect_separator
from sbp_graphblas.io.text import shown

COMMENT_MARKS = "#%"
# Enough to tell a table from its title, and few enough to judge in a few milliseconds.
SAMPLE_ROWS = 100
# The search for those rows, among comments and empty lines, ends here.
SAMPLE_LINES = 100_000
# A wider table is a matrix, or one long line.
MAX_COLUMNS = 1000

_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|[A-Z/0]{3,8}[!?])")


@dataclass(frozen=True)
class Dialect:
    """All that is needed to split any run of whole rows that starts at or after `start`."""

    separator: str
    width: int  # no row has more fields
    start: int = 0  # the byte at which the data begins
    first_line: int = 1  # and the number of its line
    comments: str = COMMENT_MARKS
    comments_are_sure: bool = True  # False where a line such as "#tag,#other" could be data
    header: list[str] | None = None
    sample: list[list[str]] = field(default_factory=list)  # the first data rows
    preamble: list[str] = field(default_factory=list)  # the comments above them
    notes: tuple[str, ...] = ()

    @property
    def names(self) -> list[str]:
        """A name for each column, which is empty where the header gives none."""
        return [*(self.header or []), *[""] * self.width][: self.width]

    def column(self, place: int) -> list[str]:
        """The sample's fields in one column, without the empty ones."""
        return [row[place] for row in self.sample if place < len(row) and row[place]]

    def rows(self, text: bytes, first_line: int) -> Iterator[Row]:
        """The data rows of `text`. The header is passed over where joined files repeat it."""
        lines = text.decode().split("\n")
        for row in split_rows(lines, self.separator, self.comments, first_line):
            if row.comment:
                self.check_comment(row)
            elif len(row.fields) > self.width:
                raise InputError(
                    f"line {row.line}: {len(row.fields)} fields, but the table has {self.width}"
                )
            elif row.fields != self.header:
                yield row

    def check_comment(self, row: Row) -> None:
        if _SPREADSHEET_ERROR.fullmatch(row.fields[0]):
            raise InputError(
                f"line {row.line}: {row.fields[0]} is a spreadsheet's error, not an id"
            )
        if not self.comments_are_sure and len(row.fields) == self.width and _is_tag(row.comment):
            raise _tag_or_comment(row)


def detect_dialect(text: bytes, options: ReadOptions, roles: tuple[Names, ...]) -> Dialect:
    """Judge the start of a decoded file. `roles` are the names that its columns may have."""
    marks = COMMENT_MARKS if options.comments is None else options.comments
    lines = _lines(text, options.skip_rows)
    filled = (line for line in lines if line.strip(PADDING + ",;"))
    uncommented = (line for line in filled if not line.lstrip(PADDING).startswith(tuple(marks)))
    separator = options.separator or detect_separator(list(islice(uncommented, SAMPLE_ROWS)))
    rows, comments = _first_rows(text, separator, marks, options.skip_rows)
    if not rows:
        if text.count(b"\n") >= options.skip_rows + SAMPLE_LINES:
            raise InputError(f"there is no data within the limit of {SAMPLE_LINES:,} first lines")
        for row in comments if options.comments is None else []:
            if _is_tag(row.comment) and any(mark in row.comment[1:] for mark in "\t,;" + marks):
                raise _tag_or_comment(row)
        return Dialect(separator, 0, len(text), comments=marks)
    _check_width(rows)

    top = TableTop(rows, roles)
    n_titles, has_header = top.split(options.header)
    first = rows[n_titles]
    data = rows[n_titles + has_header :]
    above = [row for row in comments if row.line < first.line]
    header = first.fields if has_header else None
    if header is None and above and options.header is None:
        header = _commented_header(above[-1], separator, top)
    first_line = data[0].line if data else text.count(b"\n") + 2
    dialect = Dialect(
        separator,
        max(len(header or ()), common_width(data)),
        _offset(text, first_line),
        first_line,
        marks,
        options.comments is not None or all(is_number(row.fields[0]) for row in data),
        _over_row_numbers(header, data) if header else None,
        [row.fields for row in data],
        [row.comment for row in above],
        _notes(separator, rows[:n_titles], first if has_header else None)
        + _doubt(top, first, has_header and options.header is None),
    )
    for row in comments:
        if row.line < first_line and not top.has_known_names(row.fields):
            dialect.check_comment(row)
    return dialect


def _lines(text: bytes, skip: int) -> Iterator[str]:
    first = min(skip, len(text))
    for number, line in islice(enumerate(io.BytesIO(text), 1), first, first + SAMPLE_LINES):
        if len(line) > MAX_ROW_BYTES:
            raise InputError(f"line {number}: longer than the limit of {MAX_ROW_BYTES >> 20} MiB")
        yield line.decode().removesuffix("\n")


def _first_rows(text: bytes, separator: str, marks: str, skip: int) -> tuple[list[Row], list[Row]]:
    """The first rows, and the comments above and among them."""
    rows: list[Row] = []
    comments: list[Row] = []
    for row in split_rows(_lines(text, skip), separator, marks, skip + 1):
        (comments if row.comment else rows).append(row)
        if len(rows) == SAMPLE_ROWS:
            break
    return rows, comments


def _check_width(rows: list[Row]) -> None:
    for row in rows:
        if len(row.fields) > MAX_COLUMNS:
            raise InputError(
                f"line {row.line}: {len(row.fields):,} fields pass the limit of {MAX_COLUMNS:,}"
            )


def _commented_header(comment: Row, separator: str, top: TableTop) -> list[str] | None:
    """The names in a comment such as SNAP's "# FromNodeId<TAB>ToNodeId"."""
    line = comment.comment.lstrip(comment.comment[0] + PADDING)
    for fields in (split_plain(line, separator), line.split()):
        if len(fields) == top.width and top.has_known_names(fields):
            return fields
    return None


def _over_row_numbers(header: list[str], data: list[Row]) -> list[str]:
    """R's write.table gives its first column, the row numbers, no field in the header."""
    is_short = len(header) == common_width(data) - 1
    if is_short and all(row.fields[0] == str(k) for k, row in enumerate(data, 1)):
        return ["", *header]
    return header


def _offset(text: bytes, line: int) -> int:
    return sum(map(len, islice(io.BytesIO(text), line - 1)))


def _is_tag(line: str) -> bool:
    return line[1:2].isalnum()


def _tag_or_comment(row: Row) -> InputError:
    return InputError(
        f"line {row.line}: {shown(row.comment)} may be a comment or data; set comments "
        f"(--comments) to {row.comment[0]!r} to skip such lines, or to '' to read them"
    )


def _doubt(top: TableTop, first: Row, is_guessed: bool) -> tuple[str, ...]:
    if not is_guessed or top.has_known_names(first.fields):
        return ()
    return (f"If {shown(' '.join(first.fields))} is data, pass header=False (--no-header).",)


def _notes(separator: str, titles: list[Row], header: Row | None) -> tuple[str, ...]:
    kind = f"{SEPARATORS.get(separator, repr(separator))}-separated"
    notes = [f"{kind}, with a header on line {header.line}." if header else f"{kind}, no header."]
    if titles:
        title = shown(" ".join(titles[0].fields).strip())
        notes.append(f"Skipped the title {title}, down to line {titles[-1].line}.")
    return tuple(notes)
