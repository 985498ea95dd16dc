"""Which nodes need a sweep after new edges, judged from those edges alone."""

from typing import Any

import numpy as np

from sbp_graphblas.core.chain import Chain
from sbp_graphblas.core.level import Level
from sbp_graphblas.graph import Graph
from sbp_graphblas.moves.voting import count_votes, index_candidates, new_buffers, own_buffer
from sbp_graphblas.ops.rows import NO_ROWS, Rows
from sbp_graphblas.ops.sums import row_lengths
from sbp_graphblas.ops.tiles import Tiles
from sbp_graphblas.stream.ownership import sides_of
from sbp_graphblas.tasks import Tile, task

# Votes are rough, so those for a node's own block must beat all others by this factor.
LEAD = 1.25


def challenged(chain: Chain, added: Graph, nodes: np.ndarray) -> np.ndarray:
    """Those `nodes` whose `added` edges do not speak for their block."""
    index, labels, B = index_candidates(chain.start.blocks), chain.labels, chain.n_blocks

    sides, N = tuple(sides_of(added)), added.n_nodes
    level = Level(sides, np.zeros((N, 3)), np.zeros(N), row_lengths(sides), NO_ROWS, 0)

    tiles, doubted = Tiles.of_nodes(level.work, nodes), np.empty(len(nodes), bool)
    profiles, buffers = level.profiles(tiles, chain.diagonal, B)[0], new_buffers(index, tiles, 1)
    tiles.run(_screen, index, profiles, labels[nodes], buffers, doubted)
    return nodes[doubted]


@task
def _screen(
    index: Any, profiles: Rows, homes: np.ndarray, buffers: Any, doubted: np.ndarray, tile: Tile
) -> None:
    buffer = own_buffer(buffers, tile.thread)
    for at in range(tile.first, tile.stop):
        own, other = count_votes(index, profiles, at + tile.shift, homes[at], buffer)
        doubted[at] = own <= LEAD * other
