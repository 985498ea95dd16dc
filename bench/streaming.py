"""Streams beside cold fits of the same edges: `python -m bench.streaming`."""

from collections import deque
from itertools import chain

import numpy as np

import sbp_graphblas as sbp
from bench.common import in_new_process, options, print_table, stand_in, timed, warm_up
from sbp_graphblas.generate.streaming import edge_list
from sbp_graphblas.io import expand_paths, graph_from_edges, read_edges
from sbp_graphblas.metrics.cost import peak_memory_bytes

TRUTH_ENDING = "_truePartition.tsv"
SEED = 1
# A stage may fall this far below the cold fit's pairwise F1.
ALLOWED_GAP = 0.02
REPEATS = 3
WINDOW_STAGES = 50


def joined(stages):
    return graph_from_edges(*map(np.concatenate, zip(*stages, strict=True)), directed=True)


def cold_seconds(stages):
    """The quickest of a few fits. Building the graph is not counted, though a stream's is."""
    return min(timed(sbp.partition, joined(stages), seed=SEED)[1] for _ in range(REPEATS))


def challenge_sets(data, most_nodes):
    for truth_file in sorted(data.glob(f"challenge-*/*/*{TRUTH_ENDING}")):
        truth, kind = sbp.read_labels(truth_file), truth_file.parent.name
        if kind in ("emerging", "snowball") and len(truth) <= most_nodes:
            parts = map(read_edges, expand_paths(str(truth_file).removesuffix(TRUTH_ENDING)))
            name = f"{truth_file.parts[-3].removeprefix('challenge-')} {kind}, {len(truth):,}"
            yield name, [(part.sources, part.targets) for part in parts], truth


def hard_sets(n_nodes):
    planted = sbp.generate.dcsbm(n_nodes, preset="hard", seed=SEED)
    for kind in ("emerging", "snowball"):
        stages = [stage[:2] for stage in sbp.generate.stages(planted.graph, kind, seed=SEED)]
        yield f"hard {kind}, {n_nodes:,}", stages, planted.to_dict()


def compare(name, stages, truth, n_seeds):
    """A row: the stages' F1 less that of cold fits, and their seconds in cold fits."""
    gaps, seconds, refits = np.zeros((3, n_seeds, len(stages)))
    for row in range(n_seeds):
        stream = sbp.Stream(seed=SEED + row)
        for k, stage in enumerate(stages):
            result, seconds[row, k] = timed(stream.update, *stage)
            cold, refits[row, k] = timed(sbp.partition, joined(stages[: k + 1]), seed=SEED + row)
            scores = [sbp.evaluate(truth, each).pairwise_f1 for each in (result, cold)]
            gaps[row, k] = scores[0] - scores[1]
    unit = cold_seconds(stages)
    costs = seconds.mean(axis=0) / unit
    return (
        *(name, f"{np.count_nonzero(gaps >= -ALLOWED_GAP)} of {gaps.size}", f"{gaps.min():+.3f}"),
        *(f"{unit:.2f}", f"{costs.sum():.1f}", f"{costs[0]:.1f}", f"{costs[5:].mean():.2f}"),
        f"{refits.sum() / n_seeds / unit:.1f}",
    )


def small_updates(n_nodes, n_edges=100):
    """A row: the cost of adding a few edges, and of removing them."""
    planted = stand_in(n_nodes)
    sources, targets = (planted.graph.nodes[ends] for ends in edge_list(planted.graph)[:2])
    order = np.random.default_rng(SEED).permutation(len(sources))
    *batches, rest = np.split(order, n_edges * np.arange(1, 4 * REPEATS))
    stream = sbp.Stream(seed=SEED)
    stream.update(sources[rest], targets[rest])
    adding = [timed(stream.update, sources[k], targets[k])[1] for k in batches]
    score = sbp.evaluate(planted.to_dict(), stream.result).pairwise_f1
    removing = [timed(stream.remove, sources[k], targets[k])[1] for k in batches]
    cold, seconds = timed(sbp.partition, planted.graph, seed=SEED)
    return (
        *(f"{n_nodes:,}", f"{seconds:.2f}"),
        *(f"{np.median(each) / seconds:.4f}" for each in (adding, removing)),
        *(f"{score:.3f}", f"{sbp.evaluate(planted.truth, cold).pairwise_f1:.3f}"),
    )


