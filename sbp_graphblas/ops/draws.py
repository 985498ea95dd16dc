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
    """Draw one random neighbour for each node, with chances in proportion to the edges' weights.

    Multiply the result by Γ to get the neighbours' blocks. A row's draw depends only on the seed
    and that row, so it is the same whichever other `nodes` are chosen.

    Parameters
    ----------
    A : graphblas.Matrix
        The weights, with a row for each node. It need not be square.
    nodes : array_like or graphblas.Vector, optional
        The rows to draw for: indices, a boolean array, or a vector whose true entries choose them.
        None takes all rows.
    seed : int, optional
        The seed of the random numbers. None draws a new one.
    after : graphblas.Matrix, optional
        An earlier draw, to go on from as in a random walk. Each of its rows then draws a neighbour
        of the node that it had reached. It cannot be given with `nodes`. None starts each row at
        its own node.

    Returns
    -------
    graphblas.Matrix
        A 1 at (i, j) if row i drew column j. A row with no weight to draw from stays empty. The
        matrix has the columns of `A`, and the rows of `after` or else of `A`.

    Raises
    ------
    InputError
        If a weight to draw from is negative or not finite; if `nodes` is out of range; or if
        `after` comes with `nodes`, has several entries in a row, or does not fit `A`.

    Examples
    --------
    >>> from graphblas import Matrix
    >>> from sbp_graphblas import ops
    >>> cycle = Matrix.from_coo([0, 1, 2], [1, 2, 0], 1)
    >>> first = ops.draw_neighbors(cycle, seed=1)
    >>> first.to_dense(0).tolist()
    [[0, 1, 0], [0, 0, 1], [1, 0, 0]]
    >>> ops.draw_neighbors(cycle, after=first, seed=2).to_dense(0).tolist()
    [[0, 0, 1], [1, 0, 0], [0, 1, 0]]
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
