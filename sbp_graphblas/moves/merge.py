"""Block merges, scored as moves of the nodes of the block graph."""

import numpy as np

from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.core.chain import Chain
from sbp_graphblas.core.constraints import FREE, Constraints
from sbp_graphblas.core.level import SIZE
from sbp_graphblas.core.state import Candidates
from sbp_graphblas.jit import kernel
from sbp_graphblas.moves.candidates import given_blocks, own_candidates
from sbp_graphblas.moves.linking import linked_blocks
from sbp_graphblas.moves.proposals import Proposals, propose, rule_for
from sbp_graphblas.moves.voting import voted_blocks
from sbp_graphblas.ops.rows import Rows, read_rows
from sbp_graphblas.ops.tally import group_by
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
    """The best partner of each free block, or of those `chosen`, with the exact ΔS."""
    chain, blocks = Chain(model.of_blocks()), model.blocks
    candidates, rule = candidates or _partners(chain), rule_for(chain, new_key(rng))
    chosen = blocks.constraints.free_among(np.arange(model.n_blocks)) if chosen is None else chosen
    tiles = Tiles.of_nodes(blocks.work, chosen)
    stack = blocks.stack[: chain.n_scored]
    own = tuple(read_rows(tiles, part.own_profiles, tiles.nodes) for part in stack)
    return propose(chain, candidates, rule, tiles, own)


def _partners(chain: Chain) -> Candidates:
    lengths, rules = np.diff(chain.level.own_profiles.starts), chain.constraints
    kinds, n_cells = rules.kinds_of(chain.n_blocks), int(lengths.sum())
    if (np.bincount(kinds)[kinds] * lengths).sum() < EXHAUSTIVE_WORK:
        order, starts = group_by(kinds, kinds.max() + 1)
        return given_blocks(
            Rows(starts, order.astype(np.int32), np.full(len(order), -np.inf)), kinds
        )
    if rules.connected:
        return linked_blocks
    # Votes mislead where M's cells are heavy, so each doubling of their mean adds a draw.
    doublings = int(chain.start.objective.census.total_weight / n_cells).bit_length()
    return own_candidates(chain) or voted_blocks(chain, n_drawn=max(doublings, 2))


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
    blocks, into = model.blocks, np.full(B, UNPAIRED)
    rules, sizes = blocks.constraints.take(np.arange(B)), blocks.totals[:, SIZE].copy()
    _pair_up(proposals, order, blocks.degrees, rules, sizes, most, into)
    return model.merged(np.where(into == UNPAIRED, np.arange(B), into))


def force_merges(model: Blockmodel, proposals: Proposals, excess: int) -> Blockmodel:
    """Merge away up to `excess` blocks, whatever that costs."""
    merged = merge_blocks(model, proposals, excess, below=np.inf)
    if model.n_blocks - merged.n_blocks >= excess // 10:
        return merged
    # Nearly all want a light partner, which only one can have. Those that want the same are alike.
    order, partners = np.lexsort((proposals.deltas, proposals.targets)), proposals.targets.copy()
    partners[order] = np.roll(proposals.nodes[order], 1)
    alike = merge_blocks(model, proposals._replace(targets=partners), excess, below=np.inf)
    return alike if alike.n_blocks < model.n_blocks else merged


@kernel
def _pair_up(
    best: Proposals,
    order: np.ndarray,
    degrees: np.ndarray,
    rules: Constraints,
    sizes: np.ndarray,
    most: int,
    into: np.ndarray,
) -> None:
    """The lighter block of a pair joins the heavier. No chains: their ΔS was never scored.

    A host may take several guests, so its size and its pin are kept up to date.
    """
    kinds, pins = rules.kinds, rules.pins
    for at in order:
        guest, host = best.nodes[at], np.int64(best.targets[at])
        if degrees[guest] > degrees[host]:
            guest, host = host, guest
        is_open = most > 0 and into[guest] == UNPAIRED and into[host] in (UNPAIRED, host)
        is_open &= guest != host and sizes[guest] + sizes[host] <= rules.max_size
        is_open &= len(kinds) == 0 or kinds[guest] == kinds[host]
        if is_open and (len(pins) == 0 or min(pins[guest], pins[host]) == FREE):
            into[guest], into[host], most = host, host, most - 1
            sizes[host] += sizes[guest]
            if len(pins):
                pins[host] = max(pins[guest], pins[host])
