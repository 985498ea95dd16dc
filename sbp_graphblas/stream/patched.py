"""The finest level after a small change, from the last one and the rows that changed.

It equals the level that `bind` would make, to the last bit, so a loaded stream goes on alike.
"""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from graphblas import Matrix, binary, unary

from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.core.finest import (
    check_countable,
    count_heavy,
    count_weights,
    log_factorials,
    read_links,
)
from sbp_graphblas.core.level import SIZE, Level, weights_of
from sbp_graphblas.core.terms import Objective
from sbp_graphblas.models.registry import Model
from sbp_graphblas.ops.freeing import free_with
from sbp_graphblas.ops.products import LabelDiagonal, neighbor_blocks
from sbp_graphblas.ops.rows import NO_ROWS, Rows
from sbp_graphblas.ops.sums import row_lengths, row_sums
from sbp_graphblas.ops.tiles import Tiles
from sbp_graphblas.stream.change import Change
from sbp_graphblas.stream.store import Store, loops_in

# A degree class is named by its degree, with its side above these bits.
DEGREE_BITS = 54


class Reading(NamedTuple):
    """How a store's rows become a level's."""

    store: Store
    weights: str  # "count" or "ignore"
    directed: bool

    def rows(self, side: int, nodes: np.ndarray) -> Matrix:
        store, rows = self.store, self.store.rows(side, nodes)
        if forgets_direction := store.directed and not self.directed:
            rows << rows.ewise_add(store.rows(1, nodes), binary.plus)
        if self.weights == "ignore":
            rows << rows.apply(unary.one)
        if not self.directed and (self.weights == "ignore" or not forgets_direction):
            rows << rows.ewise_add(loops_in(rows, nodes), binary.plus)
        return rows.wait()


@dataclass(eq=False)
class PatchedLevel(Level):
    """Its edges come from the `reading`. Its `sides` only say whether it is directed."""

    reading: Reading
    class_keys: np.ndarray
    heavy: Counter[float]  # as `count_weights` gives

    def edges(self, side: int, tiles: Tiles, diagonal: LabelDiagonal) -> Rows:
        if "_whole" in vars(self):
            return self._whole.edges(side, tiles, diagonal)
        if side >= len(self.sides):
            return NO_ROWS
        free_with(tiles, rows := self.rows(side, tiles.nodes))
        return neighbor_blocks(tiles, rows, np.arange(len(tiles.nodes)), diagonal)

    def rows(self, side: int, nodes: np.ndarray) -> Matrix:
        return self.reading.rows(side, nodes)

    def neighbor_sums(self, X: np.ndarray, side: int) -> np.ndarray:
        return self._whole.neighbor_sums(X, side)

    @cached_property
    def _whole(self) -> Level:
        """Beside passes over all edges, a copy costs little."""
        store, weights, directed = self.reading
        return read_links(store.whole, weights, directed, False)[0]


class Patch(NamedTuple):
    """A new level, with the changed nodes as the old one and as the new one numbers them."""

    level: PatchedLevel
    objective: Objective
    old_nodes: np.ndarray
    nodes: np.ndarray
    classes: np.ndarray  # the new column of each old degree class that is still in use


def can_patch(old: Blockmodel, change: Change) -> bool:
    """A new mean or rank would change all relative weights or amounts."""
    weights = old.objective.weights
    return change.is_small and (weights == "ignore" or (weights == "count" and change.is_whole))


def patch_level(model: Blockmodel, store: Store, change: Change) -> Patch:
    """From a model of the edges in `store`."""
    old, weights = model.level, model.objective.weights
    check_countable(change.store.total_weight, weights)
    reading, sides = Reading(change.store, weights, old.directed), range(len(old.sides))
    old_nodes, nodes = change.touched[change.touched < old.n_nodes], change.survivors()[1]
    before = reading._replace(store=store).rows(0, old_nodes)
    after = [reading.rows(side, nodes) for side in sides]

    totals, loops, lengths = (change.carried(x, 0) for x in (old.totals, old.loops, old.lengths))
    totals[nodes, SIZE], lengths[nodes] = 1, row_lengths(after)
    loops[nodes] = row_sums(loops_in(after[0], nodes))
    for side, rows in enumerate(after):
        totals[nodes, side] = row_sums(rows)

    heavy = old.heavy if isinstance(old, PatchedLevel) else count_weights(old)
    heavy = heavy + count_heavy(weights_of(after[0])) - count_heavy(weights_of(before))
    for rows in (before, *after):
        rows.clear()
    classes, keys, renumbered = NO_ROWS, np.zeros(0, np.int64), np.zeros(0, np.int32)
    if old.n_classes:
        classes, keys, renumbered = _patch_classes(model, change, old_nodes, nodes, totals)
    fields = (change.store.base.adjacency,) * len(sides), totals, loops, lengths, classes, len(keys)
    level = PatchedLevel(*fields, reading, keys, heavy)
    objective = Model.of(model.objective).on(level, weights, log_factorials(level, heavy))
    return Patch(level, objective, old_nodes, nodes, renumbered)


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
