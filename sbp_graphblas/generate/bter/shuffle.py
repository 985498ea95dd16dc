"""A seeded permutation of the nodes that takes no memory, and its inverse.

Without it, node numbers would give the blocks away, and the last shard would get every hub.
"""

from typing import NamedTuple

import numpy as np

from sbp_graphblas.jit import helper

# Odd, so that multiplying by it permutes the numbers of any width.
_FACTOR = 0x9E3779B97F4A7C15
_INVERSE = pow(_FACTOR, -1, 2**64)
_ROUNDS = 3


class Shuffle(NamedTuple):
    """Permutes the numbers up to `mask`, again and again until the result is below `size`."""

    size: np.uint64
    mask: np.uint64
    half: np.uint64  # At least half the bits, so that x ^ (x >> half) is its own inverse.
    key: np.uint64


def new_shuffle(size: int, key: int) -> Shuffle:
    bits = max((size - 1).bit_length(), 1)
    return Shuffle(*map(np.uint64, (size, 2**bits - 1, (bits + 1) // 2, key)))


@helper
def node_at(shuffle: Shuffle, place: int) -> np.int64:
    """The node at a place in the order of degree."""
    x = np.uint64(place)
    while True:
        for _ in range(_ROUNDS):
            x = ((x + shuffle.key) * np.uint64(_FACTOR)) & shuffle.mask
            x ^= x >> shuffle.half
        if x < shuffle.size:
            return np.int64(x)


@helper
def place_of(shuffle: Shuffle, node: int) -> np.int64:
    """The inverse of `node_at`."""
    x = np.uint64(node)
    while True:
        for _ in range(_ROUNDS):
            x ^= x >> shuffle.half
            x = (x * np.uint64(_INVERSE) - shuffle.key) & shuffle.mask
        if x < shuffle.size:
            return np.int64(x)
