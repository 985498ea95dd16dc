"""The files that commands take beside a graph."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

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
