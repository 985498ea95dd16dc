"""The two flat description lengths, in nats. Both have the form

    S = constant + prior(B) + Σ_r block(d_r,out, d_r,in, n_r) − Σ cell(x), over the x in [M, H]

and differ in those functions: cell(x) is ln x! for "microcanonical" (Peixoto 2017; Wanye et al.,
equations 1 to 3) and x ln x for "challenge" (Kao et al., equation 4), which has no H.
"""

import math
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from sbp_graphblas.jit import helper, kernel
from sbp_graphblas.model.amounts import Amounts
from sbp_graphblas.model.level import IN, OUT, SIZE, Level, weights_of
from sbp_graphblas.model.partitions import TABLE_SIZE, log_q, lookup_tables, quick_log_q

OBJECTIVES = ("microcanonical", "challenge", "nested", "assortative")
MICROCANONICAL, CHALLENGE, NESTED, ASSORTATIVE = OBJECTIVES
# The resolution limit keeps B under about this many times √E.
BLOCKS_PER_ROOT = 0.75

# cell(x) is looked up below this. Stirling's series is exact to rounding above it.
CELL_TABLE_SIZE = 1 << 14
LN2 = math.log(2)


class Terms(NamedTuple):
    """What the kernels need of an objective."""

    factorial: bool
    directed: bool
    cells: np.ndarray  # cell(x) for small whole x; empty if weights are not whole
    exact_q: np.ndarray
    grid_q: np.ndarray


@dataclass(frozen=True)
class Objective:
    """A description length, bound to one graph."""

    name: str
    directed: bool
    whole_weights: bool
    n_nodes: int
    total_weight: float
    constant: float  # the part that no partition changes
    weights: str = "count"  # how they are read
    amounts: Amounts | None = None  # describes the weights, where the rest describes the links
    _one_block: list[float] = field(default_factory=list, init=False, compare=False)

    @cached_property
    def terms(self) -> Terms:
        return make_terms(self.name != CHALLENGE, self.directed, self.whole_weights)

    @property
    def resolution_limit(self) -> int:
        """More blocks than the objective can afford, if no levels stand above them."""
        return int(BLOCKS_PER_ROOT * self.total_weight**0.5) + 1

    def matrix_prior(self, n_blocks: int) -> float:
        """The nats that describe M, as far as they depend on the number of blocks alone."""
        E = self.total_weight
        pairs = n_blocks**2 if self.directed else n_blocks * (n_blocks + 1) // 2
        if self.name != CHALLENGE:
            return log_binomial(pairs + E - 1, pairs - 1)
        # E·h(B²/E), arranged so that it loses no digits
        return E * math.log1p(pairs / E) + pairs * math.log1p(E / pairs) if E else 0.0

    def partition_prior(self, n_blocks: int) -> float:
        """The same for the labels."""
        if self.name != CHALLENGE:
            return log_binomial(self.n_nodes - 1, n_blocks - 1)
        return self.n_nodes * math.log(n_blocks)

    def prior(self, n_blocks: int) -> float:
        return self.matrix_prior(n_blocks) + self.partition_prior(n_blocks)

    def one_block_length(self, blocks: Level) -> float:
        """S with every node in one block, from the block graph of any partition."""
        if not self._one_block:
            whole = blocks.contract(np.zeros(blocks.n_nodes, np.int32), 1)
            self._one_block.append(self.description_length(whole))
        return self._one_block[0]

    def description_length(self, blocks: Level) -> float:
        """S of the partition whose block graph is `blocks`."""
        degrees = blocks.totals[:, [OUT, IN]].ravel()
        length = self.constant + self.prior(blocks.n_nodes) + sum_cells(self.terms, degrees)
        length += self.matrix_length(blocks)
        if self.name != CHALLENGE:
            length += log_q(degrees, blocks.totals[:, SIZE].repeat(2)).sum()
            length -= sum_cells(self.terms, blocks.classes.weights)
            # Each histogram costs ln n_r!, and the partition gives one of them back.
            length += self.directed * sum_cells(self.terms, blocks.totals[:, SIZE].copy())
        return float(length + (self.amounts.fit(blocks).length if self.amounts else 0))

    def matrix_length(self, blocks: Level) -> float:
        """The part of S that depends on the entries of M."""
        return -sum_matrix_cells(self.terms, weights_of(blocks.sides[0]), blocks.loops)


@cache
def make_terms(factorial: bool, directed: bool, whole_weights: bool) -> Terms:
    x = np.arange(CELL_TABLE_SIZE if whole_weights else 0, dtype=float)
    if not factorial:
        unused = np.zeros((0, 0))
        return Terms(False, directed, x * np.log(np.maximum(x, 1)), unused, unused)
    return Terms(True, directed, np.array(list(map(math.lgamma, x + 1))), *lookup_tables())


def log_binomial(n: float, k: float) -> float:
    return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)


def sum_matrix_cells(terms: Terms, entries: np.ndarray, diagonal: np.ndarray) -> float:
    """Σ cell over a matrix's `entries`, where an undirected pair counts once."""
    total = sum_cells(terms, entries)
    if terms.directed:
        return total
    halves = diagonal / 2
    return (total - sum_cells(terms, diagonal)) / 2 + sum_cells(terms, halves) + LN2 * halves.sum()


@kernel
def sum_cells(terms: Terms, values: np.ndarray) -> float:
    total = 0.0
    for value in values:
        total += cell(terms, value)
    return total


@kernel
def sum_degree_cells(terms: Terms, totals: np.ndarray) -> float:
    total = 0.0
    for node in range(len(totals)):
        total += cell(terms, totals[node, OUT])
        total += cell(terms, totals[node, IN])
    return total


@helper
def cell(terms: Terms, x: float) -> float:
    if x < len(terms.cells):
        return terms.cells[np.uint32(x)]
    if x <= 0.0:
        return 0.0
    if terms.factorial:
        return _stirling(x, math.log(x))
    return x * math.log(x)


@helper
def _stirling(x: float, log_x: float) -> float:
    return (x + 0.5) * log_x - x + 0.5 * math.log(2 * math.pi) + 1 / (12 * x)


@helper
def _log(terms: Terms, x: float) -> float:
    """ln x for whole x from 1 up. The table of ln x! is quicker than the function."""
    if x < CELL_TABLE_SIZE:
        return terms.cells[np.uint32(x)] - terms.cells[np.uint32(x - 1)]
    return math.log(x)


@helper
def diagonal_cell(terms: Terms, x: float) -> float:
    """cell for M_rr, which holds each edge twice if undirected."""
    return cell(terms, x) if terms.directed else cell(terms, x / 2) + LN2 * x / 2


@helper
def degree_term(terms: Terms, degree: float, size: float) -> float:
    """A block's term for one direction."""
    if not terms.factorial:
        return cell(terms, degree)
    if degree < TABLE_SIZE:
        parts = np.uint32(size if size < degree else degree)
        return terms.cells[np.uint32(degree)] + terms.exact_q[parts, np.uint32(degree)]
    log_degree = _log(terms, degree)
    histogram = quick_log_q(terms.grid_q, degree, size, log_degree, _log(terms, size))
    return _stirling(degree, log_degree) + histogram
