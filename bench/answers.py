"""Description lengths beside graph-tool's, and F1 on the challenge's and other planted graphs."""

import json
import subprocess
import tempfile
from pathlib import Path
from statistics import median

import numpy as np
from graphblas import select

import sbp_graphblas as sbp
from bench.common import in_new_process, like_wanye, print_table, timed, warm_up
from sbp_graphblas.metrics.cost import peak_memory_bytes

SEEDS = range(5)

# The lowest description length of one to five runs of graph-tool 2.45, in nats.
RECORDED = {
    "karate.graph": 222.69,
    "lesmis.graph": 1103.06,
    "football.gml": 1785.92,
    "ca-netscience.mtx": 3993.92,
    "polblogs.gml": 61703.74,
    "email-Eu-core.txt.gz": 74407.43,
    "cora.cites": 38335.17,
    "wiki-Vote.txt": 390067.17,
    "out.opsahl-collaboration": 545788.03,
}
CLASS_2022 = "challenge-2022/static/static_{}Overlap_{}BlockSizeVar_{}_nodes"
CHALLENGE = {
    "low/low 1,000": CLASS_2022.format("low", "low", 1000),
    "low/high 1,000": CLASS_2022.format("low", "high", 1000),
    "high/low 1,000": CLASS_2022.format("high", "low", 1000),
    "high/high 1,000": CLASS_2022.format("high", "high", 1000),
    "low/low 5,000": CLASS_2022.format("low", "low", 5000),
    "high/high 5,000": CLASS_2022.format("high", "high", 5000),
    "2017, 5,000": "challenge-2017/static/simulated_blockmodel_graph_5000_nodes",
    "2017, 50,000": "challenge-2017/emerging/simulated_blockmodel_graph_50000_nodes_edgeSample",
}
# graph-tool would take an hour beyond this.
GRAPH_TOOL_MOST_EDGES = 200_000


def beside_graph_tool(python, graph, results, most_edges=GRAPH_TOOL_MOST_EDGES):
    """Our seconds, and from one run of graph-tool: its seconds, our speed-up and nats ratio."""
    ours = median(result.seconds for result in results)
    if python is None or graph.n_edges > most_edges:
        return f"{ours:.2f}", "", "", ""
    A = graph.adjacency if graph.directed else select.triu(graph.adjacency).new()
    rows, columns, weights = A.to_coo()
    edges = np.column_stack([rows, columns]).astype(int).repeat(weights.astype(int), axis=0)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "graph.npz")
        np.savez(path, edges=edges, directed=graph.directed, n_nodes=graph.n_nodes)
        command = [
            python,
            Path(__file__).with_name("graph_tool_peer.py"),
            path,
            results[0].objective,
        ]
        seconds, nats = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    ratio = median(result.description_length for result in results) / nats
    return f"{ours:.2f}", f"{seconds:.1f}", f"{seconds / ours:.1f}", f"{ratio:.4f}"


def real_rows(args):
    for name, recorded in RECORDED.items():
        graph = sbp.read_graph(args.data / "real" / name)
        results = [sbp.partition(graph, seed=seed) for seed in SEEDS]
        yield (
            *(name, f"{graph.n_edges:,}", median(result.n_blocks for result in results)),
            f"{median(result.description_length for result in results) / recorded:.4f}",
            *beside_graph_tool(args.graph_tool, graph, results),
        )


def challenge_rows(args):
    for name, stem in CHALLENGE.items():
        graph = sbp.read_graph(args.data / stem)
        truth = sbp.read_labels(args.data / f"{stem}_truePartition.tsv")
        results = [sbp.partition(graph, seed=seed) for seed in SEEDS]
        yield (
            *(name, f"{graph.n_edges:,}", median(result.n_blocks for result in results)),
            f"{min(sbp.evaluate(truth, result).pairwise_f1 for result in results):.4f}",
            *beside_graph_tool(args.graph_tool, graph, results),
        )


def cyclic(n_nodes):
    omega = np.roll(np.where(np.eye(25), 0.8, 0.2 / 24), 1, axis=1)
    return sbp.generate.dcsbm(n_nodes, interaction=omega, size_variation=0, seed=1)


def small_blocks(n_blocks, edges_per_node, overlap, weighted):
    shape = {"edges_per_node": edges_per_node, "overlap": overlap, "weighted": weighted}
    sizes = [40] * n_blocks
    return sbp.generate.dcsbm(
        sum(sizes), block_sizes=sizes, degree_exponent=np.inf, seed=1, **shape
    )


def planted_row(name, make, arguments, options):
    warm_up()
    planted = make(*arguments)
    result, seconds = timed(sbp.partition, planted.graph, seed=1, **options)
    ratio = result.description_length / sbp.description_length(planted.graph, planted.truth)
    return (
        *(name, f"{planted.graph.n_nodes:,}", f"{planted.graph.total_weight:,.0f}"),
        *(len(np.unique(planted.truth)), result.n_blocks, f"{ratio:.4f}"),
        f"{sbp.evaluate(planted.truth, result).pairwise_f1:.4f}",
        *(f"{seconds:.2f}", f"{peak_memory_bytes() / 1e9:.2f}"),
    )


def main(args):
    warm_up()
    timing = "seconds", "graph-tool's seconds", "speed-up", "nats ÷ that run's"
    if args.data.is_dir():
        start = "graph", "edges", "blocks"
        print_table("Real graphs", (*start, "nats ÷ graph-tool's best", *timing), real_rows(args))
        print_table("Challenge graphs", (*start, "worst F1", *timing), challenge_rows(args))
    else:
        print(f"\nThe public graphs are not in {args.data}, so they are left out.")

    n_blocks, wanye = (500, (30_000, 200)) if args.quick else (5000, (300_000, 2048))
    cases = [
        ("80% from r to r + 1", cyclic, (10_000,), {}),
        ("sparse, with skewed degrees", like_wanye, wanye, {}),
        ("blocks of 40, repeated edges", small_blocks, (n_blocks, 200, 0.01, True), {}),
        ("blocks of 40, simple", small_blocks, (n_blocks, 20, 0.1, False), {}),
        (
            "the same, `min_blocks` given",
            small_blocks,
            (n_blocks, 20, 0.1, False),
            {"min_blocks": n_blocks},
        ),
    ]
    header = "graph", "nodes", "total weight", "planted", "found", "nats ÷ planted", "F1"
    rows = (in_new_process(planted_row, *case) for case in cases)
    print_table("Other planted graphs", (*header, "seconds", "peak GB"), rows)
