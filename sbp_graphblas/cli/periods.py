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
    add("--time-column", type=column, metavar="COLUMN", help="a name, or a number from 1")
    add("--every", metavar="D", help="such as 6h, 1d, 2w, 3mo or 1y, or a number in its unit")
    add("--stages", type=at_least(1), metavar="N", help="so many stages of equally many edges")
    add("--window", metavar="D", help="edges leave once they are this old")
    add("--date-order", choices=("dmy", "mdy", "ymd"), help="where the dates leave it open")
    add(
        "--time-unit",
        choices=("d", "h", "min", "s", "ms", "us", "ns", "spreadsheet"),
        help="of a column of numbers (default: by their size)",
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
