"""GraphBLAS objects as NumPy arrays, safely.

python-graphblas's `to_dense`, `to_csr` and pickling leave it to NumPy to free SuiteSparse's memory.
That aborts where the two allocate differently, as under `python -X dev` with NumPy 2.5.
"""

from typing import Any

import numpy as np
from graphblas import Matrix, Vector

from sbp_graphblas.threads import fork_safe

Csr = tuple[np.ndarray, np.ndarray, np.ndarray]


@fork_safe()
def dense(sparse: Vector | Matrix, fill: float = 0) -> np.ndarray:
    """All entries, with `fill` for those that are missing."""
    *indices, values = sparse.to_coo()
    array = np.full(sparse.shape, fill, np.result_type(values, fill))
    array[tuple(index.view(np.int64) for index in indices)] = values
    return array


@fork_safe()
def to_csr(A: Matrix) -> Csr:
    """The row starts, sorted columns and values. Equal values come as a read-only view of one."""
    if A.ss.orientation != "rowwise":
        A = A.dup()
        A.ss.config["format"] = "by_row"
    rows = A.to_coo(columns=False, values=False)[0].view(np.int64)
    starts = rows.searchsorted(np.arange(A.nrows + 1))
    del rows
    _, columns, values = A.to_coo(rows=False)
    return starts, columns.view(np.int64), values


class Pickled:
    """Stands for a matrix in a pickle, and loads as one that is stored by row."""

    def __init__(self, matrix: Matrix) -> None:
        self.matrix = matrix

    def __reduce__(self) -> tuple[Any, ...]:
        A = self.matrix
        starts, columns, values = to_csr(A)
        values = values[0] if A.nvals and A.ss.is_iso else values
        return from_csr, (starts, columns, values, A.ncols, A.name)


@fork_safe()
def from_csr(starts: Any, columns: Any, values: Any, n_columns: int, name: str) -> Matrix:
    """Stored pickles name this function, so it must stay."""
    return Matrix.from_csr(starts, columns, values, ncols=n_columns, name=name).wait()
