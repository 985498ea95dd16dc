"""Block merges, scored as moves of the nodes of the block graph."""

import numpy as np

from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.core.chain import Chain
from sbp_graphblas.core.state import Candidates
from sbp_graphblas.jit import kernel
from sbp_graphblas.moves.candidates import given_blocks
from sbp_graphblas.moves.proposals import Proposals, propose, rule_for
from sbp_graphblas.moves.voting import voted_blocks
from sbp_graphblas.ops.rows import read_rows
from sbp_graphblas.ops.tiles import Tiles
from sbp_graphblas.randomness import new_key

# Every pair of blocks is scored while that takes fewer look-ups than this: about a millisecond.
EXHAUSTIVE_WORK = 400_000
UNPAIRED = -1


def propose_merges(
    model: Blockmodel,
    rng: np.random.Generator,
    candidates: Candidates | None = None,
    chosen: np.ndarray | None = None,
) -> Proposals:
    """The best partner of each block, or of those `chosen`, with the exact ΔS."""
    chain, blocks = Chain(model.of_blocks()), model.blocks
    candidates, rule = candidates or _partners(chain), rule_for(chain, new_key(rng))
    tiles = Tiles.of_nodes(blocks.work, np.arange(model.n_blocks) if chosen is None else chosen)
    stack = blocks.stack[: chain.n_scored]
    own = tuple(read_rows(tiles, part.own_profiles, tiles.nodes) for part in stack)
    return propose(chain, candidates, rule, tiles, own)


def _partners(chain: Chain) -> Candidates:
    n_cells = len(chain.level.own_profiles.columns)
    if chain.n_blocks * n_cells < EXHAUSTIVE_WORK:
        return given_blocks(chain.labels[None], np.zeros_like(chain.labels))
    # Votes mislead where M's cells are heavy, so each doubling of their mean adds a draw.
    doublings = int(chain.start.objective.census.total_weight / n_cells).bit_length()
    return chain.own_candidates() or voted_blocks(chain, n_drawn=max(doublings, 2))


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
    _pair_up(proposals, order, model.blocks.degrees, most, into := np.full(B, UNPAIRED))
    return model.merged(np.where(into == UNPAIRED, np.arange(B), into))


def force_merges(model: Blockmodel, proposals: Proposals, excess: int) -> Blockmodel:
    """Merge away up to `excess` blocks, whatever that costs."""
    merged = merge_blocks(model, proposals, excess, below=np.inf)
    if model.n_blocks - merged.n_blocks >= excess // 10:
        return merged
    # Nearly all want a light partner, which only one can have. Those that want the same are alike.
    order, partners = np.lexsort((proposals.deltas, proposals.targets)), proposals.targets.copy()
    partners[order] = np.roll(proposals.nodes[order], 1)
    if len(kinds := model.blocks.kinds):
        partners = np.where(kinds[partners] == kinds[proposals.nodes], partners, proposals.targets)
    return merge_blocks(model, proposals._replace(targets=partners), excess, below=np.inf)


@kernel
def _pair_up(
    best: Proposals, order: np.ndarray, degrees: np.ndarray, most: int, into: np.ndarray
) -> None:
    """The lighter block of a pair joins the heavier. No chains: their ΔS was never scored."""
    for at in order:
        guest, host = best.nodes[at], np.int64(best.targets[at])
        if degrees[guest] > degrees[host]:
            guest, host = host, guest
        if most > 0 and into[guest] == UNPAIRED and into[host] in (UNPAIRED, host):
            into[guest], into[host], most = host, host, most - 1
