"""Which blocks are worth scoring for a node: those that link to the same blocks as it does.

Looking two hops away finds blocks that link to other blocks as well as communities.
"""

import math
from typing import NamedTuple

import numpy as np

from sbp_graphblas.core.chain import Chain
from sbp_graphblas.core.level import Level
from sbp_graphblas.core.state import Batch, Candidates, degree_of, may_join, next_joinable
from sbp_graphblas.jit import helper
from sbp_graphblas.ops.rows import Rows, enter, find_column, room_for
from sbp_graphblas.ops.tiles import Tiles, first_above
from sbp_graphblas.randomness import mix, uniform
from sbp_graphblas.tasks import Tile, own, task

# Seldom do more blocks than this stand out, for a node or for a column of M. Each costs a score,
# or a vote for every edge.
N_LISTED = 3
# A draw that the constraints forbid is made again, up to so many times in all.
MOST_TRIES = 16


class CandidateIndex(NamedTuple):
    """For each column of [M, Mᵀ], the blocks that have weight in it."""

    favourites: np.ndarray  # the few that have most more than chance, padded with −1
    affinities: np.ndarray  # how strongly an edge in the column speaks for each of those
    spans: np.ndarray  # where all of them stand in the next two
    columns: np.ndarray  # those of the blocks' profiles
    cumulative: np.ndarray
    n_blocks: int


class VoteBuffer(NamedTuple):
    """Room for one node's votes."""

    leaders: np.ndarray  # the blocks with most votes, best first and padded with −1
    tops: np.ndarray  # their votes
    votes: np.ndarray
    voted: np.ndarray  # the blocks that have any


def voted_blocks(chain: Chain, n_drawn: int) -> Candidates:
    """The blocks with most votes, some from two-hop draws, and one at random.

    Where layers are scored, an edge votes by its layer as well.
    """
    is_trusted = chain.start.objective.degree_corrected
    index = index_candidates(chain.start.blocks.stack[chain.n_scored - 1])
    n_drawn = n_drawn if is_trusted else max(n_drawn, N_LISTED)  # Votes are degree-corrected.

    def candidates(batch: Batch, tiles: Tiles) -> Rows:
        listed, buffers = room_for(tiles, N_LISTED + n_drawn + 1), new_buffers(index, tiles)
        batch = batch._replace(
            rule=batch.rule._replace(may_stay=batch.rule.may_stay and is_trusted)
        )
        tiles.add(_list_voted, index, batch, n_drawn, buffers, listed)
        return listed

    return candidates


@task
def _list_voted(
    index: CandidateIndex, batch: Batch, n_drawn: int, buffers: VoteBuffer, listed: Rows, tile: Tile
) -> None:
    (state, rule, nodes, _), profiles = batch, batch.profiles[-1]
    n, buffer = enter(listed, tile), own_buffer(buffers, tile.thread)
    for at in range(tile.first, tile.stop):
        node, row = nodes[at], at + tile.shift
        home, rival = count_votes(index, profiles, row, state.labels[node], buffer)
        # Votes miss whatever is no favourite, so the rival counts double. Loops vote for home, but
        # would move with the node.
        is_settled = rule.may_stay and home > 2 * (rule.margin + rival)
        is_settled &= state.loops[node] == 0
        key, degree = mix(rule.key, node), degree_of(state, node)
        for turn in range(0 if is_settled else N_LISTED + n_drawn + 1):
            if turn < N_LISTED:
                block = buffer.leaders[turn]
            elif turn < N_LISTED + n_drawn:
                for again in range(MOST_TRIES):
                    block = draw_two_hops(index, profiles, row, degree, mix(key, turn) + again)
                    if block < 0 or may_join(state, node, block):
                        break
            else:
                block = next_joinable(state, node, mix(key, turn) % len(state.block_totals))
            is_new = block >= 0
            for earlier in range(listed.starts[row], n):
                is_new &= listed.columns[earlier] != block
            listed.columns[n], listed.weights[n] = block, -np.inf
            n += is_new
        listed.starts[row + 1] = n


def new_buffers(index: CandidateIndex, tiles: Tiles, n_leaders: int = N_LISTED) -> VoteBuffer:
    """One for each thread."""
    n = len(index.spans) + 1
    leaders, tops = tiles.scratch(n_leaders, np.int32), tiles.scratch(n_leaders, np.float32)
    return VoteBuffer(leaders, tops, tiles.scratch(n, np.float32), tiles.scratch(n, np.int32))


@helper
def own_buffer(buffers: VoteBuffer, k: int) -> VoteBuffer:
    leaders, tops, votes, voted = buffers
    return VoteBuffer(own(leaders, k), own(tops, k), own(votes, k), own(voted, k))


