"""What every generator returns."""

from dataclasses import dataclass

import numpy as np

from sbp_graphblas.graph import Graph


@dataclass(frozen=True, eq=False)
class Planted:
    """A generated graph, the block of each of its nodes, and the seed that makes it again."""

    graph: Graph
    truth: np.ndarray
    seed: int
