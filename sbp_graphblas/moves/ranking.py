"""A first-order estimate of what joining each block would cost a node, for when M is dense.

That cost is the node's profile times a table of rates, which the terms' estimators fill. With the
rates as bytes and the profile as whole shares, the product is summed in 16 bits. So ranking
hundreds of blocks takes as long as scoring one exactly.
"""

from typing import Any, NamedTuple

import numpy as np

from sbp_graphblas.core.chain import Chain
from sbp_graphblas.core.level import IN, OUT, SIZE
from sbp_graphblas.core.state import (
    Batch,
    Candidates,
    Cell,
    Profiles,
    State,
    degree_of,
    loop_in,
    may_join,
    n_link_columns,
)
from sbp_graphblas.core.terms import estimate, slope
from sbp_graphblas.jit import helper
from sbp_graphblas.moves.voting import N_LISTED
from sbp_graphblas.ops.rows import Rows, enter, room_for
from sbp_graphblas.ops.simd import LANES, weighted_row_sum
from sbp_graphblas.ops.tiles import ROW_WORK, Tiles
from sbp_graphblas.randomness import mix, uniform
from sbp_graphblas.tasks import Tile, own, task

# A byte of cost times all shares fits in 16 bits.
SHARES = 2**8
NO_COST, NO_BLOCK = 2**16 - 1, 2**32 - 1
# So a byte spans 16 nats, which is more than one edge ever decides.
STEPS_PER_NAT = 16
# An estimate may be too high by this many nats for each edge that shares a column with another.
ERROR = 0.4
# Estimates are of first order in the weights. Each doubling of a node's mean weight beyond this
# lists one more block, up to this many.
HEAVY = 16


class Rates(NamedTuple):
    """Each table has a row for each of its columns, and then one for the loops of each layer."""

    costs: np.ndarray  # 0 is a row's best block
    floors: np.ndarray  # the nats that a cost of 0 stands for in each row
    firsts: np.ndarray  # each table's first row
    tags: np.ndarray  # each block's number, or NO_BLOCK if it is empty
    sizes: np.ndarray  # the nats for a node's size, where no degree classes carry those
    n_copies: int  # of each edge in a node's profiles


class _Room(NamedTuple):
    """For one node's estimates."""

    rows: np.ndarray
    shares: np.ndarray
    costs: np.ndarray


def ranked_blocks(estimators: tuple[Any, ...], chain: Chain) -> Candidates:
    """The blocks with the lowest estimates, as the chain stands now."""
    rates = _make_rates(estimators, chain)

    def candidates(batch: Batch, tiles: Tiles) -> Rows:
        rows, shares = tiles.scratch(SHARES + 2, np.int64), tiles.scratch(SHARES + 2, np.uint16)
        rooms = _Room(rows, shares, tiles.scratch(len(rates.tags), np.uint16))
        offsets, listed = np.zeros(len(tiles.nodes)), room_for(tiles, HEAVY)
        for estimator in estimators:
            if hasattr(estimator, "add_offsets"):
                estimator.add_offsets(batch, tiles, offsets)
        tiles.add(_list_cheapest, rates, batch, offsets, rooms, listed)
        return listed

    return candidates


