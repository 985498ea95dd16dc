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


def levels(n_nodes, n_blocks):
    """Labels, and above them a third as many groups on each level, up to one."""
    found = [np.arange(n_nodes) % n_blocks]
    while n_blocks > 1:
        found, n_blocks = [*found, np.arange(n_blocks) % -(-n_blocks // 3)], -(-n_blocks // 3)
    return found


if __name__ == "__main__":
    import graph_tool.all as gt

    for directed in (True, False):
        for n_nodes, n_lines, n_blocks in CASES:
            graph = gt.Graph(directed=directed)
            graph.add_vertex(n_nodes)
            graph.add_edge_list(edges(n_nodes, n_lines))
            hierarchy = levels(n_nodes, n_blocks)
            blocks = graph.new_vp("int", vals=hierarchy[0])
            states = [gt.BlockState(graph, b=blocks), gt.NestedBlockState(graph, bs=hierarchy)]
            states += [] if directed else [gt.PPBlockState(graph, b=blocks)]
            states.append(gt.BlockState(graph, b=blocks, deg_corr=False))
            states.append(gt.NestedBlockState(graph, bs=hierarchy, state_args={"deg_corr": False}))
            print(directed, *(state.entropy() for state in states))
