"""Logarithms of factorials and of counts of ways, which the terms share."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from sbp_graphblas.jit import helper, kernel

# cell(x) is looked up below this. Stirling's series is exact to rounding above it.
TABLE_SIZE = 1 << 14
LN2 = math.log(2)


class Cells(NamedTuple):
    """The function cell(x): ln x!, or else x ln x."""

    is_factorial: bool
    table: np.ndarray  # for small whole x; empty if x may have a fraction


@cache
def factorials() -> Cells:
    return Cells(True, np.array([math.lgamma(x + 1) for x in range(TABLE_SIZE)]))


@cache
def entropies(is_whole: bool) -> Cells:
    x = np.arange(TABLE_SIZE if is_whole else 0, dtype=float)
    return Cells(False, x * np.log(np.maximum(x, 1)))


def log_binomial(n: float, k: float) -> float:
    return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)


def log_gamma(values: np.ndarray) -> np.ndarray:
    logs = np.array(values, float, order="C")
    _log_gamma(logs.reshape(-1))
    return logs


@kernel
def _log_gamma(values: np.ndarray) -> None:
    for at in range(len(values)):
        values[at] = math.lgamma(values[at])


def sum_cells(cells: Cells, values: np.ndarray) -> float:
    return _sum_cells(cells, np.ascontiguousarray(values).ravel())


@kernel
def _sum_cells(cells: Cells, values: np.ndarray) -> float:
    total = 0.0
    for value in values:
        total += cell(cells, value)
    return total


@helper
def cell(cells: Cells, x: float) -> float:
    if x < len(cells.table):
        return cells.table[np.uint32(x)]
    if x <= 0.0:
        return 0.0
    return stirling(x, math.log(x)) if cells.is_factorial else x * math.log(x)


@helper
def growth(cells: Cells, x: float, more: float) -> float:
    return cell(cells, x + more) - cell(cells, x)


@helper
def diagonal_growth(cells: Cells, directed: bool, x: float, more: float) -> float:
    """`growth` for M_rr, which holds each edge twice if undirected."""
    return growth(cells, x, more) if directed else growth(cells, x / 2, more / 2) + LN2 * more / 2


@helper
def stirling(x: float, log_x: float) -> float:
    return (x + 0.5) * log_x - x + 0.5 * math.log(2 * math.pi) + 1 / (12 * x)


@helper
def log_whole(cells: Cells, x: float) -> float:
    """ln x for whole x from 1 up. The table of ln x! is quicker than the function."""
    if x < TABLE_SIZE:
        return cells.table[np.uint32(x)] - cells.table[np.uint32(x - 1)]
    return math.log(x)


@helper
def ways(cells: Cells, n_pairs: float, n_edges: float) -> float:
    """ln of the number of ways to put the edges on the pairs, or 0 if either is none."""
    if n_pairs <= 1.0 or n_edges <= 0.0:
        return 0.0
    return growth(cells, n_pairs - 1, n_edges) - cell(cells, n_edges)
