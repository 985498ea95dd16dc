"""Seeded, weighted draws from the rows of a matrix."""

import numpy as np
from graphblas import Matrix, dtypes, monoid

from sbp_graphblas.arrays import to_csr
from sbp_graphblas.errors import InputError
from sbp_graphblas.jit import kernel
from sbp_graphblas.ops.algebra import Nodes, _indices
from sbp_graphblas.ops.tiles import first_above
from sbp_graphblas.randomness import new_key, resolve_seed, uniform


def draw_neighbors(
    A: Matrix, nodes: Nodes = None, *, seed: int | None = None, after: Matrix | None = None
) -> Matrix:
    """For each row of A, a 1 at one of its columns, drawn in proportion to the weights.

    Multiply the result by Γ for the neighbours' blocks. A row's draw depends on the seed and that
    row alone, so it is the same under any mask `nodes`. A row without weight draws nothing.

    Given earlier draws as `after`, each of those goes on by one edge of A. That is a draw from
    `after`·A, which is never formed.
    """
    key = new_key(np.random.default_rng(resolve_seed(seed)))
    if after is None:
        n_rows = A.nrows
        if nodes is None:
            nodes = A.reduce_rowwise(monoid.any).new().to_coo(values=False)[0]
        rows = sources = np.unique(_indices(nodes, n_rows))
    else:
        n_rows = after.nrows
        rows, sources = (each.astype(np.int64) for each in after.to_coo(values=False)[:2])
        if nodes is not None or after.ncols != A.nrows or len(np.unique(rows)) < len(rows):
            raise InputError(
                f"after must have {A.nrows} columns and at most one entry a row, and no nodes"
            )
    sources, places = np.unique(sources, return_inverse=True)
    chosen = A[sources, :].new(dtypes.FP64)
    starts, columns, weights = to_csr(chosen)
    chosen.clear()
    if not np.all(np.isfinite(weights) & (weights >= 0)):
        raise InputError("neighbours can be drawn only with finite weights of 0 or more")
    drawn = np.full(len(rows), -1)
    _draw(starts, weights.copy(), key, rows, places, drawn)
    rows, drawn = rows[drawn >= 0], columns[drawn[drawn >= 0]]
    return Matrix.from_coo(rows, drawn, 1, int, nrows=n_rows, ncols=A.ncols)


@kernel
def _draw(
    starts: np.ndarray,
    weights: np.ndarray,
    key: int,
    names: np.ndarray,
    rows: np.ndarray,
    drawn: np.ndarray,
) -> None:
    """An entry of each of `rows`, by the chance of its name. `weights` become running sums."""
    for row in range(len(starts) - 1):
        largest = total = 0.0
        for entry in range(starts[row], starts[row + 1]):
            largest = max(largest, weights[entry])
        for entry in range(starts[row], starts[row + 1] if largest else 0):
            total += weights[entry] / largest  # The sum itself may overflow.
            weights[entry] = total
    for at, row in enumerate(rows):
        low, high = starts[row], starts[row + 1] - 1
        if low <= high and weights[high] > 0:
            drawn[at] = first_above(weights, uniform(key, names[at]) * weights[high], low, high)
