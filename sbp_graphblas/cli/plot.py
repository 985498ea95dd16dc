"""`sbp plot`: draw a partition, a search or a stream."""

import argparse
import json
import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from sbp_graphblas.cli.files import (
    add_labels_encoding,
    check_output,
    hierarchy_for,
    labels_for,
    read_levels,
)
from sbp_graphblas.cli.objectives import WEIGHT_MODES
from sbp_graphblas.cli.reading import add_reading_options, graph_from_arguments
from sbp_graphblas.errors import InputError

OF_A_PARTITION = ("adjacency", "block-graph", "node-link", "radial", "tree")
OF_A_REPORT = ("history", "stages", "flow")
FORMATS = ("png", "svg", "pdf")
# Far more than any report; a longer line is some other file, and is not read into memory.
LONGEST_REPORT_BYTES = 2**27


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "plot",
        help="draw a partition, a search or a stream",
        usage="%(prog)s GRAPH... PARTITION -o PICTURE [options]\n"
        "       %(prog)s REPORT -o PICTURE [options]",
        description="Draw a graph's partition, or a report that 'sbp partition --json' or "
        "'sbp stream --json' printed. Needs the extra 'plot'.",
    )
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="a graph and its partition, or a report")
    add("-o", "--output", required=True, metavar="PICTURE", help="a .png, .svg or .pdf file")
    add(
        "--kind",
        choices=OF_A_PARTITION + OF_A_REPORT,
        help="which picture to draw; by default adjacency for a partition, history for a search "
        "and stages for a stream",
    )
    add(
        "--confidence",
        action="store_true",
        help="show the partition file's column of confidence, in adjacency or node-link",
    )
    add("--only-layer", metavar="NAME", help="draw this one of the graph's layers")
    add(
        "--title",
        metavar="TEXT",
        help="replaces the picture's own title; an empty one leaves out the heading",
    )
    add(
        "--weights",
        choices=WEIGHT_MODES,
        help="how the fit read the weights; negative ones need signed, amount or ignore",
    )
    add_reading_options(parser)
    add_labels_encoding(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    picture_format = Path(args.output).suffix[1:].lower()
    if picture_format not in FORMATS:
        raise InputError(f"cannot write {args.output}: the name must end in .png, .svg or .pdf")
    of_a_report = len(args.files) == 1
    if args.kind not in (None, *(OF_A_REPORT if of_a_report else OF_A_PARTITION)):
        needs = "a graph and its partition" if of_a_report else "one file, a JSON report"
        raise InputError(f"--kind {args.kind} needs {needs}")
    if args.confidence and (of_a_report or args.kind not in (None, "adjacency", "node-link")):
        raise InputError("--confidence needs a graph and its partition, as adjacency or node-link")
    if args.only_layer is not None and of_a_report:
        raise InputError("--only-layer needs a graph and its partition")

    from sbp_graphblas.io import atomic_write
    from sbp_graphblas.plot.canvas import require_matplotlib

    require_matplotlib()
    check_output(args.output, args.files)
    figure = _draw_report(args) if of_a_report else _draw_partition(args)
    with atomic_write(args.output) as file:
        figure.savefig(file, format=picture_format)


def _draw_partition(args: argparse.Namespace) -> Any:
    from sbp_graphblas import plot
    from sbp_graphblas.io import as_graph

    *graph_paths, partition_path = args.files
    levels = read_levels(partition_path, args)
    graph = as_graph(graph_from_arguments(graph_paths, args, args.weights), weights=args.weights)
    draw = getattr(plot, (args.kind or "adjacency").replace("-", "_"))
    nodes, options = graph.nodes.tolist(), {"title": args.title}
    if args.only_layer is not None:
        # A layer's name may be a number, and an argument is always text.
        layer = {str(name): name for name in graph.layers}.get(args.only_layer, args.only_layer)
        if draw is plot.adjacency:
            options["layer"] = layer
        else:
            graph = graph.layer(layer)
    if args.confidence:
        from sbp_graphblas.io.labels import read_confidences

        given = read_confidences(partition_path, args.labels_encoding)
        found = labels_for(given, nodes, partition_path)
        options["confidence"] = [found.get(node, 0.0) for node in nodes]
    return draw(graph, hierarchy_for(levels, nodes, partition_path), **options)


def _draw_report(args: argparse.Namespace) -> Any:
    from sbp_graphblas import plot

    reports = _read_reports(args.files[0])
    of_a_stream = len(reports) > 1 or "stage" in reports[0]
    try:
        if args.kind == "flow":
            return plot.flow(reports, title=args.title)
        if args.kind == "stages" or (args.kind is None and of_a_stream):
            return plot.stages(reports, title=args.title)
        return plot.history(reports[-1], title=args.title)
    except InputError as error:
        raise InputError(f"{args.files[0]}: {error}") from None


def _read_reports(path: str) -> list[dict[str, Any]]:
    reports = []
    with nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb") as file:
        lines = iter(lambda: file.readline(LONGEST_REPORT_BYTES), b"")
        for number, line in enumerate(lines, 1):
            if line.strip():
                reports.append(_parse_report(line, f"{path}, line {number}"))
    if not reports:
        raise InputError(f"{path} holds no report")
    return reports


def _parse_report(line: bytes, place: str) -> dict[str, Any]:
    try:
        report = json.loads(line)
    except (ValueError, RecursionError):
        report = None
    if not isinstance(report, dict):
        raise InputError(
            f"{place}: not a report as --json prints it; to draw a graph, give its partition too"
        )
    return report
