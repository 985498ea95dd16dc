"""What the benchmarks share: their options, tables, timing and fresh processes."""

import argparse
import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from scipy import sparse

import sbp_graphblas as sbp

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def options(description, parts=()):
    parser = argparse.ArgumentParser(description=description)
    add = parser.add_argument
    add("--quick", action="store_true", help="small sizes")
    add("--data", type=Path, default=DATA, metavar="DIR", help="the folder of public graphs")
    add("--pictures", type=Path, metavar="DIR", help="a folder for the plots")
    if parts:
        add("--only", nargs="+", choices=parts, default=list(parts), help="the parts to run")
    return parser


def print_table(title, header, rows):
    """Print a Markdown table, each row as soon as it is measured."""
    print(f"\n### {title}\n\n| {' | '.join(map(str, header))} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def timed(function, *arguments, **keywords):
    """The result of a call, and its seconds."""
    start = time.perf_counter()
    result = function(*arguments, **keywords)
    return result, time.perf_counter() - start


def in_new_process(function, *arguments):
    """Call a function in a process of its own, whose peak memory is then that function's."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def warm_up():
    """Compile or load every kernel of the default search."""
    sbp.partition(sbp.generate.dcsbm(20_000, edges_per_node=3, seed=0).graph, seed=0)


def large_graph(data, name):
    return sbp.read_graph(data / "large" / f"{name}.tsv.gz")


def stand_in(n_nodes):
    return sbp.generate.dcsbm(n_nodes, preset="hard", seed=1)


def like_wanye(n_nodes, n_blocks):
    """Sparse and heavy-tailed, as the graphs S1 to S11 in Table 3 of Wanye et al."""
    degrees = {"edges_per_node": 5, "degree_exponent": 2.3, "degree_ratio": 1000}
    blocks = {"n_blocks": n_blocks, "size_variation": 0.63, "overlap": 0.2}
    return sbp.generate.dcsbm(n_nodes, seed=1, **degrees, **blocks)


def few_faint_blocks(n_nodes, n_blocks, inside, seed=1, edges_per_node=5):
    """Equal blocks and directed edges, of which the share `inside` stay in a block."""
    shape = {"edges_per_node": edges_per_node, "size_variation": 0, "degree_exponent": float("inf")}
    return sbp.generate.dcsbm(n_nodes, n_blocks=n_blocks, overlap=1 - inside, seed=seed, **shape)


def grid(side):
    path = sparse.diags_array([1.0, 1.0], offsets=[-1, 1], shape=(side, side))
    return sbp.Graph(sparse.kronsum(path, path))


def best_tiling(side):
    """The nats of a grid's best cut into square tiles."""
    graph, steps = grid(side), np.arange(side)
    cuts = (steps * n // side for n in range(1, side // 5))
    return min(sbp.description_length(graph, (side * c[:, None] + c).ravel()) for c in cuts)


def linked_copies(graph, n_copies, seed=1):
    """Shuffled copies of an undirected graph. A tenth of the edges end in a copy at random."""
    rng, N = np.random.default_rng(seed), graph.n_nodes
    sources, targets = (ends.astype(np.int32) for ends in graph.adjacency.to_coo(values=False)[:2])
    sources, targets = sources[sources < targets], targets[sources < targets]
    names = rng.permutation(N * n_copies).astype(np.int32).reshape(n_copies, N)
    copies = np.repeat(np.arange(n_copies, dtype=np.int16), len(sources)).reshape(n_copies, -1)
    strays = rng.random(copies.shape) < 0.1
    copies[strays] = rng.integers(n_copies, size=np.count_nonzero(strays))
    ends = names[:, sources].ravel(), names[copies, targets].ravel()
    A = sparse.coo_array((np.ones(len(ends[0]), bool), ends), (N * n_copies,) * 2).tocsr()
    return sbp.Graph(A + A.T)
