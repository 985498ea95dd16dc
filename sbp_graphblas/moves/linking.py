"""The blocks that a node has most links to, beyond what their degrees lead one to expect."""

import numpy as np

from sbp_graphblas.core.level import OUT
from sbp_graphblas.core.state import Batch, may_join, n_link_columns, next_joinable
from sbp_graphblas.moves.voting import N_LISTED
from sbp_graphblas.ops.rows import Rows, enter, room_for
from sbp_graphblas.ops.tiles import Tiles
from sbp_graphblas.randomness import mix
from sbp_graphblas.tasks import Tile, own, task


def linked_blocks(batch: Batch, tiles: Tiles) -> Rows:
    """The best few that each node may join, and one at random."""
    listed, total = room_for(tiles, N_LISTED + 1), float(batch.state.block_totals[:, OUT].sum())
    tiles.add(_list_linked, batch, total, tiles.scratch(N_LISTED), listed)
    return listed


@task
def _list_linked(batch: Batch, total: float, scratch: np.ndarray, listed: Rows, tile: Tile) -> None:
    (state, rule, nodes, _), profiles = batch, batch.profiles[0]
    n, tops, B = enter(listed, tile), own(scratch, tile.thread), len(state.block_totals)
    for at in range(tile.first, tile.stop):
        node, row, found = nodes[at], at + tile.shift, 0
        for entry in range(profiles.starts[row], profiles.starts[row + 1]):
            side, block = divmod(profiles.columns[entry], B)
            if profiles.columns[entry] >= n_link_columns(state) or block == state.labels[node]:
                continue
            ends = state.node_totals[node, side] * state.block_totals[block, state.directed - side]
            surplus, rank = profiles.weights[entry] - ends / total, min(found, N_LISTED - 1)
            if (found < N_LISTED or surplus > tops[rank]) and may_join(state, node, block):
                while rank > 0 and tops[rank - 1] < surplus:
                    listed.columns[n + rank] = listed.columns[n + rank - 1]
                    tops[rank], rank = tops[rank - 1], rank - 1
                listed.columns[n + rank], tops[rank] = block, surplus
                found = min(found + 1, N_LISTED)
        listed.columns[n + found] = next_joinable(state, node, mix(rule.key, node) % B)
        for _ in range(found + 1):
            listed.weights[n], n = -np.inf, n + 1
        listed.starts[row + 1] = n
