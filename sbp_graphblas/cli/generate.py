"""`sbp generate`: write a random graph with known blocks."""

import argparse
import shlex
import time
from typing import TYPE_CHECKING, Any

from sbp_graphblas import generate
from sbp_graphblas.cli.console import explaining_compilation, say
from sbp_graphblas.cli.files import check_output
from sbp_graphblas.cli.mpi import add_mpi_option, on_ranks
from sbp_graphblas.cli.reading import add_reading_options, graph_from_arguments
from sbp_graphblas.cli.report import print_json
from sbp_graphblas.cli.running import add_threads_option, at_least
from sbp_graphblas.errors import InputError
from sbp_graphblas.generate.presets import DEFAULT_STAGES, PRESETS, STREAM_KINDS
from sbp_graphblas.wording import counted

if TYPE_CHECKING:
    from sbp_graphblas.distributed.ranks import Ranks
    from sbp_graphblas.generate.layout import Layout

_BLOCKMODEL_OPTIONS = (
    *("seed", "preset", "n_blocks", "block_sizes", "size_variation", "overlap", "edges_per_node"),
    *("degree_exponent", "degree_ratio", "directed", "weighted", "threads"),
)
_ABTER_OPTIONS = ("mu", "scale", "n_nodes", "n_edges", "clip", "seed", "threads")


def add_parser(subparsers: Any) -> None:
    summary = "write a random graph with known blocks"
    parser = subparsers.add_parser("generate", help=summary, description=f"{summary.capitalize()}.")
    models = parser.add_subparsers(dest="model", required=True, metavar="MODEL")
    for name, meaning, add_options in (
        ("dcsbm", "the Graph Challenge's degree-corrected blockmodel", _add_dcsbm_options),
        ("abter", "A-BTER, with the degrees and clustering of your own graph", _add_abter_options),
    ):
        model = models.add_parser(name, help=meaning, description=f"Generate from {meaning}.")
        _add_shared_options(model)
        add_options(model)
        add_reading_options(model)
    parser.set_defaults(run=run, mpi=False)


def _add_shared_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    files = "write STEM.tsv and STEM_truePartition.tsv"
    add("-o", "--output", required=True, metavar="STEM", help=files)
    add(
        "--seed",
        type=at_least(0),
        metavar="N",
        help="the random seed (default: a new one, which is printed)",
    )
    add_threads_option(parser)
    add("--json", action="store_true", help="print the summary as JSON")
    add("-q", "--quiet", action="store_true", help="print no summary")


def _add_dcsbm_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the model").add_argument
    add("--nodes", type=at_least(2), required=True, metavar="N", help="the number of nodes")
    add(
        "--preset",
        choices=list(PRESETS),
        help="a class of the 2022 Graph Challenge, named by its overlap and then by its variation "
        "in block size; hard is like the large high-high graphs at any size",
    )
    add(
        "--blocks",
        dest="n_blocks",
        type=at_least(1),
        metavar="B",
        help="the number of blocks (default: N^0.35)",
    )
    add(
        "--block-sizes",
        type=at_least(1),
        nargs="+",
        metavar="N",
        help="the number of nodes in each block",
    )
    for flag, meaning in (
        (
            "--size-variation",
            "the standard deviation of the block sizes over their mean; 0 gives equal sizes "
            "(default: 0.32)",
        ),
        ("--overlap", "the share of the edges between blocks, if all had one size (default: 1/6)"),
        ("--edges-per-node", "the number of edges divided by the number of nodes (default: 20)"),
        (
            "--degree-exponent",
            "the exponent of the degrees' power law; inf gives equal expected degrees in a block "
            "(default: 2.5)",
        ),
        ("--degree-ratio", "the largest expected degree in a block over the least (default: 10)"),
    ):
        add(flag, type=float, metavar="X", help=meaning)
    add("--weighted", action="store_true", help="keep repeated edges as weights")

    add = parser.add_argument_group("streaming and embedding").add_argument
    add(
        "--stream",
        choices=STREAM_KINDS,
        help="write the edges in stages, to STEM_1.tsv, STEM_2.tsv and so on: emerging deals them "
        "out at random, and snowball explores the graph breadth first",
    )
    add("--stages", type=at_least(1), metavar="K", help="the number of stages (default: 10)")
    add("--embed", nargs="+", metavar="GRAPH", help="join the graph to this real one")
    add(
        "--links",
        type=float,
        metavar="X",
        help="the edges that join the two, as a share of the generated ones (default: 0.05)",
    )
    parser.epilog = (
        "The graph is directed unless --undirected is given. "
        "The options for reading apply to the graph of --embed."
    )


def _add_abter_options(parser: argparse.ArgumentParser) -> None:
    model = parser.add_argument_group("the model")
    add = model.add_mutually_exclusive_group(required=True).add_argument
    add("--like", nargs="+", metavar="GRAPH", help="the graph to imitate")
    columns = (
        "a profile to imitate: one file with lines of 'degree count clustering', or one of "
        "'degree count' and one of 'degree clustering'"
    )
    add("--profile", nargs="+", metavar="FILE", help=columns)
    add = model.add_argument
    add(
        "--mu",
        type=float,
        help="the mean share of a node's edges that leave its block (default: whatever the "
        "input's clustering gives)",
    )
    add("--scale", type=float, metavar="X", help="multiply the numbers of nodes and edges by this")
    add(
        "--nodes",
        dest="n_nodes",
        type=at_least(2),
        metavar="N",
        help="the number of nodes, in place of --scale",
    )
    add(
        "--edges",
        dest="n_edges",
        type=at_least(1),
        metavar="E",
        help="the number of edges, in place of --scale",
    )
    add(
        "--clip",
        action="store_true",
        help="first drop the input's nodes of degree below 5 or above sqrt(n) log10(n)",
    )
    add("--save-profile", metavar="FILE", help="also write the input's profile")

    shards = parser.add_argument_group("shards")
    add = shards.add_argument
    add(
        "--shards",
        type=at_least(1),
        metavar="K",
        help="write the edges to STEM_1.tsv ... STEM_K.tsv",
    )
    add(
        "--shard",
        type=at_least(1),
        metavar="I",
        help="write only STEM_I.tsv; shard 1 also writes the truth",
    )
    add_mpi_option(shards, "each rank writes its shards (default: one each)")


