"""The files of `sbp stream`: their ids across parts, and which of them a stream has taken."""

import hashlib
import json
from copy import copy
from dataclasses import replace

import numpy as np

from sbp_graphblas.arrays import to_csr
from sbp_graphblas.graph import Graph
from sbp_graphblas.result import Partition
from sbp_graphblas.stream.change import Batches
from sbp_graphblas.stream.nodes import NodeIndex
from sbp_graphblas.stream.state import State
from sbp_graphblas.stream.stream import Stream


def digest(part: Graph) -> str:
    """A fingerprint of a part's edges, whatever its name, its compression or its order of lines.

    Checkpoints store these, so it must never change.
    """
    starts, columns, weights = to_csr(part.adjacency)
    total = hashlib.sha256(json.dumps(_as_text(part.nodes).tolist()).encode())
    for array, kind in ((starts, "<i8"), (columns, "<i8"), (weights, "<f8")):
        total.update(np.ascontiguousarray(array, kind).data)
    return total.hexdigest()


def take_part(stream: Stream, part: Graph) -> Partition:
    """Add a file's edges. As in `read_graph`, if some file's ids are text, all are."""
    if object in (part.nodes.dtype, stream._state.store.nodes.dtype):
        part = copy(part)
        part.nodes = _as_text(part.nodes)
        stream._state = _with_text_ids(stream._state)
    result = stream._take(Batches(added=stream._batch(part, None, None)))
    result.graph.notes = tuple(dict.fromkeys([*part.notes, *result.graph.notes]))
    return result


def record(stream: Stream, part: Graph) -> None:
    """Note that the last stage took `part`, for the next checkpoint."""
    stream._state = replace(stream._state, parts=(*stream._state.parts, digest(part)))


def _with_text_ids(state: State) -> State:
    if state.store.nodes.dtype == object or state.store.n_nodes == 0:
        return state
    nodes = _as_text(state.store.nodes)
    return replace(state, store=replace(state.store, nodes=nodes), index=NodeIndex(nodes))


def _as_text(nodes: np.ndarray) -> np.ndarray:
    return np.array([str(node) for node in nodes.tolist()], object)
