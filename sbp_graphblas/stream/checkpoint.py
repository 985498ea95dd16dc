"""A stream's state in a file. docs/streaming.md describes the format, which must stay readable.

A file is a line with the version, a line of JSON, raw arrays, and a SHA-256 of all of those.
"""

import hashlib
import json
import os
import re
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
from graphblas import Matrix

from sbp_graphblas import adjacency
from sbp_graphblas.arrays import to_csr
from sbp_graphblas.errors import InputError, whole_number
from sbp_graphblas.graph import Graph, _distinct
from sbp_graphblas.io import atomic_write
from sbp_graphblas.io.paths import STANDARD_STREAM, PathLike
from sbp_graphblas.model.binding import bind
from sbp_graphblas.search.start import levels_for, model_of
from sbp_graphblas.stream.backlog import Backlog
from sbp_graphblas.stream.graphs import private_graph
from sbp_graphblas.stream.nodes import NodeIndex
from sbp_graphblas.stream.state import Settings, State
from sbp_graphblas.stream.store import Store

VERSION = 3
SIGNATURE = b"sbp-graphblas stream checkpoint "
# The arrays in the order of the file, with their types.
ARRAYS = {
    "ids": "<i8",
    "row_starts": "<i8",
    "columns": "<i4",
    "weights": "<f8",
    "labels": "<i4",
    "unexamined": "<f8",
}
DIGEST_BYTES = 32
# `atomic_write` would compress these.
COMPRESSED = (".gz", ".bz2", ".xz")


def check_name(path: PathLike) -> None:
    if not isinstance(path, str | os.PathLike) or os.fspath(path) == STANDARD_STREAM:
        raise InputError(f"a checkpoint needs the path of a file, not {path!r}")
    if Path(path).suffix in COMPRESSED:
        raise InputError(f"{os.fspath(path)}: checkpoints are not compressed; drop the ending")


def write_checkpoint(path: PathLike, state: State) -> None:
    check_name(path)
    arrays, nodes = _arrays(state), state.store.nodes
    header = {
        "settings": asdict(state.settings),
        "stage": state.stage,
        "drift": state.backlog.drift,
        "searched": state.backlog.searched,
        "is_rough": state.backlog.is_rough,
        "replayed": state.replayed,
        "groups": [groups.tolist() for groups in state.model.parents] if state.model else [],
        "parts": state.parts,
        "names": [_to_json(node) for node in nodes] if nodes.dtype == object else None,
        "lengths": {name: len(array) for name, array in arrays.items()},
    }
    lines = b"%b%d\n%b\n" % (SIGNATURE, VERSION, json.dumps(header).encode())
    digest = hashlib.sha256()
    with atomic_write(path) as file:
        for piece in (memoryview(lines), *(array.data for array in arrays.values())):
            digest.update(piece)
            file.write(piece)
        file.write(digest.digest())


def read_checkpoint(path: PathLike) -> State:
    check_name(path)
    name = os.fspath(path)
    try:
        with open(os.path.expanduser(name), "rb") as file:
            first_line = file.readline(2 * len(SIGNATURE))
            _check_version(first_line, name)
            rest = file.read()
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror or error}") from None
    body = memoryview(rest)[:-DIGEST_BYTES]
    digest = hashlib.sha256(first_line)
    digest.update(body)
    if digest.digest() != rest[-DIGEST_BYTES:]:
        raise InputError(f"the checkpoint {name} is damaged or cut short: its checksum is wrong")
    try:
        end = rest.index(b"\n") + 1
        header = json.loads(rest[:end])
        return _state(header, _split(body[end:], header["lengths"]))
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError) as error:
        raise InputError(f"the checkpoint {name} is not valid: {error}") from None


def _check_version(first_line: bytes, name: str) -> None:
    found = re.fullmatch(re.escape(SIGNATURE) + rb"([1-9][0-9]*)\n", first_line)
    if found is None:
        raise InputError(f"{name} is not a stream's checkpoint, or its start is damaged")
    if int(found[1]) > VERSION:
        raise InputError(
            f"the checkpoint {name} has version {int(found[1])}, which is newer than this "
            f"sbp-graphblas can read ({VERSION}); upgrade it"
        )


