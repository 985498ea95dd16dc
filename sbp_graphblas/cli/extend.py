"""`sbp extend`: place a larger graph's new nodes among the blocks of a saved result."""

import argparse
from functools import partial
from typing import Any

from sbp_graphblas.cli.constraints import matched_to, read_constraint_files
from sbp_graphblas.cli.files import add_labels_encoding, check_output
from sbp_graphblas.cli.objectives import add_level_option, check_level
from sbp_graphblas.cli.reading import add_reading_options, graph_to_fit
from sbp_graphblas.cli.running import add_run_options, run_and_report
from sbp_graphblas.cli.saving import add_output_option, add_saving_options, check_outputs, publish
from sbp_graphblas.errors import InputError


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "extend",
        help="place new nodes among the blocks of a saved result",
        usage="%(prog)s RESULT.sbp GRAPH... [-o OUT] [--save FILE] [options]",
        description="Place the new nodes of a larger graph, and write node<TAB>block for all. The "
        "old nodes keep their blocks and numbers. The report goes to standard error.",
    )
    add = parser.add_argument
    add("result", metavar="RESULT.sbp", help="a result that 'sbp partition --save' wrote")
    add("graph", nargs="+", metavar="GRAPH", help="the whole larger graph, with its old edges")
    add_output_option(parser)
    add(
        "--kinds",
        metavar="FILE",
        help="a file of node and kind for the new nodes, if the result was fitted with --kinds",
    )
    add_level_option(parser)
    add_saving_options(parser)
    add_run_options(parser, seed_default="the result's")
    add_reading_options(parser)
    add_labels_encoding(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    # The result is not among the inputs, so that its extension may replace it.
    check_outputs(args, [*args.graph, args.kinds])
    if args.output is not None:
        check_output(args.output, [args.result])

    from sbp_graphblas.io import as_graph
    from sbp_graphblas.result import Partition

    result, files = Partition.load(args.result), read_constraint_files(args)
    check_level(args.level, result.objective)
    if args.directed not in (None, directed := result.graph.directed):
        kind = "directed" if directed else "undirected"
        raise InputError(f"the graph of {args.result} is {kind}, and so the larger one must be")
    graph = as_graph(graph_to_fit(args, directed, result.weights), weights=result.weights)
    options = matched_to(graph, files, args) | {"seed": args.seed, "threads": args.threads}
    publish(args, *run_and_report(partial(result.extend, graph, **options), args))
