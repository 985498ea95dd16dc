"""Who owns a stream's matrices.

A large stage has a new A. Left to the cycle collector, which does not see their size, the old ones
would pile up by the hundred.
"""

import numpy as np
from graphblas import Matrix

from sbp_graphblas.graph import Graph
from sbp_graphblas.ops.freeing import free_with


def private_graph(sides: list[Matrix], nodes: np.ndarray, directed: bool) -> Graph:
    """A graph of A and perhaps Aᵀ, which are freed with it. So no caller may ever see them."""
    graph = Graph._adopt(sides[0], nodes, directed)
    if directed and len(sides) == 2:
        graph.transposed = sides[1].wait()
    for side in sides_of(graph):
        free_with(graph, side)
    return graph


def sides_of(graph: Graph) -> list[Matrix]:
    """A, and Aᵀ if directed."""
    return [graph.adjacency, graph.transposed] if graph.directed else [graph.adjacency]
