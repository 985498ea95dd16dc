"""Seeded, weighted draws from the rows of a matrix."""

import numpy as np
from graphblas import Matrix, dtypes, semiring

from sbp_graphblas.errors import InputError
from sbp_graphblas.jit import kernel
from sbp_graphblas.ops.algebra import Nodes, _selector
from sbp_graphblas.randomness import mix, new_key, resolve_seed, uniform


def draw_neighbors(A: Matrix, nodes: Nodes = None, *, seed: int | None = None) -> Matrix:
    """For each row of A, a 1 at one of its columns, drawn in proportion to the weights.

    Multiply the result by Γ for the neighbours' blocks. A row's draw depends on the seed and that
    row alone, so it is the same under any mask `nodes`. A row without weight draws nothing.
    """
    key = new_key(np.random.default_rng(resolve_seed(seed)))
    if nodes is None:
        keys = A.dup(dtypes.FP64)
    else:
        keys = _selector(nodes, A.nrows).mxm(A, semiring.any_second[dtypes.FP64]).new()
    rows, columns, weights = keys.to_coo()
    keys.clear()
    if not np.all(np.isfinite(weights) & (weights >= 0)):
        raise InputError("neighbours can be drawn only with finite weights of 0 or more")
    rows, columns = rows.view(np.int64), columns.view(np.int64)
    drawn = _race(rows, columns, weights, key)
    return Matrix.from_coo(rows[drawn], columns[drawn], 1, int, nrows=A.nrows, ncols=A.ncols)


@kernel
def _race(rows: np.ndarray, columns: np.ndarray, weights: np.ndarray, key: int) -> np.ndarray:
    """Mark each row's first arrival, where an entry arrives at an exponential time of rate w."""
    drawn = np.zeros(len(rows), np.bool_)
    leader, earliest = -1, np.inf
    for at in range(len(rows)):
        if at > 0 and rows[at] != rows[at - 1]:
            leader, earliest = -1, np.inf
        time = -np.log(uniform(mix(key, rows[at]), columns[at])) / weights[at]
        if weights[at] > 0 and (leader < 0 or time < earliest):
            if leader >= 0:
                drawn[leader] = False
            drawn[at] = True
            leader, earliest = at, time
    return drawn
