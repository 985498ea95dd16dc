"""The three objectives beside graph-tool, Leiden and Infomap: `python -m bench.objectives`."""

from statistics import geometric_mean, median

import numpy as np

import sbp_graphblas as sbp
from bench import real
from bench.answers import SEEDS, beside_graph_tool, small_blocks
from bench.common import in_new_process, large_graph, options, print_table, stand_in, timed
from bench.peers import leiden, plm, undirected_pairs
from sbp_graphblas.metrics.cost import peak_memory_bytes

OBJECTIVES = ("microcanonical", "nested", "assortative")

# The lowest description length of one to five runs of graph-tool 2.45, in nats.
NESTED = {
    "real/football.gml": 1_780.58,
    "real/ca-netscience.mtx": 3_837.70,
    "real/polblogs.gml": 61_410.97,
    "real/email-Eu-core.txt.gz": 73_191.01,
    "real/cora.cites": 37_764.76,
    "real/wiki-Vote.txt": 389_962.98,
    "real/out.opsahl-collaboration": 526_234.10,
    "large/wikipedia-crocodile.tsv.gz": 356_598.42,
    "large/string-proteins.tsv.gz": 902_534.75,
}
ASSORTATIVE = {
    "real/football.gml": 1_763.13,
    "real/ca-netscience.mtx": 3_844.72,
    "large/wikipedia-crocodile.tsv.gz": 600_149.10,
    "large/string-proteins.tsv.gz": 1_312_585.97,
}


def warm_up():
    graph = sbp.generate.dcsbm(5_000, n_blocks=40, seed=0).graph
    for objective in OBJECTIVES:
        sbp.partition(graph, objective=objective, seed=0)


def sizes(result):
    return ", ".join(map(str, result.level_sizes))


def reference_rows(args):
    for objective, recorded in (("nested", NESTED), ("assortative", ASSORTATIVE)):
        for name, nats in recorded.items():
            graph = sbp.read_graph(args.data / name)
            results = [sbp.partition(graph, objective=objective, seed=seed) for seed in SEEDS]
            middle = sorted(results, key=lambda result: result.description_length)[len(SEEDS) // 2]
            yield (
                *(objective, name.split("/")[1].removesuffix(".tsv.gz"), sizes(middle)),
                f"{middle.description_length / nats:.4f}",
                *beside_graph_tool(args.graph_tool, graph, results, np.inf)[:3],
            )


def nested_fit(data, name):
    warm_up()
    result = sbp.partition(large_graph(data, name), objective="nested", seed=1)
    return sizes(result), result.description_length, result.seconds, peak_memory_bytes()


def large_rows(args):
    ratios = []
    for name in list(real.RECORDED)[: 2 if args.quick else None]:
        graph = large_graph(args.data, name)
        results, (seconds, theirs) = real.in_turns(graph, [plm], 2, objective="assortative")
        levels, nats, nested_seconds, peak = in_new_process(nested_fit, args.data, name)
        ratios.append((seconds / theirs, nested_seconds / theirs))
        yield (
            *(name, median(result.n_blocks for result in results)),
            *(f"{seconds:.2f}", f"{ratios[-1][0]:.1f}", levels),
            f"{nats / sbp.partition(graph, seed=1).description_length:.3f}",
            *(f"{nested_seconds:.1f}", f"{ratios[-1][1]:.1f}", f"{peak / 1e9:.2f}"),
        )
    assortative, nested = (f"{geometric_mean(column):.1f}" for column in np.transpose(ratios))
    yield "geometric mean", "", "", assortative, "", "", "", nested, ""


def lfr(n_nodes, mu):
    import networkit

    networkit.setSeed(1, False)
    generator = networkit.generators.LFRGenerator(n_nodes)
    generator.generatePowerlawDegreeSequence(20, 200, -2)
    generator.generatePowerlawCommunitySizeSequence(20, 200, -1)
    generator.setMu(mu)
    A = networkit.algebraic.adjacencyMatrix(generator.generate())
    return sbp.Graph(A), np.array(generator.getPartition().getVector())


def infomap(A):
    import igraph

    graph = igraph.Graph(n=A.nrows, edges=np.column_stack(undirected_pairs(A)))
    return lambda seed: graph.community_infomap(trials=1).membership


def planted_rows(args):
    n = 10_000 if args.quick else 100_000
    cycle = np.roll(np.where(np.eye(25), 0.8, 0.2 / 24), 1, axis=1)
    cases = {
        "LFR, μ 0.3": lambda: lfr(n, 0.3),
        "LFR, μ 0.6": lambda: lfr(n, 0.6),
        "blocks of 40, simple": lambda: parts(small_blocks(n // 20, 20, 0.1, False)),
        "hard planted": lambda: parts(stand_in(n // 2)),
        "80% from r to r + 1": lambda: parts(sbp.generate.dcsbm(10_000, interaction=cycle, seed=1)),
        "random": lambda: parts(
            sbp.generate.dcsbm(10_000, n_blocks=1, edges_per_node=5, degree_exponent=np.inf, seed=1)
        ),
    }
    for name, make in cases.items():
        graph, truth = make()
        fits = [
            lambda seed, graph=graph, x=x: sbp.partition(graph, objective=x, seed=seed).labels
            for x in OBJECTIVES
        ]
        cells = []
        for fit in (*fits, leiden(graph.adjacency), infomap(graph.adjacency)):
            labels, seconds = timed(fit, 1)
            f1 = sbp.evaluate(truth, np.asarray(labels)).pairwise_f1
            cells.append(f"{f1:.3f} ({len(np.unique(labels)):,}) in {seconds:.1f} s")
        yield name, f"{graph.n_nodes:,}", f"{len(np.unique(truth)):,}", *cells


def parts(planted):
    return planted.graph, planted.truth


PARTS = {
    "references": (
        reference_rows,
        (
            "objective",
            "graph",
            "blocks by level",
            "nats ÷ graph-tool's best",
            "seconds",
            "graph-tool's seconds",
            "speed-up",
        ),
    ),
    "large": (
        large_rows,
        (
            *("graph", "assortative: blocks", "seconds", "× PLM"),
            *("nested: blocks by level", "nats ÷ flat", "seconds", "× PLM", "peak GB"),
        ),
    ),
    "planted": (planted_rows, ("graph", "nodes", "planted", *OBJECTIVES, "Leiden", "Infomap")),
}

if __name__ == "__main__":
    parser = options(__doc__, PARTS)
    parser.add_argument("--graph-tool", metavar="PYTHON", help="a Python that has graph-tool")
    args = parser.parse_args()
    warm_up()
    for part in args.only:
        rows, header = PARTS[part]
        if part == "planted" or args.data.is_dir():
            print_table(part.capitalize(), header, rows(args))
        else:
            print(f"\nThe public graphs are not in {args.data}, so '{part}' is left out.")
