"""A first-order estimate of every block's fit, for when blocks are few.

To first order, −ΔS of joining block s is the node's profile times column s of ln([M, Mᵀ, H] + 1),
less a rate for each unit of degree and size. That product vectorises, so ranking a hundred blocks
costs less than scoring one exactly.
"""

import math

import numpy as np

from sbp_graphblas.jit import helper, kernel
from sbp_graphblas.model.level import IN, OUT, SIZE
from sbp_graphblas.model.objectives import Terms, cell, degree_term
from sbp_graphblas.moves.delta import State
from sbp_graphblas.moves.shortlist import NEVER, SAFE_LEAD, Shortlist, clear, enlist
from sbp_graphblas.ops.products import Rows

NO_RATES = np.zeros((0, 0), np.float32)
LOOP = 3
# Rows are padded to whole vector registers.
LANES = 8
# A node's own edges are counted in its block, which flatters it by up to about ln 2 for each.
HOME_BIAS = 0.7
# A block is scored if it is within this many nats of the best, plus the usual error of an estimate.
CONTENDING, ERROR_PER_EDGE = 3.0, 0.2


def make_rates(terms: Terms, state: State) -> np.ndarray:
    """A row for each column of a profile, and then for out-degree, in-degree, size and loops."""
    padded = -(-len(state.block_totals) // LANES) * LANES
    rates = np.zeros((state.table.width + 4, padded), np.float32)
    rates[state.table.width + SIZE] = NEVER
    _fill_rates(terms, state.table.values, state.block_totals, rates)
    return rates


@kernel
def _fill_rates(terms: Terms, table: np.ndarray, totals: np.ndarray, rates: np.ndarray) -> None:
    width = len(rates) - 4
    for block in range(len(totals)):
        size = totals[block, SIZE]
        if size == 0:
            continue
        for column in range(width):
            weight = table[block * width + column]
            if weight > 0:
                rates[column, block] = cell(terms, weight + 1) - cell(terms, weight)
        rates[width + LOOP, block] = rates[block, block] * (1.0 if terms.directed else 0.5)
        growth = math.log(size + 1) if terms.factorial and terms.directed else 0.0
        for side in range(OUT, IN + 1 if terms.directed else IN):
            degree = totals[block, side]
            now = degree_term(terms, degree, size)
            rates[width + side, block] = now - degree_term(terms, degree + 1, size)
            growth += degree_term(terms, degree, size + 1) - now
        rates[width + SIZE, block] = -growth


@helper
def shortlist_by_rates(
    rates: np.ndarray,
    state: State,
    profiles: Rows,
    row: int,
    node: int,
    temperature: float,
    shortlist: Shortlist,
) -> bool:
    """List the other blocks that contend for `node`. Return whether its own is safely ahead."""
    fits, width, n = shortlist.fits, len(rates) - 4, np.uint64(rates.shape[1])
    totals, home = state.node_totals, state.labels[node]
    out, into = np.float32(totals[node, OUT]), np.float32(totals[node, IN])
    size = np.float32(totals[node, SIZE])
    for s in range(n):
        fits[s] = out * rates[width, s] + into * rates[width + 1, s] + size * rates[width + 2, s]
    for entry in range(np.uint64(profiles.starts[row]), np.uint64(profiles.starts[row + 1])):
        column, weight = np.uint32(profiles.columns[entry]), np.float32(profiles.weights[entry])
        for s in range(n):
            fits[s] += weight * rates[column, s]

    loop = np.float32(state.loops[node])
    if loop > 0:  # Loops were counted as edges to and from home, but they move with the node.
        mirror = len(state.block_totals) + home
        for s in range(n):
            misplaced = rates[home, s] + (rates[mirror, s] if into > 0 else np.float32(0))
            fits[s] += loop * (rates[width + LOOP, s] - misplaced)

    own, fits[home] = fits[home], NEVER
    best = fits[home]
    for s in range(n):
        best = fits[s] if fits[s] > best else best
    # With the bar set first, hardly a block passes it, so the branch below is predictable.
    reach = CONTENDING * (1 + temperature) + ERROR_PER_EDGE * (out + into)
    bar = max(clear(shortlist), best - reach)
    for s in range(np.uint64(len(state.block_totals))):
        if fits[s] >= bar:
            bar = max(bar, enlist(shortlist, s))
    return own - best > SAFE_LEAD + HOME_BIAS * (out + into)
