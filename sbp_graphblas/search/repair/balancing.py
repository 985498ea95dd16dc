"""Trade nodes between blocks, at the least cost that brings their sizes within the bounds.

A sweep cannot: a node may enter a full block only if another leaves, perhaps for a third.
"""

import numpy as np
from scipy import sparse

from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.core.chain import Chain
from sbp_graphblas.core.constraints import Constraints
from sbp_graphblas.core.level import SIZE
from sbp_graphblas.moves.candidates import given_blocks, own_candidates
from sbp_graphblas.moves.proposals import Proposals, join, propose_all, rule_for
from sbp_graphblas.moves.voting import voted_blocks
from sbp_graphblas.ops.tally import ranks_within
from sbp_graphblas.randomness import new_key
from sbp_graphblas.search.descent import Descent

# A block offers and is offered this many moves, and two more for each node that it is off by.
N_OFFERS = 24


def balance(descent: Descent, model: Blockmodel) -> Blockmodel:
    """Make the best trades, and go on for as long as the sizes come nearer to the bounds."""
    rules = model.level.constraints
    nodes = rules.free_among(descent.nodes_of(model))
    while len(nodes) and model.n_blocks > 1:
        chain = Chain(model.constrained(rules.unbounded()))
        before = np.abs(_excess(chain, rules)).sum()
        chain.move(*_best_trades(chain, rules, _offers(chain, rules, nodes, descent.rng)))
        model = chain.model().constrained(rules)
        if not 0 < np.abs(_excess(chain, rules)).sum() < before:
            break
    return model


def _excess(chain: Chain, rules: Constraints) -> np.ndarray:
    sizes = chain.totals[:, SIZE]
    return sizes - sizes.clip(rules.min_size, rules.max_size)


def _offers(
    chain: Chain, rules: Constraints, nodes: np.ndarray, rng: np.random.Generator
) -> Proposals:
    """The cheapest moves to a node's best other block, or to a random one that has room."""
    excess, sizes = _excess(chain, rules), chain.totals[:, SIZE]
    room = np.maximum(np.minimum(rules.max_size, len(chain.labels)) - sizes, 0)
    kinds = chain.constraints.kinds_of(chain.n_blocks)
    lack = np.maximum(-excess, 0)
    weights = np.where(np.bincount(kinds, lack)[kinds] > 0, lack, room) + 1e-9
    order, totals = np.argsort(kinds, kind="stable"), np.bincount(kinds, weights)
    running = np.cumsum((weights / totals[kinds])[order])[:-1]
    drawn = order[running.searchsorted(kinds[chain.labels] + rng.random(len(chain.labels)))]

    best = own_candidates(chain) or voted_blocks(chain, n_drawn=2)
    parts = []
    for candidates in best, given_blocks(drawn[:, None], np.arange(len(drawn))):
        moves = propose_all(chain, candidates, rule_for(chain, new_key(rng)), nodes)
        is_wanted = np.zeros(len(nodes), bool)
        for ends in chain.labels[moves.nodes], moves.targets:
            is_wanted |= ranks_within(ends, moves.deltas) < N_OFFERS + 2 * np.abs(excess[ends])
        parts.append(Proposals(*(field[is_wanted & np.isfinite(moves.deltas)] for field in moves)))
    return join(parts)


def _best_trades(chain: Chain, rules: Constraints, moves: Proposals) -> tuple[np.ndarray, ...]:
    """A transportation problem, whose corners are whole. A node out of bounds costs a fine."""
    from scipy.optimize import linprog

    n, B, sizes = len(moves.nodes), chain.n_blocks, chain.totals[:, SIZE]
    if n == 0:
        return moves.nodes, moves.targets

    def ones(rows: np.ndarray, height: int) -> sparse.coo_array:
        return sparse.coo_array((np.ones(n), (rows, np.arange(n))), (height, n))

    movers, owners = np.unique(moves.nodes, return_inverse=True)
    inflow, fines = ones(moves.targets, B) - ones(chain.labels[moves.nodes], B), -sparse.eye(B)
    rows = sparse.bmat([[inflow, fines], [-inflow, fines], [ones(owners, len(movers)), None]])
    most = min(rules.max_size, len(chain.labels))
    limits = np.concatenate([most - sizes, sizes - rules.min_size, np.ones(len(movers))])
    # The small toll keeps ties from trading for nothing.
    costs = np.append(moves.deltas + 1e-6, np.full(B, 100 * (1 + np.abs(moves.deltas).max())))
    shares = linprog(costs, rows, limits, method="highs-ds").x
    chosen = np.flatnonzero(shares[:n] > 0.5) if shares is not None else np.zeros(0, int)
    chosen = chosen[np.unique(moves.nodes[chosen], return_index=True)[1]]
    return chain.permitted(moves.nodes[chosen], moves.targets[chosen], spare_blocks=True)
