"""A blockmodel while its nodes move, a batch at a time."""

import numpy as np

from sbp_graphblas.jit import kernel
from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.model.level import SIZE, Moves
from sbp_graphblas.model.table import Table, add, build_table, table_entries, with_room
from sbp_graphblas.moves.delta import State
from sbp_graphblas.ops.products import NO_ROWS, LabelDiagonal, Rows
from sbp_graphblas.ops.tally import take_rows, tally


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
        self.n_moves = 0

    def profiles(self, nodes: np.ndarray) -> Rows:
        """The rows `nodes` of [AΓ, AᵀΓ, H]."""
        return self.level.profiles(nodes, self.diagonal, self.n_blocks)

    def move(self, nodes: np.ndarray, targets: np.ndarray) -> None:
        """Move `nodes` at once: ΔM = ΔΓᵀ(AΓ_old) + (ΔΓᵀ(AᵀΓ_new))ᵀ."""
        if len(nodes) == 0:
            return
        labels = self.state.labels
        sources = labels[nodes]
        self._add_side(nodes, sources, targets, transposed=False)
        labels[nodes] = targets
        self.diagonal.assign(nodes, targets)
        self._add_side(nodes, sources, targets, transposed=True)
        classes = take_rows(self.level.classes, nodes)
        self._shift(classes, sources, targets, len(self.level.sides) * self.n_blocks, -1)
        _shift_totals(self.state.block_totals, self.level.totals, nodes, sources, targets)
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
        state, B = self.state, self.n_blocks
        alive = state.block_totals[:, SIZE] > 0
        ranks, n_alive = np.cumsum(alive, dtype=np.int32) - 1, int(alive.sum())
        mirrored = np.full(B * self.level.directed, -1)
        places = np.concatenate([ranks, mirrored, n_alive + np.arange(self.level.n_classes)])
        rows, columns, weights = table_entries(state.table)
        columns = places[columns]
        kept = columns >= 0
        entries = ranks[rows[kept]], columns[kept], weights[kept]
        blocks = self.level.coarser(entries, state.block_totals[alive])
        return Blockmodel(self.level, self.start.objective, ranks[state.labels], blocks)

    def _add_side(
        self, nodes: np.ndarray, sources: np.ndarray, targets: np.ndarray, *, transposed: bool
    ) -> None:
        level, B = self.level, self.n_blocks
        side = int(transposed and level.directed)

        def delta_rows(tile: np.ndarray) -> Rows:
            return tally((level.edges(side, tile, self.diagonal), NO_ROWS, NO_ROWS), (0, 0, 0), B)

        # Where the rows go in [M, Mᵀ] as rows, and as columns.
        mirror = B if level.directed else -1
        as_row, as_column = (mirror, 0) if transposed else (0, mirror)
        for shift in level.map_moves(delta_rows, Moves(nodes, sources, targets), B):
            self._shift(*shift, as_row, as_column)

    def _shift(
        self, rows: Rows, sources: np.ndarray, targets: np.ndarray, as_row: int, as_column: int
    ) -> None:
        table = with_room(self.state.table, 4 * len(rows.columns))
        if table is not self.state.table:
            self.state = self.state._replace(table=table)
        _shift_rows(table, rows, sources, targets, as_row, as_column)


@kernel
def _shift_rows(
    table: Table, rows: Rows, sources: np.ndarray, targets: np.ndarray, as_row: int, as_column: int
) -> None:
    """Add ΔΓᵀ·rows at column `as_row`, and its transpose at `as_column`; −1 skips either."""
    for row in range(len(rows.starts) - 1):
        source, target = sources[row], targets[row]
        for entry in range(np.uint64(rows.starts[row]), np.uint64(rows.starts[row + 1])):
            other, weight = rows.columns[entry], rows.weights[entry]
            if as_row >= 0:
                add(table, source, as_row + other, -weight)
                add(table, target, as_row + other, weight)
            if as_column >= 0:
                add(table, other, as_column + source, -weight)
                add(table, other, as_column + target, weight)


@kernel
def _shift_totals(
    blocks: np.ndarray, own: np.ndarray, nodes: np.ndarray, sources: np.ndarray, targets: np.ndarray
) -> None:
    for at in range(len(nodes)):
        for column in range(3):
            blocks[sources[at], column] -= own[nodes[at], column]
            blocks[targets[at], column] += own[nodes[at], column]
