"""The options of `sbp stream` that cut one file into stages by its time column."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sbp_graphblas.cli.reading import column
from sbp_graphblas.cli.running import at_least
from sbp_graphblas.errors import InputError

if TYPE_CHECKING:
    from sbp_graphblas.stream import Replay

_NEED_A_COLUMN = ("every", "stages", "window", "date_order", "time_unit")


def add_time_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("stages from a time column").add_argument
    add(
        "--time-column",
        type=column,
        metavar="COLUMN",
        help="the column of times, by name or by number from 1",
    )
    add(
        "--every",
        metavar="D",
        help="a stage's length, such as 6h, 1d, 2w, 3mo or 1y, or a number in the column's unit",
    )
    add(
        "--stages",
        type=at_least(1),
        metavar="N",
        help="in place of --every, cut the edges into this many equal stages",
    )
    add(
        "--window",
        metavar="D",
        help="drop edges once they are this old, given as for --every (default: keep all)",
    )
    add(
        "--date-order",
        choices=("dmy", "mdy", "ymd"),
        help="the order of day, month and year, for dates such as 1/2/2024",
    )
    add(
        "--time-unit",
        choices=("d", "h", "min", "s", "ms", "us", "ns", "spreadsheet"),
        help="the unit of times that are numbers (default: guessed from their size)",
    )


def check_time_options(args: argparse.Namespace) -> None:
    for name in _NEED_A_COLUMN if args.time_column is None else ():
        if getattr(args, name) is not None:
            raise InputError(f"--{name.replace('_', '-')} needs --time-column")


def replay_from_arguments(
    paths: list[Path], args: argparse.Namespace, options: dict[str, Any]
) -> "Replay":
    """Its doubts are not raised as warnings, since the first report has them."""
    from sbp_graphblas.stream.periods import Schedule
    from sbp_graphblas.stream.replaying import Replay

    schedule = Schedule.of(args.every, args.stages, args.window)
    time = {"time": args.time_column, "date_order": args.date_order, "time_unit": args.time_unit}
    return Replay(paths, schedule, args.checkpoint, options | time)
