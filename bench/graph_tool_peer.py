"""Fit one graph with graph-tool, under a Python that has it. Prints seconds and nats as JSON."""

import json
import sys
import time

import graph_tool.all as gt
import numpy as np

stored = np.load(sys.argv[1])
graph = gt.Graph(directed=bool(stored["directed"]))
graph.add_vertex(int(stored["n_nodes"]))
graph.add_edge_list(stored["edges"])
gt.seed_rng(1)
start = time.perf_counter()
if sys.argv[2] == "nested":
    state = gt.minimize_nested_blockmodel_dl(graph)
else:
    kind = gt.PPBlockState if sys.argv[2] == "assortative" else gt.BlockState
    state = gt.minimize_blockmodel_dl(graph, state=kind)
print(json.dumps([time.perf_counter() - start, state.entropy()]))
