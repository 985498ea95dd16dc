"""Random batches of nodes."""

import numpy as np

from sbp_graphblas.jit import kernel
from sbp_graphblas.randomness import mix

# Nodes of a batch cannot see each other's moves. With fewer batches they undo each other's work.
N_BATCHES = 3


def random_batches(nodes: np.ndarray, key: int) -> list[np.ndarray]:
    """Deal `nodes` into batches, each in the order given."""
    dealt, sizes = np.empty((N_BATCHES, len(nodes)), np.int64), np.zeros(N_BATCHES, np.int64)
    _deal(nodes, key, dealt, sizes)
    return [batch[:size] for batch, size in zip(dealt, sizes, strict=True) if size]


@kernel
def _deal(nodes: np.ndarray, key: int, dealt: np.ndarray, sizes: np.ndarray) -> None:
    for node in nodes:
        batch = np.uint64((mix(key, node) >> 31) * len(sizes) >> 32)
        dealt[batch, np.uint64(sizes[batch])] = node
        sizes[batch] += 1
