"""Constraints are data on a level. `state.may_join` is the one test that every move must pass."""

from typing import NamedTuple

import numpy as np

from sbp_graphblas.ops.tally import count_pairs

FREE = -1
NONE = np.zeros(0, np.int32)


class Constraints(NamedTuple):
    """What a partition of a level's nodes must meet. An empty array constrains nothing.

    No move mixes kinds or pins, or takes a block's size out of its bounds. Blocks can still be born
    too small or lose the node that held them together, which `search.repair` mends.
    """

    kinds: np.ndarray = NONE  # from 0; no block has two
    pins: np.ndarray = NONE  # from 0, or FREE; a block has all nodes of one pin, or no pinned node
    min_size: float = 1.0
    max_size: float = np.inf
    connected: bool = False
    fewest_blocks: int = 1  # that the kinds and pins allow

    @classmethod
    def of(
        cls,
        kinds: np.ndarray = NONE,
        pins: np.ndarray = NONE,
        min_size: float = 1,
        max_size: float = np.inf,
        connected: bool = False,
    ) -> "Constraints":
        """With the types that the kernels are compiled for, and no gaps among the kinds."""
        kinds = np.unique(kinds, return_inverse=True)[1].astype(np.int32)
        pins = pins.astype(np.int32) if (pins != FREE).any() else NONE
        pinned = np.flatnonzero(pins != FREE)
        n_unpinned = kinds.max() + 1 - len(np.unique(kinds[pinned])) if len(kinds) else 0
        fewest = max(len(np.unique(pins[pinned])) + int(n_unpinned), 1)
        return cls(kinds, pins, float(min_size), float(max_size), bool(connected), fewest)

    @property
    def bounds_sizes(self) -> bool:
        return self.min_size > 1 or self.max_size < np.inf

    @property
    def needs_repair(self) -> bool:
        return self.bounds_sizes or self.connected

    def loosened(self) -> "Constraints":
        """The kinds and pins alone."""
        return self._replace(min_size=1.0, max_size=np.inf, connected=False)

    def unbounded(self) -> "Constraints":
        return self._replace(min_size=1.0, max_size=np.inf)

    def without_kinds(self) -> "Constraints":
        return Constraints.of(NONE, *self[1:-1]) if len(self.kinds) else self

    def for_groups(self) -> "Constraints":
        """What the levels above the blocks must meet."""
        return Constraints(self.kinds, fewest_blocks=int(self.kinds.max(initial=0)) + 1)

    def take(self, nodes: np.ndarray) -> "Constraints":
        kinds, pins = (each[nodes] if len(each) else each for each in (self.kinds, self.pins))
        return self._replace(kinds=kinds, pins=pins)

    def contract(self, labels: np.ndarray, n_groups: int) -> "Constraints":
        """Those of groups of nodes."""
        kinds, pins = (
            np.full(n_groups * (len(each) > 0), FREE, np.int32) for each in (self.kinds, self.pins)
        )
        if len(kinds):
            kinds[labels] = self.kinds
        if len(pins):
            pins[labels[self.pinned]] = self.pins[self.pinned]
        return self._replace(kinds=kinds, pins=pins)

    @property
    def pinned(self) -> np.ndarray:
        return np.flatnonzero(self.pins != FREE)

    def free_among(self, nodes: np.ndarray) -> np.ndarray:
        """Those of `nodes` that may leave their blocks, in the same order."""
        return nodes[self.pins[nodes] == FREE] if len(self.pins) else nodes

    def kinds_of(self, n_nodes: int) -> np.ndarray:
        return self.kinds if len(self.kinds) else np.zeros(n_nodes, np.int32)

    def imposed_on(self, labels: np.ndarray) -> np.ndarray:
        """The nearest labels that meet the kinds and pins. Blocks that do already are kept.

        Blocks are cut by kind. A pin takes the block that has most of its nodes, or a new one if
        another pin has more there.
        """
        if len(self.kinds):
            keys = labels.astype(np.int64) * (int(self.kinds.max()) + 1) + self.kinds
            labels = np.unique(keys, return_inverse=True)[1]
        if len(pinned := self.pinned):
            labels, pins, B = labels.copy(), self.pins[pinned], int(labels.max()) + 1
            owners, blocks, counts = count_pairs(pins, labels[pinned], B)
            order = np.argsort(-counts, kind="stable")
            order = order[np.sort(np.unique(owners[order], return_index=True)[1])]
            order = order[np.unique(blocks[order], return_index=True)[1]]
            homes = B + np.arange(pins.max() + 1)
            homes[owners[order]] = blocks[order]
            labels[pinned] = homes[pins]
        return labels


UNCONSTRAINED = Constraints()
