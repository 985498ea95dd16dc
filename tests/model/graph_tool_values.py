"""The graphs on which graph-tool is the oracle. Run this file under its Python for the values."""

import numpy as np

# Nodes, edge lines and blocks. The blocks' degrees fall on both sides of 10,000, where
# graph-tool's count of partitions turns from a recurrence to Szekeres's formula.
CASES = [(7, 30, 2), (40, 300, 1), (40, 300, 40), (500, 6000, 7), (900, 60000, 3), (9, 90000, 3)]


def edges(n_nodes, n_lines):
    """Skewed edges from arithmetic alone, with loops and repeats. The last node has none."""
    k = np.arange(n_lines)
    sources = (k * k % 1009) * (k % 13) // 7 % (n_nodes - 1)
    targets = np.where(k % 11 == 0, sources, (k * 7919 % 10007) // (1 + k % 5) % (n_nodes - 1))
    return np.column_stack([sources, targets])


def labels(n_nodes, n_blocks):
    return np.arange(n_nodes) % n_blocks


if __name__ == "__main__":
    import graph_tool.all as gt

    for directed in (True, False):
        for n_nodes, n_lines, n_blocks in CASES:
            graph = gt.Graph(directed=directed)
            graph.add_vertex(n_nodes)
            graph.add_edge_list(edges(n_nodes, n_lines))
            blocks = graph.new_vp("int", vals=labels(n_nodes, n_blocks))
            print(directed, gt.BlockState(graph, b=blocks).entropy())
