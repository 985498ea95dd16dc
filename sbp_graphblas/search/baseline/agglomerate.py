"""Greedy block merges (Kao et al., section III-B): Algorithm 1's proposal on the block graph."""

import numpy as np

from sbp_graphblas import ops
from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.core.level import Level
from sbp_graphblas.jit import allocating_kernel, helper
from sbp_graphblas.moves.candidates import given_blocks
from sbp_graphblas.moves.merge import propose_merges
from sbp_graphblas.randomness import new_key
from sbp_graphblas.search.baseline.neighbor_proposal import both_ways, propose_blocks

# A block that proposes itself draws again. After this many tries it links to little else.
MOST_DRAWS = 8


def merge_down(
    model: Blockmodel, n_blocks: int, n_proposals: int, rng: np.random.Generator
) -> Blockmodel:
    """Carry out the best of each block's proposed merges, until `n_blocks` are left."""
    # One round can always halve the blocks. Only a deeper cut needs more.
    while (B := model.n_blocks) > n_blocks:
        partners = _propose_partners(model.blocks, n_proposals, rng).reshape(B, n_proposals)
        best = propose_merges(model, rng, given_blocks(partners, np.arange(B)))
        order = np.argsort(best.deltas, kind="stable")
        model = model.merged(_unite(order, best.targets.astype(np.int64), B - n_blocks))
    return model


def _propose_partners(blocks: Level, n_proposals: int, rng: np.random.Generator) -> np.ndarray:
    """`n_proposals` other blocks for each block in turn."""
    B, links = blocks.n_nodes, both_ways(blocks.sides)
    r = np.arange(B).repeat(n_proposals)
    s, again = r.copy(), np.arange(len(r))
    for _ in range(MOST_DRAWS):
        if len(again):
            r_again = ops.assignment_matrix(r[again], B)
            u = ops.draw_neighbors(links, after=r_again, seed=new_key(rng))
            s[again] = propose_blocks(u, blocks, rng)
            again = again[s[again] == r[again]]
            r_again.clear()
            u.clear()
    if blocks.directed:
        links.clear()
    s[again] = (r[again] + rng.integers(1, B, len(again))) % B
    return s


@allocating_kernel
def _unite(order: np.ndarray, partners: np.ndarray, n_merges: int) -> np.ndarray:
    """Join blocks to their partners in `order`, up to `n_merges` times; return each one's root."""
    parents = np.arange(len(partners))
    for block in order:
        guest, host = _root(parents, block), _root(parents, partners[block])
        if n_merges > 0 and guest != host:
            parents[guest] = host
            n_merges -= 1
    for block in range(len(parents)):
        parents[block] = _root(parents, block)
    return parents


@helper
def _root(parents: np.ndarray, block: int) -> int:
    while parents[block] != block:
        parents[block] = parents[parents[block]]
        block = parents[block]
    return block
