"""How a delimited file is laid out, judged from its first rows."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import islice
from typing import NamedTuple

from sbp_graphblas.errors import InputError
from sbp_graphblas.io.numbers import is_number
from sbp_graphblas.io.options import ReadOptions
from sbp_graphblas.io.tables.evidence import Survey, survey_step
from sbp_graphblas.io.tables.header import MAX_TITLE_ROWS, TableTop, common_width
from sbp_graphblas.io.tables.names import LAYER, Names, name_ends, plain
from sbp_graphblas.io.tables.rows import PADDING, WHITESPACE, Row, split_plain, split_rows
from sbp_graphblas.io.tables.schema import EDGE_ROLES, Schema, Table, infer_schema
from sbp_graphblas.io.tables.separator import SEPARATORS
from sbp_graphblas.io.tables.top import SAMPLE_LINES, SAMPLE_ROWS, Top, lines, read_top
from sbp_graphblas.io.text import shown

# A wider table is a matrix, or one long line.
MAX_COLUMNS = 1000

# Infomap's "# source target [weight]" stands above rows of which only some have a weight.
_NAMES_A_WEIGHT = re.compile(r"(?i)[#%]\s*\w+\s+\w+\s+[\[(]?weight[\])]?\s*")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|[A-Z/0]{3,8}[!?])")


@dataclass(frozen=True)
class Dialect:
    """All that is needed to split any run of whole rows that starts at or after `start`."""

    separator: str
    width: int  # no row has more fields
    start: int = 0  # the byte at which the data begins
    first_line: int = 1  # and the number of its line
    comments: str = "%#"
    comments_are_sure: bool = True  # False where a line such as "#tag,#other" could be data
    header: list[str] | None = None
    sample: list[list[str]] = field(default_factory=list)  # the first data rows
    preamble: list[str] = field(default_factory=list)  # the comments above them
    notes: tuple[str, ...] = ()
    fills_weights: bool = False  # whether a row of two fields has the weight 1

    @property
    def names(self) -> list[str]:
        """A name for each column, which is empty where the header gives none."""
        return [*(self.header or []), *[""] * self.width][: self.width]

    def table(self, text: bytes) -> Table:
        """The columns as `infer_schema` sees them."""
        head = self._survey(self.sample, len(self.sample) < SAMPLE_ROWS - MAX_TITLE_ROWS - 1)
        spread = cache(lambda: head if head.is_whole else self._spread(text))
        return Table(self.names, head, spread, (), self.preamble, self.separator, self.first_line)

    def _survey(self, rows: list[list[str]], is_whole: bool) -> Survey:
        columns = {k: [row[k] if k < len(row) else "" for row in rows] for k in range(self.width)}
        return Survey(columns, is_whole)

    def _spread(self, text: bytes) -> Survey:
        """The first rows, and lines from all over the rest of `text`."""
        (file := io.BytesIO(text)).seek(self.start)
        rest = self.start + sum(map(len, islice(file, SAMPLE_ROWS)))
        line_bytes = (rest - self.start) / SAMPLE_ROWS
        step = survey_step(int((len(text) - rest) / line_bytes))
        taken = text[self.start : rest if step > 1 else None].split(b"\n")
        while step > 1 and file.seek(int((step - 1) * line_bytes), io.SEEK_CUR) < len(text):
            file.readline()
            taken.append(file.readline().rstrip(b"\n"))
        try:
            rows = list(split_rows(map(bytes.decode, taken), self.separator, self.comments))
        except InputError:  # A line from inside quotes; the reading will name any real fault.
            return self._survey(self.sample, False)
        data = [row.fields for row in rows if not row.comment and row.fields != self.header]
        return self._survey(data, step == 1)

    def rows(self, text: bytes, first_line: int) -> Iterator[Row]:
        """The data rows of `text`. The header is passed over where joined files repeat it."""
        for row in split_rows(text.decode().split("\n"), self.separator, self.comments, first_line):
            if row.comment:
                self.check_comment(row)
            elif len(row.fields) > self.width:
                raise row.fault(
                    f"{len(row.fields)} fields, but the table has {self.width}; "
                    "if a row lists a node's neighbours, pass format='adjlist' (--format adjlist)"
                )
            elif row.fields != self.header:
                yield _with_weight(row) if self.fills_weights else row

    def check_comment(self, row: Row) -> None:
        if _SPREADSHEET_ERROR.fullmatch(row.fields[0]):
            raise row.fault(f"{row.fields[0]} is a spreadsheet's error, not an id")
        if not self.comments_are_sure and len(row.fields) == self.width and _is_tag(row.comment):
            raise _tag_or_comment(row)


class EdgeLayout(NamedTuple):
    """All that `parse_edges` needs. It is small and can be pickled."""

    dialect: Dialect
    schema: Schema


def detect_layout(text: bytes, options: ReadOptions, top: Top | None = None) -> EdgeLayout:
    """Judge an edge list by a sample of its rows. `text` is decoded, and may be only its start."""
    top = top or read_top(text, options)
    if options.header is None and _names_the_layer(top, options.layer):
        options = replace(options, header=True)
    dialect = detect_dialect(text, top, options, EDGE_ROLES)
    if not dialect.sample:
        return EdgeLayout(dialect, Schema(0, 1))
    schema = infer_schema(dialect.table(text), options)
    return EdgeLayout(dialect, schema._replace(notes=dialect.notes + schema.notes))


def detect_dialect(
    text: bytes, start: Top, options: ReadOptions, roles: tuple[Names, ...]
) -> Dialect:
    """Judge the `start` of a decoded file. `roles` are the names that its columns may have."""
    separator, marks, rows, comments = start
    if not rows:
        if text.count(b"\n") >= options.skip_rows + SAMPLE_LINES:
            raise InputError(f"there is no data within the limit of {SAMPLE_LINES:,} first lines")
        for row in comments if options.comments is None else []:
            if _is_tag(row.comment) and any(mark in row.comment[1:] for mark in "\t,;" + marks):
                raise _tag_or_comment(row)
        return Dialect(separator, 0, len(text), comments=marks)
    if len((widest := max(rows, key=lambda row: len(row.fields))).fields) > MAX_COLUMNS:
        raise widest.fault(f"{len(widest.fields):,} fields pass the limit of {MAX_COLUMNS:,}")
    legends = (row.comment for row in comments if row.line < rows[0].line)
    fills_weights = len(widest.fields) < 4 and any(map(_NAMES_A_WEIGHT.fullmatch, legends))
    rows = list(map(_with_weight, rows)) if fills_weights else rows

    top = TableTop(rows, roles)
    n_titles, has_header = top.split(options.header)
    place = n_titles - (not has_header)  # of the header, or else of the last title
    may_have = place >= 0 and options.header is not False
    has_row_names = may_have and _is_over_row_names(
        text, rows[place], rows[place + 1 :], has_header
    )
    if has_row_names:
        n_titles, has_header = place, True
    first, data = rows[n_titles], rows[n_titles + has_header :]
    above = [row for row in comments if row.line < first.line]
    header = [""] * has_row_names + first.fields if has_header else None
    if header is None and above and options.header is None:
        header = _commented_header(above[-1], separator, top)
    first_line = data[0].line if data else text.count(b"\n") + 2
    kind = f"{SEPARATORS.get(separator, repr(separator))}-separated"
    notes = [f"{kind}, {f'with a header on line {first.line}' if has_header else 'no header'}."]
    if n_titles:
        notes.append(f"Skipped the title {rows[0].shown}, down to line {rows[n_titles - 1].line}.")
    if has_header and options.header is None and not top.has_known_names(first.fields):
        notes.append(f"If {first.shown} is data, pass header=False (--no-header).")
    notes += ["A row without a weight has the weight 1."] * fills_weights
    dialect = Dialect(
        separator,
        max(len(header or ()), common_width(data)),
        sum(map(len, islice(io.BytesIO(text), first_line - 1))),
        first_line,
        marks,
        options.comments is not None or all(is_number(row.fields[0]) for row in data),
        header,
        [row.fields for row in data],
        [row.comment for row in above],
        tuple(notes),
        fills_weights,
    )
    for row in above[:-1] if header and not has_header else comments:
        if row.line < first_line and not top.has_known_names(row.fields):
            dialect.check_comment(row)
    return dialect


def _names_the_layer(top: Top, layer: object) -> bool:
    """Over words alone, as in triples, only the layer column's name shows a header."""
    if isinstance(layer, str):
        places = [k for k, row in enumerate(top.rows) if plain(layer) in map(plain, row.fields)]
        return len(places) == 1 and places[0] <= MAX_TITLE_ROWS
    if not isinstance(layer, int) or layer < 1:
        return False
    first, *others = [plain("".join(row.fields[layer - 1 : layer])) for row in top.rows] or [""]
    return first in LAYER and first not in others


