"""Pictures of a partition. They need matplotlib, which is the extra `plot`, and no display.

Each function returns a `matplotlib.figure.Figure`, to be written with its `savefig`.
"""

from sbp_graphblas.plot.blocks import block_graph
from sbp_graphblas.plot.bundles import radial
from sbp_graphblas.plot.curves import history, stages
from sbp_graphblas.plot.flows import flow
from sbp_graphblas.plot.levels import tree
from sbp_graphblas.plot.matrix import adjacency
from sbp_graphblas.plot.nodes import node_link

__all__ = ["adjacency", "block_graph", "flow", "history", "node_link", "radial", "stages", "tree"]
