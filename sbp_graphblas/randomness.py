"""Seeds, and random numbers hashed from a key and a counter.

A draw for (key, node) does not depend on who makes it or when, so results are the same on any
number of threads or ranks.
"""

import secrets

import numpy as np

from sbp_graphblas.errors import whole_number
from sbp_graphblas.jit import helper


def resolve_seed(seed: int | None) -> int:
    """The caller's seed, checked, or a fresh one that is short enough to type again."""
    return secrets.randbits(32) if seed is None else whole_number("seed", seed, least=0)


def new_key(rng: np.random.Generator) -> int:
    """A key for one round of hashed draws."""
    return int(rng.integers(2**62))


@helper
def mix(key: int, counter: int) -> int:
    """63 well-mixed bits (the SplitMix64 finaliser), which can serve as a further key."""
    x = np.uint64(key) + (np.uint64(counter) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((x ^ (x >> np.uint64(31))) >> np.uint64(1))  # type: ignore[return-value]


@helper
def uniform(key: int, counter: int) -> float:
    """A number in the open interval (0, 1)."""
    return ((mix(key, counter) >> 11) + 0.5) * 2.0**-52
