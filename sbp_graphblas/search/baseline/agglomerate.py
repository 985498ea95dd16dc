"""Greedy block merges (Kao et al., section III-B): Algorithm 1's proposal on the block graph."""

import numpy as np

from sbp_graphblas.jit import kernel
from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.model.level import Level
from sbp_graphblas.model.objectives import Terms
from sbp_graphblas.model.table import build_table
from sbp_graphblas.moves.delta import State, joining, leaving
from sbp_graphblas.ops.products import LabelDiagonal
from sbp_graphblas.ops.rows import Rows
from sbp_graphblas.search.baseline.draws import CumulativeRows, cumulative_rows, draw_columns
from sbp_graphblas.search.baseline.neighbor_proposal import propose_blocks

# A block that proposes itself draws again. After this many tries it links to little else.
MOST_DRAWS = 8


def merge_down(
    model: Blockmodel, n_blocks: int, n_proposals: int, rng: np.random.Generator
) -> Blockmodel:
    """Carry out the best of each block's proposed merges, until `n_blocks` are left."""
    # One round can always halve the blocks. Only a deeper cut needs more.
    while model.n_blocks > n_blocks:
        B = model.n_blocks
        proposals = _propose_partners(model.blocks, n_proposals, rng)
        starts = np.arange(B) * n_proposals
        partners, changes = best_partners(model, proposals, starts, starts + n_proposals)
        model = model.merged(_unite(np.argsort(changes, kind="stable"), partners, B - n_blocks))
    return model


def best_partners(
    model: Blockmodel, candidates: np.ndarray, starts: np.ndarray, stops: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each block r's best partner in candidates[starts[r]:stops[r]], or r if none, and its ΔS."""
    blocks, B = model.blocks, model.n_blocks
    profiles, terms = blocks.own_profiles, model.objective.terms
    table = build_table(profiles, blocks.width(B))
    state = State(np.arange(B, dtype=np.int32), blocks.totals, blocks.loops, blocks.totals, table)
    partners, changes = np.arange(B), np.full(B, np.inf)
    blocks.map_tiles(
        lambda tile: _score(
            terms, state, profiles, tile, (candidates, starts, stops), partners, changes
        ),
        np.arange(B),
    )
    return partners, changes


def _propose_partners(blocks: Level, n_proposals: int, rng: np.random.Generator) -> np.ndarray:
    """`n_proposals` other blocks for each block in turn."""
    B = blocks.n_nodes
    each = np.arange(B)
    links = cumulative_rows(blocks.links(each, LabelDiagonal(each), B))  # M + Mᵀ
    r = each.repeat(n_proposals)
    s, again = r.copy(), np.arange(len(r))
    for _ in range(MOST_DRAWS):
        s[again] = _two_hops(blocks, links, r[again], rng)
        again = again[s[again] == r[again]]
    s[again] = (r[again] + rng.integers(1, B, len(again))) % B
    return s


def _two_hops(
    blocks: Level, links: CumulativeRows, r: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    u = draw_columns(links, r, rng.random(len(r))).astype(np.int64)
    chances = rng.random((2, len(r)))
    return propose_blocks(
        u, blocks.totals, chances, lambda at: draw_columns(links, u[at], rng.random(len(at)))
    )


@kernel
def _score(
    terms: Terms,
    state: State,
    profiles: Rows,
    blocks: np.ndarray,
    choices: tuple[np.ndarray, np.ndarray, np.ndarray],
    partners: np.ndarray,
    changes: np.ndarray,
) -> None:
    candidates, starts, stops = choices
    for r in blocks:
        departure = leaving(terms, state, profiles, r, r)
        for at in range(starts[r], stops[r]):
            change = departure + joining(terms, state, profiles, r, r, candidates[at], np.inf)
            if change < changes[r]:
                partners[r], changes[r] = candidates[at], change


@kernel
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


@kernel
def _root(parents: np.ndarray, block: int) -> int:
    while parents[block] != block:
        parents[block] = parents[parents[block]]
        block = parents[block]
    return block
