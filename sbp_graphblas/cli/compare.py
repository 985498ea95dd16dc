"""`sbp compare`: which model describes a graph in the fewest nats."""

import argparse
from typing import Any

from sbp_graphblas.cli.console import explaining_compilation
from sbp_graphblas.cli.objectives import add_weights_and_effort
from sbp_graphblas.cli.reading import GRAPH_HELP, add_reading_options, graph_from_arguments
from sbp_graphblas.cli.report import print_json
from sbp_graphblas.cli.running import add_run_options, shows_progress


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "compare",
        help="fit every model to a graph, and rank them",
        usage="%(prog)s GRAPH... [options]",
        description="Fit the flat, nested and assortative models, and list them with a single "
        "block by description length, shortest first. The excess is in nats over the shortest.",
    )
    parser.add_argument("graph", nargs="+", metavar="GRAPH", help=GRAPH_HELP)
    add_run_options(parser, seed=1)
    add_weights_and_effort(parser.add_argument_group("the search"))
    add_reading_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    from sbp_graphblas.analysis.comparison import compare

    graph = graph_from_arguments(args.graph, args, args.weights)
    options = {name: getattr(args, name) for name in ("seed", "weights", "effort", "threads")}
    with explaining_compilation(args.quiet, helped=False):
        table = compare(graph, progress=shows_progress(args), **options)
    columns = {name: column.tolist() for name, column in table.items()}
    if args.json:
        print_json(columns)
        return
    rows = [("model", "blocks", "description length", "excess")]
    for model, n_blocks, length, excess in zip(*columns.values(), strict=True):
        rows.append((model, f"{n_blocks:,}", f"{length:,.1f}", f"{excess:,.1f}"))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for model, *numbers in rows:
        print(model.ljust(widths[0]), *map(str.rjust, numbers, widths[1:]), sep="  ")
