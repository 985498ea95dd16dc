"""The changes that a stream's search has not answered yet, and which nodes they point to."""

from typing import NamedTuple

import numpy as np

from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.core.level import Level
from sbp_graphblas.stream.change import Change

# A node, a block or the graph is refined again once this share of its edges has changed.
DUE_SHARE = 0.25
# While the graph's rounds still gain, this is enough. Each of ten equal stages brings as much.
UNSETTLED_DUE_SHARE = 0.07
# Fewer nodes than this cannot pay for a block of their own, nor fewer edges at each.
SMALLEST_BLOCK = 8


class PendingChanges(NamedTuple):
    """Counted in entries of A and Aᵀ."""

    unexamined: np.ndarray  # at each node, since its block was last refined
    drift: float  # in all, since every block was
    searched: float  # what the blocks saved, in nats, when they were last fitted from scratch
    is_rough: bool = False  # whether the last round gained the price of a block, as on real graphs

    @classmethod
    def none(cls, level: Level, searched: float, *, is_settled: bool = False) -> "PendingChanges":
        head_start = 0.0 if is_settled else (DUE_SHARE - UNSETTLED_DUE_SHARE) * level.n_entries
        return cls(np.zeros(level.n_nodes), head_start, searched)

    def after(self, change: Change, changed: np.ndarray, saving: float) -> "PendingChanges":
        """With what has `changed` at each touched node, since blocks that had this `saving`."""
        unexamined, (stays, nodes) = change.carried(self.unexamined, 0), change.survivors()
        unexamined[nodes] += changed[stays]
        drift = self.drift + float(changed.sum())
        return PendingChanges(unexamined, drift, min(self.searched, saving), self.is_rough)

    def without(self, nodes: np.ndarray) -> "PendingChanges":
        unexamined = self.unexamined.copy()
        unexamined[nodes] = 0
        return self._replace(unexamined=unexamined)

    def is_due(self, level: Level) -> bool:
        return self.drift > DUE_SHARE * level.n_entries

    def due_blocks(self, model: Blockmodel) -> np.ndarray:
        nodes = np.flatnonzero(self.unexamined > 0)
        changed = np.bincount(model.labels[nodes], self.unexamined[nodes], model.n_blocks)
        return np.flatnonzero(changed > DUE_SHARE * np.bincount(model.labels, model.level.lengths))

    def renewed_nodes(self, level: Level, touched: np.ndarray, changed: np.ndarray) -> np.ndarray:
        """The nodes with far more changed edges than chance gives, if it is time to try them again.

        The last stage `changed` so many at the `touched` nodes.
        """
        nodes = np.flatnonzero(self.unexamined >= SMALLEST_BLOCK)
        own, lengths = self.unexamined[nodes], level.lengths[nodes]
        usual = self.unexamined.sum() / level.n_entries * lengths
        nodes = nodes[own >= 2 * usual + DUE_SHARE * lengths]
        now = self.unexamined[nodes].sum()
        before = max(now - changed[np.isin(touched, nodes)].sum(), 0)
        steps = np.log1p([before, now]) // np.log1p(DUE_SHARE)
        return nodes if len(nodes) >= SMALLEST_BLOCK and steps[0] < steps[1] else nodes[:0]