def _arrays(state: State) -> dict[str, np.ndarray]:
    nodes = state.store.nodes
    starts, columns, weights = to_csr(state.store.whole.adjacency)
    if len(weights) and weights.min() == weights.max():
        weights = weights[:1]
    ids = np.zeros(0) if nodes.dtype == object else nodes
    values = ids, starts, columns, weights, state.labels, state.backlog.unexamined
    return {
        name: np.ascontiguousarray(array, kind)
        for (name, kind), array in zip(ARRAYS.items(), values, strict=True)
    }


def _to_json(node: Any) -> Any:
    if isinstance(node, tuple):
        return [_to_json(item) for item in node]
    if isinstance(node, np.generic) and node.dtype.kind in "biuf":
        node = node.item()
    if not isinstance(node, str | int | float):
        raise InputError(
            f"cannot save the node {node!r}: a checkpoint holds ids that are numbers, text "
            "or tuples of those"
        )
    return node


def _from_json(node: Any) -> Any:
    return tuple(map(_from_json, node)) if isinstance(node, list) else node


def _split(data: memoryview, lengths: dict[str, int]) -> dict[str, np.ndarray]:
    arrays, offset = {}, 0
    for name, kind in ARRAYS.items():
        arrays[name] = np.frombuffer(data, kind, whole_number(name, lengths[name], least=0), offset)
        offset += arrays[name].nbytes
    _require(offset == len(data), "it is longer than its arrays")
    # The copies are aligned, and in this machine's byte order.
    return {name: array.astype(array.dtype.newbyteorder("=")) for name, array in arrays.items()}


def _state(header: dict[str, Any], arrays: dict[str, np.ndarray]) -> State:
    settings, parts = Settings(**header["settings"]), tuple(map(str, header["parts"]))
    stage, drift = whole_number("stage", header["stage"], least=0), float(header["drift"])
    labels, unexamined = arrays["labels"].astype(np.int64), arrays["unexamined"]
    names = header["names"]
    nodes = _distinct(arrays["ids"] if names is None else map(_from_json, names), len(labels))
    replayed = header.get("replayed")
    _require(isinstance(replayed, str | None), "its digest of periods is not text")
    if len(nodes) == 0:
        return replace(State.empty(settings), stage=stage, parts=parts, replayed=replayed)
    _require(labels.min() >= 0, "a block number is negative")
    _require(len(unexamined) == len(nodes), "its arrays differ in length")
    _require(0 <= drift < np.inf and unexamined.min() >= 0, "a count of changes is out of range")
    graph = _graph(arrays, nodes, settings.directed)
    numbers, ranks = np.unique(labels, return_inverse=True)
    levels = levels_for(nodes, [ranks, *header.get("groups", ())], "its groups")
    model = model_of(*bind(graph, settings.weights, settings.objective), levels)
    known = Store.of(graph), NodeIndex(nodes), model, numbers
    searched = float(header.get("searched", model.saving))
    _require(np.isfinite(searched), "a saving is out of range")
    backlog = Backlog(unexamined, drift, searched, bool(header.get("is_rough")))
    return State(settings, stage, *known, backlog, parts, replayed)


def _graph(arrays: dict[str, np.ndarray], nodes: np.ndarray, directed: bool) -> Graph:
    """GraphBLAS and the kernels trust their indices, so each is checked here."""
    starts, columns, weights = arrays["row_starts"], arrays["columns"], arrays["weights"]
    N, n_entries = len(nodes), len(columns)
    _require(len(starts) == N + 1 and starts[0] == 0 and starts[-1] == n_entries, "rows are cut")
    _require(starts.min() >= 0 and np.diff(starts).min() >= 0, "rows are out of order")
    _require(((columns >= 0) & (columns < N)).all(), "an edge leads to no node")
    falls = np.flatnonzero(np.diff(columns) <= 0) + 1
    _require(np.isin(falls, starts).all(), "a row's columns are out of order")
    _require(len(weights) in (1, n_entries), "weights and edges differ in number")
    _require(((weights > 0) & (weights < np.inf)).all(), "a weight is not positive and finite")
    values = float(weights[0]) if len(weights) == 1 else weights
    A = (
        Matrix.from_csr(starts, columns, values, float, ncols=N)
        if n_entries
        else Matrix(float, N, N)
    )
    graph = private_graph([adjacency._by_row(A)], nodes, directed)
    if not directed:
        reverse = adjacency.transpose(A)
        _require(adjacency.are_equal(A, reverse), "an undirected edge runs only one way")
        reverse.clear()
    return graph


def _require(holds: Any, fault: str) -> None:
    if not holds:
        raise InputError(fault)
