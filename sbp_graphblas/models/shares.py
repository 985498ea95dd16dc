"""The layer of each edge, given its two blocks (after Peixoto, Phys. Rev. E 92, 042807).

Each pair of blocks draws its shares of the layers from a Dirichlet prior with the mean p and the
concentration α. So a pair with M edges, Mᵏ of them in layer k, costs

    ln α^(M) − Σ_k ln (α·p_k)^(Mᵏ), where a^(n) = a·(a + 1)⋯(a + n − 1).

The description has one prior for the pairs of two blocks and one for a block with itself. Or else
one bit says that the layers are random, and they cost the same under every partition.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from sbp_graphblas.core.level import Level
from sbp_graphblas.core.state import Cell, Mover, State, loop_in, n_link_columns
from sbp_graphblas.core.table import get
from sbp_graphblas.core.terms import Blocks, Term
from sbp_graphblas.jit import helper, kernel
from sbp_graphblas.models.bins import log_choices
from sbp_graphblas.models.counting import log_gamma
from sbp_graphblas.ops.rows import Rows

# From pairs that have a single layer each, to pairs that 100,000 edges hardly tell apart.
CONCENTRATIONS = 2.5 ** np.arange(-2, 14)
# ln a^(n) is looked up in a table of about so many entries, with n below these bounds. Stirling's
# series is exact to rounding above either.
TABLE_ENTRIES, TABLE_SIZES = 2**13, (32, 512)
# The two kinds of pair.
BETWEEN, WITHIN = 0, 1
# The search looks for patterns in up to so many ways to halve the layers.
MOST_CONTRASTS = 4


class Prior(NamedTuple):
    """By the kind of pair, and then by layer."""

    pseudocounts: np.ndarray
    table: np.ndarray  # ln a^(n)
    offsets: np.ndarray  # ln Γ(a)

    @classmethod
    def of(cls, pseudocounts: np.ndarray) -> "Prior":
        size, pseudocounts = _table_size(pseudocounts.shape[1]), pseudocounts.copy("C")
        table = np.zeros((*pseudocounts.shape, size))
        np.log(pseudocounts[..., None] + np.arange(size - 1)).cumsum(2, out=table[..., 1:])
        return cls(pseudocounts, table, log_gamma(pseudocounts))


class Fit(NamedTuple):
    length: float
    pseudocounts: np.ndarray | None  # α·p_k; None if the layers are best described as random


@dataclass(frozen=True)
class Noise(Term):
    """Whatever costs the same under every partition."""

    nats: float = 0.0

    def length(self, model: Blocks) -> float:
        return self.nats


@dataclass(frozen=True)
class Shares(Term):
    """Each layer of the level before is parted on its own. The first level has only one."""

    counts: tuple[tuple[int, ...], ...]  # the edges in each part of each of those
    own_length: float  # the nats for the counts, and for all else that no partition changes
    place: int  # of its layers in a level's stack, if anything is parted
    is_presumed: bool = field(default=False, kw_only=True)

    reads_layers = True

    def length(self, model: Blocks) -> float:
        return self.fit(model.blocks).length

    def scorer(self, model: Blocks, origins: np.ndarray) -> "ShareScorer | None":
        if (parts := self.fit(model.blocks).pseudocounts) is None:
            return None
        wholes = np.add.reduceat(parts, self._firsts, axis=1)
        return ShareScorer((Prior.of(wholes), Prior.of(parts)), self.place)

    def simpler(self) -> Term:
        return Noise(self.census, self.noise_length)

    def presumed(self) -> Term:
        return replace(self, is_presumed=True)

    def edge_scores(self, model: Blocks) -> list[tuple[int, np.ndarray]]:
        """The bits of each layer's rank, so that any two of the heaviest differ in one."""
        ranks = np.argsort(np.argsort(np.negative(self.counts[0]), kind="stable"))
        n_bits = min((len(ranks) - 1).bit_length(), MOST_CONTRASTS)
        return [(self.place, ranks >> bit & 1) for bit in range(n_bits)]

    @cached_property
    def is_parted(self) -> bool:
        return any(len(parts) > 1 for parts in self.counts)

    @cached_property
    def noise_length(self) -> float:
        """The nats if the blocks say nothing about the layers."""
        wholes = sum(math.lgamma(sum(parts) + 1) for parts in self.counts)
        orders = wholes - sum(math.lgamma(n + 1) for parts in self.counts for n in parts)
        return self.own_length + orders + math.log(2) * self.is_parted

    @cached_property
    def _firsts(self) -> np.ndarray:
        return np.cumsum([0, *map(len, self.counts[:-1])])

    def fit(self, blocks: Level) -> Fit:
        """The shortest description, given the block graph."""
        if not self.is_parted:
            return Fit(self.noise_length, None)
        before, layers = blocks.stack[self.place - 1 : self.place + 1]
        loops, owners, firsts = layers.layer_loops, layers.owners, self._firsts
        within = np.bincount(loops.columns, loops.weights, layers.depth) / (2 - blocks.directed)
        counts = np.stack([np.concatenate(self.counts) - within, within]) + 0.5
        means = counts / np.add.reduceat(counts, firsts, axis=1)[:, owners]
        if self.is_presumed:  # One pseudocount for each layer, on average.
            return Fit(self.noise_length, means * np.bincount(owners)[owners])
        sums = _sum_cells(before, np.ones((2, len(firsts))))
        sums -= np.add.reduceat(_sum_cells(layers, means), firsts, axis=2)
        best = sums.round(6).argmin(axis=0)
        # The level before tells how many edges lie within blocks, but not their parts.
        inside = np.add.reduceat(within, firsts).astype(int).tolist()
        priors = sum(
            log_choices(n + len(parts) - 1, len(parts) - 1) + 2 * math.log(len(CONCENTRATIONS))
            for n, parts in zip(inside, self.counts, strict=True)
            if len(parts) > 1
        )
        cells = float(np.take_along_axis(sums, best[None], axis=0).sum())
        if (length := self.own_length + math.log(2) + priors + cells) >= self.noise_length:
            return Fit(self.noise_length, None)
        return Fit(length, CONCENTRATIONS[best[:, owners]] * means)


