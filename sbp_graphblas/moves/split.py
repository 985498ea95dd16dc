"""Block splits: many blocks are cut at once, and the cuts that do not pay are undone."""

from typing import NamedTuple

import numpy as np

from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.core.chain import Chain
from sbp_graphblas.jit import kernel
from sbp_graphblas.moves.candidates import given_blocks
from sbp_graphblas.moves.merge import propose_merges
from sbp_graphblas.moves.sweep import Sweeper, Temperatures
from sbp_graphblas.ops.tally import group_by


def set_apart(model: Blockmodel, nodes: np.ndarray, keys: np.ndarray) -> Blockmodel:
    """The model in which the `nodes` of each block have left it, for one new block a key.

    Pinned nodes stay.
    """
    level, B = model.level, model.n_blocks
    free = level.constraints.take(nodes).free_among(np.arange(len(nodes)))
    nodes, keys = (nodes, keys) if len(free) == len(nodes) else (nodes[free], keys[free])
    targets, latest = np.empty(len(nodes), np.int32), np.zeros(keys.max(initial=0) + 1, np.int32)
    spares = np.empty(_number_pieces(*group_by(model.labels[nodes], B), keys, latest, targets), int)
    # A move reads a node's edges both ways and updates M, where building M anew reads each once.
    if 4 * level.lengths[nodes].sum() > level.n_entries:
        labels = model.labels.copy()
        labels[nodes] = targets
        return model.relabelled(labels)
    spares[targets - B] = model.labels[nodes]
    chain = Chain(model, spares)
    chain.move(nodes, targets)
    return chain.model()


@kernel
def _number_pieces(
    order: np.ndarray, starts: np.ndarray, keys: np.ndarray, latest: np.ndarray, out: np.ndarray
) -> int:
    """Number each block's share of each key, from B on, and return how many there are."""
    B = n = len(starts) - 1
    for block in range(B):
        first = n
        for at in order[starts[block] : starts[block + 1]]:
            if latest[keys[at]] < first:
                latest[keys[at]], n = n, n + 1
            out[at] = latest[keys[at]]
    return n - B


class Halves(NamedTuple):
    model: Blockmodel
    siblings: np.ndarray  # each block's other half, or itself if it was not cut

    @classmethod
    def of(cls, model: Blockmodel, crossing: np.ndarray) -> "Halves":
        """The nodes `crossing` leave each block for its other half."""
        cut = set_apart(model, crossing, np.zeros(len(crossing), np.int32))
        origins, each = model.coarsen(cut).labels, np.arange(cut.n_blocks)
        others = np.bincount(origins, each)[origins].astype(int) - each
        return cls(cut, np.where(np.bincount(origins)[origins] == 2, others, each))

    @property
    def seconds(self) -> np.ndarray:
        """One half of each block that was cut."""
        return np.flatnonzero(self.siblings < np.arange(len(self.siblings)))

    def swept(
        self, rng: np.random.Generator, temperatures: Temperatures, nodes: np.ndarray | None = None
    ) -> "Halves":
        """Let nodes change halves. Any difference in how those link grows with each sweep."""
        model, chain = self.model, Chain(self.model)
        candidates = given_blocks(self.siblings[:, None], chain.labels)
        is_cut = self.siblings[model.labels] != model.labels
        nodes = np.flatnonzero(is_cut) if nodes is None else nodes[is_cut[nodes]]
        Sweeper(chain, rng, spare_blocks=True, candidates=candidates).run(nodes, temperatures)
        return Halves(chain.model(), self.siblings)

    def gains(self, rng: np.random.Generator) -> np.ndarray:
        """The nats that each of the `seconds` saves by standing apart."""
        candidates = given_blocks(self.siblings[:, None], np.arange(len(self.siblings)))
        return propose_merges(self.model, rng, candidates, self.seconds).deltas

    def rejoined(self, seconds: np.ndarray) -> Blockmodel:
        """The model in which these cuts are undone."""
        into = np.arange(len(self.siblings))
        into[seconds] = self.siblings[seconds]
        return self.model.merged(into) if len(seconds) else self.model


def halve(model: Blockmodel, nodes: np.ndarray, rng: np.random.Generator) -> Halves:
    """Each of `nodes` goes to its block's other half at the toss of a coin."""
    return Halves.of(model, nodes[rng.random(len(nodes)) < 0.5])