def _with_weight(row: Row) -> Row:
    return row._replace(fields=[*row.fields, "1"]) if len(row.fields) == 2 else row


def _commented_header(comment: Row, separator: str, top: TableTop) -> list[str] | None:
    """The names in a comment such as SNAP's "# FromNodeId<TAB>ToNodeId"."""
    line = comment.comment.lstrip(comment.comment[0] + PADDING)
    for fields in (split_plain(line, separator), line.split()):
        if len(fields) == top.width and (top.has_known_names(fields) or name_ends(fields)):
            return fields
    # In unknown words, it must sit on its mark and be cut as the rows are.
    fields = split_plain(line, separator)
    fits = len(fields) == top.width > 2 and separator != WHITESPACE and 0 in top.numeric
    return fields if fits and _is_tag(comment.comment) and not any(map(is_number, fields)) else None


def _is_over_row_names(text: bytes, header: Row, data: list[Row], has_known_names: bool) -> bool:
    """R's write.table gives its first column, the row names, no field in the header."""
    names = [row.fields[0] for row in data]
    if not 1 < len(header.fields) == common_width(data) - 1 or len(set(names)) < len(names):
        return False
    is_default = all(re.fullmatch(f"[VX]{k}", name) for k, name in enumerate(header.fields, 1))
    if is_default or (has_known_names and names == [str(k + 1) for k in range(len(names))]):
        return True
    raw_header, raw_row = (next(lines(text, row.line - 1)) for row in (header, data[0]))
    return raw_header.count('"') == 2 * len(header.fields) and raw_row.startswith('"')


def _is_tag(line: str) -> bool:
    return line[1:2].isalnum()


def _tag_or_comment(row: Row) -> InputError:
    return row.fault(
        f"{shown(row.comment)} may be a comment or data; set comments "
        f"(--comments) to {row.comment[0]!r} to skip such lines, or to '' to read them"
    )
