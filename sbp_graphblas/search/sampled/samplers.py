"""The five samplers of Wanye et al., section 3.2.

Each picks `size` positions in `nodes`, the candidates. These come in random order, so a tie goes to
the earlier one, and a walk that dies out starts again from the earliest that it has not reached.
"""

import heapq
from collections.abc import Callable

import numpy as np
from graphblas import Vector, semiring

from sbp_graphblas.arrays import dense, to_csr
from sbp_graphblas.core.level import Level
from sbp_graphblas.jit import allocating_kernel
from sbp_graphblas.ops.algebra import subgraph

Sampler = Callable[[Level, np.ndarray, int, np.random.Generator], np.ndarray]

# A burning node lights a geometric number of others, p/(1 − p) on average. This is the p that
# Leskovec and Faloutsos's forest fire is usually run with.
BURN_PROBABILITY = 0.7


def sample_nodes(
    level: Level, sampler: str, size: int, min_degree: int, rng: np.random.Generator
) -> np.ndarray:
    """`size` ascending nodes with at least `min_degree` links, or all such if there are fewer."""
    nodes = np.flatnonzero(level.lengths >= min_degree)
    if len(nodes) <= size:
        return nodes
    rng.shuffle(nodes)
    return np.sort(nodes[SAMPLERS[sampler](level, nodes, size, rng)])


def uniform(level: Level, nodes: np.ndarray, size: int, rng: np.random.Generator) -> np.ndarray:
    """Any nodes alike."""
    return np.arange(size)


def max_degree(level: Level, nodes: np.ndarray, size: int, rng: np.random.Generator) -> np.ndarray:
    """The nodes with the most links."""
    return np.argsort(-level.lengths[nodes], kind="stable")[:size]


def random_node_neighbor(
    level: Level, nodes: np.ndarray, size: int, rng: np.random.Generator
) -> np.ndarray:
    """Random nodes, each with all the nodes that it links to."""
    turns = np.arange(len(nodes))
    # A node joins at its own turn, or just after the first node that links to it: Aᵀ min.second t.
    t = Vector.from_coo(nodes, turns + 0.5, size=level.n_nodes)
    invited = dense(level.sides[-1].mxv(t, semiring.min_second).new(), np.inf)
    return np.argsort(np.minimum(turns, invited[nodes]), kind="stable")[:size]


def forest_fire(level: Level, nodes: np.ndarray, size: int, rng: np.random.Generator) -> np.ndarray:
    """A fire that spreads from each burning node along a few of its edges."""
    spreads = rng.geometric(1 - BURN_PROBABILITY, size) - 1
    return _burn(*_links_among(level, nodes), spreads, rng.random(size))


def expansion_snowball(
    level: Level, nodes: np.ndarray, size: int, rng: np.random.Generator
) -> np.ndarray:
    """Always the sample's neighbour that brings it the most new neighbours."""
    return _expand(*_links_among(level, nodes), size)


SAMPLERS: dict[str, Sampler] = {
    sampler.__name__: sampler
    for sampler in (uniform, random_node_neighbor, forest_fire, expansion_snowball, max_degree)
}


def _links_among(level: Level, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The pattern of A[nodes, nodes], for the walks that take one node at a time."""
    A = subgraph(level.sides[0], nodes)
    starts, targets, _ = to_csr(A)
    A.clear()
    return starts, targets


@allocating_kernel
def _burn(
    starts: np.ndarray, targets: np.ndarray, spreads: np.ndarray, chances: np.ndarray
) -> np.ndarray:
    size = len(spreads)
    burnt, queue = np.zeros(len(starts) - 1, np.bool_), np.empty(size, np.int64)
    unburnt = np.empty(len(burnt), np.int64)
    n_burnt = spark = 0
    for turn in range(size):
        if turn == n_burnt:
            while burnt[spark]:
                spark += 1
            queue[n_burnt], burnt[spark] = spark, True
            n_burnt += 1
        n_left = 0
        for entry in range(starts[queue[turn]], starts[queue[turn] + 1]):
            if not burnt[targets[entry]]:
                unburnt[n_left] = targets[entry]
                n_left += 1
        for _ in range(min(spreads[turn], n_left, size - n_burnt)):
            pick = int(chances[n_burnt] * n_left)
            queue[n_burnt], burnt[unburnt[pick]] = unburnt[pick], True
            n_burnt, n_left = n_burnt + 1, n_left - 1
            unburnt[pick] = unburnt[n_left]
    return queue


@allocating_kernel
def _expand(starts: np.ndarray, targets: np.ndarray, size: int) -> np.ndarray:
    """A node's gain only falls, so the heap holds upper bounds and just its top is recounted."""
    n_nodes = len(starts) - 1
    reached, sample = np.zeros(n_nodes, np.bool_), np.empty(size, np.int64)
    frontier = [0][:0]  # Holds node − gain·N, which puts the highest gain first.
    n_sampled = seed = 0
    while n_sampled < size:
        if len(frontier) == 0:
            while reached[seed]:
                seed += 1
            reached[seed] = True
            frontier.append(seed)
        node, gain = heapq.heappop(frontier) % n_nodes, 0
        for entry in range(starts[node], starts[node + 1]):
            gain += not reached[targets[entry]]
        if len(frontier) and node - gain * n_nodes > frontier[0]:
            heapq.heappush(frontier, node - gain * n_nodes)
            continue
        sample[n_sampled] = node
        n_sampled += 1
        for entry in range(starts[node], starts[node + 1]):
            other = targets[entry]
            if not reached[other]:
                reached[other] = True
                heapq.heappush(frontier, other - (starts[other + 1] - starts[other]) * n_nodes)
    return sample
