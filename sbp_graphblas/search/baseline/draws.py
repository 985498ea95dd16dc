"""Many weighted draws from the rows that a product returns, each in logarithmic time."""

from typing import NamedTuple

import numpy as np

from sbp_graphblas.jit import kernel
from sbp_graphblas.ops.rows import Rows

NOTHING = -1


class CumulativeRows(NamedTuple):
    """Rows whose weights are running sums. Each row starts anew, so no draw depends on another."""

    starts: np.ndarray
    columns: np.ndarray
    running: np.ndarray


def cumulative_rows(rows: Rows) -> CumulativeRows:
    return CumulativeRows(rows.starts, rows.columns, _running_sums(rows.starts, rows.weights))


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
def draw_columns(cumulative: CumulativeRows, rows: np.ndarray, chances: np.ndarray) -> np.ndarray:
    """A column of each of `rows`, by weight, from `chances` in [0, 1). NOTHING if it is empty."""
    drawn = np.empty(len(rows), np.int32)
    for at in range(len(rows)):
        low, high = cumulative.starts[rows[at]], cumulative.starts[rows[at] + 1] - 1
        if high < low:
            drawn[at] = NOTHING
            continue
        goal = chances[at] * cumulative.running[high]
        while low < high:
            middle = (low + high) >> 1
            if cumulative.running[middle] > goal:
                high = middle
            else:
                low = middle + 1
        drawn[at] = cumulative.columns[low]
    return drawn
