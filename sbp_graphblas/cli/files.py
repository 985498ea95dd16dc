"""The files that commands take beside a graph."""

import argparse
import os
from collections.abc import Iterable, Mapping
from typing import Any

from sbp_graphblas.cli.reading import column
from sbp_graphblas.errors import InputError


def check_output(output: str, inputs: Iterable[str | None]) -> None:
    """Refuse, before any work, an output that cannot be written or that is one of the inputs."""
    from sbp_graphblas.io import check_destination, expand_paths

    check_destination(output)
    target = os.path.expanduser(output)
    if os.path.isfile(target):
        for path in (path for name in inputs if name for path in expand_paths(name)):
            if path.is_file() and path.samefile(target):
                raise InputError(f"cannot write {output}: it is also an input")


def add_labels_encoding(parser: argparse.ArgumentParser, *aliases: str) -> None:
    meaning = "the encoding of any file of labels that is not in Unicode, such as cp1251"
    parser.add_argument("--labels-encoding", *aliases, metavar="NAME", help=meaning)


def add_truth_attribute(parser: argparse.ArgumentParser, more: str = "") -> None:
    meaning = (
        "the column that holds the true blocks, or their node attribute in a GML, GraphML or "
        f"GEXF file{more}"
    )
    parser.add_argument("--truth-attribute", metavar="NAME", type=column, help=meaning)


def read_labels(path: str, args: argparse.Namespace) -> dict[Any, Any]:
    return read_levels(path, args, all_levels=False)[0]


def read_truth(args: argparse.Namespace) -> dict[Any, Any] | None:
    if args.truth is None:
        if args.truth_attribute is not None:
            raise InputError("--truth-attribute needs --truth")
        return None
    return read_levels(args.truth, args, all_levels=False, label=args.truth_attribute)[0]


def read_levels(
    path: str, args: argparse.Namespace, all_levels: bool = True, label: str | int | None = None
) -> list[dict[Any, Any]]:
    """A file's labels, and those of any columns for the levels above them.

    If it is not in Unicode, it is by default in the graph's encoding.
    """
    from sbp_graphblas.io import ReadOptions
    from sbp_graphblas.io.labels import read_label_file

    if path.lower().endswith(".sbp"):
        from sbp_graphblas.result import Partition

        result = Partition.load(path)
        columns, nodes = result._columns().values(), result.nodes.tolist()
        return [dict(zip(nodes, column.tolist(), strict=True)) for column in columns]
    encoding = args.labels_encoding or getattr(args, "read_encoding", None)
    try:
        return read_label_file(
            path, ReadOptions(), label=label, fallback_encoding=encoding, all_levels=all_levels
        )
    except InputError as error:
        raise InputError(str(error).replace("encoding (--encoding)", "--labels-encoding")) from None


def hierarchy_for(levels: list[dict[Any, Any]], nodes: list[Any], path: str) -> Any:
    """`labels_for`, with the levels above the labels if the file had any."""
    from sbp_graphblas.metrics.labelings import Hierarchy

    matched = [labels_for(labels, nodes, path) for labels in levels]
    return Hierarchy.of(matched, path) if matched[1:] else matched[0]


def labels_for(labels: Mapping[Any, Any], nodes: Iterable[Any], path: str) -> dict[Any, Any]:
    """The labels that were read from `path`, keyed by the ids in `nodes` where they match.

    Ids are matched as text: 7 is a number in a file of numbers, and a name in a file of names.
    """
    by_text = {str(node): node for node in nodes}
    if by_text and not any(str(node) in by_text for node in labels):
        found = f"nodes such as {next(iter(labels))!r}" if labels else "no nodes"
        raise InputError(
            f"{path} labels none of the nodes: it has {found}, not {next(iter(by_text.values()))!r}"
        )
    return {by_text.get(str(node), node): label for node, label in labels.items()}
