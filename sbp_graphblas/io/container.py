"""The layout that checkpoints and saved results share, and a graph's place in it.

A file is a line with the version, a line of JSON, raw arrays, and a SHA-256 of all of those.
"""

import hashlib
import json
import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from graphblas import Matrix

from sbp_graphblas import adjacency, supra
from sbp_graphblas.arrays import to_csr
from sbp_graphblas.errors import InputError, whole_number
from sbp_graphblas.graph import Graph, _distinct
from sbp_graphblas.io.destination import atomic_write
from sbp_graphblas.io.paths import PathLike

Content = TypeVar("Content")
Header = dict[str, Any]
Arrays = dict[str, np.ndarray]

GRAPH_ARRAYS = {"ids": "<i8", "row_starts": "<i8", "columns": "<i4", "weights": "<f8"}
DIGEST_BYTES = 32


@dataclass(frozen=True)
class Container:
    noun: str
    kind: str  # as in "this is not ..."
    signature: bytes
    version: int  # the newest
    arrays: dict[str, str]  # in the order of the file, with their types
    later: tuple[str, ...] = ()  # the arrays that early versions lack, which are read as empty

    def write(self, path: PathLike, header: Header, arrays: Arrays) -> None:
        arrays = {name: np.ascontiguousarray(arrays[name], t) for name, t in self.arrays.items()}
        header = header | {"lengths": {name: len(array) for name, array in arrays.items()}}
        lines = b"%b%d\n%b\n" % (self.signature, self.version, json.dumps(header).encode())
        digest = hashlib.sha256()
        with atomic_write(path) as file:
            for piece in (memoryview(lines), *(array.data for array in arrays.values())):
                digest.update(piece)
                file.write(piece)
            file.write(digest.digest())

    def read(self, path: PathLike, build: Callable[[Header, Arrays], Content]) -> Content:
        name = os.fspath(path)
        try:
            with open(os.path.expanduser(name), "rb") as file:
                first_line = file.readline(2 * len(self.signature))
                self._check_version(first_line, name)
                rest = file.read()
        except OSError as error:
            raise InputError(f"cannot read {name}: {error.strerror or error}") from None
        body, digest = memoryview(rest)[:-DIGEST_BYTES], hashlib.sha256(first_line)
        digest.update(body)
        if digest.digest() != rest[-DIGEST_BYTES:]:
            raise InputError(
                f"the {self.noun} {name} is damaged or cut short: its checksum is wrong"
            )
        try:
            end = rest.index(b"\n") + 1
            header = json.loads(rest[:end])
            return build(header, self._split(body[end:], header["lengths"]))
        except (ValueError, TypeError, LookupError, OverflowError, RecursionError) as error:
            raise InputError(f"the {self.noun} {name} is not valid: {error}") from None

    def _check_version(self, first_line: bytes, name: str) -> None:
        found = re.fullmatch(re.escape(self.signature) + rb"([1-9][0-9]*)\n", first_line)
        if found is None:
            raise InputError(f"{name} is not {self.kind}, or its start is damaged")
        if int(found[1]) > self.version:
            raise InputError(
                f"the {self.noun} {name} has version {int(found[1])}, which is newer than this "
                f"sbp-graphblas can read ({self.version}); upgrade it"
            )

    def _split(self, data: memoryview, lengths: dict[str, int]) -> Arrays:
        arrays, offset = {}, 0
        lengths = dict.fromkeys(self.later, 0) | lengths
        for name, kind in self.arrays.items():
            length = whole_number(name, lengths[name], least=0)
            arrays[name] = np.frombuffer(data, kind, length, offset)
            offset += arrays[name].nbytes
        require(offset == len(data), "it is longer than its arrays")
        # The copies are aligned, and in this machine's byte order.
        return {name: array.astype(array.dtype.newbyteorder("=")) for name, array in arrays.items()}


