"""Profiles as text: a row for each degree."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sbp_graphblas.errors import InputError
from sbp_graphblas.io import atomic_write
from sbp_graphblas.io.paths import PathLike
from sbp_graphblas.io.source import load, naming
from sbp_graphblas.io.text import decode, shown

COLUMNS = ("degree", "count", "clustering")


def write_columns(path: PathLike, *columns: np.ndarray) -> None:
    rows = [COLUMNS, *zip(*(column.tolist() for column in columns), strict=True)]
    with atomic_write(path) as file:
        file.writelines(("\t".join(map(str, row)) + "\n").encode() for row in rows)


def read_columns(
    path: PathLike, clustering_path: PathLike | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Degrees, counts and clustering. A degree that the second file lacks is interpolated."""
    if clustering_path is None:
        degrees, counts, clustering = _read_table(path, COLUMNS)
        return degrees, counts, clustering
    degrees, counts = _read_table(path, ("degree", "count"))
    known, values = _read_table(clustering_path, ("degree", "clustering"))
    return degrees, counts, np.where(degrees > 1, np.interp(degrees, known, values), 0.0)


def _read_table(path: PathLike, names: tuple[str, ...]) -> np.ndarray:
    """The named columns, in order of degree. A header may reorder them and add others."""
    rows: dict[float, list[float]] = {}
    order = names
    for number, fields in _lines(path):
        place = f"{path}, line {number}"
        if not rows and not any(re.match(r"[-+.]*\d", field) for field in fields):
            header = tuple(field.lower() for field in fields)
            order = header if set(names) <= set(header) else names
            continue
        if len(fields) != len(order):
            raise InputError(
                f"{place}: expected {len(order)} columns ({', '.join(order)}), found {len(fields)}"
            )
        row = [_value(name, fields[order.index(name)], place) for name in names]
        if row[0] in rows:
            raise InputError(f"{place}: degree {row[0]:.0f} is listed a second time")
        rows[row[0]] = row
    if not rows:
        raise InputError(f"{path}: found no lines of {', '.join(names)}")
    return np.array(sorted(rows.values())).T


def _lines(path: PathLike) -> Iterator[tuple[int, list[str]]]:
    """The fields of each line that is neither blank nor a comment."""
    with naming(Path(path)):
        text = decode(load(Path(path).expanduser()).data)[0].decode()
    for number, line in enumerate(text.split("\n"), 1):
        content = re.sub(r"#.*|^\s*%.*|\"", "", line)
        separator = next((mark for mark in "\t;," if mark in content), None)
        fields = [field.strip() for field in content.split(separator)]
        if any(fields):
            yield number, [field for field in fields if field]


def _value(name: str, text: str, place: str) -> float:
    try:
        # In a coefficient, a comma can only be the decimal mark.
        value = float(text.replace(",", ".") if name == "clustering" else text)
    except ValueError:
        value = np.nan
    if name == "clustering":
        if not 0 <= value <= 1:
            raise InputError(f"{place}: clustering must be a number from 0 to 1, not {shown(text)}")
    elif not (value >= 0 and value.is_integer()):
        raise InputError(f"{place}: the {name} must be a whole number, not {shown(text)}")
    elif re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text):
        raise InputError(f"{place}: the {name} {text} may be in thousands; write it with no point")
    return value
