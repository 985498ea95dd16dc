"""`sbp compile`: fill the cache of kernels, so that no later run waits for the compiler."""

import argparse
from typing import Any

from sbp_graphblas.cli.console import say
from sbp_graphblas.cli.running import add_threads_option


def add_parser(subparsers: Any) -> None:
    summary = "compile every feature now, as for a container image or before a cluster job"
    parser = subparsers.add_parser("compile", help=summary, description=f"{summary.capitalize()}.")
    add_threads_option(parser)
    parser.add_argument("-q", "--quiet", action="store_true", help="print nothing")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    from sbp_graphblas.cli.console import on_terminal
    from sbp_graphblas.rehearsal import compile_everything

    folder = compile_everything(args.threads, progress=on_terminal() and not args.quiet)
    if not args.quiet:
        say(f"The kernels are compiled for this kind of processor, and cached under {folder}")