def real_stream(path, window, seed, n_stages):
    """A row: a log in equal stages, each followed at once by a cold fit of the same graph."""
    results = sbp.replay(path, time=3, stages=n_stages, window=window, weights="ignore", seed=seed)
    rows = []
    for result in results:
        cold, seconds = timed(sbp.partition, result.graph, weights="ignore", seed=seed)
        ratio = result.description_length / cold.description_length
        rows.append((result.seconds, seconds, ratio, len(result.changes.moved) / len(cold.labels)))
    own, cold, ratios, moved = np.transpose(rows)
    later = slice(n_stages // 2, None)
    return (
        *(window or "none", seed, f"{cold.sum():.1f}", f"{own.sum() / cold.sum():.2f}"),
        *(f"{own[later].sum() / cold[later].sum():.2f}", f"{ratios.mean():.4f}"),
        *(
            f"{ratios[4::5].max():.4f}",
            f"{np.median(moved[later]):.1%}",
            f"{moved[later].max():.1%}",
        ),
    )


def window_memory(n_stages):
    """A row: the peak memory after each quarter of a long run, in which the nodes turn over."""
    rng, stream, window, peaks = np.random.default_rng(SEED), sbp.Stream(seed=SEED), deque(), []
    for stage in range(1, n_stages + 1):
        ends = 10 * (rng.integers(500, size=(2, 1000)) + stage) + rng.integers(10, size=1000)
        window.append(ends)
        stream.update(*ends)
        if len(window) > WINDOW_STAGES:
            stream.remove(*window.popleft())
        if stage % (n_stages // 4) == 0:
            peaks.append(f"{peak_memory_bytes() / 2**20:.0f}")
    return peaks


def run_challenge(args):
    sets = challenge_sets(args.data, 1_000 if args.quick else np.inf)
    generated = map(hard_sets, () if args.quick else (20_000, 200_000))
    header = (
        "stream, nodes",
        f"stages within {ALLOWED_GAP} F1 of a cold fit",
        "worst F1 − a cold fit's",
        "cold fit, s",
        "all stages",
        "stage 1",
        "stages 6 to 10, mean",
        "a cold fit of every stage",
    )
    rows = (compare(*each, args.seeds) for each in chain(sets, *generated))
    print_table("Ten stages (costs in cold fits of the final graph)", header, rows)
    if not args.data.is_dir():
        print(f"\nThe challenge's streams are not in {args.data}.")


def run_real(args):
    if not (path := args.data / "large" / "sx-mathoverflow.txt.gz").exists():
        print(f"\nThere is no {path}.")
        return
    header = (
        "window",
        "seed",
        "cold fits, s",
        "time ratio",
        "the same, later half",
        "nats ratio, mean",
        "worst of every fifth stage",
        "moved, median",
        "moved, highest",
    )
    seeds, n_stages = range(SEED, SEED + args.seeds), 5 if args.quick else 50
    rows = (real_stream(path, w, seed, n_stages) for w in (None, "1y") for seed in seeds)
    print_table("sx-mathoverflow (as ratios to a cold fit of every stage)", header, rows)


def run_small(args):
    header = "nodes", "cold fit, s", "add", "remove", "F1", "cold F1"
    row = small_updates(20_000 if args.quick else 1_000_000)
    print_table("100 of the hard graph's edges (median costs in cold fits)", header, [row])


def run_memory(args):
    n_stages = 40 if args.quick else 1000
    header = [f"{n_stages * k // 4:,}" for k in range(1, 5)]
    row = in_new_process(window_memory, n_stages)
    print_table("Peak MiB after so many steps of a window", header, [row])


PARTS = {"challenge": run_challenge, "real": run_real, "small": run_small, "memory": run_memory}


def main():
    parser = options(__doc__, PARTS)
    parser.add_argument("--seeds", type=int, default=1, help="runs of each stream (default: 1)")
    args = parser.parse_args()
    warm_up()
    _, stages, _ = next(hard_sets(500))
    stream = sbp.Stream(seed=SEED)
    for stage in stages[-3:]:  # Load the compiled kernels before any clock runs.
        stream.update(*stage)
    for part in args.only:
        PARTS[part](args)


if __name__ == "__main__":
    main()