def pack_graph(graph: Graph, nodes: np.ndarray) -> tuple[Header, Arrays]:
    """The rows of A, or of the layers side by side, [A₀ A₁ …], with the layer of each entry."""
    N, layers = graph.n_nodes, np.zeros(0)
    if graph.layers:
        entries, shape = supra.entries_of(graph._signed_layers, N), (N, len(graph.layers) * N)
        columns = entries.layers.astype(np.int64) * N + entries.targets
        wide = adjacency.build(entries.sources, columns, entries.weights, shape)
        starts, columns, weights = to_csr(wide)
        layers, columns = np.divmod(columns, max(N, 1))
        wide.clear()
    else:
        starts, columns, weights = to_csr(graph._signed_layers)
    if len(weights) and weights.min() == weights.max():
        weights = weights[:1]
    names = ids_to_json(nodes) if nodes.dtype == object else None
    ids = nodes if names is None else np.zeros(0)
    arrays = dict(zip(GRAPH_ARRAYS, (ids, starts, columns, weights), strict=True))
    return {"names": names}, arrays | {"layers": layers}


def unpack_nodes(header: Header, arrays: Arrays, n_nodes: int) -> np.ndarray:
    names = header["names"]
    return _distinct(arrays["ids"] if names is None else map(id_from_json, names), n_nodes)


def unpack_adjacency(
    arrays: Arrays, n_nodes: int, directed: bool, n_layers: int = 0, *, signed: bool = False
) -> Matrix:
    """A, or the layers' supra. GraphBLAS and the kernels trust indices, so each is checked here."""
    starts, columns, weights = arrays["row_starts"], arrays["columns"], arrays["weights"]
    N, n_entries, layers = n_nodes, len(columns), arrays.get("layers", np.zeros(0, np.int32))
    require(len(starts) == N + 1 and starts[0] == 0 and starts[-1] == n_entries, "rows are cut")
    require(starts.min() >= 0 and (np.diff(starts) >= 0).all(), "rows are out of order")
    require(((columns >= 0) & (columns < N)).all(), "an edge leads to no node")
    require(len(layers) == (n_entries if n_layers else 0), "layers and edges differ in number")
    require(((layers >= 0) & (layers < n_layers)).all(), "an edge lies in no layer")
    places = layers.astype(np.int64) * N + columns if n_layers else columns
    falls = np.flatnonzero(np.diff(places) <= 0) + 1
    require(np.isin(falls, starts).all(), "a row's columns are out of order")
    require(len(weights) in (1, n_entries), "weights and edges differ in number")
    sizes, rule = (np.abs(weights), "nonzero") if signed else (weights, "positive")
    require(((sizes > 0) & (sizes < np.inf)).all(), f"a weight is not {rule} and finite")
    if n_layers:
        sources = np.repeat(np.arange(N), np.diff(starts))
        entries = supra.Entries(layers, sources, columns, np.broadcast_to(weights, n_entries))
        A = supra.from_entries(entries, N, n_layers)
    elif n_entries == 0:
        return adjacency._by_row(Matrix(float, N, N))
    else:
        values = float(weights[0]) if len(weights) == 1 else weights
        A = adjacency._by_row(Matrix.from_csr(starts, columns, values, float, ncols=N))
    if not directed:
        reverse = adjacency.transpose(A)
        require(adjacency.are_equal(A, reverse), "an undirected edge runs only one way")
        reverse.clear()
    return A


def ids_to_json(nodes: Any, noun: str = "node") -> list[Any]:
    return [_id_to_json(node, noun) for node in nodes]


def id_from_json(node: Any) -> Any:
    return tuple(map(id_from_json, node)) if isinstance(node, list) else node


def require(holds: Any, fault: str) -> None:
    if not holds:
        raise InputError(fault)


def _id_to_json(node: Any, noun: str) -> Any:
    if isinstance(node, tuple):
        return ids_to_json(node, noun)
    if isinstance(node, np.generic) and node.dtype.kind in "biuf":
        node = node.item()
    if not isinstance(node, str | int | float):
        raise InputError(
            f"cannot save the {noun} {node!r}: this file holds ids that are numbers, text "
            "or tuples of those"
        )
    return node
