"""`--save` and `--confidence`: what a command writes beside node<TAB>block."""

import argparse
import os
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sbp_graphblas.cli.console import say
from sbp_graphblas.cli.files import check_output
from sbp_graphblas.cli.objectives import write_blocks
from sbp_graphblas.cli.report import publish_report
from sbp_graphblas.cli.running import at_least, shows_progress
from sbp_graphblas.errors import InputError

if TYPE_CHECKING:
    from sbp_graphblas.belief import Posterior
    from sbp_graphblas.result import Partition

TABLES = (".tsv", ".csv", ".parquet", ".json")


def add_output_option(parser: argparse.ArgumentParser) -> None:
    meaning = (
        "the file for node<TAB>block, or - for standard output (default: standard output, "
        "unless --json or --save is given)"
    )
    parser.add_argument("-o", "--output", metavar="OUT", help=meaning)


def add_saving_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--save",
        action="append",
        default=[],
        metavar="FILE",
        help="save the result as a .csv, .tsv, .parquet or .json table, a .graphml or .gexf graph, "
        "an .html page, or whole as .sbp; may be repeated",
    )
    add(
        "--confidence",
        action="store_true",
        help="add a column with the probability that each node is in its block",
    )
    add(
        "--sweeps",
        type=at_least(1),
        metavar="N",
        help="the number of samples for --confidence (default: 24 to 120, by the graph)",
    )


def check_outputs(args: argparse.Namespace, inputs: Iterable[str | None], *more: Any) -> None:
    """Refuse, before any work, what could not be written. `more` are further outputs."""
    from sbp_graphblas.export import WRITERS, format_of

    if args.json and args.output == "-":
        raise InputError("--json takes standard output; give -o a file")
    if args.sweeps is not None and not args.confidence:
        raise InputError("--sweeps needs --confidence")
    formats = set(map(format_of, args.save))
    if getattr(args, "mpi", False) and (args.confidence or not formats <= set(TABLES)):
        raise InputError("--mpi keeps no edges, so it has no --confidence and saves only tables")
    seen, inputs = set(), list(inputs)
    for name in (name for name in (args.output, *more, *args.save) if name is not None):
        check_output(name, inputs)
        if (place := os.path.realpath(os.path.expanduser(name))) in seen:
            role = "the checkpoint" if name in more else "another output"
            raise InputError(f"cannot write {name}: it is also {role}")
        seen.add(place)
    if Path(args.output or "").suffix.lower() in WRITERS.keys() - {".tsv"}:
        say(f"sbp: note: -o writes node<TAB>block whatever the name; see --save {args.output}")


def sample(result: "Partition", args: argparse.Namespace) -> "Posterior | None":
    if not args.confidence:
        return None
    from sbp_graphblas.belief import posterior

    options = {"sweeps": args.sweeps, "seed": result.seed, "threads": args.threads}
    return posterior(result, progress=shows_progress(args), **options)


def describe_belief(belief: "Posterior | None") -> dict[str, Any]:
    if belief is None:
        return {}
    figures = {
        name: getattr(belief, name) for name in ("mixed", "disagreement", "sweeps", "seconds")
    }
    mean = float(belief._support().mean()) if len(belief.labels) else 1.0
    return {"confidence": {"mean": mean, "rhat": min(belief.rhat, 1e9), **figures}}


def publish(args: argparse.Namespace, result: "Partition", report: dict[str, Any]) -> None:
    belief = sample(result, args)
    write_outputs(result, belief, args)
    publish_report(report | describe_belief(belief), args)


def write_outputs(
    result: "Partition", belief: "Posterior | None", args: argparse.Namespace
) -> None:
    """One that cannot be written does not hold up the others."""
    with ExitStack() as writes:
        for path in reversed(args.save):
            writes.callback(result.save, path, confidence=belief)
        if args.output is not None or not (args.json or args.save):
            write_blocks(result, belief, args)
