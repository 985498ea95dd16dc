"""What the commands that run a search share: their options, and a search with its report."""

import argparse
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from sbp_graphblas.cli.console import explaining_compilation, on_terminal

if TYPE_CHECKING:
    from sbp_graphblas.result import Partition


def add_run_options(
    parser: argparse.ArgumentParser,
    *,
    seed: int | None = None,
    seed_default: str = "a new one, which is reported",
) -> None:
    """--seed, --threads, --json and --quiet."""
    add = parser.add_argument
    meaning = f"the random seed (default: {seed_default if seed is None else seed})"
    add("--seed", type=at_least(0), default=seed, metavar="N", help=meaning)
    add_threads_option(parser)
    add("--json", action="store_true", help="print the report as JSON on standard output")
    add("-q", "--quiet", action="store_true", help="print no progress and no table")


def add_threads_option(parser: argparse.ArgumentParser) -> None:
    meaning = (
        "the number of threads (default: one for each processor, within a CPU quota and "
        "OMP_NUM_THREADS)"
    )
    parser.add_argument("--threads", type=at_least(1), metavar="N", help=meaning)


def at_least(least: int) -> Callable[[str], int]:
    """An argparse type for whole numbers, so that a slip is refused before any file is read."""

    def whole_number(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of at least {least}")
        return int(text)

    return whole_number


def shows_progress(args: argparse.Namespace) -> bool:
    return not args.quiet and on_terminal()


def run_and_report(
    search: Callable[[], "Partition"], args: argparse.Namespace, truth: Any = None
) -> tuple["Partition", dict[str, Any]]:
    """Measure a whole search, or one stage of a stream, and make the challenge's report on it."""
    from sbp_graphblas.machine.shares import default_threads
    from sbp_graphblas.metrics.cost import measuring
    from sbp_graphblas.metrics.report import challenge_report

    helped = (args.threads or default_threads()) > 1 and not getattr(args, "mpi", False)
    with explaining_compilation(args.quiet, helped=helped) as watcher, measuring() as cost:
        result = search()
    report = challenge_report(result, cost, threads=args.threads, truth=truth)
    return result, report | {"compiled": watcher.compiled}
