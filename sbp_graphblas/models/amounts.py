"""The description of each weight given its two blocks (after Peixoto, Phys. Rev. E 97, 012306).

Each pair of blocks draws its shares of the bins from a Dirichlet prior with the mean p and the
concentration α. So a pair with M edges, Mᵏ of them in bin k, costs

    ln α^(M) − Σ_k ln (α·p_k)^(Mᵏ), where a^(n) = a·(a + 1)⋯(a + n − 1).

The description has one prior for the pairs of two blocks and one for a block with itself. Or else
one bit says that the weights are noise, and they cost the same under every partition.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sbp_graphblas.core.level import Level
from sbp_graphblas.core.state import Cell, Mover, State, n_link_columns
from sbp_graphblas.core.table import get
from sbp_graphblas.core.terms import Blocks, Term
from sbp_graphblas.jit import allocating_kernel, helper
from sbp_graphblas.models.bins import Bins, log_choices
from sbp_graphblas.ops.rows import Rows

# From pairs that have a single bin each, to pairs that 100,000 edges hardly tell apart.
CONCENTRATIONS = 2.5 ** np.arange(-2, 14)
# ln a^(n) is looked up below this. Stirling's series is exact to rounding above it.
TABLE_SIZE = 512
# The two kinds of pair.
BETWEEN, WITHIN = 0, 1


class Prior(NamedTuple):
    """By the kind of pair, and then by bin, with a last place for all bins together."""

    pseudocounts: np.ndarray  # α·p_k, and α
    table: np.ndarray  # ln a^(n)
    offsets: np.ndarray  # ln Γ(a)

    @classmethod
    def of(cls, pseudocounts: np.ndarray) -> "Prior":
        table = np.zeros((*pseudocounts.shape, TABLE_SIZE))
        np.log(pseudocounts[..., None] + np.arange(TABLE_SIZE - 1)).cumsum(2, out=table[..., 1:])
        return cls(pseudocounts, table, np.vectorize(math.lgamma)(pseudocounts))


class Fit(NamedTuple):
    length: float
    pseudocounts: np.ndarray | None  # None if the weights are best described as noise


@dataclass(frozen=True)
class Noise(Term):
    """Weights that cost the same under every partition."""

    nats: float = 0.0

    def length(self, model: Blocks) -> float:
        return self.nats


@dataclass(frozen=True)
class Amounts(Term):
    bins: Bins
    place: int  # of its layers in a level's stack, if there is more than one bin

    reads_layers = True

    def length(self, model: Blocks) -> float:
        return self.fit(model.blocks).length

    def scorer(self, model: Blocks, origins: np.ndarray) -> "AmountScorer | None":
        pseudocounts = self.fit(model.blocks).pseudocounts
        return None if pseudocounts is None else AmountScorer(Prior.of(pseudocounts), self.place)

    def simpler(self) -> Term:
        return Noise(self.census, self.noise_length)

    def edge_scores(self, model: Blocks) -> list[tuple[int, np.ndarray]]:
        """The order of the bins, and then the outer ones against the rest.

        The tails show blocks that differ in spread, or that are so many that their edges are rare.
        """
        order = np.arange(len(self.bins.counts))
        contrasts = [order, np.abs(order - order.mean()), order == order[-1], order == 0]
        return [(self.place, values) for values in contrasts[: len(order) - 1]]

    @cached_property
    def noise_length(self) -> float:
        """The nats of the weights if the blocks say nothing about them."""
        counts = self.bins.counts
        orders = math.lgamma(sum(counts) + 1) - sum(math.lgamma(n + 1) for n in counts)
        return self.bins.own_length + orders + math.log(2) * (len(counts) > 1)

    def fit(self, blocks: Level) -> Fit:
        """The shortest description of the weights, given the block graph."""
        if not self.bins.thresholds:
            return Fit(self.noise_length, None)
        layers = blocks.stack[self.place]
        K, B = layers.depth, blocks.n_nodes
        within = layers.loops.reshape(B, K).sum(axis=0) / (1 if blocks.directed else 2)
        counts = np.stack([self.bins.counts - within, within]) + 0.5
        means = np.column_stack([counts / counts.sum(axis=1, keepdims=True), np.ones(2)])
        trials, sums = np.multiply.outer(CONCENTRATIONS, means), np.zeros((len(CONCENTRATIONS), 2))
        _add_cells(layers.own_profiles, B, blocks.directed, (0, K), trials, sums)
        sums *= -1
        _add_cells(blocks.own_profiles, B, blocks.directed, (K, 1), trials, sums)
        best = sums.round(6).argmin(axis=0), (BETWEEN, WITHIN)
        # The links tell how many edges lie within blocks, but not their bins.
        priors = log_choices(int(within.sum()) + K - 1, K - 1) + 2 * math.log(len(CONCENTRATIONS))
        length = self.bins.own_length + math.log(2) + priors + float(sums[best].sum())
        is_noise = length >= self.noise_length
        return Fit(self.noise_length, None) if is_noise else Fit(length, trials[best])


@allocating_kernel
def _add_cells(
    profiles: Rows,
    B: int,
    directed: bool,
    bins: tuple[int, int],
    trials: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Σ ln a^(n) for each trial and kind. `bins` are the profiles' first, and their number."""
    (first, depth), stride = bins, 2 * B if directed else B
    often = np.zeros((2, depth, TABLE_SIZE))
    for r in range(B):
        k = 0
        for entry in range(profiles.starts[r], profiles.starts[r + 1]):
            while profiles.columns[entry] >= (k + 1) * stride:
                k += 1
            s, n = profiles.columns[entry] - k * stride, profiles.weights[entry]
            if k < depth and s < (B if directed else r + 1):
                kind, n = int(s == r), n / 2 if s == r and not directed else n
                if n < TABLE_SIZE:
                    often[kind, k, int(n)] += 1
                else:
                    _add_trials(trials, kind, first + k, n, 1.0, sums)
    for kind in range(2):
        for k in range(depth):
            for size in range(TABLE_SIZE):
                if often[kind, k, size]:
                    _add_trials(trials, kind, first + k, float(size), often[kind, k, size], sums)