def run(args: argparse.Namespace) -> None:
    if not args.mpi:
        _generate(args, None)
        return
    with on_ranks(args) as ranks:
        fair = ranks.fair_threads()
        args.threads, args.shards = args.threads or fair, args.shards or ranks.size
        _generate(args, ranks)


def _generate(args: argparse.Namespace, ranks: "Ranks | None") -> None:
    from sbp_graphblas.threads import using_threads

    start = time.perf_counter()
    with using_threads(args.threads), explaining_compilation(args.quiet):
        summary = _write_dcsbm(args) if args.model == "dcsbm" else _write_abter(args, ranks)
    summary["seconds"] = time.perf_counter() - start
    if args.json:
        print_json(summary)
    elif not args.quiet:
        say(_describe(summary))


def _write_dcsbm(args: argparse.Namespace) -> dict[str, Any]:
    from sbp_graphblas.generate.layout import Layout

    _require(args, "stages", "stream")
    _require(args, "links", "embed")
    n_stages = args.stages or DEFAULT_STAGES
    layout = Layout(args.output, n_stages if args.stream else None)
    real = None
    if args.embed:
        for output in (*layout.edges, layout.truth, layout.real_nodes):
            check_output(output, args.embed)
        real = graph_from_arguments(args.embed, args)
    planted = generate.dcsbm(args.nodes, **_given(args, _BLOCKMODEL_OPTIONS))
    if real is not None:
        planted = generate.embed(planted, real, seed=planted.seed, **_given(args, ("links",)))
    return {
        "n_nodes": planted.graph.n_nodes,
        "n_edges": planted.graph.n_edges,
        "n_blocks": int(planted.truth.max()) + 1,
        "directed": planted.graph.directed,
        "seed": planted.seed,
        "files": list(planted.write(args.output, stream=args.stream, n_stages=n_stages)),
    }


def _write_abter(args: argparse.Namespace, ranks: "Ranks | None") -> dict[str, Any]:
    shard = _chosen_shard(args)
    if ranks is None:
        layout, profile, plan = _plan_abter(args)
        written = plan.write(args.output, n_shards=args.shards, shard=shard)
    else:
        from sbp_graphblas.distributed.generating import write_shards

        layout, profile, plan = ranks.from_leader(lambda: _plan_abter(args))
        written = write_shards(ranks, plan, args.output, args.shards)
    if args.save_profile and (ranks is None or ranks.leads):
        profile.write(args.save_profile)
    return {
        "n_nodes": plan.n_nodes,
        "n_edges": sum(written.get(path, 0) for path in layout.edges),
        "n_blocks": plan.n_blocks,
        "directed": False,
        "mu": plan.mu,
        "seed": plan.seed,
        "files": list(written),
    }


def _plan_abter(
    args: argparse.Namespace,
) -> tuple["Layout", "generate.Profile", "generate.AbterPlan"]:
    from sbp_graphblas.generate.layout import Layout

    layout = Layout(args.output, args.shards)
    for output in filter(None, (*layout.edges, layout.truth, args.save_profile)):
        check_output(output, args.like or args.profile)
    profile = _profile(args)
    return layout, profile, generate.AbterPlan(profile, **_given(args, _ABTER_OPTIONS))


def _profile(args: argparse.Namespace) -> "generate.Profile":
    if args.like:
        return generate.Profile.measure(graph_from_arguments(args.like, args))
    if len(args.profile) > 2:
        raise InputError(f"--profile takes one file or two, not {len(args.profile)}")
    return generate.Profile.read(*args.profile)


def _chosen_shard(args: argparse.Namespace) -> int | None:
    """--shard counts from 1, as the files do."""
    if args.mpi and args.shard is not None:
        raise InputError("--shard does not go with --mpi, where the ranks write all shards")
    _require(args, "shard", "shards")
    _require(args, "shard", "seed")  # Shards from different seeds are of different graphs.
    if args.shard is None:
        return None
    if args.shard > args.shards:
        raise InputError(f"--shard must be from 1 to {args.shards}, not {args.shard}")
    return int(args.shard) - 1


def _require(args: argparse.Namespace, option: str, other: str) -> None:
    if getattr(args, option) is not None and getattr(args, other) is None:
        raise InputError(f"--{option} needs --{other}")


def _given(args: argparse.Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: getattr(args, name) for name in names if getattr(args, name) is not None}


def _describe(summary: dict[str, Any]) -> str:
    kind = "directed edge" if summary["directed"] else "undirected edge"
    mixing = f", mu {summary['mu']:.3f}" if "mu" in summary else ""
    files = [shlex.quote(name) for name in summary["files"]]
    listed = files if len(files) <= 4 else [files[0], "...", *files[-3:]]
    nodes, blocks = counted(summary["n_nodes"], "node"), counted(summary["n_blocks"], "block")
    lines = [
        f"Generated {nodes} in {blocks}{mixing} (seed {summary['seed']}).",
        f"Wrote {counted(summary['n_edges'], kind)}: {' '.join(listed)}",
    ]
    if not summary["directed"]:
        lines.append("Each edge is listed once: read the graph with --undirected.")
    return "\n".join(lines)
