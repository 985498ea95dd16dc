"""Consensus, comparison, samples and mixed membership: `python -m bench.checking`."""

import random
from collections import Counter
from itertools import combinations, product
from statistics import median

import igraph
import numpy as np
from scipy import sparse
from sklearn.metrics import adjusted_rand_score as ari

import sbp_graphblas as sbp
from bench.common import (
    in_new_process,
    large_graph,
    linked_copies,
    options,
    print_table,
    stand_in,
    timed,
    warm_up,
)
from bench.mixtures import best_match_f1, corpus, overlapping_communities
from bench.priors import MODELS, graph_from
from sbp_graphblas.analysis.refits import with_seeds
from sbp_graphblas.arrays import dense
from sbp_graphblas.metrics.cost import peak_memory_bytes

RUNS = 8
OBJECTIVES = ("assortative", "microcanonical", "nested")
REAL = {
    "polblogs": "real/polblogs.gml",
    "wiki-Vote": "real/wiki-Vote.txt",
    "string-proteins": "large/string-proteins.tsv.gz",
}
HEAVY_TAILED = {
    "polblogs": "real/polblogs.graph",
    "wikipedia-crocodile": "large/wikipedia-crocodile.tsv.gz",
}


def consensus_rows(args):
    for name, path in REAL.items():
        graph, seeds = sbp.read_graph(args.data / path), range(1, 3 if args.quick else 5)
        agreed, fits, costs = [], [], []
        for seed in seeds:
            result, seconds = timed(sbp.consensus, graph, RUNS, seed)
            own = [timed(sbp.partition, graph, **each) for each in with_seeds({}, seed, RUNS)]
            agreed.append(result)
            fits.append([fit for fit, _ in own])
            costs.append(seconds / sum(each for _, each in own))
        assert np.array_equal(sbp.consensus(fits[0]).labels, agreed[0].labels)
        pairs = list(combinations(agreed, 2))
        single = np.mean(
            [
                ari(a.labels, b.labels)
                for x, y in combinations(fits, 2)
                for a, b in zip(x, y, strict=True)
            ]
        )
        both = [ari(a.labels, b.labels) for a, b in pairs]
        sure = [(a.agreement >= 0.9) & (b.agreement >= 0.9) for a, b in pairs]
        on_sure = min(ari(a.labels[k], b.labels[k]) for (a, b), k in zip(pairs, sure, strict=True))
        nats = [np.mean([each.description_length for each in x]) for x in (agreed, fits[0])]
        yield (
            *(name, f"{single:.3f}", f"{np.mean(both):.3f}", f"{min(both):.3f}"),
            *(f"{np.mean(sure):.0%}", f"{on_sure:.3f}"),
            *(f"{nats[0] / nats[1]:.4f}", f"{median(costs):.2f} ({max(costs):.2f})"),
        )


def generating_rows(args):
    for model in MODELS:
        rngs = np.random.default_rng(2027).spawn(2 if args.quick else 5)
        graphs = (graph_from(model, rng, int(rng.integers(500, 2_000))) for rng in rngs)
        firsts = Counter(sbp.compare(graph, seed=1)["model"][0] for graph in graphs)
        others = "; ".join(f"{name} ({n})" for name, n in firsts.items() if name != model)
        yield model, f"{firsts[model]} of {len(rngs)}", others


def polblogs_rows(args):
    table = sbp.compare(args.data / REAL["polblogs"], seed=1)
    for model, n_blocks, length, excess in zip(*table.values(), strict=True):
        yield model, n_blocks, f"{length:,.0f}", f"{excess:,.0f}"


def rewired_rows(args):
    """igraph makes both kinds of rewiring, so that they do not rest on `sample`."""
    igraph.set_random_number_generator(random.Random(1))
    for (name, path), kind in product(HEAVY_TAILED.items(), ("ends matched", "simple")):
        i, j, _ = sbp.read_graph(args.data / path).adjacency.to_coo()
        real = igraph.Graph(np.column_stack([i, j])[i < j].tolist())
        firsts, gains = Counter(), []
        for _ in range(n_graphs := 3 if args.quick else 20):
            if kind == "simple":
                (graph := real.copy()).rewire(10 * real.ecount())
            else:
                graph = igraph.Graph.Degree_Sequence(real.degree(), method="configuration")
            table = sbp.compare(graph, weights="count", seed=1)
            firsts[table["model"][0]] += 1
            gains.append(table["excess"][table["model"] == "one block"][0])
        others = "; ".join(f"{model} ({n})" for model, n in firsts.items() if model != "one block")
        yield (
            *(name, f"{real.maxdegree():,}", kind, f"{firsts['one block']} of {n_graphs}"),
            *(others, f"{median(gains):,.0f}"),
        )


