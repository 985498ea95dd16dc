"""A blockmodel while its nodes move, a batch at a time."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from sbp_graphblas.core.blockmodel import Blockmodel, inherit
from sbp_graphblas.core.constraints import FREE
from sbp_graphblas.core.level import SIZE, Level, Moves
from sbp_graphblas.core.state import Candidates, Profiles, State
from sbp_graphblas.core.table import Table, add_moves, build_table, table_rows
from sbp_graphblas.core.terms import Term
from sbp_graphblas.jit import kernel
from sbp_graphblas.ops.products import LabelDiagonal
from sbp_graphblas.ops.rows import Rows
from sbp_graphblas.ops.tiles import Tiles


class Chain:
    """Holds b, diag(b) and M, and keeps M equal to ΓᵀAΓ through every batch."""

    def __init__(self, model: Blockmodel, spares: np.ndarray | None = None) -> None:
        """Start from `model`. Each block of `spares` gets an empty one, of its group and kind."""
        each, blocks = np.arange(model.n_blocks), model.blocks
        self.origins = each if spares is None else np.append(each, spares)
        self.start, self.level, self.n_blocks = model, model.level, len(self.origins)
        n_spare, self.n_moves = self.n_blocks - model.n_blocks, 0
        self.labels = model.labels.copy()
        self.totals = np.concatenate([blocks.totals, np.zeros((n_spare, 3))])
        self.constraints = blocks.constraints.take(self.origins)
        self.constraints.pins[model.n_blocks :] = FREE
        self.diagonal = LabelDiagonal(self.labels)
        use = "merges" if model.level is blocks else "sweeps"
        self._tables = [_table(part, n_spare, use) for part in blocks.stack]
        # Those of the terms that a move can change. They keep what they read at the start.
        self.scorers = self._scorers_of(model, model.objective.terms)
        # How much of the level's `stack` they read.
        self.n_scored = len(self._tables) if any(term.reads_layers for term in self.scorers) else 1

    @property
    def state(self) -> State:
        level, n = self.level, self.n_scored
        layered = tuple(self._tables[:n]), tuple(part.layer_loops for part in level.stack[:n])
        totals = level.totals, self.totals
        return State(level.directed, self.labels, *totals, self.constraints, level.loops, *layered)

    def prepared_scorers(self, tiles: Tiles) -> tuple[Any, ...]:
        """The scorers, for one batch's use."""
        return tuple(
            scorer.prepared(self.state, tiles) if hasattr(scorer, "prepared") else scorer
            for scorer in self.scorers.values()
        )

    def own_candidates(self) -> Candidates | None:
        """A term's own way to list blocks, if any has one."""
        return next(filter(None, (term.candidates(s) for term, s in self.scorers.items())), None)

    def profiles(self, tiles: Tiles) -> Profiles:
        """Room for the tiles' rows of [AΓ, AᵀΓ, H], and for the layers' if they are scored."""
        return self.level.profiles(tiles, self.diagonal, self.n_blocks, self.n_scored)

    def renew_levels(self, model: Blockmodel | None = None) -> None:
        """Bring the levels above up to the `model` as it stands, in which no block has emptied."""
        if self.start.parents:
            terms = [term for term in self.scorers if term.has_levels]
            self.scorers |= self._scorers_of(model or self.model(), terms)

    def move(self, nodes: np.ndarray, targets: np.ndarray) -> None:
        """Move `nodes` at once: ΔM = ΔΓᵀAΓ + (ΔΓᵀAᵀΓ)ᵀ."""
        if len(nodes) == 0:
            return
        moves = Moves(nodes, self.labels[nodes], targets)
        for k, part in enumerate(self.level.stack):
            moved = part.moved_profiles(moves, self.diagonal, self.n_blocks)
            self._tables[k] = add_moves(self._tables[k], moved, len(part.sides), part.n_parts)
        _relabel(self.labels, self.level.totals, self.totals, moves)
        self.n_moves += len(nodes)

    def sparing_blocks(self, nodes: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """A mask of the moves to make so that no block is emptied: one node of each stays."""
        sources = self.labels[nodes]
        leaving = np.bincount(sources, self.level.totals[nodes, SIZE], self.n_blocks)
        emptied = np.flatnonzero(leaving[sources] == self.totals[sources, SIZE])
        allowed = np.ones(len(nodes), bool)
        allowed[emptied[np.unique(sources[emptied], return_index=True)[1]]] = False
        return allowed

    def permitted(
        self, nodes: np.ndarray, targets: np.ndarray, *, spare_blocks: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """Those of a batch's moves that can all be made, though each was judged alone."""
        if spare_blocks:
            allowed = self.sparing_blocks(nodes, targets)
            nodes, targets = nodes[allowed], targets[allowed]
        if (rules := self.constraints).bounds_sizes:
            moves, allowed = Moves(nodes, self.labels[nodes], targets), np.empty(len(nodes), bool)
            bounds = rules.min_size, rules.max_size
            _keep_sizes(self.level.totals, self.totals[:, SIZE].copy(), bounds, moves, allowed)
            nodes, targets = nodes[allowed], targets[allowed]
        return nodes, targets

    def model(self) -> Blockmodel:
        """The blockmodel as it stands, without the blocks that have emptied."""
        if self.n_moves == 0:
            return self.start
        level, alive = self.level, self.totals[:, SIZE] > 0
        rows = map(_rows_of, self._tables, level.stack, [alive] * len(self._tables))
        blocks = level.of_groups(rows, self.totals[alive], self.constraints.take(alive))
        labels = (np.cumsum(alive, dtype=np.int32) - 1).take(self.labels)
        parents = inherit(self.start.parents, self.origins[alive])
        return Blockmodel(level, self.start.objective, labels, blocks, parents)

    def _scorers_of(self, model: Blockmodel, terms: Iterable[Term]) -> dict[Term, Any]:
        scorers = {term: term.scorer(model, self.origins) for term in terms}
        return {term: scorer for term, scorer in scorers.items() if scorer is not None}


def _table(blocks: Level, n_spare: int, use: str) -> Table:
    profiles, B = blocks.own_profiles, blocks.n_nodes
    if n_spare:
        part = np.minimum(profiles.columns // B, blocks.n_parts)
        starts = np.pad(profiles.starts, (0, n_spare), "edge")
        profiles = Rows(starts, profiles.columns + n_spare * part, profiles.weights)
    return build_table(profiles, blocks.width(B + n_spare), use=use)


def _rows_of(table: Table, level: Level, alive: np.ndarray) -> Rows:
    kept = np.concatenate([alive] * level.n_parts + [np.ones(level.n_classes, bool)])
    return table_rows(table, np.flatnonzero(alive), np.cumsum(kept, dtype=np.int32) - 1)


@kernel
def _keep_sizes(
    totals: np.ndarray, sizes: np.ndarray, bounds: Any, moves: Moves, allowed: np.ndarray
) -> None:
    least, most = bounds
    for at, node in enumerate(moves.nodes):
        size, source, target = totals[node, SIZE], moves.sources[at], moves.targets[at]
        is_needed = 0 < sizes[source] - size < least <= sizes[source]
        allowed[at] = not is_needed and 0 < sizes[target] <= most - size
        sizes[source] -= size * allowed[at]
        sizes[target] += size * allowed[at]


@kernel
def _relabel(labels: np.ndarray, node_totals: np.ndarray, totals: np.ndarray, moves: Moves) -> None:
    for at, node in enumerate(moves.nodes):
        labels[node] = moves.targets[at]
        for column in range(3):
            totals[moves.sources[at], column] -= node_totals[node, column]
            totals[moves.targets[at], column] += node_totals[node, column]
