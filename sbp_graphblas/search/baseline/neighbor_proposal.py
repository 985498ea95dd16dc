"""The proposal of Kao et al., Algorithm 1, and its Hastings correction.

A node follows one of its edges to a block u, and proposes s with probability

    (M_us + M_su + 1) / (d_u + B).

An undirected M holds every edge both ways already, so it stands for M + Mᵀ.
"""

from collections.abc import Callable

import numpy as np

from sbp_graphblas.jit import helper, kernel
from sbp_graphblas.model.level import IN, OUT
from sbp_graphblas.model.table import get
from sbp_graphblas.moves.delta import State
from sbp_graphblas.ops.rows import Rows
from sbp_graphblas.search.baseline.draws import NOTHING


def propose_blocks(
    u: np.ndarray,
    block_totals: np.ndarray,
    chances: np.ndarray,
    draw_adjacent: Callable[[np.ndarray], np.ndarray],
) -> np.ndarray:
    """A block s for each neighbour's block `u`, from two rows of `chances` in [0, 1).

    `draw_adjacent(at)` draws from the rows u[at] of M + Mᵀ. A node without edges has NOTHING as u,
    and proposes every block alike.
    """
    B = len(block_totals)
    d_u = np.where(u == NOTHING, 0.0, block_totals[u, OUT] + block_totals[u, IN])
    s = (chances[0] * B).astype(np.int32)
    guided = np.flatnonzero(chances[1] >= B / (d_u + B))
    if len(guided):
        s[guided] = draw_adjacent(guided)
    return s


@kernel
def hastings_ratios(
    state: State, directed: bool, K: Rows, rows: np.ndarray, nodes: np.ndarray, targets: np.ndarray
) -> np.ndarray:
    """p(s → r) / p(r → s) for each of `nodes`, whose links are the `rows` of K."""
    ratios = np.empty(len(nodes), np.float64)
    for at in range(len(nodes)):
        ratios[at] = _hastings_ratio(state, directed, K, rows[at], nodes[at], targets[at])
    return ratios


@helper
def _hastings_ratio(state: State, directed: bool, K: Rows, row: int, node: int, s: int) -> float:
    r, B = state.labels[node], len(state.block_totals)
    degree = state.node_totals[node, OUT] + state.node_totals[node, IN]
    if degree == 0:
        return 1.0
    # K counts a loop at both its ends, in block r before the move and in block s after it.
    loop = state.loops[node] * (2 if directed else 1)
    forward = backward = K_r = K_s = 0.0
    for entry in range(K.starts[row], K.starts[row + 1]):
        t, K_t = K.columns[entry], K.weights[entry]
        share = K_t / (_degree(state, t) + B)
        forward += share * (_between(state, directed, s, t) + 1)
        if t == r:
            K_r = K_t - loop
        elif t == s:
            K_s = K_t
        else:
            backward += share * (_between(state, directed, r, t) - K_t + 1)
    within_r = _between(state, directed, r, r) - 2 * K_r - loop
    across = _between(state, directed, r, s) - K_s + K_r
    backward += K_r * (within_r + 1) / (_degree(state, r) - degree + B)
    backward += (K_s + loop) * (across + 1) / (_degree(state, s) + degree + B)
    return backward / forward


@helper
def _between(state: State, directed: bool, r: int, t: int) -> float:
    """M_rt + M_tr."""
    weight = get(state.table, r, t)
    return weight + get(state.table, r, len(state.block_totals) + t) if directed else weight


@helper
def _degree(state: State, t: int) -> float:
    return state.block_totals[t, OUT] + state.block_totals[t, IN]
