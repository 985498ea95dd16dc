"""Block merges, scored as moves of the nodes of the block graph."""

import numpy as np

from sbp_graphblas.jit import kernel
from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.model.table import build_table
from sbp_graphblas.moves.candidates import make_guide, rated_guide
from sbp_graphblas.moves.delta import State
from sbp_graphblas.moves.proposals import NO_RIVALS, Proposals, Rule, join, propose
from sbp_graphblas.moves.ranking import NO_RATES
from sbp_graphblas.ops.products import Rows
from sbp_graphblas.randomness import new_key

# Every pair of blocks is scored while that takes fewer look-ups than this.
EXHAUSTIVE_WORK = 400_000
# Otherwise a block tries this many partners by votes, by two-hop draws and at random.
CANDIDATES = (3, 2, 1)


def propose_merges(
    model: Blockmodel, rng: np.random.Generator, rivals: np.ndarray = NO_RIVALS
) -> Proposals:
    """Each block's best partner among its candidates, or its rival, with the exact ΔS."""
    blocks, B = model.blocks, model.n_blocks
    profiles, terms = blocks.own_profiles, model.objective.terms
    table = build_table(profiles, blocks.width(B))
    state = State(np.arange(B, dtype=np.int32), blocks.totals, blocks.loops, blocks.totals, table)
    if len(rivals) or B * len(profiles.columns) < EXHAUSTIVE_WORK:
        guide, candidates = rated_guide(NO_RATES), (0, 0, B)
    else:
        guide, candidates = make_guide(blocks), CANDIDATES
    rule = Rule(new_key(rng), 0.0, model.objective.block_price(B), *candidates, False, rivals)

    def score(tile: np.ndarray) -> Proposals:
        rows = Rows(profiles.starts[tile[0] : tile[-1] + 2], profiles.columns, profiles.weights)
        return propose(terms, state, guide, rule, tile, rows)

    return join(blocks.map_tiles(score, np.arange(B)))


def merge_blocks(model: Blockmodel, proposals: Proposals, most: int, below: float) -> Blockmodel:
    """Make up to `most` of the best merges whose ΔS is under `below`.

    Each merge lowers the price of a block, so the later ones are charged for the difference.
    """
    order = np.argsort(proposals.deltas, kind="stable")
    B, price = model.n_blocks, model.objective.block_price
    discount = np.interp(np.arange(B), (0, B // 2), (0, price(B) - price(max(2, B - B // 2))))
    order = order[proposals.deltas[order] + np.maximum(discount, 0) < below]
    if len(order) == 0 or most < 1:
        return model
    into = np.arange(model.n_blocks)
    _pair_up(order, proposals.targets, model.blocks.degrees, most, into, np.zeros(len(into), bool))
    return model.merged(into)


@kernel
def _pair_up(
    order: np.ndarray,
    targets: np.ndarray,
    degrees: np.ndarray,
    most: int,
    into: np.ndarray,
    hosting: np.ndarray,
) -> None:
    """The lighter block of a pair joins the heavier. No chains: their ΔS was never scored."""
    for block in order:
        guest, host = block, np.int64(targets[block])
        if degrees[guest] > degrees[host]:
            guest, host = host, guest
        if most > 0 and into[guest] == guest and into[host] == host and not hosting[guest]:
            into[guest], hosting[host] = host, True
            most -= 1
