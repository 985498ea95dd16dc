"""A-BTER's accuracy, speed and memory, beside NetworKit's LFR: `python -m bench.abter`."""

import tempfile
from pathlib import Path

import networkit as nk
import numpy as np
from scipy import sparse

import sbp_graphblas as sbp
from bench.common import in_new_process, options, print_table, timed
from sbp_graphblas.generate import AbterPlan, Profile, abter
from sbp_graphblas.metrics.cost import peak_memory_bytes
from sbp_graphblas.threads import available_threads

REAL_GRAPHS = {"wiki-Vote": "real/wiki-Vote.txt", "email-Eu-core": "real/email-Eu-core.txt.gz"}
TARGETS = [tenths / 10 for tenths in range(1, 10)]
SEED = 1


def power_law():
    degrees = np.arange(5, 301)
    return Profile(degrees, np.round(100_000 * degrees**-2.2), 0.5 * degrees**-0.4)


def input_profiles(data):
    paths = {name: data / path for name, path in REAL_GRAPHS.items()}
    real = {name: Profile.measure(path) for name, path in paths.items() if path.exists()}
    return real | {"power law": power_law()}


def measured_mu(planted):
    sources, targets, _ = planted.graph.adjacency.to_coo()
    sources = sources.astype(np.int64)
    degree = np.bincount(sources)
    leaving = np.bincount(sources, planted.truth[sources] != planted.truth[targets])
    return np.mean(leaving[degree > 0] / degree[degree > 0])


def lfr(n_nodes, mu):
    """An LFR graph of mean degree 20, and its communities."""
    nk.setSeed(SEED, False)
    generator = nk.generators.LFRGenerator(n_nodes)
    generator.generatePowerlawDegreeSequence(20, 100, -2)
    generator.generatePowerlawCommunitySizeSequence(20, 200, -1)
    generator.setMu(mu)
    return generator.generate(), np.array(generator.getPartition().getVector())


def to_scipy(graph):
    ends = np.array(list(graph.iterEdges())).T
    A = sparse.coo_array((np.ones(ends.shape[1]), ends), shape=(graph.numberOfNodes(),) * 2)
    return A + A.T


def to_networkit(graph):
    sources, targets, _ = graph.adjacency.to_coo()
    once = sources < targets
    return nk.GraphFromCoo((sources[once], targets[once]), n=graph.n_nodes)


def mixing(args):
    rows = []
    for name, profile in input_profiles(args.data).items():
        for scale in (1,) if args.quick else (1, 4):
            found = [measured_mu(abter(profile, mu=mu, scale=scale, seed=SEED)) for mu in TARGETS]
            worst = np.abs(np.subtract(found, TARGETS)).max()
            rows.append([name, scale, *(f"{mu:.3f}" for mu in (*found, worst))])
    print_table("Measured μ by target", ["input", "scale", *TARGETS, "worst error"], rows)


def curves(args):
    """Degree and clustering with no shift, beside the input's."""
    profiles = input_profiles(args.data)
    series, rows = {}, []
    for name, profile in profiles.items():
        series[name] = {"input": profile}
        for scale in (1, 4):
            made = Profile.measure(abter(profile, scale=scale, seed=SEED).graph)
            series[name][f"A-BTER, scale {scale}"] = made
        for label, each in series[name].items():
            clustering = np.average(each.clustering, weights=each.counts)
            sizes = (f"{count:,}" for count in (each.n_nodes, each.n_edges, each.degrees[-1]))
            rows.append([name, label, *sizes, f"{clustering:.3f}"])
    header = ["input", "graph", "nodes with an edge", "edges", "top degree", "mean clustering"]
    print_table("With no shift", header, rows)
    if args.pictures:
        plot_curves(series, args.pictures / "abter-curves.png")


def plot_curves(series, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(3.6 * len(series), 5.6), layout="constrained")
    axes = figure.subplots(2, len(series), sharex="col", squeeze=False)
    bounds = np.unique(np.round(1.4 ** np.arange(40)))
    for (name, profiles), (top, bottom) in zip(series.items(), axes.T, strict=True):
        for (label, profile), style in zip(profiles.items(), ("k-", "C0o", "C1x"), strict=True):
            nodes, degree, clustering = (
                np.histogram(profile.degrees, bounds, weights=profile.counts * values)[0]
                for values in (1.0, profile.degrees, profile.clustering)
            )
            held = nodes > 0
            share = (nodes / np.diff(bounds) / profile.n_nodes)[held]
            middle = degree[held] / nodes[held]
            top.loglog(middle, share, style, label=label, markersize=4)
            bottom.semilogx(middle, clustering[held] / nodes[held], style, markersize=4)
        top.set_title(name)
        bottom.set(xlabel="degree", ylim=(0, None))
    axes[0, 0].set_ylabel("share of nodes")
    axes[1, 0].set_ylabel("mean clustering coefficient")
    axes[0, 0].legend()
    figure.savefig(path, dpi=90)


