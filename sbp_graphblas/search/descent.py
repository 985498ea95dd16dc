"""Descent: nodal sweeps and block merges in turn, until neither shortens the description."""

from dataclasses import dataclass

import numpy as np

from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.moves.chain import Chain
from sbp_graphblas.moves.merge import merge_blocks, propose_merges
from sbp_graphblas.moves.nodal import Sweeper, Sweeps, move_nodes
from sbp_graphblas.moves.split import halve, keep_best_cuts
from sbp_graphblas.search.effort import Effort
from sbp_graphblas.search.problem import Problem

# A sample of this many nodes tells whether a sweep over all would be worth its time.
PROBE_NODES = 1500
# Merges pause for the nodes once B is down to this share, and aim at half.
PAUSE_AT = 0.6
# Before the nodes have settled, blocks look more alike than they are. So a merge must then save
# this share of a block's price, and closer calls wait.
ROUGH_MARGIN = 0.3
# A step across a plateau leaves this share of the blocks.
PLATEAU_STEP = 0.7
GREEDY = (0.0,) * 5
# Later sweeps see only the nodes in doubt, so they are worth making for a smaller gain.
POLISH = 0.1


@dataclass(frozen=True, eq=False)
class Descent:
    problem: Problem
    effort: Effort
    rng: np.random.Generator

    def run(self, model: Blockmodel) -> Blockmodel:
        """From far too many blocks to a local minimum within the problem's bounds."""
        model = self._enough_blocks(model)
        while True:
            swept = self._rough_sweeps(model)
            model = self.merge(swept, margin=ROUGH_MARGIN)
            self.problem.report("merge", model)
            if model.n_blocks >= PAUSE_AT * swept.n_blocks:
                return self._cross_plateau(self.settle(model))

    def settle(self, model: Blockmodel, nodes: np.ndarray | None = None) -> Blockmodel:
        """From near a local minimum to one. Of single nodes, only `nodes` move, if given."""
        least = self.effort.least_gain(model)
        while True:
            swept = self.sweep(model, Sweeps(GREEDY, POLISH * least), nodes)
            model = self.merge(swept)
            gain = swept.description_length - model.description_length
            if gain <= least and swept.n_blocks <= self.problem.max_blocks:
                return self.problem.best(swept, model)

    def sweep(
        self, model: Blockmodel, sweeps: Sweeps, nodes: np.ndarray | None = None
    ) -> Blockmodel:
        return move_nodes(model, self.rng, sweeps, nodes=nodes, min_blocks=self.problem.min_blocks)

    def merge(self, model: Blockmodel, margin: float = 0.0) -> Blockmodel:
        """Make the merges that pay, or that the bounds demand, until B has about halved."""
        problem, before = self.problem, model.n_blocks
        fewest = max(problem.min_blocks, before // 2)
        while model.n_blocks > fewest and model.n_blocks >= PAUSE_AT * before:
            proposals = propose_merges(model, self.rng)
            below = -margin * model.objective.block_price(model.n_blocks)
            merged = merge_blocks(model, proposals, model.n_blocks - fewest, below)
            if merged is model and model.n_blocks > problem.max_blocks:
                merged = self._force_merges(model, max(fewest, problem.max_blocks))
            if merged is model:
                break
            model = merged
        return model

    def _cross_plateau(self, model: Blockmodel) -> Blockmodel:
        """Merge at a small loss, and go on if the nodes then win it back.

        Many small blocks can fit noise so that no single merge pays, though many together do.
        """
        best, one_block = model, model.merged(np.zeros(model.n_blocks, int)).description_length
        while model.n_blocks > self.problem.min_blocks:
            fewest = max(self.problem.min_blocks, int(PLATEAU_STEP * model.n_blocks))
            length = model.description_length
            # No minimum that is worse than one block is worth staying in.
            limit = length + self.effort.plateau * abs(length) if length < one_block else np.inf
            while model.n_blocks > fewest and model.description_length <= limit:
                model = self._force_merges(model, fewest)
            if model.description_length > limit:
                break
            model = self.settle(model)
            self.problem.report("merge", model)
            best = self.problem.best(best, model)
            if best is not model and best.description_length < one_block:
                break
        return best

    def _force_merges(self, model: Blockmodel, fewest: int) -> Blockmodel:
        """Go most of the way down to `fewest` blocks, so that the last merges are scored afresh."""
        most = -(-2 * (model.n_blocks - fewest) // 3)
        return merge_blocks(model, propose_merges(model, self.rng), most, below=np.inf)

    def _rough_sweeps(self, model: Blockmodel) -> Blockmodel:
        """Sweep while that gains much, as it does when the blocks are not communities."""
        if model.n_blocks == 1:
            return model
        N, enough = model.level.n_nodes, self.effort.rough_tolerance * model.description_length
        chain = Chain(model)
        sweeper = Sweeper(chain, self.rng, spare_blocks=self.problem.min_blocks > 1)
        if N > 2 * PROBE_NODES:
            sample = np.sort(self.rng.choice(N, PROBE_NODES, replace=False))
            if sweeper.probe(sample) * N / PROBE_NODES < enough:
                return model
        sweeper.run(np.arange(N), Sweeps(GREEDY[:3], enough))
        return chain.model()

    def _enough_blocks(self, model: Blockmodel) -> Blockmodel:
        while (missing := self.problem.min_blocks - model.n_blocks) > 0:
            halves = halve(model, np.arange(model.n_blocks), self.rng, Sweeps())
            model = keep_best_cuts(halves, self.rng, at_least=-(-missing // 2), at_most=missing)
        return model
