"""Many weighted draws from the rows that a product returns, each in logarithmic time."""

from typing import NamedTuple

import numpy as np

from sbp_graphblas.jit import kernel
from sbp_graphblas.ops.products import Rows

NOTHING = -1


class Wheels(NamedTuple):
    """Rows whose weights are running sums. Each row starts anew, so no draw depends on another."""

    starts: np.ndarray
    columns: np.ndarray
    running: np.ndarray


def make_wheels(rows: Rows) -> Wheels:
    return Wheels(rows.starts, rows.columns, _running_sums(rows.starts, rows.weights))


@kernel
def _running_sums(starts: np.ndarray, weights: np.ndarray) -> np.ndarray:
    running = np.empty(len(weights), np.float64)
    for row in range(len(starts) - 1):
        total = 0.0
        for entry in range(starts[row], starts[row + 1]):
            total += weights[entry]
            running[entry] = total
    return running


@kernel
def spin(wheels: Wheels, rows: np.ndarray, chances: np.ndarray) -> np.ndarray:
    """A column of each of `rows`, by weight, from `chances` in [0, 1). NOTHING if it is empty."""
    drawn = np.empty(len(rows), np.int32)
    for at in range(len(rows)):
        low, high = wheels.starts[rows[at]], wheels.starts[rows[at] + 1] - 1
        if high < low:
            drawn[at] = NOTHING
            continue
        goal = chances[at] * wheels.running[high]
        while low < high:
            middle = (low + high) >> 1
            if wheels.running[middle] > goal:
                high = middle
            else:
                low = middle + 1
        drawn[at] = wheels.columns[low]
    return drawn
