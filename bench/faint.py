"""Sparse graphs whose blocks are faint or absent, and a grid, beside the best known answer."""

import random

import numpy as np

import sbp_graphblas as sbp
from bench.common import best_tiling, few_faint_blocks, grid, print_table, warm_up
from bench.peers import plm
from bench.real import SEEDS, in_turns

# Nodes, blocks, and the share of the edges that stay inside a block.
FEW_BLOCKS = (8000, 4, 0.67), (20_000, 5, 0.6), (20_000, 10, 0.5), (200_000, 10, 0.5)


def row(name, graph, known):
    results, (seconds, peer) = in_turns(graph, [plm])
    blocks = sorted({result.n_blocks for result in results})
    return (
        *(name, f"{graph.n_nodes:,}", " to ".join(map(str, sorted({blocks[0], blocks[-1]})))),
        f"{max(result.description_length for result in results) / known:.4f}",
        *(f"{seconds:.2f}", f"{seconds / peer:.1f}"),
    )


def planted_rows(args):
    for n_nodes, B, inside in FEW_BLOCKS[: 2 if args.quick else None]:
        planted = few_faint_blocks(n_nodes, B, inside)
        graph, known = planted.graph, sbp.description_length(planted.graph, planted.truth)
        given = (sbp.partition(graph, seed=seed, min_blocks=B, max_blocks=B) for seed in SEEDS)
        worst = max(result.description_length for result in given)
        yield *row(f"{B} blocks, {inside:.0%} inside", graph, known), f"{worst / known:.4f}"


def other_rows(args):
    import igraph

    random.seed(1)  # igraph draws from it.
    N, side = (10_000, 100) if args.quick else (100_000, 300)
    for name, made in (
        ("random", igraph.Graph.Erdos_Renyi(N, m=5 * N)),
        ("preferential attachment", igraph.Graph.Barabasi(N, 5)),
    ):
        graph = sbp.read_graph(made)
        yield row(name, graph, sbp.description_length(graph, np.zeros(N, int)))
    yield row(f"{side} × {side} grid", grid(side), best_tiling(side))


def main(args):
    warm_up()
    start, end = ("graph", "nodes", "blocks"), ("seconds", "× PLM")
    header = *start, "nats ÷ planted", *end, "nats ÷ planted, B given"
    print_table("Few faint blocks", header, planted_rows(args))
    print_table(
        "No planted blocks", (*start, "nats ÷ one block or squares", *end), other_rows(args)
    )
