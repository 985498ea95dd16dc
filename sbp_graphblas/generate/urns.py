"""The ends of the edges in one block, layer and direction share an *urn*."""

from typing import NamedTuple

import numpy as np

from sbp_graphblas.ops.tally import group_by

# An entry of a random table takes as long as so many shuffled edges, and a call as so many.
ENTRY_COST, CALL_COST = 2, 2_000
# Floats count exactly up to the first. Past the second, NumPy refuses to draw and SciPy may crash.
MOST_TABLED, MOST_EXACT = 2**53, 10**9 - 1


class Edges(NamedTuple):
    """An undirected edge is listed once."""

    layers: np.ndarray
    ends: np.ndarray  # a row for each edge: its source and its target
    weights: np.ndarray

    def take(self, mask: np.ndarray) -> "Edges":
        return Edges(*(np.compress(mask, column, axis=0) for column in self))


class Urns(NamedTuple):
    blocks: np.ndarray  # of the nodes, with no number unused
    directed: bool
    keeps_degrees: bool

    def members(self) -> tuple[np.ndarray, np.ndarray]:
        return group_by(self.blocks, self.blocks.max() + 1)

    def cells(self, edges: Edges) -> np.ndarray:
        """The two blocks of each edge, the lower first if they have no direction."""
        r, s = self.blocks[edges.ends].T
        return np.column_stack((r, s) if self.directed else (np.minimum(r, s), np.maximum(r, s)))

    def of(self, layers: np.ndarray, cells: np.ndarray) -> np.ndarray:
        """The urns of the two ends. An urn's number modulo B is its block."""
        sides = np.array([0, self.directed], np.int32)
        return cells + (self.blocks.max() + 1) * ((1 + sides[1]) * layers[:, None] + sides)


def match_by_tables(edges: Edges, urns: Urns, rng: np.random.Generator) -> Edges | None:
    """Match the ends uniformly without listing them, or return None if listing them is quicker.

    One random table deals each urn's ends from its nodes to its cells. Another matches the two
    sides of each cell. The time then follows the pairs of nodes, however heavy the counts are.
    """
    if not ENTRY_COST * len(edges.ends) < (total := edges.weights.sum()) <= MOST_TABLED:
        return None
    (members, firsts), B = urns.members(), int(urns.blocks.max()) + 1
    shape = (int(edges.layers.max()) + 1, B, B)
    keys = np.ravel_multi_index((edges.layers, *urns.cells(edges).T), shape)
    keys, places = np.unique(keys, return_inverse=True)
    layers, *pairs = np.unravel_index(keys, shape)
    cells, counts = np.column_stack(pairs), np.bincount(places, edges.weights).astype(np.int64)
    if total < ENTRY_COST * np.diff(firsts)[cells].prod(axis=1).sum() + CALL_COST * len(cells):
        return None

    numbers = urns.of(layers, cells).ravel(), urns.of(edges.layers, urns.blocks[edges.ends]).ravel()
    sides, ends = (_by_urn(each) for each in numbers)
    dealt: dict[int, tuple[np.ndarray, np.ndarray]] = {}
    for urn, own in sides.items():
        nodes = members[firsts[urn % B] : firsts[urn % B + 1]]
        at, weights = nodes.searchsorted(edges.ends.flat[ends[urn]]), edges.weights[ends[urn] // 2]
        degrees = np.bincount(at, weights, len(nodes)).astype(np.int64)
        if not urns.keeps_degrees:
            degrees = rng.multinomial(degrees.sum(), np.full(len(nodes), 1 / len(nodes)))
        table = _random_table(counts[own // 2], degrees, rng)
        dealt |= {side: (nodes, row) for side, row in zip(own.tolist(), table, strict=True)}
    parts = []
    for cell, layer in enumerate(layers):
        (sources, sent), (targets, received) = dealt[2 * cell], dealt[2 * cell + 1]
        i, j = (table := _random_table(sent, received, rng)).nonzero()
        parts.append(
            (np.full(len(i), layer), np.column_stack([sources[i], targets[j]]), table[i, j])
        )
    return Edges(*map(np.concatenate, zip(*parts, strict=True)))


def _by_urn(numbers: np.ndarray) -> dict[int, np.ndarray]:
    order, starts = group_by(numbers, numbers.max() + 1)
    used = np.flatnonzero(np.diff(starts)).tolist()
    return {urn: order[starts[urn] : starts[urn + 1]] for urn in used}


def _random_table(rows: np.ndarray, columns: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The counts that a uniform matching gives, for these sums of the rows and the columns."""
    from scipy.stats import random_table

    table, used = np.zeros((len(rows), len(columns)), np.int64), np.ix_(rows > 0, columns > 0)
    rows, columns = rows[rows > 0], columns[columns > 0]
    if min(len(rows), len(columns)) == 1:
        table[used] = np.minimum.outer(rows, columns)
    elif rows.sum() <= MOST_EXACT:
        table[used] = random_table.rvs(rows, columns, method="patefield", random_state=rng)
    else:
        table[used] = _heavy_table(rows, columns, rng)
    return table


def _heavy_table(rows: np.ndarray, columns: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Each entry is hypergeometric, given those above it and to its left.

    Among too many ends, a binomial that is narrowed to the same variance stands in.
    """
    table, totals = np.zeros((len(rows), len(columns)), np.int64), columns[::-1].cumsum()[::-1]
    for diagonal in range(len(rows) + len(columns) - 1):
        i = np.arange(max(diagonal - len(columns) + 1, 0), min(diagonal + 1, len(rows)))
        a, b, n = rows[i], columns[j := diagonal - i], totals[j]
        draws, chance = np.minimum(a, b), np.maximum(a, b) / n.clip(1)
        noise = (rng.binomial(draws, chance) - draws * chance) * np.sqrt(1 - draws / n.clip(1))
        entries = np.rint(draws * chance + noise).astype(np.int64).clip((a + b - n).clip(0), draws)
        few = n <= MOST_EXACT
        entries[few] = rng.hypergeometric(a[few], (n - a)[few], b[few])
        table[i, j], rows[i], columns[j], totals[j] = entries, a - entries, b - entries, n - a
    return table
