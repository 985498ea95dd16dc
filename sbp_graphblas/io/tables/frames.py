"""Tables in memory: pandas, Polars and Arrow. None of them is imported to find out."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from sbp_graphblas.errors import InputError
from sbp_graphblas.io.edges import EdgeList
from sbp_graphblas.io.layering import Layering
from sbp_graphblas.io.options import ReadOptions
from sbp_graphblas.io.tables import names as known
from sbp_graphblas.io.tables.evidence import BLANKS, Survey, survey_step
from sbp_graphblas.io.tables.judge import AS_MATRIX
from sbp_graphblas.io.tables.matrix import Grid, grid_edges, is_adjacency, may_be_matrix
from sbp_graphblas.io.tables.schema import DIRECTIONS, Table, infer_schema
from sbp_graphblas.io.tables.top import SAMPLE_ROWS

ALL = slice(None)


class Frame(NamedTuple):
    names: list[Any]
    n_rows: int
    column: Callable[[int, slice], np.ndarray]  # some rows of the column in a place
    row_labels: tuple[int, ...] = ()  # the places of a pandas index, which follow the columns
    is_cross_table: bool = False  # whether both axes have a name, as after a pivot

    @property
    def body(self) -> list[int]:
        return [k for k in range(len(self.names)) if k not in self.row_labels]

    def table(self) -> Table:
        def survey(*parts: slice) -> Survey:
            n_taken = sum(len(range(self.n_rows)[part]) for part in parts)
            return Survey(_Fields(self, parts), n_taken == self.n_rows)

        head, rest = slice(SAMPLE_ROWS), slice(SAMPLE_ROWS, None, int(survey_step(self.n_rows)))
        return Table(self.names, survey(head), lambda: survey(head, rest), self.row_labels)


class _Fields(dict[int, list[str]]):
    """Some rows of each column as text, made when first asked for."""

    def __init__(self, frame: Frame, parts: tuple[slice, ...]) -> None:
        self.frame, self.parts = frame, parts

    def __missing__(self, place: int) -> list[str]:
        self[place] = [f for part in self.parts for f in _texts(self.frame.column(place, part))]
        return self[place]


def as_frame(table: Any) -> Frame | None:
    """A plain view of any library's table, or None if this is not one."""
    if hasattr(table, "iloc") and hasattr(table, "columns"):
        return _pandas_frame(table)
    if hasattr(table, "iloc") and table.index.nlevels == 2:  # a Series, as from groupby or stack
        return _pandas_frame(table.to_frame("weight"))
    if hasattr(table, "collect_schema") and hasattr(table, "lazy"):  # Polars
        rows = table.lazy().collect()
        return Frame(rows.columns, len(rows), lambda k, part: _from_polars(rows.to_series(k)[part]))
    if hasattr(table, "__arrow_c_stream__") and hasattr(table, "schema"):
        import pyarrow as pa

        return arrow_frame(pa.RecordBatchReader.from_stream(table).read_all())
    return None


def arrow_frame(table: Any) -> Frame:
    from sbp_graphblas.io.arrow import to_values

    stored = (table.schema.pandas_metadata or {}).get("index_columns", [])
    index = tuple(k for k, name in enumerate(table.column_names) if name in stored)
    names = ["" if name.startswith("__index_level_") else name for name in table.column_names]
    return Frame(names, len(table), lambda k, part: to_values(table.column(k)[part]), index)


def tuples_frame(rows: list[tuple[Any, ...]]) -> Frame:
    columns = [np.fromiter(column, object, len(rows)) for column in zip(*rows, strict=True)]
    return Frame([""] * len(columns), len(rows), lambda k, part: columns[k][part])


