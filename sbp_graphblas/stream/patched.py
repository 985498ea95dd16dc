"""The finest level after a small change, from the last one and the rows that changed.

It equals the level that `bind` would make, to the last bit, so a loaded stream goes on alike.
"""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sbp_graphblas.model.binding import (
    bind_links,
    check_countable,
    count_heavy,
    count_weights,
    log_factorials,
    make_objective,
)
from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.model.level import SIZE, Level
from sbp_graphblas.model.objectives import ASSORTATIVE, CHALLENGE, Objective
from sbp_graphblas.ops.grouping import add_rows
from sbp_graphblas.ops.products import LabelDiagonal, label_columns
from sbp_graphblas.ops.rows import NO_ROWS, Rows, row_indices
from sbp_graphblas.stream.change import Change
from sbp_graphblas.stream.store import Store

# A degree class is named by its degree, with its side above these bits.
DEGREE_BITS = 54


class Reading(NamedTuple):
    """How a store's rows become a level's."""

    store: Store
    weights: str  # "count" or "ignore"
    directed: bool

    def rows(self, side: int, nodes: np.ndarray) -> Rows:
        store, rows = self.store, self.store.rows(side, nodes)
        if forgets_direction := store.directed and not self.directed:
            rows = add_rows([rows, store.rows(1, nodes)], store.n_nodes)
        weights = np.ones(len(rows.columns)) if self.weights == "ignore" else rows.weights
        if not self.directed and (self.weights == "ignore" or not forgets_direction):
            weights = weights * (1 + (rows.columns == nodes[row_indices(rows)]))
        return rows._replace(weights=weights)


@dataclass(eq=False)
class PatchedLevel(Level):
    """Its edges come from the `reading`. Its `sides` only say whether it is directed."""

    reading: Reading
    class_keys: np.ndarray
    heavy: Counter[float]  # as `count_weights` gives

    def edges(self, side: int, nodes: np.ndarray, diagonal: LabelDiagonal) -> Rows:
        if "_whole" in vars(self):
            return self._whole.edges(side, nodes, diagonal)
        if side >= len(self.sides):
            return NO_ROWS
        return label_columns(self.reading.rows(side, nodes), diagonal)

    def neighbors(self, side: int, nodes: np.ndarray) -> np.ndarray:
        return self.reading.rows(side, nodes).columns

    def neighbor_sums(self, x: np.ndarray, side: int | None = None) -> np.ndarray:
        return self._whole.neighbor_sums(x, side)

    @cached_property
    def _whole(self) -> Level:
        """Beside passes over all edges, a copy costs little."""
        store, weights, directed = self.reading
        return bind_links(store.whole, weights, CHALLENGE if directed else ASSORTATIVE)[0]


class Patch(NamedTuple):
    """A new level, with the changed nodes and their rows in each side, before and after."""

    level: PatchedLevel
    objective: Objective
    old_nodes: np.ndarray
    before: list[Rows]
    nodes: np.ndarray
    after: list[Rows]
    classes: np.ndarray  # the new column of each old degree class that is still in use


def can_patch(old: Blockmodel, change: Change) -> bool:
    """A new mean or rank would change all relative weights or amounts."""
    weights = old.objective.weights
    return change.is_small and (weights == "ignore" or (weights == "count" and change.is_whole))


def patch_level(model: Blockmodel, store: Store, change: Change) -> Patch:
    """From a model of the edges in `store`."""
    old, name, weights = model.level, model.objective.name, model.objective.weights
    check_countable(change.store.total_weight, weights)
    reading, sides = Reading(change.store, weights, old.directed), range(len(old.sides))
    old_nodes, nodes = change.touched[change.touched < old.n_nodes], change.survivors()[1]
    before = [reading._replace(store=store).rows(side, old_nodes) for side in sides]
    after = [reading.rows(side, nodes) for side in sides]

    totals, loops, lengths = (change.carried(x, 0) for x in (old.totals, old.loops, old.lengths))
    totals[nodes, SIZE], lengths[nodes] = 1, sum(np.diff(rows.starts) for rows in after)
    for side, rows in enumerate(after):
        owners = row_indices(rows)
        totals[nodes, side] = np.bincount(owners, rows.weights, len(nodes))
        is_loop = rows.columns == nodes[owners]
        loops[nodes] = np.bincount(owners, rows.weights * is_loop, len(nodes))

    heavy = old.heavy if isinstance(old, PatchedLevel) else count_weights(old)
    heavy = heavy + count_heavy(after[0].weights) - count_heavy(before[0].weights)
    classes, keys, renumbered = NO_ROWS, np.zeros(0, np.int64), np.zeros(0, np.int32)
    if old.n_classes:
        classes, keys, renumbered = _patch_classes(model, change, old_nodes, nodes, totals)
    fields = (change.store.base.adjacency,) * len(sides), totals, loops, lengths, classes, len(keys)
    level = PatchedLevel(*fields, reading, keys, heavy)
    objective = make_objective(level, name, True, log_factorials(level, heavy))
    objective = replace(objective, weights=weights)
    return Patch(level, objective, old_nodes, before, nodes, after, renumbered)


def _patch_classes(
    model: Blockmodel, change: Change, old_nodes: np.ndarray, nodes: np.ndarray, totals: np.ndarray
) -> tuple[Rows, np.ndarray, np.ndarray]:
    """H, the key of each of its columns, and the new column of each old one."""
    old, n_sides = model.level, len(model.level.sides)
    columns = old.classes.columns.reshape(-1, n_sides)
    if isinstance(old, PatchedLevel):
        old_keys = old.class_keys
    else:
        old_keys = np.empty(old.n_classes, np.int64)
        old_keys[columns] = _keys(old.totals, n_sides)
    histograms, own = model.blocks.classes, _keys(totals[nodes], n_sides)
    counts = np.bincount(histograms.columns, histograms.weights, old.n_classes)
    counts -= np.bincount(columns[old_nodes].ravel(), minlength=old.n_classes)
    keys = np.union1d(old_keys[counts > 0], own)
    renumbered = keys.searchsorted(old_keys).astype(np.int32)
    if not np.array_equal(keys, old_keys):
        columns = renumbered.take(columns)
    columns = change.carried(columns, 0)
    columns[nodes] = keys.searchsorted(own)
    starts, _, ones = old.classes
    if columns.size > len(ones):
        starts, ones = np.arange(0, columns.size + 1, n_sides), np.ones(columns.size)
    return Rows(starts[: len(columns) + 1], columns.ravel(), ones[: columns.size]), keys, renumbered


def _keys(totals: np.ndarray, n_sides: int) -> np.ndarray:
    return totals[:, :n_sides].astype(np.int64) + (np.arange(n_sides) << DEGREE_BITS)
