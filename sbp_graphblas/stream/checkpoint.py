"""A stream's state in a file. docs/streaming.md describes the format, which must stay readable."""

import os
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from sbp_graphblas.errors import InputError, whole_number
from sbp_graphblas.io.container import (
    GRAPH_ARRAYS,
    Arrays,
    Container,
    Header,
    pack_graph,
    require,
    unpack_adjacency,
    unpack_nodes,
)
from sbp_graphblas.io.destination import COMPRESSORS
from sbp_graphblas.io.paths import STANDARD_STREAM, PathLike
from sbp_graphblas.models.registry import choose_model
from sbp_graphblas.stream.ownership import private_graph
from sbp_graphblas.stream.pending import PendingChanges
from sbp_graphblas.stream.state import Settings, State
from sbp_graphblas.stream.weighing import Weighing

FORMAT = Container(
    noun="checkpoint",
    kind="a stream's checkpoint",
    signature=b"sbp-graphblas stream checkpoint ",
    version=4,
    arrays=GRAPH_ARRAYS | {"labels": "<i4", "unexamined": "<f8"},
)


def check_name(path: PathLike) -> None:
    if not isinstance(path, str | os.PathLike) or os.fspath(path) == STANDARD_STREAM:
        raise InputError(f"a checkpoint needs the path of a file, not {path!r}")
    if Path(path).suffix in COMPRESSORS:
        raise InputError(f"{os.fspath(path)}: checkpoints are not compressed; drop the ending")


def write_checkpoint(path: PathLike, state: State) -> None:
    check_name(path)
    header, arrays = pack_graph(state.store.whole, state.store.nodes)
    header |= {
        "settings": asdict(state.settings),
        "stage": state.stage,
        "drift": state.pending.drift,
        "searched": state.pending.searched,
        "is_rough": state.pending.is_rough,
        "parts": state.parts,
        "replayed": state.replayed,
        "reading": state.weighing.mode,
        "repeats": state.weighing.repeats,
        "groups": [groups.tolist() for groups in state.model.parents] if state.model else [],
    }
    arrays |= {"labels": state.labels, "unexamined": state.pending.unexamined}
    FORMAT.write(path, header, arrays)


def read_checkpoint(path: PathLike) -> State:
    check_name(path)
    return FORMAT.read(path, _state)


def _state(header: Header, arrays: Arrays) -> State:
    settings, parts = Settings(**header["settings"]), tuple(map(str, header["parts"]))
    stage, drift = whole_number("stage", header["stage"], least=0), float(header["drift"])
    labels, unexamined = arrays["labels"].astype(np.int64), arrays["unexamined"]
    nodes, replayed = unpack_nodes(header, arrays, len(labels)), header.get("replayed")
    require(isinstance(replayed, str | None), "its digest of periods is not text")
    # Before version 4, "auto" made no test.
    weighing = Weighing(header.get("reading", settings.weights), header.get("repeats"))
    choose_model(weighing.mode, settings.objective)
    require(0 <= (weighing.repeats or 0) < np.inf, "its count of repeats is out of range")
    state = replace(
        State.empty(settings), weighing=weighing, stage=stage, parts=parts, replayed=replayed
    )
    if len(nodes) == 0:
        return state
    require(labels.min() >= 0, "a block number is negative")
    require(len(unexamined) == len(nodes), "its arrays differ in length")
    require(0 <= drift < np.inf and unexamined.min() >= 0, "a count of changes is out of range")
    A = unpack_adjacency(arrays, len(nodes), settings.directed)
    graph = private_graph([A], nodes, settings.directed)
    state = state.holding(graph, labels, header.get("groups", ()))
    searched = float(header.get("searched", state.pending.searched))
    require(np.isfinite(searched), "a saving is out of range")
    return replace(
        state, pending=PendingChanges(unexamined, drift, searched, bool(header.get("is_rough")))
    )
