"""Which character parts the fields, judged from a table's first lines."""

import re
from collections import Counter
from typing import NamedTuple

from sbp_graphblas.io.numbers import is_number
from sbp_graphblas.io.tables.rows import WHITESPACE, split_plain

# In a tie the first wins: it is the less likely to stand inside a name.
SEPARATORS = {"\t": "Tab", ";": "Semicolon", ",": "Comma", "|": "Bar", WHITESPACE: "Space"}

_QUOTED = re.compile(r'(?<![^\s;,|])"(?:[^"]++|"")*+"')
# A comma in a field that is one number: after a tab or semicolon, or last of three words.
_DECIMAL_COMMA = re.compile(
    r"([\t;] *+[0-9.]++|^ *+(?:[^\s,]++[ \t]++){2}[0-9.]++),(?=[0-9eE+-]++ *+(?:[\t;]|$))", re.M
)


class _Fit(NamedTuple):
    even: int  # lines with the commonest number of fields, if that is at least two
    numeric: int  # lines of two or more fields that are all numbers


def detect_separator(lines: list[str]) -> str:
    text = _DECIMAL_COMMA.sub(r"\1.", _QUOTED.sub("0", "\n".join(lines)))
    fits = {separator: _fit(text.split("\n"), separator) for separator in SEPARATORS}
    spaces = fits.pop(WHITESPACE)
    best = max(fits, key=lambda separator: fits[separator].even)
    # Spaces also stand in names and titles, so they must fit far better, or leave only numbers.
    if fits[best].even == 0 or 2 * fits[best].even < spaces.even:
        return WHITESPACE
    if spaces.even >= fits[best].even and spaces.numeric > fits[best].numeric:
        return WHITESPACE
    # A stray space among tabs: "1 408" could be one number, but then its row would be short.
    if best == "\t" and spaces.numeric == spaces.even > fits[best].even:
        return WHITESPACE
    return best


def _fit(lines: list[str], separator: str) -> _Fit:
    rows = [split_plain(line, separator) for line in lines]
    rows = [row for row in rows if len(row) > 1]
    widths = Counter(map(len, rows))
    numeric = sum(all(is_number(field) for field in row if field) for row in rows)
    return _Fit(max(widths.values(), default=0), numeric)
