"""`sbp partition`: find the blocks of a graph in a file."""

import argparse
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from sbp_graphblas.cli.constraints import add_constraint_options, matched_to, read_constraint_files
from sbp_graphblas.cli.files import (
    add_labels_encoding,
    add_truth_attribute,
    hierarchy_for,
    labels_for,
    read_levels,
    read_truth,
)
from sbp_graphblas.cli.methods import add_method_options, method_from_arguments
from sbp_graphblas.cli.mpi import add_mpi_option, job_costs, on_ranks
from sbp_graphblas.cli.objectives import (
    add_bounds,
    add_objective_options,
    add_weights_and_effort,
    check_level,
)
from sbp_graphblas.cli.reading import GRAPH_HELP, add_reading_options, graph_to_fit, reading_options
from sbp_graphblas.cli.running import add_run_options, at_least, run_and_report, shows_progress
from sbp_graphblas.cli.saving import add_output_option, add_saving_options, check_outputs, publish
from sbp_graphblas.errors import InputError

if TYPE_CHECKING:
    from sbp_graphblas.graph import Graph
    from sbp_graphblas.result import Partition

# The flags that go to `sbp.partition` as they are.
SEARCH_OPTIONS = (
    "weights",
    "objective",
    "degree_corrected",
    "effort",
    "min_blocks",
    "max_blocks",
    *("kinds", "min_size", "max_size", "connected"),
    "restarts",
    "seed",
    "threads",
)


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "partition",
        help="find the blocks of a graph",
        usage="%(prog)s GRAPH... [-o OUT] [--save FILE] [--truth FILE] [options]",
        description="Find a graph's blocks and write node<TAB>block, with blocks numbered from 1. "
        "The report goes to standard error.",
    )
    add = parser.add_argument
    add("graph", nargs="+", metavar="GRAPH", help=GRAPH_HELP)
    add_output_option(parser)
    add("--truth", metavar="FILE", help="a file of node and block to score against")
    add_truth_attribute(parser, "; without --truth, it is read from GRAPH")
    add_saving_options(parser)
    add_run_options(parser)
    add_mpi_option(parser, "spread the graph over the ranks")
    _add_search_options(parser)
    add_constraint_options(parser)
    add_method_options(parser)
    add_reading_options(parser)
    add_labels_encoding(parser)
    parser.set_defaults(run=run)


def _add_search_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the search")
    add_objective_options(group)
    add = group.add_argument
    add(
        "--no-degree-correction",
        dest="degree_corrected",
        action="store_false",
        help="fit without degree correction, so that the nodes of a block have similar degrees; "
        "for the microcanonical or nested objective",
    )
    add_weights_and_effort(group)
    count: dict[str, Any] = {"type": at_least(1), "metavar": "N"}
    add_bounds(group)
    parser.set_defaults(min_blocks=1)
    add("--restarts", default=1, help="keep the best of this many searches (default: 1)", **count)
    add(
        "--consensus",
        type=at_least(1),
        metavar="RUNS",
        help="make this many fits, and write the partition that they agree on most; tables from "
        "--save then have each node's agreement",
    )
    add("--initial", metavar="FILE", help="start from this file of node and block")


def run(args: argparse.Namespace) -> None:
    if args.truth is None and args.truth_attribute is not None and args.graph[1:] == []:
        args.truth = args.graph[0]
    if args.mpi:
        _run_on_ranks(args)
        return
    _check_outputs(args)
    method = method_from_arguments(args)

    from sbp_graphblas.api import partition

    search = partial(partition, method=method)
    if args.consensus is not None:
        from sbp_graphblas.analysis.consensus import consensus

        search = partial(consensus, runs=args.consensus, method=method)
    publish(args, *_search(args, partial(graph_to_fit, args, args.directed, args.weights), search))


def _run_on_ranks(args: argparse.Namespace) -> None:
    from sbp_graphblas.io.plain import check_plain_options, without_signs

    who = "a search on MPI ranks"
    with without_signs(who), on_ranks(args) as ranks:
        from sbp_graphblas.distributed.spreading import spread
        from sbp_graphblas.io import ReadOptions
        from sbp_graphblas.known import given_among, refuse

        refuse(given_among(vars(args)), who)
        if args.consensus is not None:
            raise InputError(f"{who} makes one fit, so it cannot take --consensus")
        check_plain_options(who, args.weights, ReadOptions(layer=args.read_layer))
        ranks.from_leader(partial(_check_outputs, args))
        job = spread(ranks, method_from_arguments(args), args.threads)
        args.threads, args.truth = job.threads, args.truth if ranks.leads else None
        args.truth_attribute = args.truth_attribute if ranks.leads else None
        read = partial(job.read, args.graph, args.directed, ReadOptions(**reading_options(args)))
        result, report = _search(args, read, job.search)
        report |= job_costs(ranks, job.threads, report)
        ranks.from_leader(partial(publish, args, result, report))


def _check_outputs(args: argparse.Namespace) -> None:
    check_level(args.level, args.objective)
    check_outputs(args, [*args.graph, args.truth, args.fixed, args.kinds or None])


def _search(
    args: argparse.Namespace, read: Callable[[], "Graph"], search: Callable[..., "Partition"]
) -> tuple["Partition", dict[str, Any]]:
    # The small files come first, so that a slip in their names does not wait for a large graph.
    truth = read_truth(args)
    initial = None if args.initial is None else read_levels(args.initial, args)
    files, graph = read_constraint_files(args), read()
    if truth is not None:
        truth = labels_for(truth, graph.nodes.tolist(), args.truth)
    if initial is not None:
        initial = hierarchy_for(initial, graph.nodes.tolist(), args.initial)
    options = {name: getattr(args, name) for name in SEARCH_OPTIONS}
    options |= {"initial": initial, "progress": shows_progress(args)} | matched_to(
        graph, files, args
    )
    return run_and_report(partial(search, graph, **options), args, truth)
