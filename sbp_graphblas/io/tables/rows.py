"""What the rows of delimited text are. The quick path through Arrow must agree with this."""

import re
from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

from sbp_graphblas.errors import InputError
from sbp_graphblas.io.text import shown

# As a separator, a space stands for any run of spaces and tabs.
WHITESPACE = " "
PADDING = " \t\u00a0"
MAX_ROW_BYTES = 2**20
# A quoted field may hold line breaks, but after this many its closing quote is missing.
MAX_ROW_LINES = 100


class Row(NamedTuple):
    line: int
    fields: list[str]  # without padding, and without the empty fields at the end
    comment: str = ""  # the whole line, if it starts with a comment mark

    @property
    def shown(self) -> str:
        return shown(" ".join(self.fields).strip())

    def fault(self, cause: str) -> InputError:
        return InputError(f"line {self.line}: {cause}")

    def required(self, place: int, role: str) -> str:
        if place >= len(self.fields) or not self.fields[place]:
            raise self.fault(f"{self.shown} has no {role} in column {place + 1}")
        return self.fields[place]


def split_rows(
    lines: Iterable[str], separator: str, comments: str, first_line: int = 1
) -> Iterator[Row]:
    """The rows that are not empty. `lines` come without their line ends."""
    numbered = enumerate(lines, first_line)
    marks = tuple(comments)
    for number, line in numbered:
        if len(line) > MAX_ROW_BYTES:
            raise InputError(f"line {number}: longer than the limit of {MAX_ROW_BYTES >> 20} MiB")
        if (bare := line.lstrip(PADDING)).startswith(marks):
            yield Row(number, split_plain(bare, separator), bare)
            continue
        if '"' in line:
            fields = _split_quoted(line, separator, numbered, number)
        else:
            fields = split_plain(line, separator)
        if fields:
            yield Row(number, fields)


def split_plain(line: str, separator: str) -> list[str]:
    """The fields of a line in which quotes mean nothing."""
    if separator == WHITESPACE:
        pieces = line.replace("\t", " ").split(" ")
        return [field for piece in pieces if (field := piece.strip(PADDING))]
    return _without_empty_end([piece.strip(PADDING) for piece in line.split(separator)])


def _split_quoted(
    line: str, separator: str, following: Iterator[tuple[int, str]], number: int
) -> list[str]:
    pattern = _field_pattern(separator)
    fields: list[str] = []
    position = n_joined = 0
    while position < len(line) and (field := pattern.match(line, position)):
        if field["open"] is not None:
            _, more = next(following, (0, None))
            n_joined += 1
            if more is None or n_joined > MAX_ROW_LINES or len(line) > MAX_ROW_BYTES:
                raise InputError(f"line {number}: a quote opens and is never closed")
            line += "\n" + more
            continue
        quoted = field["quoted"]
        fields.append(field["bare"].strip(PADDING) if quoted is None else quoted.replace('""', '"'))
        position = field.end()
    return _without_empty_end(fields)


@cache
def _field_pattern(separator: str) -> re.Pattern[str]:
    """A quoted field, one whose quote is still open, or a bare one such as 5" disk."""
    ends = " \t" if separator == WHITESPACE else re.escape(separator)
    padding = f"[{PADDING.replace(separator, '')}]*" if separator != WHITESPACE else "[ \t]*"
    inside = '(?:[^"]++|"")*+'
    return re.compile(
        rf'{padding}+(?:"(?P<quoted>{inside})"{padding}|(?P<open>"{inside}\Z)|(?P<bare>[^{ends}]*))'
        rf"(?:[{ends}]|\Z)"
    )


def _without_empty_end(fields: list[str]) -> list[str]:
    while fields and not fields[-1]:
        fields.pop()
    return fields