def _pandas_frame(table: Any) -> Frame:
    names, n = list(table.columns), len(table.columns)
    levels = ["" if name is None or name in names else name for name in table.index.names]

    def column(place: int, part: slice) -> np.ndarray:
        if place < n:
            return table.iloc[part, place].to_numpy()
        return table.index[part].get_level_values(place - n).to_numpy()

    is_cross_table = table.index.name is not None and table.columns.name is not None
    index = tuple(range(n, n + len(levels)))
    return Frame(names + levels, len(table), column, index, is_cross_table)


def read_frame(frame: Frame, options: ReadOptions) -> EdgeList:
    if (grid := _matrix_in(frame, options)) is not None:
        return grid_edges(grid, options)
    schema = infer_schema(frame.table(), options)
    used = (*schema[:4], *schema.layer, *schema.time)
    columns = [None if place is None else frame.column(place, ALL) for place in used]
    if schema.has_node_rows:
        kept = [not set(ends) <= BLANKS for ends in zip(*map(_texts, columns[:2]), strict=True)]
        columns = [None if column is None else column[np.array(kept, bool)] for column in columns]
    sources, targets, weights, kinds, *others = columns
    layers, times = others[: len(schema.layer)], others[len(schema.layer) :]
    if len(times) > 1:
        times = [np.array([" ".join(row) for row in zip(*map(_texts, times), strict=True)])]
    edges = replace(
        EdgeList.from_ids(sources, targets, weights, signed=schema.signed),
        times=next(iter(times), None),
        layers=Layering.of_values(*layers) if layers else None,
    )
    one_way = [] if kinds is None else [DIRECTIONS.get(str(kind).lower()) for kind in kinds]
    if None in one_way:
        raise InputError(
            f"the type of edge {one_way.index(None) + 1} is not Directed or Undirected"
        )
    return schema.applied_to(edges, None if kinds is None else np.array(one_way, bool))


def _texts(column: Any) -> list[str]:
    """The values as a file would have them."""
    return list(map(str, column.astype("m8[us]").tolist() if column.dtype.kind == "m" else column))


def _matrix_in(frame: Frame, options: ReadOptions) -> Grid | None:
    """The frame as a matrix, if it is one. Its row labels are its index or its first column."""
    is_told, body = options.format == "matrix", frame.body
    if not body or (not is_told and (options.format == "edges" or options.chooses_columns)):
        return None
    is_short = frame.n_rows <= len(body)
    first = frame.column(body[0], ALL if is_short else slice(1))
    is_labelled = first.dtype.kind not in "biuf" or frame.names[body[0]] in ("", "Unnamed: 0")
    is_labelled |= set(map(str, first)) == {str(frame.names[k]) for k in body[1:]}
    label = body[0] if is_labelled else frame.row_labels[0] if len(frame.row_labels) == 1 else None
    body = [k for k in body if k != label]
    names = [frame.names[k] for k in body]
    if is_told or may_be_matrix(frame.n_rows, len(body)):
        labels = None if label is None else frame.column(label, ALL).tolist()
        if (values := _numbers(frame, body, is_told)) is not None:
            grid = Grid(values, labels, names)
            if is_told or is_adjacency(grid):
                return grid
    if frame.is_cross_table and not known.name_ends(frame.names):
        raise InputError(
            f"this frame looks like a cross table, not a list of edges; pass {AS_MATRIX} to "
            "read_graph, or else set source and target"
        )
    return None


def _numbers(frame: Frame, places: list[int], is_required: bool) -> np.ndarray | None:
    values = np.empty((frame.n_rows, len(places)), order="F")
    for at, place in enumerate(places):
        column = frame.column(place, ALL)
        if column.dtype.kind not in "biuf":
            if is_required:
                raise InputError(f"the matrix's column {frame.names[place]!r} is not of numbers")
            return None
        values[:, at] = column
    return values


def _from_polars(column: Any) -> np.ndarray:
    is_zoned = getattr(column.dtype, "time_zone", None)  # NumPy's dates would drop the zone.
    return np.array(column.to_list(), object) if is_zoned else column.to_numpy()
