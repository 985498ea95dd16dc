"""graph-tool's layered model, under a Python that has it. Prints its fit and scores as JSON."""

import json
import sys
import time

import graph_tool.all as gt
import numpy as np

stored = np.load(sys.argv[1])
graph = gt.Graph(directed=bool(stored["directed"]))
graph.add_vertex(len(stored["labels"]))
layer = graph.new_edge_property("int")
graph.add_edge_list(stored["edges"], eprops=[layer])
gt.seed_rng(1)
# Each layer has a blockmodel and degrees of its own.
settings = {"ec": layer, "layers": True}
start = time.perf_counter()
state = gt.minimize_blockmodel_dl(graph, state=gt.LayeredBlockState, state_args=settings)
seconds = time.perf_counter() - start
given = gt.LayeredBlockState(
    graph, b=graph.new_vertex_property("int", stored["labels"]), **settings
)
print(json.dumps([seconds, state.get_blocks().a.tolist(), state.entropy(), given.entropy()]))
