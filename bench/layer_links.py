"""How well link scores tell the layers and signs of hidden edges: `python -m bench.layer_links`."""

import tarfile
import warnings

import numpy as np
from scipy import sparse

import sbp_graphblas as sbp
from bench.common import options, print_table
from bench.posterior import HIDDEN, auc
from sbp_graphblas.belief.layers import LayeredLinks

SEEDS = (1, 2, 3, 4, 5)
# Each graph's file, and whether it is directed.
LAYERED = {
    "Lazega": ("Lazega-Law-Firm_multiplex.edges", True),
    "EUAir": ("EUAirTransportation_multiplex.edges", False),
    "umls": ("umls.tar.gz", True),
    "drosophila": ("drosophila_genetic_multiplex.edges", True),
    "WN18RR": ("WN18RR.tar.gz", True),
}
COLUMNS = ("layered fit", "flattened: same formula", "flattened: blocks' shares")


def read_triples(path, directed):
    """A row of layer, source and target for each edge, all numbered from 0."""
    if path.suffix == ".gz":
        with tarfile.open(path) as archive:
            parts = [np.loadtxt(archive.extractfile(member), str) for member in archive]
        rows = np.concatenate(parts)[:, [1, 0, 2]]
    else:
        rows = np.loadtxt(path)
    ends = np.unique(rows[:, 1:3], return_inverse=True)[1].reshape(-1, 2)
    layers = np.unique(rows[:, 0], return_inverse=True)[1]
    return np.unique(np.c_[layers, ends if directed else np.sort(ends, axis=1)], axis=0)


def split(n_edges, seed):
    """The places of the hidden edges, and of the others."""
    return np.split(np.random.default_rng(seed).permutation(n_edges), [int(HIDDEN * n_edges)])


def matrix(sources, targets, weights, n_nodes):
    weights = np.broadcast_to(weights, len(sources))
    return sparse.csr_array((weights, (sources, targets)), shape=(n_nodes, n_nodes))


def normalised(scores):
    return scores / scores.sum(axis=1, keepdims=True)


def three_ways(result, sources, targets, seed):
    """For each of COLUMNS, the probability of every layer for each pair."""
    graph, N = result.graph, result.graph.n_nodes
    layers = [graph.layer(name).adjacency.to_coo(values=False)[:2] for name in graph.layers]
    flat = matrix(*np.concatenate(layers, axis=1), 1.0, N)
    flat = sbp.partition(flat, directed=graph.directed, weights="count", seed=seed)
    beliefs = sbp.posterior(result, seed=seed), with_layers(sbp.posterior(flat, seed=seed), result)
    for belief in beliefs:
        scores = [belief.link_scores(sources, targets, name) for name in graph.layers]
        yield normalised(np.transpose(scores))
    b, B = flat.labels, flat.n_blocks
    counts = [matrix(b[i], b[j], 1.0, B)[b[sources], b[targets]] for i, j in layers]
    overall = normalised(np.array([[len(i) + 1 for i, _ in layers]]))
    yield normalised(np.transpose(counts) + overall)  # One more edge, so that no share is zero.


def with_layers(belief, layered):
    """A posterior whose link scores are those of the `layered` graph, from its own samples."""
    links = LayeredLinks(layered, None)
    links._labels = [sample.labels for sample in belief._links._samples]
    belief.result, belief._links = layered, links
    return belief


def hidden_layers(name, data, seeds):
    """For each of COLUMNS, the accuracy and the mean log-probability."""
    file, directed = LAYERED[name]
    triples, rows = read_triples(data / "layered" / file, directed), []
    L, N = triples[:, 0].max() + 1, triples[:, 1:].max() + 1
    for seed in seeds:
        hidden, kept = (triples[places] for places in split(len(triples), seed))
        layers = {k: matrix(*kept[kept[:, 0] == k, 1:].T, 1.0, N) for k in range(L)}
        result = sbp.partition(layers, directed=directed, weights="count", seed=seed)
        truth, every = hidden[:, 0], np.arange(len(hidden))
        rows.append(
            [
                (np.mean(chances.argmax(axis=1) == truth), np.log(chances[every, truth]).mean())
                for chances in three_ways(result, hidden[:, 1], hidden[:, 2], seed)
            ]
        )
    return np.mean(rows, axis=0)


def hidden_signs(data, seeds):
    """A row for each split, and their mean."""
    ratings, rows = np.loadtxt(data / "signed" / "bitcoin_alpha.csv", int, delimiter=","), []
    for seed in seeds:
        hidden, kept = (ratings[places] for places in split(len(ratings), seed))
        A, is_positive = matrix(*kept.T, ratings[:, :2].max() + 1), hidden[:, 2] > 0
        result = sbp.partition(A, weights="signed", seed=seed)
        ways = three_ways(result, hidden[:, 0], hidden[:, 1], seed)
        rows.append([auc(chances[is_positive, 0], chances[~is_positive, 0]) for chances in ways])
        yield seed, *(f"{value:.3f}" for value in rows[-1])
    yield "mean", *(f"{value:.3f}" for value in np.mean(rows, axis=0))


def rainfall(data, weights, seeds):
    A = sparse.load_npz(data / "signed" / "rainfall_adj.npz")
    regions = np.load(data / "signed" / "rainfall_labels.npy")
    fits = [sbp.partition(A, weights=weights, seed=seed) for seed in seeds]
    six = [sbp.partition(A, weights=weights, max_blocks=6, seed=seed) for seed in seeds]
    scores = ([sbp.evaluate(regions, fit.labels).nmi for fit in some] for some in (fits, six))
    n_blocks = np.mean([fit.n_blocks for fit in fits])
    return weights, f"{n_blocks:.0f}", *(f"{np.mean(values):.3f}" for values in scores)


def main():
    args = options(__doc__, ("layers", "signs", "rainfall")).parse_args()
    warnings.simplefilter("ignore")
    seeds = SEEDS[:1] if args.quick else SEEDS
    if "layers" in args.only:
        names = list(LAYERED)[: 2 if args.quick else None]
        found = ((name, hidden_layers(name, args.data, seeds)) for name in names)
        rows = ((name, *(f"{a:.3f}, {b:.3f}" for a, b in ways)) for name, ways in found)
        title = "The layers of hidden edges: accuracy, mean log-probability"
        print_table(title, ("graph", *COLUMNS), rows)
    if "signs" in args.only:
        rows = hidden_signs(args.data, seeds)
        print_table("The signs of hidden ratings in bitcoin_alpha: AUC", ("split", *COLUMNS), rows)
    if "rainfall" in args.only:
        rows = (rainfall(args.data, weights, seeds) for weights in ("signed", "amount"))
        header = ("weights", "blocks", "NMI", "NMI with at most 6 blocks")
        print_table("Rainfall correlations against the 6 regions", header, rows)


if __name__ == "__main__":
    main()
