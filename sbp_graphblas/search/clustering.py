"""Label propagation: a quick way to small groups of nodes that mostly share a block."""

from typing import Any, NamedTuple

import numpy as np

from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.core.level import Level
from sbp_graphblas.jit import helper, kernel
from sbp_graphblas.moves.batches import random_batches
from sbp_graphblas.moves.split import set_apart
from sbp_graphblas.ops.products import LabelDiagonal
from sbp_graphblas.ops.rows import Rows
from sbp_graphblas.ops.simd import AHEAD, prefetch
from sbp_graphblas.ops.tiles import Tiles
from sbp_graphblas.randomness import new_key, uniform
from sbp_graphblas.tasks import Tile, task
from sbp_graphblas.threads import thread_count

# Each cluster has a fixed random advantage of up to this share. When all nodes break ties the same
# way, clusters grow by a factor in each sweep and not by a node or two.
FAVOUR = 0.25
# By then most nodes have joined a cluster, and clusters have not yet crossed many blocks.
N_SWEEPS = 3
# A block seldom hides more parts than this, and each further cluster costs a merge.
CLUSTERS_PER_BLOCK = 8

NO_BLOCKS = np.zeros(0, np.int32)


class Clustering:
    """Clusters of linked `nodes`, which attract less and less as their volume nears `capacity`.

    A node also takes the side opposite to most of its neighbours in the cluster. So in a bipartite
    graph, each side of a cluster lies in one side of the graph. Given `blocks`, a label for each
    node, no cluster reaches across two.
    """

    def __init__(
        self,
        level: Level,
        nodes: np.ndarray,
        capacity: float,
        rng: np.random.Generator,
        blocks: np.ndarray = NO_BLOCKS,
    ) -> None:
        self.level, self.nodes, self.rng = level, nodes, rng
        self.labels = np.arange(0, 2 * level.n_nodes, 2, dtype=np.int32)  # 2·founder + side
        volumes = np.full(level.n_nodes, np.inf)  # Other nodes attract nobody.
        volumes[nodes] = level.degrees[nodes]
        # The weight that links nodes to their clusters, and the part of it that stays on one side.
        self.inside = self.within_sides = 0.0
        self._diagonal = LabelDiagonal(self.labels)
        votes, key = np.zeros((thread_count(), 2 * level.n_nodes), np.float32), new_key(rng)
        self._state = _State(
            self.labels, volumes, level.degrees, level.loop_ends, capacity, key, blocks, votes
        )
        for _ in range(N_SWEEPS):
            self.sweep()

    @property
    def n_clusters(self) -> int:
        return int(np.count_nonzero(self._state.volumes[self.nodes]))

    def sweep(self) -> None:
        held = np.zeros(2)
        for batch in random_batches(self.nodes, new_key(self.rng)):
            parts = self.level.map_tiles(self._choose, batch)
            movers, chosen, weights = map(np.concatenate, zip(*parts, strict=True))
            _relabel(self._state, movers, chosen)
            self._diagonal.assign(movers, chosen)
            held += weights.sum(axis=0)
        self.inside, self.within_sides = held

    def _choose(self, tiles: Tiles) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The nodes, their new labels, and the weight that holds them in each tile."""
        edges = tuple(self.level.edges(side, tiles, self._diagonal) for side in (0, 1))
        chosen, held = np.empty(len(tiles.nodes), np.int32), np.zeros((len(tiles.cuts), 2))
        tiles.run(_choose, self._state, tiles.nodes, edges, chosen, held)
        return tiles.nodes, chosen, held


def dissolve(
    model: Blockmodel, nodes: np.ndarray, capacity: float, rng: np.random.Generator
) -> Blockmodel:
    """The model in which `nodes` have left their blocks for clusters, each within one block."""
    level = model.level
    founders = Clustering(level, nodes, capacity, rng).labels[nodes] >> 1
    founders[level.degrees[nodes] == 0] = level.n_nodes  # Nodes without edges stay together.
    return set_apart(model, nodes, founders)


class _State(NamedTuple):
    labels: np.ndarray
    volumes: np.ndarray
    degrees: np.ndarray
    loops: np.ndarray
    capacity: float
    key: int
    blocks: np.ndarray
    votes: np.ndarray  # a row for each thread, which the task leaves at 0


@task
def _choose(
    state: _State, nodes: np.ndarray, edges: Any, chosen: np.ndarray, sums: np.ndarray, tile: Tile
) -> None:
    inside, within_sides, votes = 0.0, 0.0, state.votes[tile.thread]
    for at in range(tile.first, tile.stop):
        node, row = nodes[at], at + tile.shift
        for part in edges:
            _add_votes(part, row, votes, state.volumes)
        home = state.labels[node]
        votes[home] -= state.loops[node]
        best, highest, held, same = home, 0.0, 0.0, 0.0
        for part in edges:
            if len(part.starts) == 0:
                continue
            for entry in range(np.uint64(part.starts[row]), np.uint64(part.starts[row + 1])):
                cluster = np.uint32(part.columns[entry] >> 1)
                even, odd = votes[2 * cluster], votes[2 * cluster + 1]
                votes[2 * cluster] = votes[2 * cluster + 1] = 0
                if (even + odd) * (1 + FAVOUR) <= highest:
                    continue
                if len(state.blocks) and state.blocks[cluster] != state.blocks[node]:
                    continue
                others = state.volumes[cluster] - (cluster == home >> 1) * state.degrees[node]
                fill, favour = others / state.capacity, FAVOUR * uniform(state.key, int(cluster))
                score = (even + odd) * (1 + favour) / (1 + fill * fill * fill)
                if score > highest:
                    best, highest = 2 * cluster + (even > odd), score
                    held, same = even + odd, min(even, odd)
        chosen[at] = best
        inside, within_sides = inside + held, within_sides + same
    sums[tile.number, 0], sums[tile.number, 1] = inside, within_sides


@helper
def _add_votes(part: Rows, row: int, votes: np.ndarray, volumes: np.ndarray) -> None:
    if len(part.starts):
        for entry in range(np.uint64(part.starts[row]), np.uint64(part.starts[row + 1])):
            coming = part.columns[entry + np.uint64(AHEAD)]  # A room ends in a gap.
            prefetch(votes, coming)
            prefetch(volumes, coming >> 1)
            votes[np.uint32(part.columns[entry])] += part.weights[entry]


@kernel
def _relabel(state: _State, nodes: np.ndarray, chosen: np.ndarray) -> None:
    for at, node in enumerate(nodes):
        state.volumes[np.uint32(state.labels[node] >> 1)] -= state.degrees[node]
        state.volumes[np.uint32(chosen[at] >> 1)] += state.degrees[node]
        state.labels[node] = chosen[at]
