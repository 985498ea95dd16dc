"""Bring two labelings, in any of their forms, onto the same nodes."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from sbp_graphblas.errors import InputError


class Labeling(NamedTuple):
    """One label for each node. `ordered` says that a label's position has a meaning."""

    labels: np.ndarray
    nodes: np.ndarray | None
    ordered: bool


class Hierarchy(NamedTuple):
    """Levels for named nodes, with the attributes that they have in a result."""

    nodes: np.ndarray
    labels: np.ndarray
    levels: list[np.ndarray]
    names: tuple[np.ndarray, ...]  # what each level's numbers stand for

    @classmethod
    def of(cls, mappings: Sequence[Mapping[Any, Any]], name: str) -> "Hierarchy":
        """From a label at each level for the same nodes, in the same order."""
        numbered = (number_labels(_as_array(list(each.values())), name) for each in mappings)
        names, codes = zip(*numbered, strict=True)
        levels = [codes[0]]
        for k, (below, labels) in enumerate(pairwise(codes), 1):
            levels.append(np.empty(below.max(initial=-1) + 1, np.int64))
            levels[k][below] = labels
            if (levels[k][below] != labels).any():
                raise InputError(f"{name} has a block of level {k - 1} in two groups of level {k}")
        return cls(_as_array(list(mappings[0])), codes[0], levels, names)


def as_labeling(given: Any, name: str) -> Labeling:
    """Read an array, a node -> label mapping, a list of sets, a Series or frame, or a Partition."""
    if isinstance(given, Mapping):
        return Labeling(_as_array(list(given.values())), _as_array(list(given)), ordered=False)
    if {"node", "block"} <= set(getattr(given, "column_names", getattr(given, "columns", ()))):
        nodes, labels = (_as_array(np.asarray(given[key]).tolist()) for key in ("node", "block"))
        if len(set(nodes.tolist())) < len(nodes):
            raise InputError(f"{name} has a node in more than one row")
        return Labeling(labels, nodes, ordered=True)
    if hasattr(given, "labels") and hasattr(given, "nodes"):
        return Labeling(np.asarray(given.labels), np.asarray(given.nodes), ordered=True)
    if isinstance(given, Sequence) and given and all(isinstance(each, set) for each in given):
        labels_of = {node: block for block, members in enumerate(given) for node in members}
        if len(labels_of) < sum(map(len, given)):
            raise InputError(f"{name} has a node in more than one of its sets")
        return as_labeling(labels_of, name)
    if isinstance(given, Sequence) and not isinstance(given, str | bytes):
        return Labeling(_as_array(given), None, ordered=True)
    array = np.asarray(given) if hasattr(given, "__array__") and not _is_sparse(given) else None
    if array is None or array.ndim != 1:
        found = type(given).__name__ if array is None else f"an array of shape {array.shape}"
        raise InputError(
            f"{name} must be a flat array, a node -> label mapping or a Partition, not {found}"
        )
    index = getattr(given, "index", None)
    return Labeling(array, None if index is None else np.asarray(index), ordered=True)


def as_hierarchy(given: Any, name: str) -> tuple[Labeling, list[np.ndarray]]:
    """A labeling, and the levels above it if it is a nested result or a list of levels."""
    if hasattr(given, "labels") and hasattr(given, "levels"):
        return as_labeling(given, name), list(given.levels[1:])
    if not (isinstance(given, list | tuple) and given and isinstance(given[0], np.ndarray | list)):
        return as_labeling(given, name), []
    if len(given) == 1:
        return as_labeling(given[0], name), []
    levels = [_level(level, f"level {k} of {name}") for k, level in enumerate(given)]
    for k, (below, level) in enumerate(pairwise(levels), 1):
        if len(level) <= below.max(initial=-1):
            raise InputError(
                f"level {k} of {name} has {len(level):,} entries, but needs one for each block of "
                f"level {k - 1}, which has the block {below.max():,}"
            )
    levels[-1] = number_labels(levels[-1], name)[1]  # Its numbers alone have no bound.
    return as_labeling(levels[0], name), levels[1:]


def _level(given: Any, name: str) -> np.ndarray:
    numbers = as_labeling(given, name).labels
    if len(numbers) and (numbers.dtype.kind not in "iu" or numbers.min() < 0):
        raise InputError(f"{name} must hold whole numbers from 0 up")
    return numbers.astype(np.int64)


