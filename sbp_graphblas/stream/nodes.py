"""The ids of a stream's nodes, in order of arrival, so that a new node renumbers no edge."""

from functools import cached_property
from typing import Any

import numpy as np

from sbp_graphblas.graph import node_array
from sbp_graphblas.io.ids import number_ids
from sbp_graphblas.io.notes import id_doubts

UNKNOWN = -1


def _ranks_among(kept: np.ndarray, n_nodes: int) -> np.ndarray:
    """Where each node stands among those `kept`, or UNKNOWN."""
    ranks = np.full(n_nodes, UNKNOWN)
    ranks[kept] = np.arange(len(kept))
    return ranks


class NodeIndex:
    """Finds the positions of ids. Never changed: more or fewer nodes make a new index."""

    def __init__(self, ids: np.ndarray, first: np.ndarray | None = None) -> None:
        """The order of the `first` ids, if it is known, makes sorting take linear time."""
        self.ids, self._first = ids, first

    def find(self, ids: np.ndarray) -> np.ndarray:
        """The position of each id, or UNKNOWN."""
        if len(self.ids) == 0:
            return np.full(len(ids), UNKNOWN)
        if object in (ids.dtype, self.ids.dtype):
            place = self._places.get
            return np.array([place(node, UNKNOWN) for node in ids.tolist()], np.int64)
        order, ascending = self.order, self.ascending
        found = np.minimum(np.searchsorted(ascending, ids), len(order) - 1)
        return np.where(ascending[found] == ids, order[found], UNKNOWN)

    def including(self, ids: np.ndarray) -> tuple["NodeIndex", np.ndarray]:
        """The index with those of the distinct `ids` that are new at its end, and all positions."""
        positions = self.find(ids)
        is_new = positions == UNKNOWN
        if not is_new.any():
            return self, positions
        positions[is_new] = len(self.ids) + np.arange(np.count_nonzero(is_new))
        new = node_array(ids[is_new])
        larger = NodeIndex(np.append(self.ids, new), self.order)
        if larger.ids.dtype != object:
            by_id = np.argsort(new)
            places = self.ascending.searchsorted(new[by_id])
            larger.order = np.insert(self.order, places, positions[is_new][by_id])
            larger.ascending = np.insert(self.ascending, places, new[by_id])
        elif "_places" in vars(self):  # Copying a dictionary is far quicker than filling one.
            added = zip(new.tolist(), positions[is_new].tolist(), strict=True)
            larger._places = self._places | dict(added)
        return larger, positions

    def keeping(self, positions: np.ndarray) -> "NodeIndex":
        order = _ranks_among(positions, len(self.ids))[self.order]
        return NodeIndex(node_array(self.ids[positions]), order[order != UNKNOWN])

    @cached_property
    def order(self) -> np.ndarray:
        """The positions in order of id, which is how `read_graph` lists nodes."""
        if self.ids.dtype == object and set(map(type, self.ids)) != {str}:
            return np.argsort(number_ids([self.ids]).positions[0])
        start = np.arange(len(self.ids))
        if self._first is not None:
            start[: len(self._first)] = self._first
        return start[np.argsort(self.ids[start], kind="stable")]

    @cached_property
    def doubts(self) -> tuple[str, ...]:
        return tuple(id_doubts(self.ascending))

    @cached_property
    def is_sorted(self) -> bool:
        return bool((self.order[1:] > self.order[:-1]).all())

    @cached_property
    def ascending(self) -> np.ndarray:
        return self.ids[self.order]

    @cached_property
    def _places(self) -> dict[Any, int]:
        return {node: position for position, node in enumerate(self.ids.tolist())}
