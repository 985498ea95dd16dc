"""The result of a search on ranks. It is the same on each, and needs none of the others."""

import numpy as np
from graphblas import Matrix

from sbp_graphblas import ops
from sbp_graphblas.distributed.graph import Outline
from sbp_graphblas.graph import Graph
from sbp_graphblas.ops.printing import printable
from sbp_graphblas.result import Partition


class DetachedPartition(Partition):
    """A partition that keeps M in place of the graph's edges."""

    def __init__(self, result: Partition, block_matrix: Matrix) -> None:
        vars(self).update(vars(result), graph=Outline(result.graph))
        self.block_matrix = printable(block_matrix)

    def _coarsened(self) -> Partition:
        M = ops.block_matrix(self.block_matrix, ops.assignment_matrix(self.levels[1]))
        return DetachedPartition(super()._coarsened(), M)

    def block_table(self) -> dict[str, np.ndarray]:
        # The blocks, as the nodes of a graph of their own, have the same degrees.
        each = np.arange(self.n_blocks)
        blocks = Graph._adopt(self.block_matrix, each, self.graph.directed)
        blocks.loops = np.bincount(self.labels, self.graph.loops)
        apart = Partition(blocks, each, description_length=0, objective=self.objective, seed=None)
        return apart.block_table() | {"size": np.bincount(self.labels)}