def _make_rates(estimators: tuple[Any, ...], chain: Chain) -> Rates:
    state, B, stack = chain.state, chain.n_blocks, chain.level.stack[: chain.n_scored]
    firsts = np.cumsum([0, *(part.width(B) + part.depth for part in stack)])
    padded, alive = -(-B // LANES) * LANES, np.flatnonzero(chain.totals[:, SIZE])
    slopes, tags = np.full((3, B), np.inf, np.float32), np.full(padded, NO_BLOCK, np.uint32)
    # Slopes are taken over a usual node's degree, or the smallest blocks would look best to all.
    totals, tags[alive] = chain.totals.sum(axis=0), alive
    tiles = Tiles.of_work(np.arange(len(alive) + 1) * (B // 4 + ROW_WORK))
    step = totals[OUT] // totals[SIZE] + 1
    tiles.run(_fill_slopes, _having("slope", estimators), state, alive, step, slopes)
    sizes = slopes[SIZE, : 0 if chain.level.n_classes or not slopes[SIZE, alive].any() else B]
    costs = np.empty((firsts[-1], padded), np.uint8)
    n_copies = len(stack) + sum(part.n_classes > 0 for part in stack[1:])
    rates = Rates(costs, np.empty(len(costs)), firsts, tags, sizes, n_copies)
    tiles = Tiles.of_work(np.arange(firsts[-1] + 1) * B)
    scratch = tiles.scratch(B, np.float32)
    tiles.run(_fill_costs, _having("estimate", estimators), state, slopes, scratch, rates)
    return rates


def _having(method: str, estimators: tuple[Any, ...]) -> tuple[Any, ...]:
    """Objectives that agree in these share their compiled code."""
    return tuple(estimator for estimator in estimators if hasattr(estimator, method))


@task
def _fill_slopes(
    estimators: Any, state: State, blocks: np.ndarray, step: float, slopes: np.ndarray, tile: Tile
) -> None:
    for at in range(tile.first, tile.stop):
        for column in range(3):
            slopes[column, blocks[at]] = slope(estimators, (state, blocks[at], column, step))


@task
def _fill_costs(
    estimators: Any, state: State, slopes: np.ndarray, scratch: np.ndarray, rates: Rates, tile: Tile
) -> None:
    place, nats = 0, own(scratch, tile.thread)
    for row in range(tile.first, tile.stop):
        while row >= rates.firsts[place + 1]:
            place += 1
        depth = rates.firsts[place + 1] - rates.firsts[place] - state.tables[place].width
        _estimate_column(estimators, state, slopes, (place, depth, row - rates.firsts[place]), nats)
        least = np.float32(np.inf)
        for block in range(np.uint64(len(nats))):
            least = min(least, nats[block])
        for block in range(np.uint64(len(nats))):
            steps = (nats[block] - least) * np.float32(STEPS_PER_NAT) + np.float32(0.5)
            steps = steps if steps < 0xFF else np.float32(0xFF)
            rates.costs[row, block] = np.int32(steps)
        rates.floors[row] = least


@helper
def _estimate_column(
    estimators: Any, state: State, slopes: np.ndarray, where: tuple[int, ...], nats: np.ndarray
) -> None:
    """Each block's `nats` for a unit in one column of a table, or for a loop if past them."""
    place, depth, column = where
    table, B, n_sides = state.tables[place], len(nats), 2 if state.directed else 1
    part, partner, is_loop = column // B, column % B, column >= table.width
    layer, side, share, slope_share = part // n_sides, part % n_sides, 1.0, 1.0
    # A column of M is a row of Mᵀ, which is quicker to read.
    start, stride = partner * table.width + (part ^ (n_sides - 1)) * B, 1
    if is_loop:  # Its two ends share one cell.
        layer, side, stride, share = column - table.width, OUT, table.width + 1, 0.5
        start = layer * n_sides * B
    elif layer >= depth:  # A node has a degree class for each side, which share its size.
        partner, side, start, stride, slope_share = -1, SIZE, column, table.width, 1 / n_sides
        layer = column - depth * n_sides * B
    is_incoming = side == IN
    for block in range(B):
        weight = table.values[np.uint64(start + stride * block)]
        cell = Cell(place, layer, block, block if is_loop else partner, is_incoming, weight)
        cost = share * estimate(estimators, (state, cell))
        if place == 0:
            cost += slope_share * slopes[np.uint64(side), np.uint64(block)]
        nats[np.uint64(block)] = cost


@task
def _list_cheapest(
    rates: Rates, batch: Batch, offsets: np.ndarray, rooms: _Room, listed: Rows, tile: Tile
) -> None:
    (state, rule, nodes, profiles), n, thread = batch, enter(listed, tile), tile.thread
    room = _Room(own(rooms.rows, thread), own(rooms.shares, thread), own(rooms.costs, thread))
    for at in range(tile.first, tile.stop):
        node, row = nodes[at], at + tile.shift
        home, chance = state.labels[node], uniform(mix(rule.key, node), -1)
        floor, unit = _estimate_costs(rates, state, profiles, row, node, chance, room)
        degree = degree_of(state, node)
        n_columns = profiles[0].starts[row + 1] - profiles[0].starts[row]
        error = ERROR * (1 + max(degree - n_columns, degree / 10))
        # A node's own edges flatter its block by up to ln 2 each.
        limit = room.costs[home] + (rule.margin + np.log(2) * degree) / unit
        room.costs[home], rank, heavy = NO_COST, 0, HEAVY * n_columns
        while rank < HEAVY and (rank < N_LISTED or heavy < degree):
            block, cost = _take_cheapest(rates, room)
            if block < 0 or cost >= limit:
                break
            if not may_join(state, node, block):
                continue
            listed.columns[n], listed.weights[n] = block, floor - offsets[at] + unit * cost - error
            limit = min(limit, cost + (error + rule.margin * rule.temperature) / unit)
            n, rank, heavy = n + 1, rank + 1, heavy * (2 if rank + 1 >= N_LISTED else 1)
        listed.starts[row + 1] = n


@helper
def _estimate_costs(
    rates: Rates, state: State, profiles: Profiles, row: int, node: int, chance: float, room: _Room
) -> tuple[float, float]:
    """Fill `room.costs`, and return the nats that 0 stands for and those in each unit more.

    A heavy profile is sampled: the rounding of its shares, from `chance` on, is carried along.
    """
    totals, home, B = state.node_totals, state.labels[node], len(state.block_totals)
    has_loops, n_links, size = state.loops[node] > 0, n_link_columns(state), totals[node, SIZE]
    scale = SHARES / (rates.n_copies * (totals[node, OUT] + totals[node, IN]) + 2 * size)
    scale = np.floor(scale) if scale > 1 else scale
    n, running, given, floor = np.uint64(0), chance, 0, 0.0
    for place in range(len(profiles)):
        rows, loops, width = profiles[place], state.layer_loops[place], state.tables[place].width
        first, stop, base = rows.starts[row], rows.starts[row + 1], rates.firsts[place]
        depth, n_loops = rates.firsts[place + 1] - base - width, int(has_loops)
        if has_loops and place:
            n_loops = loops.starts[node + 1] - loops.starts[node]
        for entry in range(first, stop + n_loops):
            if entry < stop:
                column: Any = np.int64(rows.columns[np.uint64(entry)])
                weight = rows.weights[np.uint64(entry)]
                if has_loops and column < depth * n_links and column % B == home:
                    weight -= loop_in(state, place, node, column // n_links)
            else:
                layer = loops.columns[loops.starts[node] + entry - stop] if place else 0
                column, weight = width + layer, loop_in(state, place, node, layer) * n_links / B
            running += weight * scale
            floor += weight * rates.floors[np.uint64(base + column)]
            room.rows[n], room.shares[n] = base + column, int(running) - given
            n, given = n + np.uint64(int(running) > given), int(running)
    weighted_row_sum(rates.costs, room.rows, room.shares, n, room.costs)
    unit = 1 / (scale * STEPS_PER_NAT)
    return floor + (_add_sizes(rates, size / unit, room) * unit if len(rates.sizes) else 0.0), unit


@helper
def _add_sizes(rates: Rates, scale: float, room: _Room) -> float:
    """These costs span more than a byte. Return the lowest sum, which then counts as 0."""
    least = np.inf
    for block in range(np.uint64(len(rates.sizes))):
        least = min(least, room.costs[block] + scale * rates.sizes[block])
    for block in range(np.uint64(len(rates.sizes))):
        room.costs[block] = min(room.costs[block] + scale * rates.sizes[block] - least, NO_COST - 1)
    return least


@helper
def _take_cheapest(rates: Rates, room: _Room) -> tuple[int, int]:
    """The block with the lowest cost, or −1, and that cost. The next call gives the next."""
    least = np.uint32(NO_BLOCK)
    for block in range(np.uint64(len(rates.tags))):
        least = min(least, np.uint32(np.uint32(room.costs[block] << 16) | rates.tags[block]))
    block, cost = int(np.int64(least & 0xFFFF)), int(np.int64(least >> 16))
    if cost == NO_COST:
        return -1, cost
    room.costs[block] = NO_COST
    return block, cost
