"""What layers find, and what they cost: `python -m bench.layers`."""

import json
import subprocess
from collections import Counter
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy import sparse

import sbp_graphblas as sbp
from bench import multiplexes
from bench.blockmodels import excess, is_longer
from bench.common import in_new_process, options, print_table, stand_in
from bench.families import heavy_tail
from bench.layer_links import LAYERED, read_triples
from sbp_graphblas.metrics.cost import peak_memory_bytes

SEEDS = (1, 2, 3)
N_LAYERS = 10
WAYS = {"random": "at random", "blocks": "by the pair of blocks", "nodes": "by the two nodes"}


def f1(graph, truth, seed):
    return sbp.evaluate(truth, sbp.partition(graph, seed=seed).labels).pairwise_f1


def planted_rows(args):
    """Five seeds, in turn directed and undirected."""
    cases = {
        "the types of a random graph's edges": multiplexes.types_alone,
        "a layer of communities and its opposite": multiplexes.opposites,
    }
    for name, make in cases.items():
        made = [make(np.random.default_rng(seed), 5_000, 8, seed % 2 == 0) for seed in range(5)]
        scores = [(f1(c.graph, c.truth, 1), f1(c.graph.adjacency, c.truth, 1)) for c in made]
        yield name, f"F1 {min(scores)[0]:.3f}", f"flattened: F1 {np.max(scores, axis=0)[1]:.3f}"
    counts = []
    for seed in range(5):
        rng = np.random.default_rng(seed)
        layers = [multiplexes.noise(rng, 5_000, 10_000) for _ in range(5)]
        graph = multiplexes.layered(layers, 5_000, seed % 2 == 0)
        counts.append(sbp.partition(graph, seed=1).n_blocks)
    yield "random types on a random graph", f"{max(counts)} block", ""
    for name, is_heavy in ("five layers of noise", False), ("five heavy-tailed ones", True):
        losses = []
        for seed in range(5):
            rng, directed = np.random.default_rng(seed), seed % 2 == 0
            planted = sbp.generate.dcsbm(5_000, preset="hard", directed=directed, seed=seed)
            graph, truth = planted.graph, planted.truth
            tails = (heavy_tail(rng, 5_000) if is_heavy else None for _ in range(5))
            noise = [multiplexes.noise(rng, 5_000, graph.n_edges, theta) for theta in tails]
            noise = multiplexes.layered(noise, 5_000, directed)
            noisy = {"planted": graph} | {k: noise.layer(k) for k in noise.layers}
            losses.append(f1(graph, truth, 1) - f1(noisy, truth, 1))
        yield f"a planted graph and {name}", f"F1 falls by {max(losses):.4f}", ""


def family_rows(args):
    for name, settings, n in ("default", {}, 100), ("nested", {"objective": "nested"}, 30):
        longer, n = Counter(), n // (10 if args.quick else 1)
        for number in range(n):
            case = multiplexes.draw(args.seed, number)
            longer[case.name.split(":")[0]] += is_longer(*excess(case, number, **settings))
        yield name, n, longer.total(), ", ".join(f"{k} {v}" for k, v in (+longer).most_common())


def layers_by(way, rows, columns, truth):
    """A layer for each edge."""
    rng, B, layers = np.random.default_rng(0), truth.max() + 1, np.empty(len(rows), np.int8)
    by_pair = rng.dirichlet(np.full(N_LAYERS, 0.5 if way == "blocks" else 1e9), (B, B))
    by_node = rng.lognormal(0, way == "nodes", (len(truth), N_LAYERS))
    for at in np.array_split(np.arange(len(rows)), 20):
        i, j = rows[at], columns[at]
        chances = (by_pair[truth[i], truth[j]] * by_node[i] * by_node[j]).cumsum(axis=1)
        layers[at] = (chances < rng.random((len(at), 1)) * chances[:, -1:]).sum(axis=1)
    return layers


def load(paths):
    matrices = {k: sparse.load_npz(path) for k, path in enumerate(paths)}
    return matrices if len(paths) > 1 else matrices[0]


def peak_of_fit(paths):
    sbp.partition(load(paths), seed=1)
    return peak_memory_bytes()


