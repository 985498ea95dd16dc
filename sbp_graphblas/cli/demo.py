"""`sbp demo`: generate a graph with known blocks, partition it and print the scores."""

import argparse
from functools import partial
from typing import Any

from sbp_graphblas.cli.console import say
from sbp_graphblas.cli.report import format_report, print_json
from sbp_graphblas.cli.running import add_run_options, at_least, run_and_report, shows_progress

# Large enough to be a real problem, small enough to be over in a moment.
DEMO_NODES = 10_000


def add_parser(subparsers: Any) -> None:
    summary = "generate a graph with known blocks, partition it and print the scores"
    parser = subparsers.add_parser("demo", help=summary, description=f"{summary.capitalize()}.")
    parser.add_argument(
        "--nodes",
        type=at_least(1),
        default=DEMO_NODES,
        metavar="N",
        help="the number of nodes (default: %(default)s)",
    )
    add_run_options(parser, seed=1)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    from sbp_graphblas.api import partition
    from sbp_graphblas.generate import dcsbm

    chatty = not (args.quiet or args.json)
    if chatty:
        say(f"Hiding overlapping blocks of unequal size among {args.nodes:,} nodes, to find them.")
    shared = {"seed": args.seed, "threads": args.threads}
    planted = dcsbm(args.nodes, preset="hard", **shared)
    search = partial(partition, planted.graph, progress=shows_progress(args), **shared)
    _, report = run_and_report(search, args, planted.truth)
    if args.json:
        print_json(report)
    else:
        print(format_report(report), flush=True)
    if chatty:
        say("For a graph of your own: sbp partition GRAPH -o blocks.tsv")
