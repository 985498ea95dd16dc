"""The changes that a stream's search has not answered yet, and which nodes they point to."""

from typing import NamedTuple

import numpy as np

from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.model.level import Level
from sbp_graphblas.stream.change import Change

# A block, or the graph, is examined once this share of its edges has changed.
DUE = 0.25
# Unless the test of fit has cleared the blocks, this share of the graph's is enough. Each of ten
# equal stages brings as much.
SOON = 0.07
# Changes have a focus if this share lie in blocks that have this many times their part of them.
FOCUSED, DENSER = 0.8, 1.5
# A node may be part of something new once its changed edges pass the usual share by this share,
RENEWED = 0.25
# and by this many standard deviations plus this many edges.
DEVIATIONS, FEWEST_EDGES = 4, 3
# Fewer such nodes than this cannot pay for a block of their own.
SMALLEST_BLOCK = 8
# They are fitted again each time that their changes have grown by this factor.
RETRY = 1.25
# Once fresh seeds have lost, they wait until the blocks save this many times as much.
PATIENCE = 3


class Backlog(NamedTuple):
    """Counted in entries of A and Aᵀ."""

    unexamined: np.ndarray  # at each node, since its block was last examined
    drift: float  # in all, since every block was
    searched: float  # the saving, in nats, beyond which fresh seeds may be tried again
    is_rough: bool = False  # whether the test of fit could not say which blocks needed repair

    @classmethod
    def of_search(cls, model: Blockmodel) -> "Backlog":
        return cls(np.zeros(0), 0.0, model.saving).cleared(model.level)

    def cleared(self, level: Level, *, is_whole: bool = False, is_rough: bool = False) -> "Backlog":
        """No changes, but a head start unless every block was found to be whole."""
        drift = 0.0 if is_whole else (DUE - SOON) * level.n_entries
        return Backlog(np.zeros(level.n_nodes), drift, self.searched, is_rough)

    def after(self, change: Change, changed: np.ndarray, saving: float) -> "Backlog":
        """With what has `changed` at each touched node, since blocks that had this `saving`."""
        unexamined, (stays, nodes) = change.carried(self.unexamined, 0), change.survivors()
        unexamined[nodes] += changed[stays]
        drift = self.drift + float(changed.sum())
        return Backlog(unexamined, drift, min(self.searched, PATIENCE * saving), self.is_rough)

    def without(self, model: Blockmodel, blocks: np.ndarray) -> "Backlog":
        if len(blocks) == 0:
            return self
        unexamined = self.unexamined.copy()
        unexamined[model.members(blocks)] = 0
        return self._replace(unexamined=unexamined)

    def is_due(self, level: Level) -> bool:
        return self.drift > DUE * level.n_entries

    def due_blocks(self, model: Blockmodel) -> np.ndarray:
        changed, lengths = self._by_block(model)
        return np.flatnonzero(changed > DUE * lengths)

    def focus(self, model: Blockmodel) -> np.ndarray:
        """The blocks that hold nearly all changes, or none if the changes are spread out."""
        changed, lengths = self._by_block(model)
        blocks = np.flatnonzero(changed * lengths.sum() > DENSER * changed.sum() * lengths)
        return blocks if changed[blocks].sum() > FOCUSED * changed.sum() else blocks[:0]

    def renewed_nodes(self, level: Level, touched: np.ndarray, changed: np.ndarray) -> np.ndarray:
        """The nodes with unusually many changed edges, if it is time to try them as a block.

        The last stage `changed` so many at the `touched` nodes.
        """
        nodes = np.flatnonzero(self.unexamined >= FEWEST_EDGES)
        lengths = level.lengths[nodes]
        usual = self.unexamined.sum() / level.n_entries * lengths
        margin = np.maximum(RENEWED * lengths, DEVIATIONS * np.sqrt(usual) + FEWEST_EDGES)
        nodes = nodes[self.unexamined[nodes] >= usual + margin]
        now = self.unexamined[nodes].sum()
        before = max(now - changed[np.isin(touched, nodes)].sum(), 0)
        steps = np.log1p([before, now]) // np.log(RETRY)
        return nodes if len(nodes) >= SMALLEST_BLOCK and steps[0] < steps[1] else nodes[:0]

    def _by_block(self, model: Blockmodel) -> tuple[np.ndarray, np.ndarray]:
        """Each block's changed entries, and all of its entries."""
        nodes = np.flatnonzero(self.unexamined > 0)
        changed = np.bincount(model.labels[nodes], self.unexamined[nodes], model.n_blocks)
        return changed, np.bincount(model.labels, model.level.lengths)