def cost_rows(args):
    """From SciPy matrices. The graphs take turns, and each seed counts at its quicker run."""
    for n_nodes, seeds in ((50_000, range(5)), (500_000, range(1)))[: 1 if args.quick else None]:
        planted, paths = stand_in(n_nodes), {}
        truth, (rows, columns, weights) = planted.truth, planted.graph.adjacency.to_coo()
        with TemporaryDirectory() as folder:
            for way in "flattened", *WAYS:
                layers = layers_by(way, rows, columns, truth) * (way in WAYS)
                paths[way] = [Path(folder, f"{way}{k}.npz") for k in range(layers.max() + 1)]
                for k, path in enumerate(paths[way]):
                    ends = rows[layers == k].astype(np.int32), columns[layers == k].astype(np.int32)
                    A = sparse.csr_array((weights[layers == k], ends), (n_nodes, n_nodes))
                    sparse.save_npz(path, A, compressed=False)
            graphs = {way: load(own) for way, own in paths.items()}
            times, scores = np.empty((2, len(seeds), len(graphs))), {}
            for turn, seed, (at, way) in product(range(2), seeds, enumerate(graphs)):
                result = sbp.partition(graphs[way], seed=seed)
                times[turn, seed, at] = result.seconds
                scores[way] = sbp.evaluate(truth, result.labels).pairwise_f1
            peaks = [in_new_process(peak_of_fit, own) for own in paths.values()]
        seconds = np.median(times.min(axis=0), axis=0)
        for way, own, peak in zip(graphs, seconds, peaks, strict=True):
            yield (
                *(f"{len(rows):,}", WAYS.get(way, way), f"{scores[way]:.3f}"),
                *(f"{own:.2f}", f"{own / seconds[0]:.2f}"),
                *(f"{peak / 1e9:.2f}", f"{peak / peaks[0]:.2f}"),
            )


def graph_tool_rows(args):
    for name in ("drosophila", "EUAir") if args.graph_tool else ():
        file, directed = LAYERED[name]
        triples = read_triples(args.data / "layered" / file, directed)
        N, layers = triples[:, 1:].max() + 1, triples[:, 0]
        ends = (triples[layers == k, 1:].T for k in range(layers.max() + 1))
        parts = [sparse.csr_array((np.ones(len(i)), (i, j)), (N, N)) for i, j in ends]
        graph = sbp.read_graph(dict(enumerate(parts)), directed=directed)
        sbp.partition(graph, seed=0)
        fits = sorted((sbp.partition(graph, seed=s) for s in SEEDS), key=lambda r: r.seconds)
        ours = fits[len(fits) // 2]
        with TemporaryDirectory() as folder:
            path, peer = Path(folder, "graph.npz"), Path(__file__).with_name("graph_tool_layers.py")
            np.savez(path, edges=triples[:, [1, 2, 0]], labels=ours.labels, directed=directed)
            output = subprocess.run([args.graph_tool, peer, path], capture_output=True, check=True)
        seconds, labels, their_own, their_ours = json.loads(output.stdout)
        scores = f"{ours.description_length:,.0f}", f"{their_ours:,.0f}"
        yield name, "sbp", ours.n_blocks, f"{ours.seconds:.2f}", 1, *scores
        scores = f"{sbp.description_length(graph, np.array(labels)):,.0f}", f"{their_own:,.0f}"
        times = f"{seconds:.1f}", f"{seconds / ours.seconds:.1f}"
        yield name, "graph-tool", len(set(labels)), *times, *scores


PARTS = {
    "planted": (planted_rows, ("blocks that show in", "worst of five", "")),
    "family": (family_rows, ("objective", "graphs", "longer than planted", "their kinds")),
    "cost": (cost_rows, ("edges", "layers", "F1", "seconds", "× flat", "peak GB", "× flat")),
    "graph-tool": (
        graph_tool_rows,
        ("graph", "fit by", "blocks", "seconds", "× ours", "our nats", "graph-tool's nats"),
    ),
}

if __name__ == "__main__":
    parser = options(__doc__, PARTS)
    parser.add_argument("--seed", type=int, default=2027, help="draws the family")
    parser.add_argument("--graph-tool", metavar="PYTHON", help="a Python that has graph-tool")
    args = parser.parse_args()
    for part in args.only:
        rows, header = PARTS[part]
        print_table(part.capitalize(), header, rows(args))
