"""Random batches of nodes."""

import numpy as np

from sbp_graphblas.ops.tally import group_by


def random_batches(nodes: np.ndarray, n_batches: int, rng: np.random.Generator) -> list[np.ndarray]:
    """Deal `nodes` into at most `n_batches` batches, each in the order given."""
    order, starts = group_by(rng.integers(n_batches, size=len(nodes), dtype=np.int32), n_batches)
    return [batch for batch in np.split(nodes[order], starts[1:-1]) if len(batch)]
