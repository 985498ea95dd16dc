"""`sbp evaluate`: score a partition against the truth."""

import argparse
from typing import Any

from sbp_graphblas.cli.console import say
from sbp_graphblas.cli.files import (
    add_labels_encoding,
    add_truth_attribute,
    labels_for,
    read_labels,
    read_truth,
)
from sbp_graphblas.cli.report import format_report, print_json
from sbp_graphblas.errors import InputError
from sbp_graphblas.wording import counted


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "evaluate",
        help="score a partition against the truth",
        description="Print the challenge's correctness metrics for the nodes in both files.",
    )
    parser.add_argument("truth", metavar="TRUTH", help="a file of node and true block")
    parser.add_argument("partition", metavar="PARTITION", help="a file of node and block")
    parser.add_argument("--json", action="store_true", help="print JSON in place of the table")
    add_truth_attribute(parser)
    add_labels_encoding(parser, "--encoding")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    from sbp_graphblas.metrics.report import score

    truth, labels = read_truth(args), read_labels(args.partition, args)
    if not truth:
        raise InputError(f"{args.truth} labels no nodes")
    report = score(truth, labels_for(labels, truth, args.partition))
    for path, given in (args.truth, truth), (args.partition, labels):
        if unscored := len(given) - report["n_scored_nodes"]:
            say(f"Not scored: {counted(unscored, 'node')} found only in {path}")
    if args.json:
        counts = {"n_nodes": report["n_scored_nodes"], "n_blocks": len(report["block_precision"])}
        print_json(counts | report)
    else:
        print(format_report(report))
