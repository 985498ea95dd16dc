"""Which nodes need a sweep after new edges, judged from those edges alone."""

import numpy as np

from sbp_graphblas.graph import Graph
from sbp_graphblas.jit import kernel
from sbp_graphblas.model.level import Level
from sbp_graphblas.moves.chain import Chain
from sbp_graphblas.moves.voting import Ballot, Guide, count_votes, make_guide, new_ballot
from sbp_graphblas.ops.rows import NO_ROWS, Rows
from sbp_graphblas.ops.sums import row_lengths
from sbp_graphblas.stream.graphs import sides_of

# Votes are rough, so those for a node's own block must beat all others by this factor.
LEAD = 1.25


def challenged(chain: Chain, added: Graph, nodes: np.ndarray) -> np.ndarray:
    """Those `nodes` whose `added` edges do not speak for their block."""
    guide, labels, B = make_guide(chain.start.blocks), chain.state.labels, chain.n_blocks

    sides, N = tuple(sides_of(added)), added.n_nodes
    level = Level(sides, np.zeros((N, 3)), np.zeros(N), row_lengths(sides), NO_ROWS, 0)

    def screen(tile: np.ndarray) -> np.ndarray:
        profiles, doubted = level.profiles(tile, chain.diagonal, B), np.empty(len(tile), bool)
        _screen(guide, profiles, labels[tile], new_ballot(guide, 1), doubted)
        return tile[doubted]

    return np.concatenate([nodes[:0], *level.map_tiles(screen, nodes)])


@kernel
def _screen(
    guide: Guide, profiles: Rows, homes: np.ndarray, ballot: Ballot, doubted: np.ndarray
) -> None:
    for row in range(len(homes)):
        own, other = count_votes(guide, profiles, row, homes[row], ballot)
        doubted[row] = own <= LEAD * other
