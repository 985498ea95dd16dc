"""A partition of a level, with its block graph and its description length."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sbp_graphblas.core.constraints import Constraints
from sbp_graphblas.core.level import SIZE, Level
from sbp_graphblas.core.terms import Objective

# For each level above the blocks, the group of each block or group of the level below. The top
# level, which has one group, is left out.
Parents = tuple[np.ndarray, ...]
# The same blocks in another order may differ by this share of their description length.
ROUNDING = 1e-13


@dataclass(frozen=True, eq=False)
class Blockmodel:
    """Never changed: a move makes a new one, so a search can keep the better of two."""

    level: Level
    objective: Objective
    labels: np.ndarray  # int32, 0 to B − 1, none unused
    blocks: Level  # M = ΓᵀAΓ, with each block's degrees and size
    parents: Parents = ()  # only if the objective has levels

    @classmethod
    def of(cls, level: Level, objective: Objective, labels: np.ndarray) -> "Blockmodel":
        """The model of `labels`: small whole numbers from 0 up, whose gaps are closed."""
        labels, n_blocks = close_gaps(labels)
        return cls(level, objective, labels, level.contract(labels, n_blocks))

    @property
    def n_blocks(self) -> int:
        return self.blocks.n_nodes

    @cached_property
    def description_length(self) -> float:
        return self.objective.length(self)

    @cached_property
    def groups(self) -> "Blockmodel":
        """The next level up, as a model of its own whose nodes are these blocks."""
        level, objective = self.blocks.as_nodes(), self.objective.above(self.n_blocks)
        labels = self.parents[0] if self.parents else np.zeros(self.n_blocks, np.int32)
        groups = level.contract(labels, int(labels.max()) + 1)
        return Blockmodel(level, objective, labels, groups, self.parents[1:])

    def block_price(self, n_blocks: int) -> float:
        """What the priors save when one of `n_blocks` blocks goes, apart from any levels above."""
        prior = self.objective.prior
        return prior(self, n_blocks) - prior(self, n_blocks - 1) if n_blocks > 1 else 0.0

    @cached_property
    def saving(self) -> float:
        """The nats by which this beats a single block."""
        if self.n_blocks == 1:
            return 0.0
        if not (known := self.objective._one_block):
            known.append(self.of_blocks().merged(np.zeros(self.n_blocks, int)).description_length)
        return known[0] - self.description_length

    @property
    def mean_degrees(self) -> np.ndarray:
        return self.blocks.degrees / self.blocks.totals[:, SIZE]

    def propensities(self, side: int) -> np.ndarray:
        """Each node's share of its block's edges out, or in for side 1, up to a factor."""
        return self.level.totals[:, side if self.objective.degree_corrected else SIZE]

    def lowest_blocks(self, keys: np.ndarray, share: float) -> np.ndarray:
        """The blocks with the lowest finite `keys`, until they hold `share` of all edges."""
        order, degrees = np.argsort(keys, kind="stable"), self.blocks.degrees
        order = order[np.isfinite(keys[order])]
        return order[: 1 + np.searchsorted(np.cumsum(degrees[order]), share * degrees.sum())]

    def members(self, blocks: np.ndarray) -> np.ndarray:
        chosen = np.zeros(self.n_blocks, bool)
        chosen[blocks] = True
        return np.flatnonzero(chosen[self.labels])

    def relabelled(self, labels: np.ndarray) -> "Blockmodel":
        """The model of other labels. Each new block takes the group of one of its nodes."""
        model = Blockmodel.of(self.level, self.objective, labels)
        if not self.parents:
            return model
        origins = np.empty(model.n_blocks, np.int32)
        origins[model.labels] = self.labels
        return replace(model, parents=inherit(self.parents, origins))

    def merged(self, into: np.ndarray) -> "Blockmodel":
        """The model in which blocks with the same value of `into` are one. It reads only M."""
        hosts = np.flatnonzero(into == np.arange(len(into)))
        into, n_blocks = close_gaps(into)
        blocks, origins = self.blocks.contract(into, n_blocks), np.empty(n_blocks, np.int32)
        origins[into] = np.arange(len(into))
        origins[into[hosts]] = hosts
        parents = inherit(self.parents, origins)
        return Blockmodel(self.level, self.objective, into[self.labels], blocks, parents)

    def on(self, level: Level, labels: np.ndarray) -> "Blockmodel":
        """The same blocks, as a partition of a finer or coarser `level` of the same graph."""
        model = replace(self, level=level, labels=labels)
        known = vars(self).keys() & {"description_length", "groups"}
        vars(model).update({name: vars(self)[name] for name in known})
        return model

    def constrained(self, constraints: Constraints) -> "Blockmodel":
        """The same blocks under other constraints, whose kinds and pins they must meet."""
        blocks = self.blocks.constrained(constraints.contract(self.labels, self.n_blocks))
        return replace(self, level=self.level.constrained(constraints), blocks=blocks)

    def in_shortest_form(self) -> "Blockmodel":
        """The same blocks. Of a graph with layers, they may get another level and other terms."""
        return self.objective.forms.shortest(self) if self.objective.forms else self

    def coarsest(self) -> "Blockmodel":
        """As few blocks as the kinds and pins allow."""
        return self.merged(self.blocks.constraints.imposed_on(np.zeros(self.n_blocks, int)))

    def of_blocks(self) -> "Blockmodel":
        """The same blocks, each as one node."""
        return self.on(self.blocks, np.arange(self.n_blocks, dtype=np.int32))

    def coarsen(self, clusters: "Blockmodel") -> "Blockmodel":
        """The same blocks, as a partition of `clusters` that each lie within one."""
        labels = np.empty(clusters.n_blocks, np.int32)
        labels[clusters.labels] = self.labels
        return self.on(clusters.blocks, labels)

    def project(self, clusters: "Blockmodel") -> "Blockmodel":
        """This partition of the `clusters`, as one of their nodes."""
        return self.on(clusters.level, self.labels.take(clusters.labels))

    def under(self, groups: "Blockmodel") -> "Blockmodel":
        """The same blocks, with other `groups` above them."""
        parents = (groups.labels, *groups.parents) if groups.n_blocks > 1 else ()
        model = replace(self, parents=parents)
        vars(model)["groups"] = groups
        return model

    def without_lowest_level(self) -> "Blockmodel":
        """The groups become the blocks."""
        return replace(self.merged(self.groups.labels), parents=self.parents[1:])


def inherit(parents: Parents, origins: np.ndarray) -> Parents:
    """The levels above new blocks, where block r takes the group of the old block origins[r]."""
    if not parents:
        return ()
    groups = parents[0][origins]
    labels, n_groups = close_gaps(groups)
    return (labels, *inherit(parents[1:], np.unique(groups))) if n_groups > 1 else ()


def close_gaps(labels: np.ndarray) -> tuple[np.ndarray, int]:
    """Labels renumbered from 0 in the same order, and how many there are."""
    used = np.zeros(int(labels.max()) + 1, bool)
    used[labels] = True
    ranks = np.cumsum(used, dtype=np.int32)
    return (ranks - 1)[labels], int(ranks[-1])
