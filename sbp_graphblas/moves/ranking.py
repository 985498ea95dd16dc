"""A first-order estimate of what joining each block would cost a node, for when M is dense.

To first order that cost is the node's profile times a column of −ln([M, Mᵀ, H] + 1), plus a rate
for each unit of degree and size. With those costs as bytes and the profile as whole shares, the
product is summed in 16 bits, so ranking hundreds of blocks takes as long as scoring one exactly.
"""

import math
from typing import NamedTuple

import numpy as np

from sbp_graphblas.jit import helper, kernel
from sbp_graphblas.model.level import IN, OUT, SIZE
from sbp_graphblas.model.objectives import Terms, cell, degree_term
from sbp_graphblas.moves.delta import State
from sbp_graphblas.moves.delta.above import NO_SURCHARGES, Surcharges
from sbp_graphblas.ops.rows import Rows
from sbp_graphblas.ops.simd import LANES, weighted_row_sum
from sbp_graphblas.ops.tiles import map_ranges

# A byte of cost times all shares fits in 16 bits.
STEPS_PER_NAT, MOST_STEPS, SHARES = 16, 255, 256
NO_BLOCK, NO_COST = 2**32 - 1, 2**16 - 1


class Rates(NamedTuple):
    costs: np.ndarray  # a row for each column of a profile, and one for loops; 0 is its best block
    floors: np.ndarray  # the nats that a cost of 0 stands for in each row
    tags: np.ndarray  # each block's number, or NO_BLOCK if it is empty
    surcharges: Surcharges = NO_SURCHARGES  # part of the costs


class Ranking(NamedTuple):
    """Room for one node's estimates."""

    rows: np.ndarray
    shares: np.ndarray
    costs: np.ndarray
    spare: np.ndarray  # as much again


NO_RATES = Rates(np.zeros((0, 0), np.uint8), np.zeros(0), np.zeros(0, np.uint32))


