"""Tables in memory: pandas, Polars and Arrow. None of them is imported to find out."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from sbp_graphblas.errors import InputError
from sbp_graphblas.io.edges import EdgeList
from sbp_graphblas.io.ids import encode
from sbp_graphblas.io.options import Place, ReadOptions
from sbp_graphblas.io.tables import names as known
from sbp_graphblas.io.tables.columns import DIRECTIONS, Table, choose_columns
from sbp_graphblas.io.tables.evidence import Survey, survey_step
from sbp_graphblas.io.tables.judge import AS_MATRIX
from sbp_graphblas.io.tables.matrix import Grid, grid_edges, is_adjacency, may_be_matrix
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
        self[place] = [str(v) for part in self.parts for v in self.frame.column(place, part)]
        return self[place]


def as_frame(table: Any) -> Frame | None:
    """A plain view of any library's table, or None if this is not one."""
    if hasattr(table, "iloc") and hasattr(table, "columns"):
        return _pandas_frame(table)
    if hasattr(table, "iloc") and table.index.nlevels == 2:  # a Series, as from groupby or stack
        return _pandas_frame(table.to_frame("weight"))
    if hasattr(table, "collect_schema") and hasattr(table, "lazy"):  # Polars
        rows = table.lazy().collect()
        return Frame(rows.columns, len(rows), lambda k, part: rows.to_series(k)[part].to_numpy())
    if hasattr(table, "__arrow_c_stream__") and hasattr(table, "schema"):
        import pyarrow as pa

        return arrow_frame(pa.RecordBatchReader.from_stream(table).read_all())
    return None


def arrow_frame(table: Any) -> Frame:
    stored = (table.schema.pandas_metadata or {}).get("index_columns", [])
    index = tuple(k for k, name in enumerate(table.column_names) if name in stored)
    names = ["" if name.startswith("__index_level_") else name for name in table.column_names]
    return Frame(names, len(table), lambda k, part: _from_arrow(table.column(k)[part]), index)


def tuples_frame(rows: list[tuple[Any, ...]]) -> Frame:
    for number, row in enumerate(rows, 1):
        if len(row) != len(rows[0]):
            raise InputError(f"edge {number} has {len(row)} items, but the first {len(rows[0])}")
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
    options = _with_ends_in_index(frame, options)
    if len(frame.body) < 2 and options.source is None:
        names = [frame.names[k] for k in frame.body]
        raise InputError(f"an edge table needs a source and a target column, not {names}")
    columns = choose_columns(frame.table(), options)
    sources, targets, weights, kinds = (
        None if place is None else frame.column(place, ALL) for place in columns[:4]
    )
    edges = EdgeList.from_ids(sources, targets, weights).noting(*columns.notes)
    if columns.time:
        times, *clock = (frame.column(place, ALL) for place in columns.time)
        if clock:
            times = np.array([" ".join(map(str, row)) for row in zip(times, *clock, strict=True)])
        edges = replace(edges, times=times)
    if kinds is not None:
        one_way = [DIRECTIONS.get(str(kind).lower()) for kind in kinds]
        if None in one_way:
            row = one_way.index(None) + 1
            raise InputError(f"the type of edge {row} is not Directed or Undirected")
        edges = edges.with_directions(np.array(one_way, dtype=bool))
    return edges.with_sides_apart() if options.bipartite else edges


def _with_ends_in_index(frame: Frame, options: ReadOptions) -> ReadOptions:
    """An index of two levels holds the ends, unless the columns do."""
    if options.chooses_ends or known.name_ends([frame.names[k] for k in frame.body]):
        return options
    names = [frame.names[k] for k in frame.row_labels]
    source, target = (known.find(frame.names, role) for role in (known.SOURCE, known.TARGET))
    if source is None or target is None:
        if len(names) != 2 or ("" in names and len(frame.body) > 1):
            return options
        source, target = frame.row_labels
    is_weighted = len(frame.body) == 1 and frame.column(frame.body[0], ALL).dtype.kind in "iuf"
    is_weighted &= options.weight is None and {source, target} == set(frame.row_labels)
    if is_weighted and not known.is_no_weight(frame.names[frame.body[0]]):
        options = replace(options, weight=Place(frame.body[0]))
    return replace(options, source=Place(source), target=Place(target))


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
