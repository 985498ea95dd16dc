"""Edge tables in memory: pandas, Polars and Arrow. None of them is imported to find out."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sbp_graphblas.errors import InputError
from sbp_graphblas.io.edges import EdgeList
from sbp_graphblas.io.ids import encode
from sbp_graphblas.io.options import ReadOptions
from sbp_graphblas.io.tables.columns import DIRECTIONS, choose_columns
from sbp_graphblas.io.tables.dialect import SAMPLE_ROWS


class Frame(NamedTuple):
    names: list[Any]
    column: Callable[[int, int | None], np.ndarray]  # by place, and how many rows if not all

    def sample(self, place: int) -> list[str]:
        return [str(value) for value in self.column(place, SAMPLE_ROWS)]


def as_frame(table: Any) -> Frame | None:
    """A plain view of any library's table, or None if this is not one."""
    if hasattr(table, "iloc") and hasattr(table, "columns"):  # pandas
        return Frame(list(table.columns), lambda k, n: table.iloc[:n, k].to_numpy())
    if hasattr(table, "collect_schema") and hasattr(table, "lazy"):  # Polars
        rows = table.lazy().collect()
        return Frame(rows.columns, lambda k, n: rows.to_series(k)[:n].to_numpy())
    if hasattr(table, "__arrow_c_stream__") and hasattr(table, "schema"):
        import pyarrow as pa

        return arrow_frame(pa.RecordBatchReader.from_stream(table).read_all())
    return None


def arrow_frame(table: Any) -> Frame:
    return Frame(table.column_names, lambda k, n: _from_arrow(table.column(k)[:n]))


def read_frame(frame: Frame, options: ReadOptions) -> EdgeList:
    if len(frame.names) < 2:
        raise InputError(f"an edge table needs a source and a target column, not {frame.names}")
    columns = choose_columns(frame.names, frame.sample, options)
    sources, targets, weights, kinds = (
        None if place is None else frame.column(place, None) for place in columns[:4]
    )
    edges = EdgeList.from_ids(sources, targets, weights).noting(*columns.notes)
    if kinds is not None:
        one_way = [DIRECTIONS.get(str(kind).lower()) for kind in kinds]
        if None in one_way:
            row = one_way.index(None) + 1
            raise InputError(f"the type of edge {row} is not Directed or Undirected")
        edges = edges.with_directions(np.array(one_way, dtype=bool))
    return edges.with_sides_apart() if options.bipartite else edges


def _from_arrow(column: Any) -> np.ndarray:
    import pyarrow as pa

    from sbp_graphblas.io.arrow import to_numpy

    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if not column.null_count:
        if pa.types.is_integer(column.type) or pa.types.is_floating(column.type):
            kind = "f" if pa.types.is_floating(column.type) else str(column.type)[0]
            return to_numpy(column, np.dtype(f"{kind}{column.type.bit_width // 8}").type)
        if pa.types.is_string(column.type) or pa.types.is_large_string(column.type):
            distinct, (codes,) = encode([column])  # One Python string for each id, not each edge.
            return np.array(distinct.to_pylist(), dtype=object)[codes]
    return np.fromiter(column.to_pylist(), dtype=object, count=len(column))