def speed(args):
    """Both build a graph in memory; A-BTER's time includes its linear program."""
    (graph, _), lfr_seconds = timed(lfr, 20_000 if args.quick else 200_000, 0.3)
    profile = Profile.measure(to_scipy(graph))
    abter(profile, n_nodes=1000, mu=0.5, seed=SEED)  # Compiles, or loads the cache.
    planted, seconds = timed(abter, profile, mu=0.3, seed=SEED)
    runs = {
        "NetworKit LFR": (graph.numberOfEdges(), lfr_seconds),
        "A-BTER": (planted.graph.n_edges, seconds),
    }
    peer = graph.numberOfEdges() / lfr_seconds
    rows = [
        [name, f"{edges:,}", f"{took:.2f}", f"{edges / took:,.0f}", f"{edges / took / peer:.1f}"]
        for name, (edges, took) in runs.items()
    ]
    header = ["generator", "edges", "seconds", "edges a second", "times LFR's rate"]
    print_table(f"Generating on {available_threads()} threads", header, rows)


def write_in_child(n_edges, folder):
    plan = AbterPlan(power_law(), n_edges=n_edges, mu=0.3, seed=SEED)
    lines, seconds = timed(plan.write, Path(folder) / "graph")
    return next(iter(lines.values())), seconds, f"{peak_memory_bytes() / 1e6:.0f}"


def memory(args):
    with tempfile.TemporaryDirectory() as folder:
        edges, seconds, peak = in_new_process(
            write_in_child, 10**6 if args.quick else 10**8, folder
        )
        size = sum(path.stat().st_size for path in Path(folder).iterdir())
    header = ["edges", "MB written", "seconds", "edges a second", "peak memory, MB"]
    row = [f"{edges:,}", f"{size / 1e6:,.0f}", f"{seconds:.1f}", f"{edges / seconds:,.0f}", peak]
    print_table("Writing to disk", header, [row])


def program(args):
    """The whole plan: blocks, and every solve that the root finder asks for."""
    degrees = np.arange(5, 20_005)
    noise = np.random.default_rng(SEED).uniform(0.5, 1.5, len(degrees))
    profile = Profile(degrees, np.ceil(2e8 * degrees**-2.0), 0.5 * degrees**-0.3 * noise)
    AbterPlan(power_law(), mu=0.5)  # Loads SciPy.
    plans = {mu: timed(AbterPlan, profile, mu=mu) for mu in (0.1, 0.5, 0.9)}
    rows = [[mu, f"{plan.mu:.3f}", f"{seconds:.2f}"] for mu, (plan, seconds) in plans.items()]
    print_table("Shifting 20,000 distinct degrees", ["target μ", "expected μ", "seconds"], rows)


def nmi_of_methods(graph, truth):
    peer = to_networkit(graph)
    found = {
        "sbp": sbp.partition(graph, seed=SEED).labels,
        "Louvain": nk.community.PLM(peer).run().getPartition().getVector(),
        "label propagation": nk.community.PLP(peer).run().getPartition().getVector(),
    }
    return {name: sbp.evaluate(truth, np.array(labels)).nmi for name, labels in found.items()}


def detection(args):
    """The slides' experiment. A-BTER takes its profile from the LFR graph of the same μ."""
    n_nodes, targets = (1000, TARGETS[::4]) if args.quick else (5000, TARGETS)
    scores = {"A-BTER": [], "LFR": []}
    for mu in targets:
        graph, truth = lfr(n_nodes, mu)
        graph = sbp.Graph(to_scipy(graph))
        planted = abter(graph, mu=mu, seed=SEED)
        scores["LFR"].append(nmi_of_methods(graph, truth))
        scores["A-BTER"].append(nmi_of_methods(planted.graph, planted.truth))
    rows = [
        [generator, method, *(f"{run[method]:.2f}" for run in runs)]
        for generator, runs in scores.items()
        for method in runs[0]
    ]
    print_table(f"NMI by μ, {n_nodes:,} nodes", ["graph", "method", *targets], rows)
    if args.pictures:
        plot_detection(targets, scores, args.pictures / "abter-nmi.png")


def plot_detection(targets, scores, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 3.2), layout="constrained")
    axes = figure.subplots(1, len(scores), sharey=True)
    for axis, (generator, runs) in zip(axes, scores.items(), strict=True):
        for method, marker in zip(runs[0], "os^", strict=True):
            axis.plot(targets, [run[method] for run in runs], marker=marker, label=method)
        axis.set(title=generator, xlabel="μ")
    axes[0].set_ylabel("NMI")
    entries = axes[0].get_legend_handles_labels()
    figure.legend(*entries, loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(path, dpi=90)


PARTS = {part.__name__: part for part in (mixing, curves, speed, memory, program, detection)}


def main():
    args = options(__doc__, PARTS).parse_args()
    if args.pictures:
        args.pictures.mkdir(parents=True, exist_ok=True)
    for name in args.only:
        PARTS[name](args)


if __name__ == "__main__":
    main()
