"""A table whose cells are a matrix's entries, with or without labels along its sides."""

import re
import unicodedata
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from sbp_graphblas.doubts import Doubt
from sbp_graphblas.errors import InputError
from sbp_graphblas.graph import node_array
from sbp_graphblas.io.edges import EdgeList, matrix_edges
from sbp_graphblas.io.options import ReadOptions
from sbp_graphblas.io.tables import names as known
from sbp_graphblas.io.tables.judge import AS_MATRIX
from sbp_graphblas.io.tables.schema import MAX_UNNAMED_COLUMNS

# No list of edges is square by chance with more columns than this.
WIDEST_EDGE_TABLE = 10
# What spreadsheets, pandas and R call the margins of a cross table.
TOTALS = ("total", "totals", "grand total", "sum", "all")


class Grid(NamedTuple):
    values: np.ndarray
    row_labels: list[Any] | None = None
    column_labels: list[Any] | None = None

    def order_of_columns(self) -> list[int] | None:
        """The column of each row's label, if both sides have the same labels."""
        if self.row_labels is None or self.column_labels is None:
            return None
        for spelling in (str, _as_a_header):
            places = {spelling(label): k for k, label in enumerate(self.column_labels)}
            order = [places.get(spelling(label), -1) for label in self.row_labels]
            if sorted(order) == list(range(len(self.column_labels))):
                return order
        return None

    def without_totals(self) -> "Grid":
        """Drop a last row and a last column that are named as totals, and add up."""
        values, left, right = self
        if left and is_total(left[-1]) and _ends_in_sum(values):
            values, left = values[:-1], left[:-1]
        if right and is_total(right[-1]) and _ends_in_sum(values.T):
            values, right = values[:, :-1], right[:-1]
        return Grid(values, left, right)


def _ends_in_sum(rows: np.ndarray) -> bool:
    return np.allclose(rows[:-1].sum(axis=0), rows[-1], 1e-3)


def is_total(label: object) -> bool:
    return str(label).lower() in TOTALS


def _as_a_header(label: object) -> str:
    """What is left of a label whichever way a header spells it. R writes "Ann.Lee" and "X12"."""
    text = unicodedata.normalize("NFC", str(label)).casefold()
    return re.sub(r"^x(?=\d)|[\W_]", "", text)


def may_be_matrix(n_rows: int, n_columns: int) -> bool:
    return n_rows == n_columns > 0


def is_adjacency(grid: Grid) -> bool:
    """Whether a square of numbers is a matrix and not a few edges. In doubt, it is refused."""
    grid = grid.without_totals()
    A, n = grid.values, len(grid.values)
    if not may_be_matrix(*A.shape):
        return False
    if grid.order_of_columns() is not None and not _are_positions(grid.column_labels):
        return True
    if grid.column_labels is not None and known.name_ends(grid.column_labels):
        return False
    is_symmetric, is_level = np.allclose(A, A.T), len(set(A.diagonal())) == 1
    if grid.order_of_columns() is not None and (is_symmetric or n > 3):
        return True
    if n <= 2:
        return False
    if n > WIDEST_EDGE_TABLE or (is_symmetric and (is_level or n > 3)) or not A.diagonal().any():
        return True
    if n <= MAX_UNNAMED_COLUMNS:
        if (np.isin(A, (0, 1)).all() and not A[:, 2].all()) or (A[:, :2] % 1).any(axis=0).all():
            return True
        if A[:, 2].all() or 3 * np.count_nonzero(A == 0) < A.size:
            return False
    raise InputError(
        f"these {n} by {n} numbers may be a matrix or a list of edges; pass {AS_MATRIX}, "
        "or set source and target (--source-column, --target-column)"
    )


def grid_edges(grid: Grid, options: ReadOptions) -> EdgeList:
    """The graph of a matrix. It is bipartite if its rows and columns are different things."""
    if options.chooses_ends or options.weight not in (None, False) or options.layer is not None:
        raise InputError("a matrix has no layer, source, target or weight column to choose")
    shape, grid = grid.values.shape, grid.without_totals()
    values, left, right = grid
    if (order := grid.order_of_columns()) is not None and not options.bipartite:
        values, right = values[:, order], left
    elif values.shape[0] == values.shape[1]:  # Labels on one side stand for both.
        pairs = (left, right), (right, left)
        left, right = (other if _are_positions(own) and other else own for own, other in pairs)
    sides = [_ids(labels, n) for labels, n in zip((left, right), values.shape, strict=True)]
    rows, columns = np.nonzero(values)
    weights = values[rows, columns]
    if options.weight is False:
        weights = np.where(np.isnan(weights), np.nan, 1.0)
    n_shared = len(set(sides[0].tolist()) & set(sides[1].tolist()))
    is_one_kind = sides[0].dtype == object and 2 * n_shared > min(values.shape)
    if is_one_kind and not options.bipartite and not np.array_equal(sides[0], sides[1]):
        # As in a cross table of sources and targets, where some nodes are only one of the two.
        nodes = node_array(dict.fromkeys([*sides[0], *sides[1]]))
        place = {node: position for position, node in enumerate(nodes)}
        columns = np.array([place[node] for node in sides[1]])[columns]
        edges = EdgeList(nodes, rows, columns, weights, signed=options.signed)
    else:
        apart = bool(options.bipartite)
        edges = matrix_edges(rows, columns, weights, sides, apart, signed=options.signed)
    note = f"A matrix of {values.shape[0]:,} by {values.shape[1]:,}."
    notes = [note, *edges.notes] + ["Left out its totals."] * (values.shape != shape)
    has_strays = len(sides[0]) == len(sides[1]) > n_shared and not options.bipartite
    if has_strays and np.array_equal(values, values.T):
        row, column = next((str(a), str(b)) for a, b in zip(*sides, strict=True) if a != b)
        two = f"its row {row!r} and its column {column!r} are two nodes"
        notes.append(
            Doubt(f"The matrix is symmetric, but {two}; if they are one, spell them alike.")
        )
    return replace(edges, notes=tuple(notes))


def _are_positions(labels: list[Any] | None) -> bool:
    """Whether there are no labels, or only those that a frame has by default."""
    return labels is None or all(str(label) == str(k) for k, label in enumerate(labels))


def _ids(labels: list[Any] | None, n: int) -> np.ndarray:
    if labels is None:
        return np.arange(n)
    if len(set(labels)) < n:
        twice = next(label for label in labels if labels.count(label) > 1)
        raise InputError(f"the matrix has the label {twice!r} twice on one side")
    return node_array(labels)
