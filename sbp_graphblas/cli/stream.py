"""`sbp stream`: follow the blocks of a graph that arrives in parts, or over time."""

import argparse
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sbp_graphblas.cli.console import say
from sbp_graphblas.cli.constraints import add_constraint_options
from sbp_graphblas.cli.files import (
    add_labels_encoding,
    add_truth_attribute,
    labels_for,
    read_truth,
)
from sbp_graphblas.cli.objectives import (
    WEIGHT_MODES,
    add_bounds,
    add_objective_options,
    check_level,
)
from sbp_graphblas.cli.periods import add_time_options, check_time_options, replay_from_arguments
from sbp_graphblas.cli.reading import add_reading_options, reading_options
from sbp_graphblas.cli.report import publish_report
from sbp_graphblas.cli.running import add_run_options, run_and_report
from sbp_graphblas.cli.saving import (
    add_output_option,
    add_saving_options,
    check_outputs,
    sample,
    write_outputs,
)
from sbp_graphblas.errors import InputError
from sbp_graphblas.wording import counted

if TYPE_CHECKING:
    from sbp_graphblas.graph import Graph
    from sbp_graphblas.io import EdgeList
    from sbp_graphblas.result import Partition
    from sbp_graphblas.stream import Stream

# The flags that a checkpoint remembers.
SETTINGS = ("directed", "weights", "objective", "seed", "min_blocks", "max_blocks")


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "stream",
        help="follow the blocks of a graph that arrives in parts, or over time",
        usage="%(prog)s PART... [-o OUT] [--truth FILE] [--checkpoint FILE] [options]\n"
        "       %(prog)s FILE --time-column COLUMN (--every D | --stages N) [--window D] [options]",
        description="Add the edges of each part, or each period, in turn and report on each stage. "
        "Write the last stage's node<TAB>block. Edges are directed unless --undirected or the "
        "first file says otherwise.",
    )
    add = parser.add_argument
    add(
        "parts",
        nargs="+",
        metavar="PART",
        help="a file for each stage, or STEM for STEM_1.tsv, STEM_2.tsv and so on",
    )
    add_output_option(parser)
    add("--truth", metavar="FILE", help="a file of node and block to score each stage against")
    add(
        "--checkpoint",
        metavar="FILE",
        help="save to this file after each stage, and resume from it if it exists",
    )
    add_truth_attribute(parser)
    add_saving_options(parser)
    add_run_options(parser)
    add_time_options(parser)
    group = parser.add_argument_group("the search, as in 'sbp partition'")
    add_objective_options(group)
    group.add_argument(
        "--weights",
        choices=WEIGHT_MODES,
        help="what a weight means: count, amount, relative or ignore, but not signed; auto (the "
        "default) reads counts until a test finds that amounts describe the graph better",
    )
    add_bounds(group)
    add_constraint_options(parser, refused=True)
    add_reading_options(parser)
    add_labels_encoding(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    from sbp_graphblas.io import ReadOptions, expand_paths
    from sbp_graphblas.io.plain import check_plain_options
    from sbp_graphblas.known import given_among, refuse

    refuse(given_among(vars(args)), "a stream")
    check_plain_options("a stream", args.weights, ReadOptions(layer=args.read_layer))
    check_time_options(args)
    paths = expand_paths(args.parts)
    _check_outputs(args)
    truth = read_truth(args)
    stream = (_follow_parts if args.time_column is None else _follow_periods)(args, paths, truth)
    if stream:
        result = stream.result
        write_outputs(result, sample(result, args), args)


def _follow_parts(args: argparse.Namespace, paths: list[Path], truth: Any) -> "Stream | None":
    from sbp_graphblas.stream import Stream

    stream = _resume(args, paths)
    check_level(args.level, stream._state.settings.objective if stream else args.objective)
    for path in paths[stream.stage if stream else 0 :]:
        edges = _read(path, args)
        settings: dict[str, Any] = {"directed": edges.directed is not False} | _settings(args)
        stream = stream or Stream(**settings, threads=args.threads)
        is_last = stream.stage + 1 == len(paths)
        _take(stream, path, edges.to_graph(stream.directed), args, truth, is_last)
    return stream


def _follow_periods(args: argparse.Namespace, paths: list[Path], truth: Any) -> "Stream":
    from sbp_graphblas.metrics.report import describe_reading

    options = _settings(args) | reading_options(args) | {"threads": args.threads}
    results = replay_from_arguments(paths, args, options)
    stream, notes = results.stream, results.notes
    check_level(args.level, stream._state.settings.objective)
    if stream.stage and not args.quiet:
        say(f"Resuming after {stream.stage:,} of {counted(results.n_periods, 'period')}.")
    while stream.stage < results.n_periods:
        result, report = run_and_report(partial(next, results), args)
        report = {"stage": stream.stage} | report | describe_reading(notes)
        report |= _scores(result, args, truth, stream.stage == results.n_periods)
        publish_report(report, args, f"Stage {stream.stage}: {result.period}")
        results._save()  # Here it is not counted in the next stage's seconds.
        notes = ()
    return stream


def _settings(args: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(args, name) for name in SETTINGS if getattr(args, name) is not None}


def _check_outputs(args: argparse.Namespace) -> None:
    from sbp_graphblas.stream.checkpoint import check_name

    if args.checkpoint is not None:
        check_name(args.checkpoint)
    check_outputs(args, [*args.parts, args.truth], args.checkpoint)


def _read(path: Path, args: argparse.Namespace) -> "EdgeList":
    from sbp_graphblas.io import ReadOptions
    from sbp_graphblas.io.plain import read_plain_edges

    return read_plain_edges("a stream", path, ReadOptions(**reading_options(args)))


def _resume(args: argparse.Namespace, paths: list[Path]) -> "Stream | None":
    """The checkpoint's stream, if there is one, once it is known to have begun this same run."""
    from sbp_graphblas.stream.parts import digest
    from sbp_graphblas.stream.resuming import refusal, resume

    if (stream := resume(args.checkpoint, _settings(args), args.threads)) is None:
        return None
    taken, refuse = stream._state.parts, partial(refusal, args.checkpoint)
    if stream._state.replayed is not None:
        raise refuse("its stages came from --time-column")
    if len(taken) != stream.stage:
        raise refuse("some of its stages came from Python, and not from files")
    if len(taken) > len(paths):
        raise refuse(f"it has taken {len(taken):,} parts, which must all be named again")
    for number, (path, expected) in enumerate(zip(paths, taken, strict=False), 1):
        if digest(_read(path, args).to_graph(stream.directed)) != expected:
            raise refuse(f"{path} does not hold the edges that it took as part {number}")
    if not args.quiet:
        say(f"Resuming after {len(taken):,} of {counted(len(paths), 'part')}.")
    return stream


def _take(
    stream: "Stream", path: Path, part: "Graph", args: argparse.Namespace, truth: Any, is_last: bool
) -> None:
    from sbp_graphblas.stream.parts import record, take_part

    try:
        result, report = run_and_report(partial(take_part, stream, part), args)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    report = {"stage": stream.stage, "part": str(path)} | report
    report |= _scores(result, args, truth, is_last)
    # The report comes first: a run killed in between repeats a stage's line, and loses none.
    publish_report(report, args, f"Stage {stream.stage}: {path}")
    if args.checkpoint is not None:
        record(stream, part)
        stream.save(args.checkpoint)


def _scores(
    result: "Partition", args: argparse.Namespace, truth: Any, is_last: bool
) -> dict[str, Any]:
    from sbp_graphblas.metrics.report import score

    if truth is not None and len(result.nodes):
        try:
            return score(labels_for(truth, result.nodes.tolist(), args.truth), result)
        except InputError:
            if is_last:  # Until then, the nodes that it labels may be still to come.
                raise
    return {}
