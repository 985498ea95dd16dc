"""The order of the blocks, which the page's list and its matrix share."""

from collections.abc import Sequence

import numpy as np
from graphblas import Matrix

from sbp_graphblas.arrays import dense

# Up to this many blocks are ordered so that alike ones stand together.
MOST_ORDERED = 2_500


def block_order(
    M: Matrix, sizes: np.ndarray, kinds: np.ndarray, parents: Sequence[np.ndarray]
) -> np.ndarray:
    """By group at each level, then by kind, and then with alike blocks together."""
    places = np.lexsort((_alike_together(M, sizes).argsort(), kinds)).argsort()
    keys: list[np.ndarray] = [places]
    groups = np.arange(len(sizes))
    for above in parents:
        groups = above[groups]
        middles = np.bincount(groups, places) / np.bincount(groups)
        keys += [groups, middles[groups]]  # A group stands where its blocks would.
    return np.lexsort(keys)


def _alike_together(M: Matrix, sizes: np.ndarray) -> np.ndarray:
    """The leaves of a tree that joins blocks by the cosine of their rows and columns."""
    if not 2 < len(sizes) <= MOST_ORDERED or M.nvals == 0:
        return np.arange(len(sizes))
    from scipy.cluster import hierarchy

    weights = np.minimum(dense(M), 1e300)
    rows = np.sqrt(weights + weights.T)
    rows /= np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300)
    distances = (1 - rows @ rows.T)[np.triu_indices(len(rows), 1)].clip(0)
    tree, largest = hierarchy.linkage(distances, "average"), sizes.tolist()
    for fork in tree:  # The branch with the largest block comes first.
        fork[:2] = sorted(fork[:2], key=lambda branch: -largest[int(branch)])
        largest.append(largest[int(fork[0])])
    return hierarchy.leaves_list(tree)
