"""Numbering: from columns of node ids to the sorted distinct ids and positions among them."""

import re
from collections.abc import Hashable, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from sbp_graphblas.errors import InputError
from sbp_graphblas.graph import node_array
from sbp_graphblas.io.escaping import unescape
from sbp_graphblas.io.text import shown

# Ids that span at most this many times their count are numbered by a table, with no hashing.
_DENSE_SPAN = 4
# Below this many ids, sorting them is quicker than loading Arrow's hash table.
_FEW_IDS = 2**19

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,18}")
# Whole numbers as a float column prints them: 7.0, or numpy.savetxt's 7.000000000000000000e+00.
_WHOLE_FLOAT = re.compile(r"-?(0|[1-9][0-9]{0,14})\.0+|-?[0-9](\.[0-9]+)?[eE]\+(0[0-9]|1[0-4])")
# Among integers, R writes 1e+05 wherever that is shorter.
_SHORTENED = re.compile(r"-?[1-9](\.[0-9]+)?e\+(0[5-9]|1[0-4])")
# A spreadsheet rounds a number of 12 digits to 6, and a float holds only 15.
ROUNDED = re.compile(r"-?[0-9](([.,][0-9]{1,5})?E\+1[1-4]|([.,][0-9]+)?[eE]\+(1[5-9]|[2-9][0-9]))")


class Numbering(NamedTuple):
    nodes: np.ndarray
    positions: list[np.ndarray]  # one array for each column


def number_ids(columns: Sequence[np.ndarray]) -> Numbering:
    """Number integer or object ids, in an order that depends only on which ids there are."""
    if all(column.dtype.kind == "i" for column in columns):
        return _number_integers(columns)
    values = [column.tolist() for column in columns]
    try:
        nodes = _sorted(set().union(*values))
    except TypeError as error:  # a tuple that holds a list
        raise InputError(f"node ids must be hashable ({error})") from None
    place = {node: position for position, node in enumerate(nodes)}.__getitem__
    return Numbering(node_array(nodes), [np.fromiter(map(place, v), np.int64) for v in values])


def number_fields(columns: Sequence[Any]) -> Numbering:
    """Number the id fields of a text file, which come as chunked Arrow strings."""
    from pyarrow import compute

    from sbp_graphblas.io.arrow import encode, to_numpy

    distinct, codes = encode(columns)
    texts = np.array(distinct.to_pylist(), dtype=object)
    if compute.any(compute.starts_with(distinct, "'")).as_py():
        return renumber(np.array([unescape(text) for text in texts], dtype=object), codes)
    if all(_INTEGER.fullmatch(text) or _WHOLE_FLOAT.fullmatch(text) for text in texts):
        # One column may have been printed as floats and the other not.
        used = [np.unique(column) for column in codes]
        ids = [ids_from_texts(texts[places].tolist()) for places in used]
        if all(column.dtype == np.int64 for column in ids):
            integers = np.empty(len(texts), np.int64)
            integers[np.concatenate(used)] = np.concatenate(ids)
            return renumber(integers, codes)
    order = to_numpy(compute.sort_indices(distinct), np.uint64)  # as Python would, but faster
    ranks = np.argsort(order)
    return Numbering(texts[order], [ranks[column] for column in codes])


def text_ids_note(nodes: np.ndarray) -> str:
    """Name an id that is no integer: among integers, it may be a slip."""
    odd = next((node for node in nodes if not _INTEGER.fullmatch(node)), max(nodes, key=len))
    return f"Node ids are text, such as {shown(odd)}."


def renumber(ids: np.ndarray, codes: Sequence[np.ndarray]) -> Numbering:
    """Number columns that are given as positions in the unsorted `ids`."""
    nodes, (ranks,) = _sort_integers([ids]) if ids.dtype == np.int64 else number_ids([ids])
    return Numbering(nodes, [ranks[column] for column in codes])


def integers_from_texts(texts: Sequence[str]) -> np.ndarray | None:
    """int64 ids, if every text is one and no spelling is lost, as it would be in 007."""
    if not all(map(_INTEGER.fullmatch, texts)):
        return None
    try:
        return np.array([int(text) for text in texts], dtype=np.int64)
    except OverflowError:
        return None


