"""Random batches of nodes."""

from itertools import pairwise

import numpy as np

from sbp_graphblas.ops.tally import group_by

# Nodes of a batch cannot see each other's moves. With fewer batches they undo each other's work.
N_BATCHES = 4


def random_batches(nodes: np.ndarray, rng: np.random.Generator) -> list[np.ndarray]:
    """Deal `nodes` into batches, each in the order given."""
    order, starts = group_by(rng.integers(N_BATCHES, size=len(nodes), dtype=np.int32), N_BATCHES)
    return [nodes[order[a:b]] for a, b in pairwise(starts) if a < b]