@helper
def _add_trials(
    trials: np.ndarray, kind: int, k: int, n: float, times: float, sums: np.ndarray
) -> None:
    for at in range(len(trials)):
        a = trials[at, kind, k]
        sums[at, kind] += times * (math.lgamma(a + n) - math.lgamma(a))


class AmountScorer(NamedTuple):
    prior: Prior
    place: int

    @helper
    def placing(self, state: State, mover: Mover, s: int, most: float) -> float:
        K, place, row = self.prior.table.shape[1] - 1, self.place, mover.row
        change, _ = _layer_change(self.prior, state, mover, s, 0, K, mover.profiles[0].starts[row])
        entry = mover.profiles[place].starts[row]
        for k in range(K):
            cells, entry = _layer_change(self.prior, state, mover, s, place, k, entry)
            change -= cells
        return change

    @helper
    def estimate(self, state: State, cell: Cell) -> float:
        if cell.partner < 0 or (cell.table != 0 and cell.table != self.place):
            return 0.0
        kind = int(cell.partner == cell.block)
        k = cell.layer if cell.table else self.prior.table.shape[1] - 1
        n = cell.weight / 2 if kind == WITHIN and not state.directed else cell.weight
        return adding(self.prior, kind, k, n, 1.0) * (-1 if cell.table else 1)


@helper
def _layer_change(
    prior: Prior, state: State, mover: Mover, s: int, place: int, k: int, entry: int
) -> tuple[float, int]:
    """The change in Σ ln a^(M) over layer k, whose entries start at `entry`, and where they end.

    At the `place` 0, the layer is the sum of all.
    """
    table, profiles, r = state.tables[place], mover.profiles[place], mover.home
    n_links, K = n_link_columns(state), prior.table.shape[1] - 1
    loop = state.loops[place][mover.node * K + k if place else mover.node]
    base, mirror = k * n_links if place else 0, n_links - len(state.block_totals)
    inside, stop = 1.0 if s == r else 0.0, profiles.starts[mover.row + 1]
    change = to_r = from_r = to_s = from_s = 0.0
    while entry < stop and profiles.columns[np.uint64(entry)] < base + n_links:
        column = profiles.columns[np.uint64(entry)] - base
        weight, entry = profiles.weights[np.uint64(entry)], entry + 1
        if column == r:
            to_r = weight - loop
        elif column == s:
            to_s = weight
        elif column == mirror + r:
            from_r = weight - loop
        elif column == mirror + s:
            from_s = weight
        else:
            without = get(table, s, base + column) - inside * weight
            change += adding(prior, BETWEEN, k, without, weight)
    if not state.directed:
        from_r, from_s = to_r, to_s

    added, half = (to_r + from_r if s == r else to_s + from_s) + loop, 1.0 if mirror else 0.5
    within = get(table, s, base + s) - inside * added
    change += adding(prior, WITHIN, k, half * within, half * added)
    if s != r:
        change += adding(prior, BETWEEN, k, get(table, s, base + r) - from_s, to_r)
        if state.directed:
            change += adding(prior, BETWEEN, k, get(table, s, base + mirror + r) - to_s, from_r)
    return change, entry


@helper
def adding(prior: Prior, kind: int, k: int, n: float, more: float) -> float:
    """ln a^(n + more) − ln a^(n)."""
    return _rising(prior, kind, k, n + more) - _rising(prior, kind, k, n) if more > 0 else 0.0


@helper
def _rising(prior: Prior, kind: int, k: int, n: float) -> float:
    if n < TABLE_SIZE:
        return prior.table[np.uint32(kind), np.uint32(k), np.uint32(n)]
    x = prior.pseudocounts[kind, k] + n
    stirling = (x - 0.5) * math.log(x) - x + 0.5 * math.log(2 * math.pi) + 1 / (12 * x)
    return stirling - prior.offsets[kind, k]
