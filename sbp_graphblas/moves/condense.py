"""Warm label propagation, for nodes whose edges are too few for the plain kind.

In a sparse graph plain propagation freezes into thousands of small trees, each of which crosses
blocks. Noise keeps their borders moving, and a bonus for size lets the purest grow into blocks.
"""

import math
from typing import NamedTuple

import numpy as np

from sbp_graphblas.jit import kernel
from sbp_graphblas.model.level import Level
from sbp_graphblas.moves.batches import random_batches
from sbp_graphblas.moves.cluster import relabel
from sbp_graphblas.ops.products import LabelDiagonal, Rows
from sbp_graphblas.randomness import new_key, uniform

# These three are in units of one edge of mean weight. The bonus for each e-fold of volume:
POPULARITY = 0.4
# the spread of the noise,
NOISE = 0.8
# and what a node's own label forfeits, since one neighbour is likely to have it from this node.
ECHO = 0.8
# The resolution, as in modularity, for each √N. Blocks are better left in pieces than lumped.
RESOLUTION = 0.05
# Sweeps end once two of them bring less than this share of the edges inside clusters,
LEAST_GAIN = 0.01
# and leave more than this share of the clusters.
MOST_LEFT = 0.85
# They also end once a smaller share of the nodes changes label, and after this many at most.
CALM, MOST_SWEEPS = 0.25, 40


class Droplets(NamedTuple):
    labels: np.ndarray
    volumes: np.ndarray  # 0 for the label of a node that takes no part
    degrees: np.ndarray
    loops: np.ndarray
    per_weight: float
    per_volume: float


def condense(
    level: Level, nodes: np.ndarray, labels: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """New labels for `nodes`. Each must have an edge, and no node left out may have its label."""
    labels, degrees = labels.copy(), level.degrees
    volumes = np.bincount(labels[nodes], degrees[nodes], level.n_nodes)
    total = float(volumes.sum())
    per_weight = float(level.lengths[nodes].sum()) / total
    per_volume = RESOLUTION * len(nodes) ** 0.5 * per_weight / total
    droplets = Droplets(labels, volumes, degrees, level.loop_ends, per_weight, per_volume)
    diagonal = LabelDiagonal(labels)

    def choose(tile: np.ndarray) -> tuple[np.ndarray, float]:
        chosen = np.empty(len(tile), np.int32)
        return chosen, _choose(droplets, key, tile, level.links(tile, diagonal), chosen)

    history = [(0.0, len(nodes))] * 2
    for _ in range(MOST_SWEEPS):
        key, inside, n_moved = new_key(rng), 0.0, 0
        for batch in random_batches(nodes, rng):
            choices, weights = zip(*level.map_tiles(choose, batch), strict=True)
            chosen, inside = np.concatenate(choices), inside + sum(weights)
            n_moved += relabel(labels, volumes, degrees, batch, chosen)
            diagonal.assign(batch, chosen)
        n_clusters, (inside_then, n_then) = int(np.count_nonzero(volumes)), history[-2]
        stalled = inside - inside_then < LEAST_GAIN * total and n_clusters > MOST_LEFT * n_then
        if stalled or n_moved < CALM * len(nodes):
            break
        history.append((inside, n_clusters))
    return labels


@kernel
def _choose(
    droplets: Droplets, key: int, nodes: np.ndarray, links: Rows, chosen: np.ndarray
) -> float:
    """Give each node a neighbour's label, and return the weight that links them to those."""
    inside = 0.0
    for row in range(len(nodes)):
        node = nodes[row]
        home, degree = droplets.labels[node], droplets.degrees[node]
        best, highest, held = home, -np.inf, 0.0
        for entry in range(np.uint64(links.starts[row]), np.uint64(links.starts[row + 1])):
            label, weight = np.uint32(links.columns[entry]), links.weights[entry]
            volume = droplets.volumes[label]
            if volume == 0:
                continue
            score = POPULARITY * math.log(volume) + NOISE * uniform(key + (node << 32), int(label))
            if label == home:
                volume, weight, score = volume - degree, weight - droplets.loops[node], score - ECHO
            score += weight * droplets.per_weight - degree * volume * droplets.per_volume
            if score > highest:
                best, highest, held = label, score, weight
        chosen[row] = best
        inside += held
    return inside
