"""Degree correction for layers that have degrees of their own.

Each column of the layers' H is an *urn*: the out-ends, the in-ends or all ends of one layer, or of
those layers that share their degrees. An urn deals its d_r ends in a block to the nodes in one of
two ways, whichever is shorter:

- by a Dirichlet prior with β for each node, for Σ_r ln (β·n_r)^(d_r) − Σ_i ln β^(k_i). A large β
  is no degree correction at all, so an urn pays for degrees only as far as they differ.
- by degrees that are given as for one block, for Σ_r ln d_r! and a constant. That suits any tail.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sbp_graphblas.core.finest import ranks_of
from sbp_graphblas.core.layers import Layers
from sbp_graphblas.core.level import SIZE, Level
from sbp_graphblas.core.state import Cell, Mover, State, others_total
from sbp_graphblas.core.table import get
from sbp_graphblas.core.terms import Blocks, Census, Term
from sbp_graphblas.jit import helper, kernel
from sbp_graphblas.models.counting import log_gamma
from sbp_graphblas.models.partitions import log_q
from sbp_graphblas.ops.grouping import add_rows
from sbp_graphblas.ops.rows import Rows, row_indices
from sbp_graphblas.ops.tally import group_by
from sbp_graphblas.ops.tiles import Tiles

# From urns that favour one node in a thousand to those that favour none. 0 is for given degrees.
BETAS = np.append(0.0, 3.0 ** np.arange(-6, 9))
# Of the layers in a level's stack.
PLACE = 1
# So many nodes are enough to tell which layers share their degrees.
MOST_SAMPLED = 20_000

# Distinct degrees, and how many nodes have each.
Histogram = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True)
class LayerDegrees(Term):
    # For each urn and each β, the nats that no partition changes.
    constants: np.ndarray = field(compare=False)

    corrects_degrees = reads_layers = True

    @classmethod
    def on(cls, census: Census, layers: Layers) -> tuple["LayerDegrees", Layers]:
        """The term, and the layers with the H that it reads."""
        n_sides, N = len(layers.sides), layers.n_nodes
        sample = np.arange(0, N, N // MOST_SAMPLED + 1)
        degrees = layers.degrees_in(np.arange(layers.n_parts), sample)
        is_sharing = _sharing_degrees(degrees, layers.depth, n_sides)
        groups = ranks_of(np.where(is_sharing, layers.depth, np.arange(layers.depth)))
        urns = (n_sides * groups[:, None] + np.arange(n_sides)).ravel()
        if layers.directed:
            urns = ranks_of(urns - urns % 2 * _sharing_sides(degrees, urns)[urns // 2])
        H, n_urns = layers.degrees_in(urns, np.arange(N)), int(urns.max()) + 1
        histograms, betas = _histograms(H, n_urns), BETAS[1:, None]
        by_beta = [
            ((log_gamma(betas) - log_gamma(betas + k)) * n).sum(axis=1) for k, n in histograms
        ]
        given = _given_lengths(histograms, N) - log_gamma(np.bincount(H.columns, H.weights) + 1)
        bits = layers.depth + layers.directed * (groups.max() + 1)
        choices = math.log(len(BETAS)) + bits * math.log(2) / n_urns
        constants = np.column_stack([given, by_beta]) + choices
        return cls(census, constants), layers.view(classes=H, n_classes=n_urns)

    def length(self, model: Blocks) -> float:
        return self.fit(model.blocks)[0]

    def scorer(self, model: Blocks, origins: np.ndarray) -> "UrnScorer":
        return UrnScorer(self.fit(model.blocks)[1], np.full((len(origins), 3), np.nan))

    def fit(self, blocks: Level) -> tuple[float, np.ndarray]:
        """The nats, and the best β of each urn."""
        sums = self.constants.copy()
        _add_urns(blocks.stack[PLACE].classes, blocks.totals, BETAS, sums)
        best = sums.round(6).argmin(axis=1)
        return float(sums[np.arange(len(sums)), best].sum()), BETAS[best]


def _given_lengths(urns: Iterable[Histogram], N: int) -> np.ndarray:
    """For each, the nats that deal its ends to one block by given degrees. Zeros may be missing."""
    nats, totals = [], []
    for degrees, often in urns:
        degrees, often = degrees[degrees > 0], often[degrees > 0]
        histogram = math.lgamma(N + 1) - log_gamma(np.append(often, N - often.sum()) + 1).sum()
        nats.append(histogram - (often * log_gamma(degrees + 1)).sum())
        totals.append((often * degrees).sum())
    ends = np.array(totals, float)
    return nats + log_gamma(ends + 1) + log_q(ends, np.full(len(ends), float(N)))


def _sharing_degrees(degrees: Rows, depth: int, n_sides: int) -> np.ndarray:
    """A mask of the layers whose ends are cheaper to deal from one urn, as if in one block."""
    N, (order, starts) = degrees.n_rows, group_by(degrees.columns, depth * n_sides)
    nodes, weights = row_indices(degrees)[order], degrees.weights[order]
    parts = [(nodes[a:b], weights[a:b]) for a, b in pairwise(starts)]
    apart, is_sharing = _given_lengths((_histogram(k) for _, k in parts), N), np.ones(depth, bool)
    while is_sharing.sum() > 1:
        gains = np.zeros(depth)
        for side in range(n_sides):
            sharing = np.flatnonzero(is_sharing) * n_sides + side
            chosen, pooled = [parts[part] for part in sharing], np.zeros(N)
            for own, k in chosen:
                pooled[own] += k
            whole = _histogram(pooled)
            rests = (_changed(whole, pooled[own], pooled[own] - k) for own, k in chosen)
            lengths = _given_lengths([whole, *rests], N)
            gains[is_sharing] += lengths[0] - lengths[1:] - apart[sharing]
        if gains.max() <= 0:
            return is_sharing
        # One that differs much makes the others seem to differ, so only the worse half leaves.
        is_sharing &= gains < np.median(gains[gains > 0])
    return np.zeros(depth, bool)


def _sharing_sides(degrees: Rows, urns: np.ndarray) -> np.ndarray:
    """For each pair of `urns`, whether its out-ends and in-ends are cheaper to deal from one."""
    lengths = []
    for columns in (urns // 2).astype(np.int32), urns.astype(np.int32):
        H = add_rows([degrees._replace(columns=columns[degrees.columns])], columns.max() + 1)
        lengths.append(_given_lengths(_histograms(H, columns.max() + 1), H.n_rows))
    return lengths[0] < lengths[1].reshape(-1, 2).sum(axis=1)


def _histograms(H: Rows, n_columns: int) -> list[Histogram]:
    """Of each column, without its zeros."""
    order, starts = group_by(H.columns, n_columns)
    return [_histogram(H.weights[order[a:b]]) for a, b in pairwise(starts)]


def _histogram(degrees: np.ndarray) -> Histogram:
    if degrees.max(initial=0) > 8 * len(degrees):
        return np.unique(degrees, return_counts=True)
    often = np.bincount(degrees.astype(np.int64))
    return np.flatnonzero(often) * 1.0, often[often > 0]


def _changed(histogram: Histogram, before: np.ndarray, after: np.ndarray) -> Histogram:
    (lost, n_lost), (won, n_won) = _histogram(before), _histogram(after)
    degrees, places = np.unique(np.concatenate([histogram[0], lost, won]), return_inverse=True)
    return degrees, np.bincount(places, np.concatenate([histogram[1], -n_lost, n_won]))


@kernel
def _add_urns(H: Rows, totals: np.ndarray, betas: np.ndarray, sums: np.ndarray) -> None:
    for block in range(len(totals)):
        for at in range(len(betas)):
            a = _pseudocount(betas[at], totals[block, SIZE])
            before = math.lgamma(a)
            for entry in range(H.starts[block], H.starts[block + 1]):
                sums[H.columns[entry], at] += math.lgamma(a + H.weights[entry]) - before


class UrnScorer(NamedTuple):
    """The block first gets its new size, and then the mover's ends."""

    betas: np.ndarray
    known: np.ndarray  # each block's nats with one node fewer, as it is, and with one more; or NaN

    def prepared(self, state: State, tiles: Tiles) -> "UrnScorer":
        return UrnScorer(self.betas, np.full_like(self.known, np.nan))

    @helper
    def placing(self, state: State, mover: Mover, s: int, most: float) -> float:
        size, others = state.node_totals[mover.node, SIZE], others_total(state, mover, s, SIZE)
        table, profiles, change = state.tables[PLACE], mover.profiles[PLACE], 0.0
        is_home, first = s == mover.home, table.width - len(self.betas)
        if others:
            change = _resized(self, state, s, -size if is_home else size)
            change = (change - _resized(self, state, s, 0.0)) * (-1 if is_home else 1)
        n = others if is_home and others else others + size
        # H comes last in a profile.
        start, entry = profiles.starts[mover.row], profiles.starts[mover.row + 1] - 1
        product = 1.0  # Few ends are quicker to multiply than to take logarithms of.
        while entry >= start and profiles.columns[np.uint64(entry)] >= first:
            column, ends = profiles.columns[np.uint64(entry)], profiles.weights[np.uint64(entry)]
            a = _pseudocount(self.betas[column - first], n) + get(table, s, column) - is_home * ends
            if ends > 12:
                change += math.lgamma(a + ends) - math.lgamma(a)
            for more in range(0 if ends > 12 else int(ends)):
                product *= a + more
            if not 1e-50 < product < 1e50:
                change, product = change + math.log(product), 1.0
            entry -= 1
        return change + math.log(product)

    @helper
    def estimate(self, state: State, cell: Cell) -> float:
        if cell.table != PLACE or cell.partner >= 0:
            return 0.0
        size = state.block_totals[cell.block, SIZE] + 1
        return math.log(_pseudocount(self.betas[cell.layer], size) + cell.weight)

    @helper
    def slope(self, state: State, block: int, column: int, step: float) -> float:
        if column != SIZE:
            return 0.0
        return _ends_length(self, state, block, 1.0) - _ends_length(self, state, block, 0.0)


@helper
def _pseudocount(beta: float, size: float) -> float:
    return beta * size if beta else 1.0


@helper
def _resized(scorer: UrnScorer, state: State, block: int, more: float) -> float:
    """`_ends_length`, which is kept for the moves of single nodes."""
    is_kept = abs(more) <= 1
    nats = scorer.known[block, int(more) + 1] if is_kept else np.nan
    if np.isnan(nats):
        nats = _ends_length(scorer, state, block, more)
    if is_kept:
        scorer.known[block, int(more) + 1] = nats
    return nats


@helper
def _ends_length(scorer: UrnScorer, state: State, block: int, more: float) -> float:
    """Σ ln (β·n)^(d) of a block that has so many `more` nodes, without the urns where β is 0."""
    table, size, nats = state.tables[PLACE], state.block_totals[block, SIZE] + more, 0.0
    for urn in range(len(scorer.betas)):
        a = scorer.betas[urn] * size
        ends = get(table, block, table.width - len(scorer.betas) + urn)
        if a > 0 and ends > 0:
            nats += math.lgamma(a + ends) - math.lgamma(a)
    return nats
