"""ln q(m, n), where q counts the ways to write m as a sum of at most n whole numbers.

It is the cost of a block's degree histogram (Peixoto, Phys. Rev. E 95, 012317, section III).

The values are graph-tool's, so that description lengths can be compared with its own. Its
recurrence, q(m, n) = q(m, n − 1) + q(m − n, n), takes the last term as 0 where m − n < n. That
counts slightly too few ways: 0.2 nats at m = 156, and 0.03 at m = 10,000.
"""

import math
from functools import cache

import numpy as np

from sbp_graphblas.jit import helper, kernel
from sbp_graphblas.ops.tiles import Tiles
from sbp_graphblas.tasks import Tile, own, task

# graph-tool counts exactly up to this m and uses Szekeres's formula above it. So does `log_q`.
EXACT_UP_TO = 10_000
# Exact counts are kept for one n in this many, so that threads can start from different ones.
ROW_STEP = 32
# The kernels' table stops sooner, since it takes m² space.
TABLE_SIZE = 768
# They interpolate Szekeres's terms on a grid of ln u, u = n/√m. Past its end both are constant.
GRID_START, GRID_STEP, GRID_SIZE = -10.0, 1 / 96, 1344


def log_q(m: np.ndarray, n: np.ndarray) -> np.ndarray:
    """ln q for arrays of whole numbers held as floats."""
    n = np.minimum(m, n)
    result = np.zeros(len(m))
    exact = np.flatnonzero((m <= EXACT_UP_TO) & (n > 0))
    if len(exact):
        result[exact] = np.log(_count(m[exact].astype(np.int64), n[exact].astype(np.int64)))
    few = (m > EXACT_UP_TO) & (n**4 < m)
    for at in np.flatnonzero(few):
        parts = np.arange(1, n[at] + 1)
        result[at] = np.log((m[at] - parts[:-1]) / parts[:-1]).sum() - math.lgamma(n[at] + 1)
    many = (m > EXACT_UP_TO) & ~few
    if many.any():
        root = np.sqrt(m[many])
        log_f, g = _szekeres(n[many] / root)
        result[many] = log_f - np.log(m[many]) + root * g
    return result


def _count(m: np.ndarray, n: np.ndarray) -> np.ndarray:
    """q(m, n), each from the stored row below its n."""
    n = np.clip(m // 2, 1, n)  # The recurrence adds nothing beyond this.
    order, counts = np.argsort(n), np.empty(len(m))
    m, n = m[order], n[order]
    stored = _stored_rows(1 << int(n[-1] // ROW_STEP).bit_length())
    work = np.cumsum(np.minimum(np.diff(n, prepend=1), ROW_STEP) * m // 16)
    tiles = Tiles.of_work(np.append(0, work))
    tiles.run(_count_from, stored, np.array([m, n, order]), tiles.scratch(m.max() + 1), counts)
    return counts


@cache
def _stored_rows(n_rows: int) -> np.ndarray:
    """Row k has q(m, 1 + k·ROW_STEP) for every m."""
    rows = np.ones((min(n_rows, EXACT_UP_TO // 2 // ROW_STEP + 1), EXACT_UP_TO + 1))
    for k in range(1, len(rows)):
        rows[k] = rows[k - 1]
        _allow_parts(rows[k], 1 + (k - 1) * ROW_STEP, 1 + k * ROW_STEP)
    return rows


@task
def _count_from(
    stored: np.ndarray, pairs: np.ndarray, scratch: np.ndarray, counts: np.ndarray, tile: Tile
) -> None:
    """`pairs` has a row each for m, for n in ascending order, and for the places in `counts`."""
    first, m, n, ways = tile.first, pairs[0], pairs[1], own(scratch, tile.thread)
    while first < tile.stop:
        row, stop, most = (n[first] - 1) // ROW_STEP, first, 0
        while stop < tile.stop and (n[stop] - 1) // ROW_STEP == row:
            most, stop = max(most, m[stop]), stop + 1
        for total in range(most + 1):
            ways[total] = stored[row, total]
        parts = 1 + row * ROW_STEP
        for at in range(first, stop):
            _allow_parts(ways[: most + 1], parts, n[at])
            counts[pairs[2, at]], parts = ways[m[at]], n[at]
        first = stop


@kernel
def _allow_parts(ways: np.ndarray, before: int, after: int) -> None:
    """Turn q(·, before) into q(·, after)."""
    for parts in range(before + 1, after + 1):
        # Runs of `parts` sums do not depend on each other, which lets them be vectorised.
        for start in range(2 * parts, len(ways), parts):
            into, source = ways[start : start + parts], ways[start - parts : start]
            for total in range(len(into)):
                into[total] += source[total]


@cache
def _quadrature() -> tuple[np.ndarray, np.ndarray]:
    points, weights = np.polynomial.legendre.leggauss(32)
    return (points + 1) / 2, weights / 2


def _szekeres(u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """ln f(u) and g(u) in q ≈ f(u)·exp(√m·g(u))/m, where v² = u²·∫₀ᵛ t/(eᵗ − 1) dt."""
    points, weights = _quadrature()
    u = np.minimum(u, 32.0)  # e^(−v) is below rounding from here on.
    v = np.minimum(u * u, u * math.pi / math.sqrt(6))
    for _ in range(6):  # Newton's method, from above.
        t = v[:, None] * points
        integral = v * (t / np.expm1(t) * weights).sum(axis=1)
        v = v - (v * v - u * u * integral) / (2 * v - u * u * v / np.expm1(v))
    spread = -np.expm1(-v) - u * u / 2 * np.exp(-v)
    log_f = np.log(v / u / (2**1.5 * math.pi)) - np.log(spread) / 2
    return log_f, 2 * v / u - u * np.log(-np.expm1(-v))


@cache
def lookup_tables() -> tuple[np.ndarray, np.ndarray]:
    """For the kernels: exact values by [n, m], and Szekeres's terms on the grid."""
    exact = np.zeros((TABLE_SIZE, TABLE_SIZE))
    _fill(exact)
    grid = np.exp(GRID_START + GRID_STEP * np.arange(GRID_SIZE))
    return np.log(exact, out=exact), np.column_stack(_szekeres(grid))


@kernel
def _fill(ways: np.ndarray) -> None:
    for m in range(TABLE_SIZE):
        ways[0, m] = ways[1, m] = 1.0
    for n in range(2, TABLE_SIZE):
        for m in range(TABLE_SIZE):
            ways[n, m] = ways[n - 1, m] + (ways[n, m - n] if m >= 2 * n else 0.0)


@helper
def quick_log_q(grid: np.ndarray, m: float, n: float, log_m: float, log_n: float) -> float:
    """ln q(m, n) for m of at least TABLE_SIZE, in constant time and to about 0.1."""
    if n * n * n * n < m:
        return math.lgamma(m) - math.lgamma(m - n + 1) - math.lgamma(n) - math.lgamma(n + 1)
    position = (log_n - 0.5 * log_m - GRID_START) * (1 / GRID_STEP)
    if position > GRID_SIZE - 2:
        position = GRID_SIZE - 2.0
    at, root = np.uint32(position), math.sqrt(m)
    low = grid[at, 0] + root * grid[at, 1]
    high = grid[at + np.uint32(1), 0] + root * grid[at + np.uint32(1), 1]
    return low + (position - at) * (high - low) - log_m