def make_rates(terms: Terms, state: State, surcharges: Surcharges = NO_SURCHARGES) -> Rates:
    B, width = len(state.block_totals), state.table.width
    padded = -(-B // LANES) * LANES
    costs = np.empty((width + 1, padded), np.uint8)
    rates = Rates(costs, np.empty(width + 1), np.full(padded, NO_BLOCK, np.uint32), surcharges)
    slopes = np.empty((3, B), np.float32)
    _fill_slopes(terms, state.block_totals, slopes, rates.tags)
    map_ranges(
        lambda a, b: _fill_costs(terms, state, slopes, np.empty(B, np.float32), rates, a, b),
        np.arange(width + 2) * (B // 4),
    )
    return rates


def new_ranking(rates: Rates) -> Ranking:
    rows, shares = np.empty(SHARES + 2, np.int64), np.empty(SHARES + 2, np.uint16)
    return Ranking(rows, shares, *(np.empty(len(rates.tags), np.uint16) for _ in range(2)))


@kernel
def _fill_slopes(terms: Terms, totals: np.ndarray, slopes: np.ndarray, tags: np.ndarray) -> None:
    """What each block's own terms charge for a unit of degree, and for each side of a node."""
    n_sides, n_nodes, n_ends = 2 if terms.directed else 1, 0.0, 0.0
    for block in range(len(totals)):
        n_nodes, n_ends = n_nodes + totals[block, SIZE], n_ends + totals[block, OUT]
    # Slopes are taken over a usual node's degree, or the smallest blocks would look best to all.
    usual = np.floor(n_ends / n_nodes) + 1
    for block in range(len(totals)):
        size = totals[block, SIZE]
        if size == 0:
            slopes[OUT, block] = slopes[IN, block] = slopes[SIZE, block] = np.inf
            continue
        tags[block] = block
        growth = math.log(size + 1) if terms.factorial and terms.directed else 0.0
        for side in range(n_sides):
            degree = totals[block, side]
            now = degree_term(terms, degree, size)
            slopes[side, block] = (degree_term(terms, degree + usual, size) - now) / usual
            growth += degree_term(terms, degree, size + 1) - now
        slopes[SIZE, block] = growth / n_sides


@kernel
def _fill_costs(
    terms: Terms,
    state: State,
    slopes: np.ndarray,
    nats: np.ndarray,
    rates: Rates,
    first: int,
    stop: int,
) -> None:
    B, width, values = len(nats), state.table.width, state.table.values
    n_sides, (surcharges, groups) = 2 if terms.directed else 1, rates.surcharges
    for column in range(first, stop):
        # A column of M is a row of Mᵀ, which is quicker to read.
        side, start, stride, share = SIZE, column, width, 1.0
        if column < n_sides * B:
            side, stride = column // B, 1
            start = column % B * width + (n_sides - 1 - side) * B
        elif column == width:  # A loop's two ends share one cell.
            side, start, stride, share = OUT, 0, width + 1, 0.5
        for block in range(np.uint64(B)):
            weight = values[np.uint64(start + stride * np.int64(block))]
            nats[block] = slopes[side, block] - share * (
                cell(terms, weight + 1) - cell(terms, weight)
            )
            if column < len(groups):
                nats[block] += surcharges[groups[column], groups[block]]
        store_costs(rates, column, nats)


@helper
def store_costs(rates: Rates, row: int, nats: np.ndarray) -> None:
    least = np.float32(np.inf)
    for block in range(np.uint64(len(nats))):
        least = min(least, nats[block])
    for block in range(np.uint64(len(nats))):
        steps = (nats[block] - least) * np.float32(STEPS_PER_NAT) + np.float32(0.5)
        steps = steps if steps < MOST_STEPS else np.float32(MOST_STEPS)
        rates.costs[row, block] = np.int32(steps)
    rates.floors[row] = least


@helper
def estimate_costs(
    rates: Rates, state: State, profiles: Rows, row: int, node: int, chance: float, ranking: Ranking
) -> tuple[float, float]:
    """Fill `ranking.costs`, and return the nats that 0 stands for and those in each unit more.

    A heavy profile is sampled: the rounding of its shares, from `chance` on, is carried along.
    """
    totals, home, loop = state.node_totals, state.labels[node], state.loops[node]
    width, n_sides = state.table.width, 2 if totals[node, IN] > 0 else 1
    mirror = len(state.block_totals) + home if n_sides == 2 else home
    total = totals[node, OUT] + totals[node, IN] + 2 * totals[node, SIZE]
    scale = SHARES / total
    scale = np.floor(scale) if scale > 1 else scale
    n, running, given, floor = np.uint64(0), chance, 0, n_sides * loop * rates.floors[width]
    for entry in range(np.uint64(profiles.starts[row]), np.uint64(profiles.starts[row + 1])):
        column, weight = profiles.columns[entry], profiles.weights[entry]
        if loop > 0 and (column == home or column == mirror):  # noqa: SIM109  Quicker in numba.
            weight -= loop
        running, floor = running + weight * scale, floor + weight * rates.floors[np.uint64(column)]
        ranking.rows[n], ranking.shares[n] = column, int(running) - given
        n, given = n + np.uint64(int(running) > given), int(running)
    if loop > 0:
        ranking.rows[n], ranking.shares[n] = width, int(running + n_sides * loop * scale) - given
        n += np.uint64(1)
    weighted_row_sum(rates.costs, ranking.rows, ranking.shares, n, ranking.costs)
    return floor - _paid_at_home(rates.surcharges, profiles, row, home), 1 / (scale * STEPS_PER_NAT)


@helper
def _paid_at_home(surcharges: Surcharges, profiles: Rows, row: int, home: int) -> float:
    """`joining` counts the levels above only as far as they charge more than for the own block."""
    nats, groups, total = surcharges.nats, surcharges.groups, 0.0
    if len(groups):
        for entry in range(np.uint64(profiles.starts[row]), np.uint64(profiles.starts[row + 1])):
            if profiles.columns[entry] < len(groups):
                total += (
                    profiles.weights[entry] * nats[groups[profiles.columns[entry]], groups[home]]
                )
    return total


@helper
def take_cheapest(rates: Rates, ranking: Ranking) -> tuple[int, int]:
    """The block with the lowest cost, or −1, and that cost. The next call gives the next."""
    least = np.uint32(NO_BLOCK)
    for block in range(np.uint64(len(rates.tags))):
        least = min(least, np.uint32(np.uint32(ranking.costs[block] << 16) | rates.tags[block]))
    block, cost = int(np.int64(least & 0xFFFF)), int(np.int64(least >> 16))
    if cost == NO_COST:
        return -1, cost
    ranking.costs[block] = NO_COST
    return block, cost
