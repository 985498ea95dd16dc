"""Edge skipping (Miller and Hagberg, 2011): a coin for every pair, at the cost of the heads alone.

Each node draws its edges to the nodes before it in the order of degree, from random numbers
hashed from its own number. So any worker can make any node's edges, and no index of a pair, which
would overflow at 2^32 nodes, is ever formed.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from sbp_graphblas.generate.bter.affinity import Groups
from sbp_graphblas.generate.bter.shuffle import Shuffle, node_at, place_of
from sbp_graphblas.jit import helper, kernel
from sbp_graphblas.randomness import mix, uniform


class Coins(NamedTuple):
    """All that decides the graph."""

    groups: Groups
    inside: np.ndarray
    weight: np.ndarray
    ceiling: np.ndarray  # The largest weight up to and including each group.
    shuffle: Shuffle
    key: int


@kernel
def draw_edges(coins: Coins, first: int, stop: int, ends: np.ndarray, targets: np.ndarray) -> int:
    """Fill `targets` with the edges of the nodes `first:stop`, and `ends` with where each ends.

    Returns their number. If that is more than `targets` holds, the rest were only counted.
    """
    groups, filled = coins.groups, 0
    for node in range(first, stop):
        place = place_of(coins.shuffle, node)
        group = _group_at(groups.start, place, len(groups.start) - 1)
        block_start = place - (place - groups.cohort_start[group]) % groups.block_size[group]
        key = mix(coins.key, node)
        filled = _skip_inside(coins, group, block_start, place, mix(key, 0), targets, filled)
        filled = _skip_outside(coins, group, block_start, mix(key, 1), targets, filled)
        ends[node - first] = filled
    return filled


@kernel
def fill_blocks(coins: Coins, first: int, blocks: np.ndarray) -> None:
    """The blocks of the nodes from `first` on."""
    groups = coins.groups
    for k in range(len(blocks)):
        place = place_of(coins.shuffle, first + k)
        group = _group_at(groups.start, place, len(groups.start) - 1)
        offset = (place - groups.cohort_start[group]) // groups.block_size[group]
        blocks[k] = groups.first_block[group] + offset


@helper
def _skip_inside(
    coins: Coins, group: int, block_start: Any, place: Any, key: int, out: np.ndarray, filled: int
) -> int:
    """Erdős-Rényi edges to the places `block_start:place`."""
    p = coins.inside[group]
    if p <= 0:
        return filled
    log_miss, draws = math.log1p(-p), 0
    while True:
        misses = math.log(uniform(key, draws)) / log_miss
        if misses >= place - block_start:
            return filled
        place -= int(misses) + 1
        draws += 1
        filled = _emit(coins, place, out, filled)


@helper
def _skip_outside(
    coins: Coins, group: int, place: Any, key: int, out: np.ndarray, filled: int
) -> int:
    """Chung-Lu edges to the places before `place`.

    Skips use a bound on the probabilities still to come, and each landing is kept with the ratio
    of its true probability to that bound.
    """
    weight, draws = coins.weight[group], 0
    while True:
        bound = min(weight * coins.ceiling[group], 1.0)
        if bound <= 0:
            return filled
        misses = math.log(uniform(key, draws)) / math.log1p(-bound)
        if misses >= place:
            return filled
        place -= int(misses) + 1
        group = _group_at(coins.groups.start, place, group)
        if uniform(key, draws + 1) * bound < weight * coins.weight[group]:
            filled = _emit(coins, place, out, filled)
        draws += 2


@helper
def _emit(coins: Coins, place: int, out: np.ndarray, filled: int) -> int:
    if filled < len(out):
        out[filled] = node_at(coins.shuffle, place)
    return filled + 1


@helper
def _group_at(start: np.ndarray, place: Any, last: int) -> int:
    """The group that holds `place`, which is `last` or an earlier one."""
    if start[last] <= place:
        return last
    low, width = 0, last
    while width > 1:
        half = width // 2
        low += half if start[low + half] <= place else 0
        width -= half
    return low
