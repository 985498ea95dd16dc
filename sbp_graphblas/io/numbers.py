"""Numbers as files spell them, with either decimal mark, grouped thousands or a true minus."""

import math
import re
from collections.abc import Iterable

from sbp_graphblas.adjacency import weight_rule
from sbp_graphblas.errors import InputError
from sbp_graphblas.io.text import shown

NO_WEIGHTS = "weight=False (--weight-column none)"

_GROUP_MARKS = " '’\u00a0\u202f"
# Seconds since 1970 for the years 1973 to 2100, also in milli-, micro- and nanoseconds.
_TIME_RANGES = [(1e8 * 1000**power, 4.1e9 * 1000**power) for power in range(4)]
COMPACT_DATE = re.compile(r"(19|20)[0-9]{2}(0[1-9]|1[0-2])[0-3][0-9]([0-9]{2}){0,3}")
# As graph-tool writes 3, 0x1.8p+1, and as Fortran writes 1, 1.0D+00.
_HEXADECIMAL = re.compile(r"[+-]?0x[0-9a-f](\.[0-9a-f]*)?p(-[0-9]{1,5}|\+?[0-9]{1,3})", re.I)
_FORTRAN = re.compile(r"[+-]?([0-9]+\.[0-9]*|\.[0-9]+|[0-9]+(?=d[+-]))d[+-]?[0-9]{1,3}", re.I)


def _spelling(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{group}{_GROUP_MARKS}][0-9]{{3}})+"
    digits = rf"(?:{grouped}|[0-9]++)(?:[{decimal}][0-9]*+)?|[{decimal}][0-9]++"
    return re.compile(
        rf"[+\u2212-]?(?:(?:{digits})(?:e[+-]?[0-9]++)?|nan|inf|infinity)", re.I | re.A
    )


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}
_TO_PYTHON = {
    ".": str.maketrans("\u2212", "-", "," + _GROUP_MARKS),
    ",": str.maketrans(",\u2212", ".-", "." + _GROUP_MARKS),
}


def is_number(text: str) -> bool:
    """Whether this is spelled with digits, as a number with either decimal mark."""
    if text.isascii() and text.isdigit():
        return True
    return not text[-1:].isalpha() and any(s.fullmatch(text) for s in _SPELLINGS.values())


def detect_decimal(fields: Iterable[str], *, comma_is_likely: bool) -> str | None:
    """The decimal mark that these fields prove, if any."""
    doubtful = None
    for field in fields:
        readings = _readings(field)
        if len(readings) == 1:
            return next(iter(readings))
        if "." in field and readings and comma_is_likely:
            doubtful = doubtful or field
    if doubtful:
        raise InputError(_two_meanings(doubtful))
    return None


def parse_weight(field: str, decimal: str | None = ".", *, signed: bool = False) -> float:
    """A finite weight, which is not negative unless `signed`."""
    weight = parse_number(field, decimal)
    if not math.isfinite(weight) or (weight < 0 and not signed):
        raise InputError(f"the weight is {field[:40]}, but {weight_rule(weight, signed)}")
    return weight


def parse_entry(field: str, is_weight: bool, signed: bool) -> float:
    """A matrix's entry. Where it is no weight, any finite number but 0 is an edge."""
    return parse_weight(field if is_weight else field.removeprefix("-"), signed=signed)


def parse_number(field: str, decimal: str | None = ".") -> float:
    """With no `decimal`, a comma must be unambiguous."""
    readings = _readings(field)
    if decimal is None and "," in field and len(readings) == 2:
        raise InputError(_two_meanings(field))
    mark = decimal or next(iter(readings), ".")
    if mark in readings:
        return readings[mark]
    if _HEXADECIMAL.fullmatch(field):
        return float.fromhex(field)
    if _FORTRAN.fullmatch(field):
        return float(field.lower().replace("d", "e"))
    condition = f" with {mark!r} as the decimal mark" if readings else ""
    raise InputError(
        f"the weight {shown(field)} is not a number{condition}; "
        f"to read no weights, pass {NO_WEIGHTS}"
    )


def parse_count(field: str, what: str) -> int:
    """A count or an index in a file's own structure."""
    if not (field.isascii() and field.isdigit()):
        raise InputError(f"{what} must be a whole number, not {shown(field)}")
    if len(field) > 18:
        raise InputError(f"{what} is {shown(field)}, beyond the limit of 18 digits")
    return int(field)


def look_like_times(fields: list[str]) -> bool:
    """Whether a column's first fields are more likely timestamps than weights."""
    if fields and all(COMPACT_DATE.fullmatch(field) for field in fields):
        return True
    values = [next(iter(_readings(field).values()), 0.0) for field in fields]
    if all(value % 1e8 == 0 for value in values):  # Large weights tend to be round; times do not.
        return False
    in_range = any(all(low <= value <= high for value in values) for low, high in _TIME_RANGES)
    return in_range and len(values) > 1


def _readings(text: str) -> dict[str, float]:
    """The value under each decimal mark for which `text` is a number."""
    if text.isascii() and text.isdigit():
        return dict.fromkeys(_SPELLINGS, float(text))
    return {
        mark: float(text.translate(_TO_PYTHON[mark]))
        for mark, spelling in _SPELLINGS.items()
        if spelling.fullmatch(text)
    }


def _two_meanings(field: str) -> str:
    low, high = min(_readings(field).values()), max(_readings(field).values())
    return (
        f"the weight {shown(field)} may mean {low:g} or {high:g}; "
        "set decimal (--decimal) to '.' or ','"
    )
