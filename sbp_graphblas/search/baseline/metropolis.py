"""Nodal updates by Metropolis-Hastings at a fixed number of blocks (Kao et al., section III-A).

A batch of one node is Algorithm 1, and a batch of all nodes is Algorithm 2.
"""

import numpy as np

from sbp_graphblas.jit import kernel
from sbp_graphblas.model.objectives import Terms
from sbp_graphblas.moves.chain import Chain
from sbp_graphblas.moves.delta import State, joining, leaving
from sbp_graphblas.ops.rows import Rows
from sbp_graphblas.ops.tally import group_by
from sbp_graphblas.search.baseline.draws import CumulativeRows, cumulative_rows, draw_columns
from sbp_graphblas.search.baseline.neighbor_proposal import hastings_ratios, propose_blocks

# A node's random numbers: its edge, two for the proposal, two for the walk on M, its acceptance.
EDGE, PROPOSAL, MEMBER, ONWARD, ACCEPTANCE, N_CHANCES = 0, slice(1, 3), 3, 4, 5, 6


def sweep(chain: Chain, beta: float, batch_size: int, rng: np.random.Generator) -> None:
    """Give every node one proposal, in random order. A batch sees the moves of earlier batches."""
    order = rng.permutation(chain.level.n_nodes)
    for first in range(0, len(order), batch_size):
        update_batch(chain, np.sort(order[first : first + batch_size]), beta, rng)


def update_batch(chain: Chain, batch: np.ndarray, beta: float, rng: np.random.Generator) -> None:
    """Decide the moves of the ascending nodes `batch` against one state, and make them together."""
    chances, members = rng.random((N_CHANCES, len(batch))), _members(chain)

    def decide(tile: np.ndarray) -> np.ndarray:
        first = np.searchsorted(batch, tile[0])
        return _decide(chain, members, tile, beta, chances[:, first : first + len(tile)])

    targets = np.concatenate(chain.level.map_tiles(decide, batch))
    moving = np.flatnonzero(targets != chain.state.labels[batch])
    if len(moving):
        moving = moving[chain.sparing_blocks(batch[moving], targets[moving])]
        chain.move(batch[moving], targets[moving])


def _decide(
    chain: Chain, members: CumulativeRows, nodes: np.ndarray, beta: float, chances: np.ndarray
) -> np.ndarray:
    """b⁺ for `nodes`: the proposed block where it is accepted, and otherwise their own."""
    state, terms = chain.state, chain.start.objective.terms
    K = chain.level.links(nodes, chain.diagonal, chain.n_blocks)
    r, s = state.labels[nodes], _propose(chain, members, K, chances)
    rows = np.flatnonzero(s != r)
    if len(rows) == 0:
        return r
    movers, s = nodes[rows], s[rows]
    # The profiles are ΔM_row = AΓ and ΔM_col = AᵀΓ.
    delta = _entropy_changes(terms, state, chain.profiles(movers), movers, s)
    # Accept where x ≤ exp(−β ΔS) · p(s → r) / p(r → s). Both p lie between 1/(d⁺ + B) and 1, so
    # their ratio, which costs as much as ΔS, is needed only where it could change the outcome.
    margin = -beta * delta - np.log1p(-chances[ACCEPTANCE, rows])
    close = np.flatnonzero(np.abs(margin) <= np.log(4 * state.block_totals.max() + chain.n_blocks))
    ratios = hastings_ratios(state, terms.directed, K, rows[close], movers[close], s[close])
    margin[close] += np.log(ratios)
    accepted = margin >= 0
    r[rows[accepted]] = s[accepted]
    return r


def _propose(chain: Chain, members: CumulativeRows, K: Rows, chances: np.ndarray) -> np.ndarray:
    u = draw_columns(cumulative_rows(K), np.arange(len(K.starts) - 1), chances[EDGE])

    def draw_adjacent(at: np.ndarray) -> np.ndarray:
        # M + Mᵀ = ΓᵀK, so a draw from its row u is a member of u, by degree, and then a draw from
        # that member's row of K. This way no copy of M has to be rebuilt after each batch.
        drawn = draw_columns(members, u[at].astype(np.int64), chances[MEMBER, at])
        distinct, rows = np.unique(drawn, return_inverse=True)
        onward = chain.level.links(distinct, chain.diagonal, chain.n_blocks)
        return draw_columns(cumulative_rows(onward), rows, chances[ONWARD, at])

    return propose_blocks(u, chain.state.block_totals, chances[PROPOSAL], draw_adjacent)


def _members(chain: Chain) -> CumulativeRows:
    """Γᵀ·diag(k): the nodes of each block, weighted by degree."""
    nodes, starts = group_by(chain.state.labels, chain.n_blocks)
    return cumulative_rows(Rows(starts, nodes.astype(np.int32), chain.level.degrees[nodes]))


@kernel
def _entropy_changes(
    terms: Terms, state: State, profiles: Rows, nodes: np.ndarray, targets: np.ndarray
) -> np.ndarray:
    changes = np.empty(len(nodes), np.float64)
    for row in range(len(nodes)):
        changes[row] = leaving(terms, state, profiles, row, nodes[row])
        changes[row] += joining(terms, state, profiles, row, nodes[row], targets[row], np.inf)
    return changes