def _table_size(depth: int) -> int:
    return min(max(TABLE_ENTRIES // depth, TABLE_SIZES[0]), TABLE_SIZES[1])


def _sum_cells(blocks: Level, means: np.ndarray) -> np.ndarray:
    """Σ ln (α·p)^(M), by concentration, kind of pair and layer."""
    trials = np.multiply.outer(CONCENTRATIONS, np.ascontiguousarray(means))
    often, sums = np.zeros((*means.shape, _table_size(blocks.depth))), np.zeros(trials.shape)
    _add_cells(blocks.own_profiles, blocks.directed, trials, often, sums)
    return sums


@kernel
def _add_cells(
    profiles: Rows, directed: bool, trials: np.ndarray, often: np.ndarray, sums: np.ndarray
) -> None:
    """Small cells are first counted by size, in `often`."""
    (_, depth, n_sizes), B = often.shape, len(profiles.starts) - 1
    for r in range(B):
        for entry in range(profiles.starts[r], profiles.starts[r + 1]):
            column, stride = np.uint32(profiles.columns[entry]), np.uint32(2 * B if directed else B)
            k: Any = np.int64(column // stride)
            s = column % stride
            if k < depth and s < (B if directed else r + 1):
                kind, n = int(s == r), profiles.weights[entry]
                n = n / 2 if s == r and not directed else n
                if n < n_sizes:
                    often[kind, k, int(n)] += 1
                else:
                    _add_trials(trials, kind, k, n, 1.0, sums)
    for kind in range(2):
        for k in range(depth):
            for size in range(n_sizes):
                if often[kind, k, size]:
                    _add_trials(trials, kind, k, float(size), often[kind, k, size], sums)


@helper
def _add_trials(
    trials: np.ndarray, kind: int, k: int, n: float, times: float, sums: np.ndarray
) -> None:
    for at in range(len(trials)):
        a = trials[at, kind, k]
        sums[at, kind, k] += times * (math.lgamma(a + n) - math.lgamma(a))


class ShareScorer(NamedTuple):
    priors: tuple[Prior, Prior]  # of the level before, and of the layers
    place: int

    @helper
    def placing(self, state: State, mover: Mover, s: int, most: float) -> float:
        wholes = _table_change(self.priors[0], state, mover, s, self.place - 1)
        return wholes - _table_change(self.priors[1], state, mover, s, self.place)

    @helper
    def estimate(self, state: State, cell: Cell) -> float:
        if cell.partner < 0 or not self.place - 1 <= cell.table <= self.place:
            return 0.0
        kind = int(cell.partner == cell.block)
        n = cell.weight / 2 if kind == WITHIN and not state.directed else cell.weight
        if cell.table == self.place:
            return -adding(self.priors[1], kind, cell.layer, n, 1.0)
        return adding(self.priors[0], kind, cell.layer, n, 1.0)


@helper
def _table_change(prior: Prior, state: State, mover: Mover, s: int, place: int) -> float:
    """The change in Σ ln a^(M) over the layers that the mover has edges in, one after another."""
    table, profiles, r = state.tables[place], mover.profiles[place], mover.home
    n_links, inside, change = n_link_columns(state), 1.0 if s == r else 0.0, 0.0
    mirror, end = n_links - len(state.block_totals), prior.table.shape[1] * n_links
    entry, stop = profiles.starts[mover.row], profiles.starts[mover.row + 1]
    while entry < stop and profiles.columns[np.uint64(entry)] < end:
        k: Any = np.int64(np.uint32(profiles.columns[np.uint64(entry)]) // np.uint32(n_links))
        base, loop = k * n_links, loop_in(state, place, mover.node, k)
        to_r = from_r = to_s = from_s = 0.0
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

        added = (to_r + from_r if s == r else to_s + from_s) + loop
        if added > 0:
            within, half = get(table, s, base + s) - inside * added, 1.0 if mirror else 0.5
            change += adding(prior, WITHIN, k, half * within, half * added)
        if s != r and to_r > 0:
            change += adding(prior, BETWEEN, k, get(table, s, base + r) - from_s, to_r)
        if s != r and from_r > 0 and state.directed:
            change += adding(prior, BETWEEN, k, get(table, s, base + mirror + r) - to_s, from_r)
    return change


@helper
def adding(prior: Prior, kind: int, k: int, n: float, more: float) -> float:
    """ln a^(n + more) − ln a^(n)."""
    return _rising(prior, kind, k, n + more) - _rising(prior, kind, k, n)


@helper
def _rising(prior: Prior, kind: int, k: int, n: float) -> float:
    if n < prior.table.shape[2]:
        return prior.table[np.uint32(kind), np.uint32(k), np.uint32(n)]
    x = prior.pseudocounts[kind, k] + n
    series = (1 - 1 / (30 * x * x)) / (12 * x) + 0.5 * math.log(2 * math.pi)
    return (x - 0.5) * math.log(x) - x + series - prior.offsets[kind, k]
