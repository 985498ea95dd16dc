"""The proposal of Kao et al., Algorithm 1, and its Hastings correction.

A node follows one of its edges to a block u, and proposes s with probability

    (M_us + M_su + 1) / (d_u + B).

An undirected M holds every edge both ways already, so it stands for M + Mᵀ.
"""

from collections.abc import Sequence

import numpy as np
from graphblas import Matrix, binary

from sbp_graphblas import ops
from sbp_graphblas.core.level import IN, OUT, Level
from sbp_graphblas.core.state import State, degree_of
from sbp_graphblas.core.table import get
from sbp_graphblas.jit import allocating_kernel, helper
from sbp_graphblas.ops.rows import Rows
from sbp_graphblas.randomness import new_key


def both_ways(sides: Sequence[Matrix]) -> Matrix:
    """The sum of a directed graph's two sides, or an undirected graph's one."""
    return sides[0].ewise_add(sides[1], binary.plus).new() if len(sides) == 2 else sides[0]


def propose_blocks(u: Matrix, blocks: Level, rng: np.random.Generator) -> np.ndarray:
    """A block s for each row of `u`, which has a 1 at the block u. An empty row proposes any."""
    B, s = blocks.n_nodes, rng.integers(blocks.n_nodes, size=u.nrows, dtype=np.int32)
    links = both_ways(blocks.sides)
    drawn = ops.draw_neighbors(links, after=u, seed=new_key(rng))
    rows, onward, _ = drawn.to_coo(values=False)
    drawn.clear()
    d_u = blocks.degrees[u.to_coo(rows=False, values=False)[1]]
    guided = rng.random(len(rows)) >= B / (d_u + B)
    s[rows[guided]] = onward[guided]
    if blocks.directed:
        links.clear()
    return s


@allocating_kernel
def hastings_ratios(state: State, K: Rows, nodes: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """p(s → r) / p(r → s) for each of `nodes`, given their rows of K = (A + Aᵀ)Γ."""
    ratios = np.empty(len(nodes), np.float64)
    for row in range(len(nodes)):
        ratios[row] = _hastings_ratio(state, K, row, nodes[row], targets[row])
    return ratios


@helper
def _hastings_ratio(state: State, K: Rows, row: int, node: int, s: int) -> float:
    r, B = state.labels[node], len(state.block_totals)
    degree = degree_of(state, node)
    if degree == 0:
        return 1.0
    # K counts a loop at both its ends, in block r before the move and in block s after it.
    loop = state.loops[node] * (2 if state.directed else 1)
    forward = backward = K_r = K_s = 0.0
    for entry in range(K.starts[row], K.starts[row + 1]):
        t, K_t = K.columns[entry], K.weights[entry]
        share = K_t / (_degree(state, t) + B)
        forward += share * (_between(state, s, t) + 1)
        if t == r:
            K_r = K_t - loop
        elif t == s:
            K_s = K_t
        else:
            backward += share * (_between(state, r, t) - K_t + 1)
    within_r = _between(state, r, r) - 2 * K_r - loop
    across = _between(state, r, s) - K_s + K_r
    backward += K_r * (within_r + 1) / (_degree(state, r) - degree + B)
    backward += (K_s + loop) * (across + 1) / (_degree(state, s) + degree + B)
    return backward / forward


@helper
def _between(state: State, r: int, t: int) -> float:
    """M_rt + M_tr."""
    back = get(state.tables[0], r, len(state.block_totals) + t) if state.directed else 0.0
    return get(state.tables[0], r, t) + back


@helper
def _degree(state: State, t: int) -> float:
    return state.block_totals[t, OUT] + state.block_totals[t, IN]
