"""Which nodes need a sweep after new edges, judged from those edges alone."""

import numpy as np

from sbp_graphblas.core.chain import Chain
from sbp_graphblas.core.level import Level
from sbp_graphblas.graph import Graph
from sbp_graphblas.jit import kernel
from sbp_graphblas.moves.voting import (
    CandidateIndex,
    VoteBuffer,
    count_votes,
    index_candidates,
    new_buffer,
)
from sbp_graphblas.ops.rows import NO_ROWS, Rows
from sbp_graphblas.ops.sums import row_lengths
from sbp_graphblas.stream.ownership import sides_of

# Votes are rough, so those for a node's own block must beat all others by this factor.
LEAD = 1.25


def challenged(chain: Chain, added: Graph, nodes: np.ndarray) -> np.ndarray:
    """Those `nodes` whose `added` edges do not speak for their block."""
    index, labels, B = index_candidates(chain.start.blocks), chain.labels, chain.n_blocks

    sides, N = tuple(sides_of(added)), added.n_nodes
    level = Level(sides, np.zeros((N, 3)), np.zeros(N), row_lengths(sides), NO_ROWS, 0)

    def screen(tile: np.ndarray) -> np.ndarray:
        profiles, doubted = level.profiles(tile, chain.diagonal, B), np.empty(len(tile), bool)
        _screen(index, profiles, labels[tile], new_buffer(index, 1), doubted)
        return tile[doubted]

    return np.concatenate([nodes[:0], *level.map_tiles(screen, nodes)])


@kernel
def _screen(
    index: CandidateIndex,
    profiles: Rows,
    homes: np.ndarray,
    buffer: VoteBuffer,
    doubted: np.ndarray,
) -> None:
    for row in range(len(homes)):
        own, other = count_votes(index, profiles, row, homes[row], buffer)
        doubted[row] = own <= LEAD * other
