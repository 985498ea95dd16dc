"""Arrays to and from Arrow by their buffers, since pyarrow's own conversions import pandas."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa


def to_numpy(array: pa.Array | pa.ChunkedArray, dtype: type[np.number]) -> np.ndarray:
    """A copy of numbers that have this type and no nulls."""
    chunks = filter(len, getattr(array, "chunks", [array]))
    views = [np.frombuffer(c.buffers()[1], dtype)[c.offset : c.offset + len(c)] for c in chunks]
    return np.concatenate(views) if views else np.empty(0, dtype)


def from_numpy(numbers: np.ndarray) -> pa.Array:
    buffer = pa.py_buffer(np.ascontiguousarray(numbers))
    return pa.Array.from_buffers(pa.from_numpy_dtype(numbers.dtype), len(numbers), [None, buffer])


def reader(data: bytes) -> pa.BufferReader:
    """Arrow's own copy, since its threads can abort Python at exit if they free Python's bytes."""
    copy = pa.BufferOutputStream()
    copy.write(data)
    return pa.BufferReader(copy.getvalue())


def from_texts(texts: Sequence[str]) -> pa.Array:
    encoded = [text.encode() for text in texts]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int64)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.large_string(), len(texts), buffers)


def encode(columns: Sequence[Any]) -> tuple[pa.Array, list[np.ndarray]]:
    """The distinct values of some columns, and each column as positions among them."""
    chunks = [chunk for column in columns for chunk in getattr(column, "chunks", [column])]
    encoded = pa.chunked_array(chunks, columns[0].type).dictionary_encode().chunks
    distinct = encoded[-1].dictionary if encoded else pa.nulls(0, columns[0].type)
    codes = to_numpy(pa.chunked_array([chunk.indices for chunk in encoded], pa.int32()), np.int32)
    return distinct, np.split(codes, np.cumsum([len(column) for column in columns[:-1]]))


def to_values(column: pa.ChunkedArray) -> np.ndarray:
    """A column of any type, as numbers or else as Python's objects."""
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if getattr(kind := column.type, "unit", None) == "ns":  # Python has no such times.
        coarser = pa.type_for_alias(str(kind).partition("[")[0] + "[us]")
        column = column.cast(pa.timestamp("us", kind.tz) if hasattr(kind, "tz") else coarser, False)
    if not column.null_count and (pa.types.is_integer(kind) or pa.types.is_floating(kind)):
        letter = "f" if pa.types.is_floating(kind) else str(kind)[0]
        return to_numpy(column, np.dtype(f"{letter}{kind.bit_width // 8}").type)
    if not column.null_count and kind in (pa.string(), pa.large_string()):
        distinct, (codes,) = encode([column])  # One Python string for each id, not each edge.
        return np.array(distinct.to_pylist(), dtype=object)[codes]
    return np.fromiter(column.to_pylist(), dtype=object, count=len(column))
