"""Label propagation: a quick way to small groups of nodes that mostly share a block."""

from typing import NamedTuple

import numpy as np

from sbp_graphblas.jit import kernel
from sbp_graphblas.model.level import Level
from sbp_graphblas.moves.batches import random_batches
from sbp_graphblas.ops.products import LabelDiagonal, Rows
from sbp_graphblas.randomness import new_key, uniform

# Each cluster has a fixed random advantage of up to this share. When all nodes break ties the same
# way, clusters grow by a factor in each sweep and not by a node or two.
FAVOUR = 0.25


class Clusters(NamedTuple):
    """A cluster is named after the node that founded it."""

    labels: np.ndarray
    volumes: np.ndarray
    regions: np.ndarray  # a cluster stays inside its founder's region
    capacities: np.ndarray  # the volume at which a cluster of each region attracts half as much
    degrees: np.ndarray
    loops: np.ndarray
    key: int


def cluster_nodes(
    level: Level,
    regions: np.ndarray,
    capacities: np.ndarray,
    rng: np.random.Generator,
    n_sweeps: int,
    *,
    in_step: bool = False,
) -> np.ndarray:
    """Labels below N for clusters of linked nodes, each inside one of the `regions`.

    A region with a capacity of 0 is left whole, and so are a region's nodes that have no edge.
    With `in_step` all nodes choose at once, so after two sweeps a node has the label of one two
    hops away: a cluster then keeps to one side of a bipartite graph.
    """
    N, degrees = level.n_nodes, level.degrees
    labels, loops = np.arange(N, dtype=np.int32), level.loop_ends
    stays = (capacities[regions] == 0) | (degrees == 0)
    founders = np.empty(len(capacities), np.int32)
    founders[regions[stays]] = labels[stays]
    labels[stays] = founders[regions[stays]]
    clusters = Clusters(labels, degrees.copy(), regions, capacities, degrees, loops, new_key(rng))
    diagonal = LabelDiagonal(labels)

    def choose(tile: np.ndarray) -> np.ndarray:
        chosen = np.empty(len(tile), np.int32)
        _choose(clusters, tile, level.links(tile, diagonal), chosen)
        return chosen

    nodes = np.flatnonzero(~stays)
    for _ in range(n_sweeps):
        for batch in [nodes] if in_step and len(nodes) else random_batches(nodes, rng):
            chosen = np.concatenate(level.map_tiles(choose, batch))
            relabel(labels, clusters.volumes, degrees, batch, chosen)
            diagonal.assign(batch, chosen)
    return labels


@kernel
def _choose(clusters: Clusters, nodes: np.ndarray, links: Rows, chosen: np.ndarray) -> None:
    for row in range(len(nodes)):
        node = nodes[row]
        home, region = clusters.labels[node], clusters.regions[node]
        degree, scale = clusters.degrees[node], 1 / clusters.capacities[region]
        best, highest = home, 0.0
        for entry in range(np.uint64(links.starts[row]), np.uint64(links.starts[row + 1])):
            label, weight = np.uint32(links.columns[entry]), links.weights[entry]
            if weight * (1 + FAVOUR) <= highest:
                continue
            volume = clusters.volumes[label]
            if label == home:
                volume, weight = volume - degree, weight - clusters.loops[node]
            fill = volume * scale
            score = (
                weight * (1 + FAVOUR * uniform(clusters.key, int(label))) / (1 + fill * fill * fill)
            )
            if score > highest and clusters.regions[label] == region:
                best, highest = label, score
        chosen[row] = best


@kernel
def relabel(
    labels: np.ndarray,
    volumes: np.ndarray,
    degrees: np.ndarray,
    nodes: np.ndarray,
    chosen: np.ndarray,
) -> int:
    """Move `nodes` to the clusters `chosen`, and return how many were elsewhere."""
    n_moved = 0
    for at in range(len(nodes)):
        node = nodes[at]
        n_moved += labels[node] != chosen[at]
        volumes[labels[node]] -= degrees[node]
        volumes[chosen[at]] += degrees[node]
        labels[node] = chosen[at]
    return n_moved
