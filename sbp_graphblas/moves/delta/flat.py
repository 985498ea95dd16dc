"""ΔS under the flat objectives, from the node's profile and those of two blocks."""

import numpy as np

from sbp_graphblas.jit import helper
from sbp_graphblas.model.level import IN, OUT, SIZE
from sbp_graphblas.model.objectives import Terms, cell, degree_term, diagonal_cell
from sbp_graphblas.model.table import get
from sbp_graphblas.moves.delta.state import State
from sbp_graphblas.ops.rows import Rows


@helper
def leaving(terms: Terms, state: State, profiles: Rows, row: int, node: int) -> float:
    """ΔS of taking `node`, whose profile is `row`, out of its block."""
    return -_placing(terms, state, profiles, row, node, int(state.labels[node]))


@helper
def joining(
    terms: Terms, state: State, profiles: Rows, row: int, node: int, block: int, most: float
) -> float:
    """ΔS of putting `node`, once it is out, into `block`. The prior on B is not included."""
    return _placing(terms, state, profiles, row, node, int(block))


@helper
def _placing(terms: Terms, state: State, profiles: Rows, row: int, node: int, s: int) -> float:
    table, r, loop = state.table, state.labels[node], state.loops[node]
    B = len(state.block_totals) if terms.directed else 0
    # The table still counts the node in block r. `inside` takes it out where s is r.
    inside = 1.0 if s == r else 0.0
    cells = to_r = from_r = to_s = from_s = 0.0
    for entry in range(np.uint64(profiles.starts[row]), np.uint64(profiles.starts[row + 1])):
        column, weight = profiles.columns[entry], profiles.weights[entry]
        if column == r:
            to_r = weight - loop
        elif column == s:
            to_s = weight
        elif column == B + r:
            from_r = weight - loop
        elif column == B + s:
            from_s = weight
        else:
            without = get(table, s, column) - inside * weight
            cells += cell(terms, without + weight) - cell(terms, without)
    if not terms.directed:
        from_r, from_s = to_r, to_s

    within = get(table, s, s)
    if s == r:
        cells += diagonal_cell(terms, within) - diagonal_cell(terms, within - to_r - from_r - loop)
    else:
        cells += diagonal_cell(terms, within + to_s + from_s + loop) - diagonal_cell(terms, within)
        s_to_r = get(table, s, r) - from_s
        cells += cell(terms, s_to_r + to_r) - cell(terms, s_to_r)
        if terms.directed:
            r_to_s = get(table, s, B + r) - to_s
            cells += cell(terms, r_to_s + from_r) - cell(terms, r_to_s)

    return plus_totals(terms, state, node, s, inside, -cells)


@helper
def plus_totals(
    terms: Terms, state: State, node: int, s: int, inside: float, change: float
) -> float:
    """`change`, and that of the terms for the size and degrees of block s."""
    size = state.node_totals[node, SIZE]
    others = state.block_totals[s, SIZE] - inside * size
    if terms.factorial and terms.directed:
        change += cell(terms, others + size) - cell(terms, others)
    for side in range(OUT, IN + 1 if terms.directed else IN):
        degree = state.node_totals[node, side]
        rest = state.block_totals[s, side] - inside * degree
        change += degree_term(terms, rest + degree, others + size) - degree_term(
            terms, rest, others
        )
    return change
