"""Which blocks are worth scoring for a node: those that link to the same blocks as it does.

Looking two hops away finds blocks that link to other blocks as well as communities.
"""

import math
from typing import NamedTuple

import numpy as np

from sbp_graphblas.jit import helper, kernel
from sbp_graphblas.model.level import Level
from sbp_graphblas.ops.rows import Rows, find_column
from sbp_graphblas.randomness import uniform

# A block seldom has more partners than this that stand out, and each costs a vote for every edge.
N_FAVOURITES = 3


class Guide(NamedTuple):
    """For each column of [M, Mᵀ], the blocks that have weight in it."""

    favourites: np.ndarray  # the few that have most more than chance, padded with −1
    affinities: np.ndarray  # how strongly an edge in the column speaks for each of those
    spans: np.ndarray  # where all of them stand in the next two
    blocks: np.ndarray
    cumulative: np.ndarray


class Ballot(NamedTuple):
    """Room for one node's votes."""

    leaders: np.ndarray  # the blocks with most votes, best first and padded with −1
    tops: np.ndarray  # their votes
    votes: np.ndarray
    voted: np.ndarray  # the blocks that have any


NO_GUIDE = Guide(
    np.zeros((0, 0), np.int32),
    np.zeros((0, 0), np.float32),
    np.zeros((0, 0), np.int64),
    np.zeros(0, np.int32),
    np.zeros(0),
)


def new_ballot(guide: Guide, n_leaders: int) -> Ballot:
    n = len(guide.spans)
    leaders, tops = np.empty(n_leaders, np.int32), np.empty(n_leaders, np.float32)
    return Ballot(leaders, tops, np.zeros(n, np.float32), np.empty(n + 1, np.int32))


def make_guide(blocks: Level) -> Guide:
    profiles = blocks.own_profiles
    n_columns, n_sides = blocks.n_parts * blocks.n_nodes, len(blocks.sides)
    guide = Guide(
        np.full((n_columns, N_FAVOURITES), -1, np.int32),
        np.zeros((n_columns, N_FAVOURITES), np.float32),
        np.zeros((n_columns, 2), np.int64),
        np.empty_like(profiles.columns),
        np.empty_like(profiles.weights),
    )
    total = float(blocks.totals[:, 0].sum())
    blocks.map_tiles(
        lambda tile: _fill_guide(guide, tile, profiles, blocks.totals, total, n_sides),
        np.arange(blocks.n_nodes),
    )
    return guide


@kernel
def _fill_guide(
    guide: Guide, tile: np.ndarray, profiles: Rows, totals: np.ndarray, total: float, n_sides: int
) -> None:
    B, last, surprises = len(totals), N_FAVOURITES - 1, np.empty(N_FAVOURITES)
    n_parts = len(guide.spans) // B
    for t in tile:
        entry = profiles.starts[t]
        for part in range(n_parts):
            # Row t of M lists the blocks with weight in column t of Mᵀ, and the other way round.
            mirror, stop = part ^ (n_sides - 1), find_column(profiles, t, (part + 1) * B)
            column, running, found, degree = mirror * B + t, 0.0, 0, 0.0
            guide.spans[column, 0] = entry
            for at in range(entry, stop):
                degree += profiles.weights[at]
            while entry < stop:
                s, weight = profiles.columns[entry] - part * B, profiles.weights[entry]
                running += weight
                guide.blocks[entry], guide.cumulative[entry] = s, running
                entry += 1
                expected = degree * totals[s, mirror & (n_sides - 1)] / total
                surprise = (weight - expected) / math.sqrt(weight + expected)
                if found <= last or surprise > surprises[last]:
                    at = found if found <= last else last
                    while at > 0 and surprises[at - 1] < surprise:
                        surprises[at] = surprises[at - 1]
                        guide.favourites[column, at] = guide.favourites[column, at - 1]
                        guide.affinities[column, at] = guide.affinities[column, at - 1]
                        at -= 1
                    surprises[at], guide.favourites[column, at] = surprise, s
                    guide.affinities[column, at] = weight / expected
                    found += 1
            guide.spans[column, 1] = entry
            for rank in range(N_FAVOURITES):
                guide.affinities[column, rank] = math.log(1 + guide.affinities[column, rank])


@helper
def count_votes(
    guide: Guide, profiles: Rows, row: int, home: int, ballot: Ballot
) -> tuple[float, float]:
    """Let each edge vote for its column's favourites. Return the votes of `home` and its rival."""
    votes, voted, n_voted = ballot.votes, ballot.voted, 0
    for entry in range(np.uint64(profiles.starts[row]), np.uint64(profiles.starts[row + 1])):
        column = np.uint32(profiles.columns[entry])
        if column >= len(guide.spans):
            break
        for rank in range(N_FAVOURITES):
            if guide.favourites[column, rank] < 0:
                break
            block = np.uint32(guide.favourites[column, rank])
            voted[np.uint32(n_voted)] = block
            n_voted += votes[block] == 0.0
            # Never nothing, so that a block is listed once.
            votes[block] += 1e-30 + profiles.weights[entry] * guide.affinities[column, rank]

    own, leaders, tops = votes[home], ballot.leaders, ballot.tops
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
    return own, tops[0]


@helper
def draw_two_hops(guide: Guide, profiles: Rows, row: int, degree: float, key: int) -> int:
    """Follow a random edge of the node, then a random edge back from that block; −1 if none."""
    remaining = uniform(key, 0) * degree
    for entry in range(profiles.starts[row], profiles.starts[row + 1]):
        remaining -= profiles.weights[entry]
        column = profiles.columns[entry]
        if remaining <= 0.0 and column < len(guide.spans):
            low, high = guide.spans[column, 0], guide.spans[column, 1] - 1
            if high < low:
                break
            goal = uniform(key, 1) * guide.cumulative[high]
            while low < high:
                middle = (low + high) >> 1
                if guide.cumulative[middle] < goal:
                    low = middle + 1
                else:
                    high = middle
            return guide.blocks[low]
    return -1