def index_candidates(blocks: Level) -> CandidateIndex:
    profiles = blocks.own_profiles
    n_columns, ends = blocks.n_parts * blocks.n_nodes, blocks.totals[:, : len(blocks.sides)].copy()
    index = CandidateIndex(
        np.full((n_columns, N_LISTED), -1, np.int32),
        np.zeros((n_columns, N_LISTED), np.float32),
        np.zeros((n_columns, 2), np.int64),
        profiles.columns,
        np.empty_like(profiles.weights),
        blocks.n_nodes,
    )
    tiles, total = Tiles.of_work(profiles.starts), float(ends[:, 0].sum())
    tiles.run(_fill_index, index, profiles, ends, total, tiles.scratch(N_LISTED))
    return index


@task
def _fill_index(
    index: CandidateIndex,
    profiles: Rows,
    ends: np.ndarray,
    total: float,
    scratch: np.ndarray,
    tile: Tile,
) -> None:
    (B, n_sides), last, surprises = ends.shape, N_LISTED - 1, own(scratch, tile.thread)
    n_parts = len(index.spans) // B
    for t in range(tile.first, tile.stop):
        entry = profiles.starts[t]
        for part in range(n_parts):
            # Row t of M lists the blocks with weight in column t of Mᵀ, and the other way round.
            mirror, stop = part ^ (n_sides - 1), find_column(profiles, t, (part + 1) * B)
            column, running, found, share = mirror * B + t, 0.0, 0, 0.0
            index.spans[column, 0] = entry
            for place in range(np.uint64(entry), np.uint64(stop)):
                share += profiles.weights[place] * (1 / total)
            while entry < stop:
                s = profiles.columns[np.uint64(entry)] - part * B
                weight = profiles.weights[np.uint64(entry)]
                running += weight
                index.cumulative[np.uint64(entry)], entry = running, entry + 1
                expected = share * ends[np.uint64(s), np.uint64(mirror & (n_sides - 1))]
                # Its square, with its sign, ranks alike and needs no root.
                surprise = (weight - expected) * abs(weight - expected) / (weight + expected)
                if found <= last or surprise > surprises[last]:
                    at = found if found <= last else last
                    while at > 0 and surprises[at - 1] < surprise:
                        surprises[at] = surprises[at - 1]
                        index.favourites[column, at] = index.favourites[column, at - 1]
                        index.affinities[column, at] = index.affinities[column, at - 1]
                        at -= 1
                    surprises[at], index.favourites[column, at] = surprise, s
                    index.affinities[column, at] = weight / expected
                    found += 1
            index.spans[column, 1] = entry
            for rank in range(N_LISTED):
                index.affinities[column, rank] = math.log(1 + index.affinities[column, rank])


@helper
def count_votes(
    index: CandidateIndex, profiles: Rows, row: int, home: int, buffer: VoteBuffer
) -> tuple[float, float]:
    """Let each edge vote for its column's favourites. Return the votes of `home` and its rival."""
    votes, voted, n_voted = buffer.votes, buffer.voted, 0
    for entry in range(np.uint64(profiles.starts[row]), np.uint64(profiles.starts[row + 1])):
        column = np.uint32(profiles.columns[entry])
        if column >= len(index.spans):
            break
        for rank in range(N_LISTED):
            if index.favourites[column, rank] < 0:
                break
            block = np.uint32(index.favourites[column, rank])
            voted[np.uint32(n_voted)] = block
            n_voted += votes[block] == 0.0
            # Never nothing, so that a block is listed once.
            votes[block] += 1e-30 + profiles.weights[entry] * index.affinities[column, rank]

    at_home, leaders, tops = votes[home], buffer.leaders, buffer.tops
    for rank in range(len(tops)):
        leaders[rank], tops[rank] = -1, 0.0
    for at in range(n_voted):
        block, rank = voted[at], len(tops) - 1
        if votes[block] > tops[rank] and block != home:
            while rank > 0 and tops[rank - 1] < votes[block]:
                leaders[rank], tops[rank] = leaders[rank - 1], tops[rank - 1]
                rank -= 1
            leaders[rank], tops[rank] = block, votes[block]
        votes[block] = 0.0
    return at_home, tops[0]


@helper
def draw_two_hops(index: CandidateIndex, profiles: Rows, row: int, degree: float, key: int) -> int:
    """Follow a random edge of the node, then a random edge back from that block; −1 if none."""
    remaining = uniform(key, 0) * degree
    for entry in range(profiles.starts[row], profiles.starts[row + 1]):
        remaining -= profiles.weights[entry]
        column = profiles.columns[entry]
        if remaining <= 0.0 and column < len(index.spans):
            low, high = index.spans[column, 0], index.spans[column, 1] - 1
            if high < low:
                break
            goal = uniform(key, 1) * index.cumulative[high]
            return index.columns[first_above(index.cumulative, goal, low, high)] % index.n_blocks
    return -1
