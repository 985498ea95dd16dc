"""`--objective`, and `--level`, which says what to write of a hierarchy."""

import argparse
from typing import TYPE_CHECKING, Any

from sbp_graphblas.cli.console import say
from sbp_graphblas.cli.running import at_least
from sbp_graphblas.errors import InputError

if TYPE_CHECKING:
    from sbp_graphblas.belief import Posterior
    from sbp_graphblas.result import Partition

ALL = "all"
WEIGHT_MODES = ("auto", "count", "amount", "signed", "relative", "ignore")


def add_objective_options(group: Any) -> None:
    group.add_argument(
        "--objective",
        choices=("microcanonical", "challenge", "nested", "assortative"),
        help="the model to fit. microcanonical (the default): blocks of any kind; nested: smaller "
        "blocks and their hierarchy; assortative: communities only, ignoring direction; "
        "challenge: the Graph Challenge's description length",
    )
    add_level_option(group)


def add_level_option(group: Any) -> None:
    group.add_argument(
        "--level",
        type=_level,
        default=0,
        metavar="K",
        help="the level of a nested result to write: 0 for the blocks (the default), 1 for their "
        "groups, and so on; 'all' writes a header and a column for each level",
    )


def add_weights_and_effort(group: Any) -> None:
    group.add_argument(
        "--weights",
        choices=WEIGHT_MODES,
        default="auto",
        help="count: parallel edges; amount: scores, prices or similarities; signed: a layer for "
        "each sign; relative: fractional counts, for the challenge objective alone; ignore: each "
        "linked pair counts once; auto (the default): counts, unless amounts describe the graph "
        "better. Only signed, amount and ignore take negative weights",
    )
    group.add_argument(
        "--effort",
        choices=("fast", "normal", "thorough"),
        default="normal",
        help="fast: keep the first good partition; normal (the default): try to improve it; "
        "thorough: try several times as long",
    )


def add_bounds(group: Any) -> None:
    count: dict[str, Any] = {"type": at_least(1), "metavar": "N"}
    group.add_argument("--min-blocks", help="find at least this many blocks", **count)
    group.add_argument("--max-blocks", help="find at most this many blocks", **count)


def check_level(level: int | str, objective: str | None) -> None:
    from sbp_graphblas.models.registry import DEFAULT, Model

    if level not in (0, ALL) and not Model.named(objective or DEFAULT).has_levels:
        raise InputError(f"--level {level} needs --objective nested")


def write_blocks(result: "Partition", belief: "Posterior | None", args: argparse.Namespace) -> None:
    from sbp_graphblas.io import write_labels

    levels = list(result._columns().values())
    level = 0 if args.level == ALL else min(args.level, len(levels) - 1)
    if args.level not in (ALL, level):  # The depth was not known before the search.
        say(f"sbp: warning: level {level} is the top, and is written for {args.level}")
    confidence = None if belief is None else belief._support(level)
    labels = levels if args.level == ALL else levels[level]
    write_labels(args.output, result.nodes, labels, confidence=confidence)


def _level(text: str) -> int | str:
    if text != ALL and not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is neither a whole number nor 'all'")
    return text if text == ALL else int(text)
