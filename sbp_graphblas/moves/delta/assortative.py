"""ΔS under the assortative objective, which needs only the weight from a node to two blocks."""

import math
from typing import NamedTuple

import numpy as np

from sbp_graphblas.jit import helper, kernel
from sbp_graphblas.model.assortative import shared_length
from sbp_graphblas.model.level import OUT, SIZE
from sbp_graphblas.model.objectives import Terms, cell, diagonal_cell
from sbp_graphblas.model.table import get
from sbp_graphblas.moves.delta.flat import plus_totals
from sbp_graphblas.moves.delta.state import State, is_last
from sbp_graphblas.ops.rows import Rows


class AssortativeTerms(NamedTuple):
    flat: Terms
    total: float  # E
    inside: float  # the edges within blocks
    n_blocks: int


@kernel
def count_inside(state: State) -> tuple[float, int]:
    """The edges within blocks, and the blocks that have nodes."""
    inside, n_blocks = 0.0, 0
    for block in range(len(state.block_totals)):
        inside += get(state.table, block, block) / 2
        n_blocks += state.block_totals[block, SIZE] > 0
    return inside, n_blocks


@helper
def leaving(terms: AssortativeTerms, state: State, profiles: Rows, row: int, node: int) -> float:
    return -_placing(terms.flat, state, profiles, row, node, int(state.labels[node]))[0]


@helper
def joining(
    terms: AssortativeTerms,
    state: State,
    profiles: Rows,
    row: int,
    node: int,
    block: int,
    most: float,
) -> float:
    change, gained = _placing(terms.flat, state, profiles, row, node, int(block))
    flat, total, inside, B = terms
    change += shared_length(flat, total, inside + gained, max(B - is_last(state, node), 1))
    return change - shared_length(flat, total, inside, B)


@helper
def _placing(
    terms: Terms, state: State, profiles: Rows, row: int, node: int, s: int
) -> tuple[float, float]:
    """The change in the terms of block s, and how many more edges then lie within blocks."""
    table, r, loop = state.table, state.labels[node], state.loops[node]
    inside = 1.0 if s == r else 0.0  # The table still counts the node in block r.
    change = to_r = to_s = 0.0
    for entry in range(np.uint64(profiles.starts[row]), np.uint64(profiles.starts[row + 1])):
        column, weight = profiles.columns[entry], profiles.weights[entry]
        if column == r:
            to_r = weight - loop
        elif column == s:
            to_s = weight
        elif column >= len(state.block_totals):
            without = get(table, s, column) - inside * weight
            change -= cell(terms, without + weight) - cell(terms, without)
    added = 2 * (to_r if s == r else to_s) + loop
    within = get(table, s, s) - inside * added
    change -= diagonal_cell(terms, within + added) - diagonal_cell(terms, within)
    return plus_totals(terms, state, node, s, inside, change), to_s - to_r


@helper
def rank_linked(
    terms: AssortativeTerms,
    state: State,
    profiles: Rows,
    row: int,
    node: int,
    leaders: np.ndarray,
    costs: np.ndarray,
) -> None:
    """List the best of the other blocks that the node links to, with about the ΔS of going there.

    Each ln (x + w)! − ln x! is taken as w·ln(x + w/2). Unused places hold −1 and infinity.
    """
    home, loop, degree = state.labels[node], state.loops[node], state.node_totals[node, OUT]
    n_pairs = max(terms.n_blocks * (terms.n_blocks - 1) / 2, 1.0)
    rate, at_home = math.log((terms.total - terms.inside + 1) / n_pairs), 0.0
    for rank in range(len(leaders)):
        leaders[rank], costs[rank] = -1, np.inf
    for entry in range(np.uint64(profiles.starts[row]), np.uint64(profiles.starts[row + 1])):
        block, weight, rank = profiles.columns[entry], profiles.weights[entry], len(leaders) - 1
        if block == home:
            at_home = weight - loop
        elif block < len(state.block_totals):
            cost = _estimate(state, block, degree, weight + loop / 2, 1.0) + weight * rate
            if cost < costs[rank]:
                while rank > 0 and costs[rank - 1] > cost:
                    leaders[rank], costs[rank] = leaders[rank - 1], costs[rank - 1]
                    rank -= 1
                leaders[rank], costs[rank] = block, cost
    if leaders[0] >= 0:
        staying = _estimate(state, home, degree, at_home + loop / 2, -1.0) + at_home * rate
        for rank in range(len(leaders)):
            costs[rank] -= staying


@helper
def _estimate(state: State, block: int, degree: float, n_inside: float, sign: float) -> float:
    """`sign` is −1 for the node's own block, whose totals have it already."""
    ends = state.block_totals[block, OUT] + sign * degree / 2
    within = get(state.table, block, block) + sign * n_inside
    return degree * math.log(ends + 0.5) - n_inside * math.log(within + 1)