def align(
    truth: Labeling, output: Labeling, names: tuple[str, str] = ("the truth", "the partition")
) -> tuple[np.ndarray, np.ndarray]:
    """The labels that each side gives to the nodes they share."""
    if truth.nodes is not None and output.nodes is not None:
        in_truth, in_output = shared_positions(truth.nodes, output.nodes)
        if not len(in_truth) and len(truth.nodes) + len(output.nodes):
            raise InputError(
                f"{names[0]} ({_some(truth.nodes)}) and {names[1]} ({_some(output.nodes)}) "
                "have no node in common"
            )
        return truth.labels[in_truth], output.labels[in_output]
    if len(truth.labels) != len(output.labels):
        raise InputError(
            f"{names[0]} has {len(truth.labels):,} nodes and {names[1]} {len(output.labels):,}; "
            "to use the nodes they share, pass node -> label mappings"
        )
    return _by_position(truth), _by_position(output)


def shared_positions(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where the nodes that are in both arrays stand in each."""
    if first.dtype == second.dtype != object and np.array_equal(first, second):
        return np.arange(len(first)), np.arange(len(first))
    if first.dtype == second.dtype == np.int64 and len(first):
        order = np.argsort(first, kind="stable")
        found = order[first.searchsorted(second, "right", order) - 1]
        return found[first[found] == second], np.flatnonzero(first[found] == second)
    position = {node: index for index, node in enumerate(first.tolist())}
    found = np.fromiter((position.get(node, -1) for node in second.tolist()), np.int64, len(second))
    return found[found >= 0], np.flatnonzero(found >= 0)


def number_labels(labels: np.ndarray, name: str) -> tuple[np.ndarray, np.ndarray]:
    """The distinct labels, sorted where they can be, and each node's index among them."""
    if labels.dtype == object:
        distinct, codes = _number_objects(labels.tolist(), name)
    elif (
        labels.dtype.kind == "i" and len(labels) and 0 <= labels.min() <= labels.max() < len(labels)
    ):
        used = np.bincount(labels) > 0
        return np.flatnonzero(used), (np.cumsum(used) - 1)[labels]
    else:
        distinct, codes = np.unique(labels, return_inverse=True)
    for label in distinct:
        # NaN, NaT and pandas' NA are not equal to themselves, so they can name no block.
        if (equal := label == label) is not True and equal is not np.True_:
            raise InputError(f"{name} has the missing value {label} as a label; drop those nodes")
    return distinct, codes


def _number_objects(labels: list[Any], name: str) -> tuple[np.ndarray, np.ndarray]:
    try:
        distinct = list(dict.fromkeys(labels))
    except TypeError as error:
        raise InputError(f"{name} must hold one hashable label for each node ({error})") from None
    try:
        distinct = sorted(distinct)
    except TypeError:
        distinct = sorted(distinct, key=lambda label: (type(label).__name__, repr(label)))
    code = {label: index for index, label in enumerate(distinct)}
    return _as_array(distinct), np.fromiter(map(code.__getitem__, labels), np.int64, len(labels))


def _as_array(items: Sequence[Any]) -> np.ndarray:
    # np.array would turn [1, "1"] into two equal strings, and tuples into rows.
    if set(map(type, items)) <= {int, np.int64}:
        try:
            return np.array(items, np.int64)
        except OverflowError:
            pass
    return np.fromiter(items, object, len(items))


def _is_sparse(given: Any) -> bool:
    # GraphBLAS objects define __array__ only to refuse it.
    return hasattr(given, "to_coo")


def _by_position(labeling: Labeling) -> np.ndarray:
    if labeling.ordered or labeling.nodes is None:
        return labeling.labels
    found, _ = shared_positions(labeling.nodes, np.arange(len(labeling.nodes)))
    if len(found) < len(labeling.nodes):
        raise InputError(
            f"an array has no node ids to match with a mapping ({_some(labeling.nodes)}) whose "
            "keys are not 0 to N - 1; pass the Partition itself, or two mappings"
        )
    return labeling.labels[found]


def _some(nodes: np.ndarray) -> str:
    return f"nodes such as {nodes[:1].tolist()[0]!r}" if len(nodes) else "no nodes"
