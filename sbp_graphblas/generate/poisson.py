"""Edges drawn at the rates λᵢⱼ = θᵢ θⱼ Ω[bᵢ, bⱼ] (Kao et al., equations 1 and 2), in O(E)."""

from typing import NamedTuple

import numpy as np
from graphblas import Matrix, binary, monoid, ss

from sbp_graphblas.errors import InputError
from sbp_graphblas.generate.wheel import Wheel
from sbp_graphblas.randomness import new_key
from sbp_graphblas.threads import parallel_map

# Rows are drawn in stripes of about this many edges, so that the work arrays stay in cache.
STRIPE_EDGES = 2**17
# Loops and repeats are drawn again until no more than this share of the edges is missing.
SHORTFALL = 1e-3
# A model that is still short after this many rounds has next to no free pairs left.
MAX_ROUNDS = 50
# A round draws at most this many times the edges wanted, which bounds the work on a full model.
MAX_OVERDRAW = 2


class Runs(NamedTuple):
    """Ω by rows, in runs of equal entries: Ω[row, first:stop] = strength.

    "One value within blocks and another between" takes 3B runs, where a matrix takes B² entries.
    """

    row: np.ndarray
    first: np.ndarray
    stop: np.ndarray
    strength: np.ndarray


class Rates:
    """The rates λ, held so that an edge can be drawn in constant time."""

    def __init__(self, truth: np.ndarray, theta: np.ndarray, omega: Runs) -> None:
        sizes = np.bincount(truth)
        block_start = np.concatenate(([0], np.cumsum(sizes)))
        self._truth = truth
        self._members = np.argsort(truth, kind="stable")
        self._nodes = Wheel(theta[self._members])

        first, stop = block_start[omega.first], block_start[omega.stop]
        pull = omega.strength * (self._nodes.bounds[stop] - self._nodes.bounds[first])
        used = pull > 0
        if not used.any():
            raise InputError("the blocks' interactions are all zero, so there can be no edge")
        row, pull = omega.row[used], pull[used]
        row_pull = np.bincount(row, pull, len(sizes))
        self._first, self._stop = first[used], stop[used]
        self._row_start = np.searchsorted(row, np.arange(len(sizes) + 1))
        self._runs = Wheel(pull / row_pull[row])

        out_rates = theta * row_pull[truth]
        self.source_shares = out_rates / out_rates.sum()

    def draw_targets(self, sources: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        blocks = self._truth[sources]
        runs = self._runs.draw(self._row_start[blocks], self._row_start[blocks + 1], rng)
        return self._members[self._nodes.draw(self._first[runs], self._stop[runs], rng)]


def draw_adjacency(
    rates: Rates, n_edges: int, rng: np.random.Generator, *, directed: bool, weighted: bool
) -> Matrix:
    """A loopless A with `n_edges` linked pairs or, if `weighted`, that total weight."""
    n = len(rates.source_shares)
    A = Matrix(float, n, n)
    found, success = 0, 1.0
    for _ in range(MAX_ROUNDS):
        if n_edges - found <= SHORTFALL * n_edges:
            return A
        draws = min(round((n_edges - found) / success), MAX_OVERDRAW * n_edges)
        A = _add(A, _draw_round(rates, draws, rng, weighted), directed, weighted)
        total = A.reduce_scalar(monoid.plus, allow_empty=False).new().value
        gained = int(total) // (1 if directed else 2) - found
        found, success = found + gained, (gained + 1) / (draws + 1)
    raise InputError(
        f"these blocks have room for only about {found:,} of the {n_edges:,} edges: "
        "ask for fewer edges per node, larger blocks, more overlap or a weighted graph"
    )


def _add(A: Matrix, drawn: Matrix, directed: bool, weighted: bool) -> Matrix:
    combine = binary.plus if weighted else binary.max
    if not directed:
        drawn << drawn.ewise_add(drawn.T, combine)
    if A.nvals == 0:
        return drawn
    A << A.ewise_add(drawn, combine)
    drawn.clear()
    return A


def _draw_round(rates: Rates, draws: int, rng: np.random.Generator, weighted: bool) -> Matrix:
    counts = rng.multinomial(draws, rates.source_shares)
    n, key = len(counts), new_key(rng)
    cuts = np.searchsorted(np.cumsum(counts), np.arange(STRIPE_EDGES, draws, STRIPE_EDGES))
    cuts = np.unique(np.concatenate(([0], cuts, [n])))

    def stripe(k: int) -> Matrix:
        first, stop = cuts[k : k + 2]
        sources = np.repeat(np.arange(first, stop), counts[first:stop])
        targets = rates.draw_targets(sources, np.random.default_rng([key, k]))
        kept = sources != targets
        rows, columns = sources[kept] - first, targets[kept]
        shape = {"nrows": stop - first, "ncols": n}
        if weighted:
            return Matrix.from_coo(rows, columns, np.ones(len(rows)), dup_op=binary.plus, **shape)
        return Matrix.from_coo(rows, columns, 1.0, **shape)  # A scalar value drops the repeats.

    stripes = parallel_map(stripe, range(len(cuts) - 1))
    drawn = ss.concat([[part] for part in stripes], float)
    for part in stripes:
        part.clear()
    return drawn