def ids_from_texts(texts: Sequence[str]) -> np.ndarray:
    """The ids that all of a file's fields stand for: integers if all are, and else the texts."""
    if (integers := integers_from_texts(texts)) is not None:
        return integers
    if all(_INTEGER.fullmatch(text) or _SHORTENED.fullmatch(text) for text in texts):
        in_full = [f"{float(text):.15g}" if "e" in text else text for text in texts]
        if (integers := integers_from_texts(in_full)) is not None:
            return integers
    if all(map(_WHOLE_FLOAT.fullmatch, texts)) and not any(map(ROUNDED.fullmatch, texts)):
        numbers = np.array([float(text) for text in texts])
        if (numbers % 1 == 0).all() and len(np.unique(numbers)) == len(set(texts)):
            return numbers.astype(np.int64)
    return np.array(texts, dtype=object)


def as_texts(ids: np.ndarray) -> np.ndarray:
    return np.array([str(node) for node in ids.tolist()], dtype=object)


def id_column(column: Any, role: str) -> np.ndarray:
    """A sequence of ids as an int64 or object array, with none missing."""
    if hasattr(column, "to_numpy"):
        column = column.to_numpy()
    if (
        isinstance(column, str)
        or not hasattr(column, "__iter__")
        or getattr(column, "ndim", 1) != 1
    ):
        raise InputError(f"the {role}s must be a sequence of node ids")
    # Whole ids turn into floats wherever a table has held them beside weights.
    is_float = isinstance(column, np.ndarray) and column.dtype.kind == "f"
    if is_float and (np.abs(column) <= 2**53).all() and (column % 1 == 0).all():
        column = column.astype(np.int64)
    ids = node_array(column)
    if ids.dtype == object and set(map(type, ids)) != {str}:
        for row, node in enumerate(ids):
            if not isinstance(node, Hashable) or _is_missing(node):
                raise InputError(f"the {role} in row {row + 1} is missing or no id: {node!r}")
    return ids


def _is_missing(node: object) -> bool:
    try:
        return node is None or bool(node != node)
    except (TypeError, ValueError):  # pandas.NA is neither equal nor unequal to itself.
        return True


def _number_integers(columns: Sequence[np.ndarray]) -> Numbering:
    count = sum(map(len, columns))
    if count:
        least = min(int(column.min()) for column in columns if len(column))
        span = max(int(column.max()) for column in columns if len(column)) - least + 1
        if span <= _DENSE_SPAN * count:
            offsets = [np.subtract(column, least, dtype=np.int64) for column in columns]
            return _tabulate_integers(offsets, least, span)
    columns = [column.astype(np.int64, copy=False) for column in columns]
    return _sort_integers(columns) if count < _FEW_IDS else _hash_integers(columns)


def _tabulate_integers(offsets: list[np.ndarray], least: int, span: int) -> Numbering:
    present = np.zeros(span, dtype=bool)
    for column in offsets:
        present[column] = True
    nodes = np.flatnonzero(present) + least
    if len(nodes) < span:
        ranks = np.cumsum(present) - 1
        for column in offsets:
            ranks.take(column, out=column, mode="clip")
    return Numbering(nodes, offsets)


def _sort_integers(columns: Sequence[np.ndarray]) -> Numbering:
    nodes, positions = np.unique(np.concatenate(columns), return_inverse=True)
    ends = np.cumsum([len(column) for column in columns[:-1]], dtype=int)
    return Numbering(nodes, np.split(positions, ends))


def _hash_integers(columns: Sequence[np.ndarray]) -> Numbering:
    from sbp_graphblas.io.arrow import encode, from_numpy, to_numpy

    distinct, codes = encode(list(map(from_numpy, columns)))
    return renumber(to_numpy(distinct, np.int64), codes)


def _sorted(ids: set[Any]) -> list[Any]:
    return sorted(ids) if set(map(type, ids)) == {str} else sorted(ids, key=_sort_key)


def _sort_key(node: Any) -> tuple[Any, ...]:
    """A total order on ids of any mix of types, in which no hash plays a part."""
    if isinstance(node, Real):
        return (0, node)
    if isinstance(node, str):
        return (1, node)
    if isinstance(node, tuple):
        return (2, [_sort_key(item) for item in node])
    if isinstance(node, frozenset):
        return (3, sorted(_sort_key(item) for item in node))
    return (4, type(node).__name__, repr(node))
