"""One numbering of the nodes for all ranks: the one that a plain run gives them."""

import zlib
from itertools import chain
from typing import NamedTuple, Self

import numpy as np

from sbp_graphblas.adjacency import MAX_NODES, check_node_count
from sbp_graphblas.distributed.ranks import Ranks
from sbp_graphblas.io import EdgeList
from sbp_graphblas.io.arrow import encode, from_texts
from sbp_graphblas.io.ids import number_fields, number_ids, text_ids_note
from sbp_graphblas.io.tables.edge_list import as_text
from sbp_graphblas.io.tables.quick import Batch

# Ids that span at most this many times the edges are numbered by a table, with no hashing.
DENSE_SPAN = 8
# Edges are rearranged in place, this many at a time, so that temporaries stay small.
RUN = 2**20


class Edges(NamedTuple):
    """A rank's edges, in half the memory of an `EdgeList`."""

    nodes: np.ndarray
    rows: np.ndarray  # int32 positions in `nodes`
    columns: np.ndarray
    weights: np.ndarray | None

    @classmethod
    def of(cls, edges: EdgeList) -> Self:
        rows, columns = edges.rows.astype(np.int32), edges.columns.astype(np.int32)
        weights = None if edges.weights is None else np.require(edges.weights, float, "W")
        return cls(edges.nodes, rows, columns, weights)


def number_integers(batches: list[Batch]) -> Edges:
    """Join batches whose ids are all integers, and empty the list."""
    weights = _weights([(len(batch.sources), batch.weights) for batch in batches])
    ends = np.concatenate([b.sources for b in batches] + [b.targets for b in batches]).reshape(
        2, -1
    )
    batches.clear()
    least = int(ends.min()) if ends.size else 0
    span = int(ends.max(initial=least)) - least + 1
    if span > min(DENSE_SPAN * ends.shape[1], MAX_NODES):
        numbering = number_ids(list(ends.astype(np.int64)))
        return Edges.of(EdgeList.from_numbering(numbering, weights))
    ends -= least
    ends = ends.astype(np.int32, copy=False)
    present = np.zeros(span, bool)
    present[ends] = True
    positions = np.cumsum(present, dtype=np.int32) - 1
    rows, columns = (_renumbered(ids, positions) for ids in ends)
    return Edges(np.flatnonzero(present) + least, rows, columns, weights)


def number_texts(ranks: Ranks, batches: list[Batch]) -> tuple[Edges, tuple[str, ...]]:
    """Join this rank's batches of a file with text ids, and say what a plain run notes of them.

    Whether "7.0" is a name or the number 7 depends on all ids in the same column of the file.
    """
    import pyarrow as pa

    distinct, codes = encode([as_text([batch[end] for batch in batches]) for end in (0, 1)])
    texts = np.array(distinct.to_pylist(), dtype=object)
    used = [np.unique(column) for column in codes]
    everyones = [_union(ranks, texts[places]) for places in used]
    numbering = number_fields([pa.chunked_array([from_texts(c.tolist())]) for c in everyones])
    ids = np.empty(len(texts), numbering.nodes.dtype)
    for places, column, positions in zip(used, everyones, numbering.positions, strict=True):
        ids[places] = numbering.nodes[positions[_positions(texts[places], column)]]
    weights = _weights([(len(batch.sources), batch.weights) for batch in batches])
    notes = (text_ids_note(numbering.nodes),) if ids.dtype == object else ()
    return Edges(ids, codes[0], codes[1], weights), notes


def unite(ranks: Ranks, parts: list[Edges], *, keep_order: bool) -> Edges:
    """This rank's parts as one, among the nodes of all ranks' parts. The list is emptied.

    With `keep_order`, one part of one rank has all the nodes, in the order that its file gave.
    """
    parts[:] = [part for part in parts if len(part.nodes)]
    if keep_order:
        (nodes,) = chain.from_iterable(ranks.gather([part.nodes for part in parts]))
    else:
        ids = [part.nodes for part in parts] or [np.zeros(0, np.int64)]
        if any(ranks.gather(any(column.dtype == object for column in ids))):
            ids = [np.array(list(map(str, column.tolist())), dtype=object) for column in ids]
        nodes = np.sort(_union(ranks, np.concatenate(ids)))
        check_node_count(len(nodes), len(nodes))
        for part, column in zip(parts, ids, strict=False):
            positions = _positions(column, nodes).astype(np.int32)
            _renumbered(part.rows, positions)
            _renumbered(part.columns, positions)
    edges = join_edges(parts, nodes)
    parts.clear()
    return edges


def join_edges(parts: list[Edges], nodes: np.ndarray) -> Edges:
    """One list of edges from several that are all positions in `nodes`."""
    weights = _weights([(len(part.rows), part.weights) for part in parts])
    rows, columns = _joined([p.rows for p in parts]), _joined([p.columns for p in parts])
    return Edges(nodes, rows, columns, weights)


def _union(ranks: Ranks, ids: np.ndarray) -> np.ndarray:
    """All ranks' distinct ids. Each id first meets its copies on one rank, which sends it once."""
    is_text = ids.dtype == object
    keys = ids
    if is_text:
        keys = np.array([zlib.crc32(text.encode(errors="replace")) for text in ids], np.int64)
    homes = keys % ranks.size
    met = np.concatenate(ranks.deal([ids[homes == rank] for rank in range(ranks.size)]))
    if is_text:
        return np.concatenate(ranks.gather(np.array(list(set(met)), dtype=object)))
    met.sort()
    return np.concatenate(ranks.gather(np.concatenate([met[:1], met[1:][met[1:] != met[:-1]]])))


def _positions(ids: np.ndarray, among: np.ndarray) -> np.ndarray:
    """Where `ids` stand among distinct texts, or among sorted integers."""
    if among.dtype != object:
        return np.searchsorted(among, ids)
    places = {text: place for place, text in enumerate(among)}
    return np.fromiter(map(places.__getitem__, ids), np.int64, len(ids))


def _renumbered(positions: np.ndarray, new: np.ndarray) -> np.ndarray:
    for start in range(0, len(positions), RUN):
        positions[start : start + RUN] = new[positions[start : start + RUN]]
    return positions


def _joined(parts: list[np.ndarray]) -> np.ndarray:
    return parts[0] if len(parts) == 1 else np.concatenate([np.zeros(0, np.int32), *parts])


def _weights(parts: list[tuple[int, np.ndarray | None]]) -> np.ndarray | None:
    """The weights of runs of edges, given with their lengths; None if all are 1."""
    if all(weights is None or (weights == 1).all() for _, weights in parts):
        return None
    return _joined([np.ones(n) if weights is None else weights for n, weights in parts])
