"""A blockmodel while its nodes move, a batch at a time."""

import numpy as np

from sbp_graphblas.jit import kernel
from sbp_graphblas.model.blockmodel import Blockmodel, inherit
from sbp_graphblas.model.layers import with_layers
from sbp_graphblas.model.level import SIZE, Level, Moves
from sbp_graphblas.model.table import Table, add_moves, build_table, table_rows
from sbp_graphblas.moves.delta import LinkTerms, MoveTerms, State, move_terms, renewed, with_amounts
from sbp_graphblas.moves.delta.amounts import AmountTerms, amounts_prior
from sbp_graphblas.moves.proposals import Proposals, Rule, propose
from sbp_graphblas.ops.products import LabelDiagonal
from sbp_graphblas.ops.rows import Rows


class Chain:
    """Holds b, diag(b) and M, and keeps M equal to ΓᵀAΓ through every batch."""

    def __init__(self, model: Blockmodel, n_spare: int = 0) -> None:
        """Start from `model`, with `n_spare` empty blocks after its own."""
        level, B = model.level, model.n_blocks
        self.start, self.level, self.n_blocks = model, level, B + n_spare
        self.diagonal = LabelDiagonal(model.labels)
        table, layers = _table(model.blocks, n_spare), model.blocks.layers
        self.layered = None if layers is None else _table(layers, n_spare)
        totals = np.concatenate([model.blocks.totals, np.zeros((n_spare, 3))])
        self.state = State(model.labels.copy(), level.totals, level.loops, totals, table)
        self.origins = np.minimum(np.arange(self.n_blocks), B - 1)  # the block each came from
        self.n_moves = 0
        self._terms: LinkTerms | None = None
        self._prior = amounts_prior(model)

    def terms(self) -> MoveTerms:
        """What scores moves now. Levels above and the prior of amounts stay as at the start."""
        if self._terms is None:
            self._terms = move_terms(self.start, self.origins)
        terms = renewed(self._terms, self.state) if self.n_moves else self._terms
        return with_amounts(terms, self._prior, self.level, self.layered)

    def profiles(self, nodes: np.ndarray) -> Rows:
        """The rows `nodes` of [AΓ, AᵀΓ, H]."""
        return self.level.profiles(nodes, self.diagonal, self.n_blocks)

    def propose(self, terms: MoveTerms, rule: Rule, nodes: np.ndarray) -> Proposals:
        """Score the moves of `nodes`."""
        terms, profiles = self.scoring(terms, nodes)
        return propose(terms, self.state, rule, nodes, profiles)

    def scoring(self, terms: MoveTerms, nodes: np.ndarray) -> tuple[MoveTerms, Rows]:
        """The terms and the profiles that score the moves of `nodes`."""
        if not isinstance(terms, AmountTerms) or self.layered is None:
            return terms, self.profiles(nodes)
        profiles, layered = with_layers(self.level, nodes, self.diagonal, self.n_blocks)
        # A move may rehash the table.
        return terms._replace(table=self.layered, profiles=layered), profiles

    def renew_levels(self, model: Blockmodel | None = None) -> None:
        """Bring the levels above up to the `model` as it stands, in which no block has emptied."""
        if self.start.parents:
            self._terms = move_terms(model or self.model(), self.origins)

    def move(self, nodes: np.ndarray, targets: np.ndarray) -> None:
        """Move `nodes` at once: ΔM = ΔΓᵀAΓ + (ΔΓᵀAᵀΓ)ᵀ."""
        if len(nodes) == 0:
            return
        moves = Moves(nodes, self.state.labels[nodes], targets)
        self.state = self.state._replace(table=self._moved(self.state.table, self.level, moves))
        if self.layered is not None and self.level.layers is not None:
            self.layered = self._moved(self.layered, self.level.layers, moves)
        _relabel(self.state, moves)
        if self.start.parents:
            founding = targets >= self.start.n_blocks
            self.origins[targets[founding]] = self.origins[moves.sources[founding]]
        self.n_moves += len(nodes)

    def sparing_blocks(self, nodes: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """A mask of the moves to make so that no block is emptied: one node of each stays."""
        sources = self.state.labels[nodes]
        leaving = np.bincount(sources, self.level.totals[nodes, SIZE], self.n_blocks)
        emptied = np.flatnonzero(leaving[sources] == self.state.block_totals[sources, SIZE])
        allowed = np.ones(len(nodes), bool)
        allowed[emptied[np.unique(sources[emptied], return_index=True)[1]]] = False
        return allowed

    def model(self) -> Blockmodel:
        """The blockmodel as it stands, without the blocks that have emptied."""
        if self.n_moves == 0:
            return self.start
        state, level = self.state, self.level
        alive = state.block_totals[:, SIZE] > 0
        blocks = level.coarser(_rows_of(state.table, level, alive), state.block_totals[alive])
        if self.layered is not None and (layers := level.layers) is not None:
            blocks.layers = layers.coarser(_rows_of(self.layered, layers, alive), blocks.totals)
        labels = (np.cumsum(alive, dtype=np.int32) - 1).take(state.labels)
        parents = inherit(self.start.parents, self.origins[alive])
        return Blockmodel(level, self.start.objective, labels, blocks, parents)

    def _moved(self, table: Table, level: Level, moves: Moves) -> Table:
        moved = level.moved_profiles(moves, self.diagonal, self.n_blocks)
        return add_moves(table, moved, len(level.sides), level.n_parts)


def _table(blocks: Level, n_spare: int) -> Table:
    profiles, B = blocks.own_profiles, blocks.n_nodes
    if n_spare:
        part = np.minimum(profiles.columns // B, blocks.n_parts)
        starts = np.pad(profiles.starts, (0, n_spare), "edge")
        profiles = Rows(starts, profiles.columns + n_spare * part, profiles.weights)
    return build_table(profiles, blocks.width(B + n_spare))


def _rows_of(table: Table, level: Level, alive: np.ndarray) -> Rows:
    kept = np.concatenate([alive] * level.n_parts + [np.ones(level.n_classes, bool)])
    return table_rows(table, np.flatnonzero(alive), np.cumsum(kept, dtype=np.int32) - 1)


@kernel
def _relabel(state: State, moves: Moves) -> None:
    for at, node in enumerate(moves.nodes):
        state.labels[node] = moves.targets[at]
        for column in range(3):
            state.block_totals[moves.sources[at], column] -= state.node_totals[node, column]
            state.block_totals[moves.targets[at], column] += state.node_totals[node, column]
