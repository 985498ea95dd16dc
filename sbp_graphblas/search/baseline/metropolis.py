"""Nodal updates by Metropolis-Hastings at a fixed number of blocks (Kao et al., section III-A).

A batch of one node is Algorithm 1, and a batch of all nodes is Algorithm 2. This is the paper's
algebra in the public `ops`. The default search's fused products are tested against it.
"""

from dataclasses import replace

import numpy as np
from graphblas import Matrix, ss

from sbp_graphblas import ops
from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.core.chain import Chain
from sbp_graphblas.core.level import group_totals
from sbp_graphblas.moves.candidates import given_blocks
from sbp_graphblas.moves.proposals import propose, rule_for
from sbp_graphblas.ops.freeing import free_with, temporaries
from sbp_graphblas.ops.products import extract_rows
from sbp_graphblas.ops.rows import Rows, read_rows
from sbp_graphblas.ops.sums import matrix_of
from sbp_graphblas.ops.tiles import Tiles
from sbp_graphblas.randomness import new_key
from sbp_graphblas.search.baseline.neighbor_proposal import (
    both_ways,
    hastings_ratios,
    propose_blocks,
)


class Metropolis:
    """A chain whose state is `model`, with its assignment matrix Γ and M = ΓᵀAΓ."""

    def __init__(self, model: Blockmodel, beta: float, rng: np.random.Generator) -> None:
        self.beta, self.rng, level = beta, rng, model.level
        self.links = both_ways(level.sides)
        self.H = [matrix_of(level.classes, level.n_classes)] if level.n_classes else []
        gamma = ops.assignment_matrix(model.labels)
        self._hold(model, gamma, ops.block_matrix(level.sides[0], gamma))
        for own in [*self.H, self.links][: len(self.H) + level.directed]:
            free_with(self, own)

    def sweep(self, batch_size: int) -> None:
        """Give every node one proposal, in random order. A batch sees the moves of earlier ones."""
        order = self.rng.permutation(self.model.level.n_nodes)
        for first in range(0, len(order), batch_size):
            self.update(np.sort(order[first : first + batch_size]))

    def update(self, batch: np.ndarray) -> None:
        """Decide the moves of the ascending nodes `batch` against one state, and make them all."""
        model, rng, gamma = self.model, self.rng, self.gamma
        sides = model.level.sides  # A, and Aᵀ if directed

        # Each node follows an edge to a block u, and from there an edge of M to a block s.
        with temporaries() as held:
            u = held(held(ops.draw_neighbors(self.links, batch, seed=new_key(rng))).mxm(gamma))
            s = propose_blocks(held(u[batch, :]), model.blocks, rng)
        movers, s = batch[s != model.labels[batch]], s[s != model.labels[batch]]
        if len(movers) == 0:
            return

        # A mover takes its row of AΓ out of a row of M, and its row of AᵀΓ out of a column.
        with temporaries() as held:
            deltas = [held(ops.delta_rows(side, gamma, movers)) for side in sides]
            chain, K = Chain(model), extract_rows(held(both_ways(deltas)), movers)
            change = entropy_changes(chain, movers, s, _side_by_side([*deltas, *self.H], movers))

        # Accept where x ≤ exp(−β·ΔS) · p(s → r) / p(r → s), unless that would empty a block.
        odds = np.log(hastings_ratios(chain.state, K, movers, s)) - self.beta * change
        accepted = np.flatnonzero(np.log1p(-rng.random(len(movers))) <= odds)
        accepted = accepted[chain.sparing_blocks(movers[accepted], s[accepted])]
        if len(accepted) == 0:
            return

        labels = model.labels.copy()
        labels[movers[accepted]] = s[accepted]
        moved = ops.assignment_matrix(labels)
        M = ops.update_block_matrix(self.M, sides[0], gamma, moved, transposed=sides[-1])
        self._hold(self._model_of(labels, moved, M), moved, M)

    def _hold(self, model: Blockmodel, gamma: Matrix, M: Matrix) -> None:
        self.model, self.gamma, self.M = model, gamma, M
        free_with(model, gamma)
        free_with(model, M)

    def _model_of(self, labels: np.ndarray, gamma: Matrix, M: Matrix) -> Blockmodel:
        level, B = self.model.level, self.model.n_blocks
        with temporaries() as held:
            sides = [M, held(M.T)] if level.directed else [M]
            classes = [held(gamma.T.mxm(H)) for H in self.H]
            profiles = _side_by_side(sides + classes, np.arange(B))
        blocks = level.coarser(profiles, group_totals(level.totals, labels, B))
        return replace(self.model, labels=labels, blocks=blocks)


def entropy_changes(
    chain: Chain, movers: np.ndarray, targets: np.ndarray, profiles: Rows
) -> np.ndarray:
    """ΔS of each move at a fixed number of blocks, from the movers' rows of [AΓ, AᵀΓ, H]."""
    rows = np.empty(chain.level.n_nodes, np.int64)
    rows[movers] = np.arange(len(movers))
    rule = rule_for(chain)._replace(block_price=0.0)
    tiles = Tiles.of_nodes(chain.level.work, movers)
    own = (read_rows(tiles, profiles, np.arange(len(movers))),)
    return propose(chain, given_blocks(targets[:, None], rows), rule, tiles, own).deltas


def _side_by_side(matrices: list[Matrix], rows: np.ndarray) -> Rows:
    joined = ss.concat([matrices], float)
    profiles = extract_rows(joined, rows)
    joined.clear()
    return profiles
