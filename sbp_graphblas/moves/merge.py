"""Block merges, scored as moves of the nodes of the block graph."""

from functools import reduce

import numpy as np

from sbp_graphblas.jit import kernel
from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.model.table import build_table
from sbp_graphblas.moves.delta import AssortativeTerms, MoveTerms, State, move_terms, with_amounts
from sbp_graphblas.moves.delta.amounts import AmountTerms, amounts_prior
from sbp_graphblas.moves.proposals import NO_RIVALS, Proposals, Rule, guide_for, join, propose
from sbp_graphblas.ops.rows import NO_ROWS, take_rows
from sbp_graphblas.randomness import new_key

# Every pair of blocks is scored while that takes fewer look-ups than this.
EXHAUSTIVE_WORK = 400_000
# Otherwise a block tries the partners with most votes, and some from two-hop draws. Votes mislead
# where M's cells are heavy, so each doubling of their mean adds a draw, within these bounds.
FEWEST_DRAWN, MOST_DRAWN = 2, 12
# Forced merges have jammed if a smaller share of them can be made.
JAMMED = 0.1


def propose_merges(
    model: Blockmodel,
    rng: np.random.Generator,
    rivals: np.ndarray = NO_RIVALS,
    chosen: np.ndarray | None = None,
) -> Proposals:
    """The best partner of each block, or of those `chosen`, with the exact ΔS."""
    blocks, B = model.blocks, model.n_blocks
    profiles, layered, links = blocks.own_profiles, NO_ROWS, move_terms(model, np.arange(B))
    terms: MoveTerms = links
    table = build_table(profiles, blocks.width(B))
    if (prior := amounts_prior(model)) is not None and (layers := blocks.layers) is not None:
        layered = layers.own_profiles
        terms = with_amounts(links, prior, blocks, build_table(layered, layers.width(B)))
    state = State(np.arange(B, dtype=np.int32), blocks.totals, blocks.loops, blocks.totals, table)
    if len(rivals) == 0 and B * len(profiles.columns) < EXHAUSTIVE_WORK:
        rivals = np.tile(state.labels, (B, 1))
    rule = Rule(new_key(rng), 0.0, model.block_price(B), False, rivals)
    if len(rivals) == 0 and not isinstance(terms, AssortativeTerms):
        doublings = int(model.objective.total_weight / len(profiles.columns)).bit_length()
        n_drawn = min(max(doublings, FEWEST_DRAWN), MOST_DRAWN)
        rule = rule._replace(guide=guide_for(terms, blocks), n_drawn=n_drawn)

    def score(tile: np.ndarray) -> Proposals:
        own = terms
        if isinstance(terms, AmountTerms):
            own = terms._replace(profiles=take_rows(layered, tile))
        return propose(own, state, rule, tile, take_rows(profiles, tile))

    return join(blocks.map_tiles(score, np.arange(B) if chosen is None else chosen))


def merge_blocks(model: Blockmodel, proposals: Proposals, most: int, below: float) -> Blockmodel:
    """Make up to `most` of the best merges whose ΔS is under `below`.

    Each merge lowers the price of a block, so the later ones are charged for the difference.
    """
    order = np.argsort(proposals.deltas, kind="stable")
    B, price = model.n_blocks, model.block_price
    discount = np.interp(np.arange(B), (0, B // 2), (0, price(B) - price(max(2, B - B // 2))))
    order = order[proposals.deltas[order] + np.maximum(discount[: len(order)], 0) < below]
    if len(order) == 0 or most < 1:
        return model
    into = np.arange(B)
    pairs = proposals.nodes[order], proposals.targets[order]
    _pair_up(*pairs, model.blocks.degrees, most, into, np.zeros(B, bool))
    return model.merged(into)


def force_merges(model: Blockmodel, proposals: Proposals, excess: int) -> Blockmodel:
    """Merge away up to `excess` blocks, whatever that costs."""
    merged = merge_blocks(model, proposals, excess, below=np.inf)
    if model.n_blocks - merged.n_blocks >= int(JAMMED * excess):
        return merged
    # Nearly all want a light partner, which only one can have. Those that want the same are alike.
    order, partners = np.lexsort((proposals.deltas, proposals.targets)), proposals.targets.copy()
    partners[order] = np.roll(proposals.nodes[order], 1)
    if model.keeps_sides_apart:
        sides = reduce(lambda labels, parents: parents[labels], model.parents)
        partners = np.where(sides[partners] == sides[proposals.nodes], partners, proposals.targets)
    return merge_blocks(model, proposals._replace(targets=partners), excess, below=np.inf)


@kernel
def _pair_up(
    blocks: np.ndarray,
    targets: np.ndarray,
    degrees: np.ndarray,
    most: int,
    into: np.ndarray,
    hosting: np.ndarray,
) -> None:
    """The lighter block of a pair joins the heavier. No chains: their ΔS was never scored."""
    for at in range(len(blocks)):
        guest, host = blocks[at], np.int64(targets[at])
        if degrees[guest] > degrees[host]:
            guest, host = host, guest
        if most > 0 and into[guest] == guest and into[host] == host and not hosting[guest]:
            into[guest], hosting[host] = host, True
            most -= 1
