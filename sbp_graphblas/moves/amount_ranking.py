"""What amounts add to the first-order estimates of `ranking`, as further rows of its rates."""

import numpy as np

from sbp_graphblas.jit import helper, kernel
from sbp_graphblas.model.amounts import adding
from sbp_graphblas.model.table import get
from sbp_graphblas.moves.delta import State
from sbp_graphblas.moves.delta.amounts import AmountTerms
from sbp_graphblas.moves.ranking import STEPS_PER_NAT, Ranking, Rates, store_costs
from sbp_graphblas.ops.simd import weighted_row_sum
from sbp_graphblas.ops.tiles import map_ranges


def with_amount_rates(rates: Rates, terms: AmountTerms, state: State) -> Rates:
    """`rates`, then a row for each column of the layers, and one for the loops of each layer."""
    B, K = len(state.block_totals), terms.prior.table.shape[1] - 1
    n_rows, plain = terms.table.width + K, terms._replace(links=0)  # One kernel for all objectives.
    costs, floors = np.pad(rates.costs, ((0, n_rows), (0, 0))), np.pad(rates.floors, (0, n_rows))
    rates = rates._replace(costs=costs, floors=floors)
    map_ranges(
        lambda a, b: _fill_costs(plain, state, np.empty(B, np.float32), rates, a, b),
        np.arange(n_rows + 1) * (B // 2),
    )
    return rates


@kernel
def _fill_costs(
    terms: AmountTerms, state: State, nats: np.ndarray, rates: Rates, first: int, stop: int
) -> None:
    B, K, n_sides = len(nats), terms.prior.table.shape[1] - 1, 2 if terms.directed else 1
    for row in range(first, stop):
        is_loop, (part, t) = row >= terms.table.width, divmod(row, B)
        k = row - terms.table.width if is_loop else part // n_sides
        # A column of M is a row of Mᵀ, which is quicker to read.
        mirror = 0 if is_loop else (n_sides - 1 - part % n_sides) * B
        for block in range(B):
            t = block if is_loop else t
            half = 0.5 if t == block and not terms.directed else 1.0
            every = half * get(state.table, t, mirror + block)
            own = half * get(terms.table, t, k * n_sides * B + mirror + block)
            kind = int(t == block)
            cost = adding(terms.prior, kind, K, every, 1.0) - adding(terms.prior, kind, k, own, 1.0)
            nats[block] = cost / 2 if is_loop else cost  # A loop's two ends share one cell.
        store_costs(rates, state.table.width + 1 + row, nats)


@helper
def add_amount_costs(
    terms: AmountTerms,
    rates: Rates,
    state: State,
    row: int,
    node: int,
    chance: float,
    ranking: Ranking,
    links: tuple[float, float],
) -> tuple[float, float]:
    """Add to `ranking.costs`, whose floor and unit are `links`, and return the new two."""
    (floor, unit), profiles, B = links, terms.profiles, len(state.block_totals)
    K, home, n_sides = (
        terms.prior.table.shape[1] - 1,
        state.labels[node],
        2 if terms.directed else 1,
    )
    first, n_entries = profiles.starts[row], profiles.starts[row + 1] - profiles.starts[row]
    has_loops, scale = state.loops[node] > 0, 1 / (unit * STEPS_PER_NAT)
    n, running, given = np.uint64(0), chance, 0
    for at in range(n_entries + K * has_loops):
        if at < n_entries:
            column, weight = profiles.columns[first + at], profiles.weights[first + at]
            if has_loops and column % B == home:
                weight -= terms.loops[node * K + column // (n_sides * B)]
        else:
            column = terms.table.width + at - n_entries
            weight = n_sides * terms.loops[node * K + at - n_entries]
        place = np.uint64(state.table.width + 1 + column)
        running, floor = running + weight * scale, floor + weight * rates.floors[place]
        ranking.rows[n], ranking.shares[n] = place, int(running) - given
        n, given = n + np.uint64(int(running) > given), int(running)
    weighted_row_sum(rates.costs, ranking.rows, ranking.shares, n, ranking.spare)
    for block in range(np.uint64(len(rates.tags))):
        ranking.costs[block] = (np.uint32(ranking.costs[block]) + ranking.spare[block]) >> 1
    return floor, 2 * unit
