"""Weights put in a few bins by rank, so that neither their unit nor their tail matters."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

# The shares of the edges that the bins aim at, lightest first. These five keep the most evidence,
# 92%, on a shift of normal weights.
SHARES = (0.107, 0.244, 0.298, 0.244, 0.107)
# A bin ends beside one of this many evenly spaced ranks.
N_MARKS = 1024
# Weights that differ only in this many last bits are equal but for rounding.
NOISE_BITS = 12


class Runs(NamedTuple):
    """The distinct weights in order, each as a whole-number key, and how many edges have each."""

    keys: np.ndarray
    counts: np.ndarray

    @classmethod
    def of(cls, weights: np.ndarray) -> "Runs":
        """The bits of the weights' sizes sort as those do. The array is overwritten."""
        keys = weights.view(np.int64)
        keys[keys < 0] = -(keys[keys < 0] & (2**63 - 1))
        keys += 1 << (NOISE_BITS - 1)
        keys >>= NOISE_BITS
        keys.sort()
        starts = np.flatnonzero(np.concatenate([[True], keys[1:] != keys[:-1], [True]]))
        return cls(keys[starts[:-1]], np.diff(starts)) if len(keys) else cls(keys, keys)


class Summary(NamedTuple):
    """All that binning needs of some runs that follow each other."""

    firsts: dict[int, int]  # for the runs at and after each mark: lighter edges -> key
    ties: Counter[int]  # how many runs have each count
    top: int  # the last key

    @classmethod
    def of(cls, runs: Runs, n_lighter: int, n_edges: int) -> "Summary":
        if len(runs.keys) == 0:
            return cls({}, Counter(), 0)
        ends = n_lighter + np.cumsum(runs.counts)
        marks = np.arange(N_MARKS + 1) * (n_edges - 1) // N_MARKS
        marks = marks[(n_lighter <= marks) & (marks < ends[-1])]
        at = np.unique(ends.searchsorted(marks, "right"))
        # A run's end is the start of the next, whose key is at least one more.
        firsts = dict(zip(ends[at].tolist(), (runs.keys[at] + 1).tolist(), strict=True))
        firsts |= dict(zip((ends - runs.counts)[at].tolist(), runs.keys[at].tolist(), strict=True))
        sizes, n_runs = np.unique(runs.counts[runs.counts > 1], return_counts=True)
        ties = Counter(dict(zip(sizes.tolist(), n_runs.tolist(), strict=True)))
        ties[1] = len(runs.keys) - int(n_runs.sum())
        return cls(firsts, ties, int(runs.keys[-1]))


class Bins(NamedTuple):
    thresholds: tuple[float, ...]  # the least weight of each bin but the first
    counts: tuple[int, ...]
    own_length: float  # the nats for the ties, and for each weight's rank within its bin
    values_length: float  # those that the distinct weights would add, if they are whole numbers

    @classmethod
    def of(cls, summaries: Sequence[Summary]) -> "Bins":
        firsts = {n: key for summary in summaries for n, key in summary.firsts.items()}
        ties = sum((summary.ties for summary in summaries), Counter[int]())
        E, D = sum(size * n for size, n in ties.items()), ties.total()
        if E == 0:
            return cls((), (0,), 0.0, 0.0)
        cuts = _cuts(np.array(sorted(firsts.keys() - {0, E})), E)
        counts = np.diff([0, *cuts, E]).tolist()
        own = math.log(E) + log_choices(E - 1, D - 1) + sum(math.lgamma(n + 1) for n in counts)
        own -= math.fsum(n * math.lgamma(size + 1) for size, n in ties.items())
        top = max(round(_least_weight(max(summary.top for summary in summaries))), D)
        values = math.log(top) + math.log(top + 1) + log_choices(top - 1, D - 1)
        return cls(tuple(_least_weight(firsts[cut]) for cut in cuts), tuple(counts), own, values)


def _cuts(allowed: np.ndarray, n_edges: int) -> list[int]:
    """Each bin takes its share of the edges that are left, as nearly as ties allow."""
    cuts = [0]
    for k, share in enumerate(SHARES[:-1]):
        allowed = allowed[allowed > cuts[-1]]
        if len(allowed) < len(SHARES) - k:  # Each weight that is left can have a bin to itself.
            return [*cuts[1:], *allowed.tolist()]
        goal = cuts[-1] + (n_edges - cuts[-1]) * share / sum(SHARES[k:])
        cuts.append(int(allowed[np.argmin(np.abs(allowed - goal))]))
    return cuts[1:]


def _least_weight(key: int) -> float:
    bits = (key << NOISE_BITS) - (1 << (NOISE_BITS - 1))
    return math.copysign(float(np.int64(abs(bits)).view(np.float64)), bits)


def log_choices(n: int, k: int) -> float:
    """ln C(n, k), or a close bound on it where n is too large to take differences."""
    if n > 2**40:
        return k * math.log(n) - math.lgamma(k + 1)
    return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)