def sample_rows(args):
    planted, rng = stand_in(50_000), np.random.default_rng(1)
    (i, j, _), N = planted.graph.adjacency.to_coo(), planted.graph.n_nodes
    layers = rng.integers(10, size=len(i))
    graphs = {
        "hard planted": planted.graph,
        "with amounts": sparse.csr_array((rng.lognormal(size=len(i)), (i, j)), (N, N)),
        "in ten layers": {
            k: sparse.csr_array((np.ones((at := layers == k).sum()), (i[at], j[at])), (N, N))
            for k in range(10)
        },
    }
    graphs |= {name: large_graph(args.data, name) for name in ("facebook-cornell", "dblp")}
    for name, graph in graphs.items():
        sbp.partition(graph := sbp.read_graph(graph), effort="fast", seed=0).sample(0)
        result, seconds = timed(sbp.partition, graph, seed=1)
        costs = [
            min(timed(result.sample, x, simple=way)[1] for x in (1, 2)) for way in (None, True)
        ]
        f1 = sbp.evaluate(result, sbp.partition(result.sample(1), seed=2)).pairwise_f1
        yield name, f"{seconds:.2f}", *(f"{cost / seconds:.2f}" for cost in costs), f"{f1:.3f}"


def scores(A, truth, objective, seed):
    result = sbp.partition(A, objective=objective, seed=seed)
    found = dense(result.assignment) > 0, dense(sbp.memberships(result)) >= 0.2
    return [best_match_f1(each, truth) for each in found]


def overlap_rows(args):
    seeds = range(1, 2 if args.quick else 4)
    for share in 0.3, 0.6:
        graphs = [
            overlapping_communities(rng, 4_000, 20, share, 30)
            for rng in map(np.random.default_rng, seeds)
        ]
        f1 = np.array(
            [[scores(*each, objective, 1) for each in graphs] for objective in OBJECTIVES]
        )
        yield f"{share:.0%} in two of 20, worst", *(f"{a:.3f} → {b:.3f}" for a, b in f1.min(axis=1))
    egos = []
    for path in sorted((args.data / "overlapping").glob("*.npz")):
        with np.load(path) as file:
            A, circles = (
                sparse.csr_array(
                    tuple(file[f"{x}.{y}"] for y in ("data", "indices", "indptr")),
                    tuple(file[f"{x}.shape"]),
                )
                for x in ("adj_matrix", "labels")
            )
        runs = [[scores(A, circles.toarray(), x, seed) for seed in seeds] for x in OBJECTIVES]
        egos.append(np.mean(runs, axis=1))
        yield path.stem, *(f"{a:.3f} → {b:.3f}" for a, b in egos[-1])
    yield "mean of those", *(f"{a:.3f} → {b:.3f}" for a, b in np.mean(egos, axis=0))


def topic_rows(args):
    for n_topics in 5, 10, 30:
        counts, mixtures = corpus(np.random.default_rng(1), 2_000, 3_000, n_topics)
        result = sbp.partition(counts, weights="count", seed=1)
        shares = dense(sbp.memberships(result))[: len(mixtures)]
        shares = shares[:, shares.any(axis=0)]
        best = np.corrcoef(mixtures.T, shares.T)[:n_topics, n_topics:].max(axis=1)
        yield (
            n_topics,
            len(set(result.labels[len(mixtures) :])),
            shares.shape[1],
            f"{best.min():.3f}",
        )


def membership_cost(data, objective, n_copies):
    warm_up()
    graph = large_graph(data, "dblp")
    graph = linked_copies(graph, n_copies) if n_copies > 1 else graph
    runs = [
        timed(sbp.partition, graph, objective=objective, seed=1)
        for _ in range(1 + (n_copies == 1 and objective != "nested"))
    ]
    result, fit, peak = runs[0][0], min(each for _, each in runs), peak_memory_bytes()
    shares, seconds = timed(sbp.memberships, result)
    return (
        *(f"{graph.n_edges:,}", f"{result.n_blocks:,}", f"{shares.nvals / graph.n_nodes:.2f}"),
        *(
            f"{seconds:.1f}",
            f"{seconds / fit:.2f}",
            f"{peak / 1e9:.2f}",
            f"{peak_memory_bytes() / 1e9:.2f}",
        ),
    )


def cost_rows(args):
    for objective, n_copies in [(x, 1) for x in OBJECTIVES] + [("assortative", 4)] * (
        not args.quick
    ):
        yield objective, *in_new_process(membership_cost, args.data, objective, n_copies)


TABLES = {
    "consensus": (
        consensus_rows,
        "graph | two fits | two consensuses | worst pair | sure in both | on those | "
        "nats ÷ a fit's | time ÷ its fits' (most)",
    ),
    "generating": (generating_rows, "generating model | ranked first | first in its place"),
    "polblogs": (polblogs_rows, "model | blocks | nats | excess"),
    "rewired": (
        rewired_rows,
        "graph | largest degree | rewiring | one block wins | other winners | one block's excess",
    ),
    "samples": (sample_rows, "graph | fit, s | sample ÷ fit | simple ÷ fit | F1 of a refit"),
    "overlaps": (overlap_rows, "graph | assortative | default | nested"),
    "topics": (topic_rows, "topics | blocks of words | topics found | worst correlation"),
    "cost": (
        cost_rows,
        "fit | edges | blocks | shares a node | seconds | ÷ fit | GB after the fit | GB after",
    ),
}

if __name__ == "__main__":
    arguments = options(__doc__, tuple(TABLES)).parse_args()
    warm_up()
    for part in arguments.only:
        rows, header = TABLES[part]
        print_table(part.capitalize(), header.split(" | "), rows(arguments))
