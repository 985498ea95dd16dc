"""A blockmodel while its nodes move, a batch at a time."""

import numpy as np

from sbp_graphblas.jit import kernel
from sbp_graphblas.model.blockmodel import Blockmodel, inherit
from sbp_graphblas.model.level import SIZE, Moves
from sbp_graphblas.model.table import add_moves, build_table, table_rows
from sbp_graphblas.moves.delta import MoveTerms, State, move_terms, renewed
from sbp_graphblas.ops.products import LabelDiagonal
from sbp_graphblas.ops.rows import Rows


class Chain:
    """Holds b, diag(b) and M, and keeps M equal to ΓᵀAΓ through every batch."""

    def __init__(self, model: Blockmodel, n_spare: int = 0) -> None:
        """Start from `model`, with `n_spare` empty blocks after its own."""
        level, B = model.level, model.n_blocks
        self.start, self.level, self.n_blocks = model, level, B + n_spare
        self.diagonal = LabelDiagonal(model.labels)
        profiles = model.blocks.own_profiles
        if n_spare:
            part = np.minimum(profiles.columns // B, len(level.sides))
            starts = np.pad(profiles.starts, (0, n_spare), "edge")
            profiles = Rows(starts, profiles.columns + n_spare * part, profiles.weights)
        table = build_table(profiles, level.width(self.n_blocks))
        totals = np.concatenate([model.blocks.totals, np.zeros((n_spare, 3))])
        self.state = State(model.labels.copy(), level.totals, level.loops, totals, table)
        self.origins = np.minimum(np.arange(self.n_blocks), B - 1)  # the block each came from
        self.n_moves = 0
        self._terms: MoveTerms | None = None

    def terms(self) -> MoveTerms:
        """What scores moves now. Any levels above the blocks stay as they were at the start."""
        if self._terms is None:
            self._terms = move_terms(self.start, self.origins)
        return renewed(self._terms, self.state) if self.n_moves else self._terms

    def profiles(self, nodes: np.ndarray) -> Rows:
        """The rows `nodes` of [AΓ, AᵀΓ, H]."""
        return self.level.profiles(nodes, self.diagonal, self.n_blocks)

    def move(self, nodes: np.ndarray, targets: np.ndarray) -> None:
        """Move `nodes` at once: ΔM = ΔΓᵀAΓ + (ΔΓᵀAᵀΓ)ᵀ."""
        if len(nodes) == 0:
            return
        moves = Moves(nodes, self.state.labels[nodes], targets)
        moved = self.level.moved_profiles(moves, self.diagonal, self.n_blocks)
        table = add_moves(self.state.table, moved, len(self.level.sides))
        self.state = self.state._replace(table=table)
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
        kept = np.concatenate([alive] * len(level.sides) + [np.ones(level.n_classes, bool)])
        places = np.cumsum(kept, dtype=np.int32) - 1
        profiles = table_rows(state.table, np.flatnonzero(alive), places)
        blocks = level.coarser(profiles, state.block_totals[alive])
        parents = inherit(self.start.parents, self.origins[alive])
        return Blockmodel(level, self.start.objective, places.take(state.labels), blocks, parents)


@kernel
def _relabel(state: State, moves: Moves) -> None:
    for at, node in enumerate(moves.nodes):
        state.labels[node] = moves.targets[at]
        for column in range(3):
            state.block_totals[moves.sources[at], column] -= state.node_totals[node, column]
            state.block_totals[moves.targets[at], column] += state.node_totals[node, column]
