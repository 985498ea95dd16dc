"""Draw the pictures of docs/plots.md again: `python docs/images/draw.py`."""

from pathlib import Path

import numpy as np

from sbp_graphblas import Stream, generate, partition, plot
from sbp_graphblas.metrics.report import describe, score


def found_in(n_nodes, **options):
    return partition(generate.dcsbm(n_nodes, seed=1, **options).graph, seed=1)


def stage_reports(n_nodes):
    """A stream's report at each stage, without its seconds, which depend on the machine."""
    planted = generate.dcsbm(n_nodes, preset="hard", edges_per_node=14, seed=1)
    stream = Stream(seed=1)
    for stage in generate.stages(planted.graph, seed=1):
        result = stream.update(*stage)
        report = describe(result) | score(planted.to_dict(), result)
        del report["seconds"]
        yield report


def main():
    hard = found_in(5_000, preset="hard")
    cycle = 0.01 + np.roll(np.eye(9), 1, axis=1) + np.eye(9) / 2
    small = found_in(90, n_blocks=4, overlap=0.1, edges_per_node=3.5, directed=False)
    blocks = np.arange(48)
    rates = zip((1, 4, 16, 48), (2000, 100, 8, 0.5), strict=True)
    omega = sum(rate * (blocks[:, None] // size == blocks // size) for size, rate in rates)
    graph = generate.dcsbm(3_000, interaction=omega, size_variation=0.4, seed=1).graph
    nested = partition(graph, objective="nested", seed=1)
    figures = {
        "tree": plot.tree(nested),
        "nested-adjacency": plot.adjacency(nested),
        "adjacency": plot.adjacency(hard),
        "block-graph": plot.block_graph(found_in(3_000, interaction=cycle, size_variation=0.5)),
        "node-link": plot.node_link(small),
        "history": plot.history(hard),
        "stages": plot.stages(stage_reports(3_000)),
    }
    for name, figure in figures.items():
        figure.savefig(Path(__file__).with_name(f"{name}.png"), dpi=100)


if __name__ == "__main__":
    main()
