"""The connected pieces of each block, by rounds of the product A·diag(f) over a forest f."""

from typing import Any

import numpy as np

from sbp_graphblas.core.level import Level
from sbp_graphblas.jit import helper, kernel
from sbp_graphblas.ops.products import LabelDiagonal
from sbp_graphblas.ops.tiles import Tiles
from sbp_graphblas.tasks import Tile, task


def find_pieces(level: Level, labels: np.ndarray) -> np.ndarray:
    """For each node, the first that it can reach without leaving its block, along edges either way.

    In a round, each node joins its tree to one that it links to. One tree of each block need not
    look, since the others see every edge that leaves it. That is the tree of its heaviest node.
    """
    labels, roots = labels.astype(np.int32), np.arange(level.n_nodes, dtype=np.int32)
    nodes, hubs = np.flatnonzero(level.lengths), heaviest_members(labels, level.degrees)[labels]
    while len(nodes := nodes[roots[nodes] != roots[hubs[nodes]]]):
        tiles, diagonal = Tiles.of_nodes(level.work, nodes), LabelDiagonal(roots)
        edges = tuple(level.edges(side, tiles, diagonal) for side in (0, 1))
        tiles.run(_find_partners, labels, roots, hubs, nodes, edges, partners := roots[nodes])
        is_open = partners != roots[nodes]
        _join_trees(roots, nodes := nodes[is_open], partners[is_open])
    return roots


def heaviest_members(labels: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """For each label, the first node that has its highest weight."""
    most, members = np.full(labels.max() + 1, -np.inf), np.zeros(labels.max() + 1, np.int64)
    np.maximum.at(most, labels, weights)
    tops = np.flatnonzero(weights == most[labels])[::-1]
    members[labels[tops]] = tops
    return members


@task
def _find_partners(
    labels: np.ndarray,
    roots: np.ndarray,
    hubs: np.ndarray,
    nodes: np.ndarray,
    edges: Any,
    partners: np.ndarray,
    tile: Tile,
) -> None:
    """Another tree of the node's block that it links to, and the hub's if it can."""
    for at in range(tile.first, tile.stop):
        node, row = nodes[at], at + tile.shift
        own, block, wanted = roots[node], labels[node], roots[hubs[node]]
        for part in edges:
            if len(part.starts) == 0:
                continue
            for entry in range(np.uint64(part.starts[row]), np.uint64(part.starts[row + 1])):
                root = part.columns[entry]
                if root == wanted or (partners[at] == own and labels[root] == block):
                    partners[at] = root


@kernel
def _join_trees(roots: np.ndarray, nodes: np.ndarray, partners: np.ndarray) -> None:
    """Afterwards each node points straight at its root, which is its tree's first node."""
    for at in range(len(nodes)):
        a, b = _root(roots, nodes[at]), _root(roots, partners[at])
        roots[max(a, b)] = min(a, b)
    for node in range(len(roots)):
        roots[node] = roots[roots[node]]


@helper
def _root(roots: np.ndarray, node: int) -> int:
    while roots[node] != node:
        roots[node] = roots[roots[node]]
        node = roots[node]
    return node
