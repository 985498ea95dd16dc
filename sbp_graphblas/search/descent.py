"""Descent: nodal sweeps and block merges in turn, until neither shortens the description."""

from dataclasses import dataclass

import numpy as np

from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.moves.chain import Chain
from sbp_graphblas.moves.merge import merge_blocks, propose_merges
from sbp_graphblas.moves.nodal import Sweeper, Sweeps, move_nodes
from sbp_graphblas.moves.proposals import Proposals
from sbp_graphblas.moves.split import halve, keep_best_cuts
from sbp_graphblas.search.effort import Effort
from sbp_graphblas.search.problem import Problem

# A sample of this many nodes tells whether a sweep over all would be worth its time.
PROBE_NODES = 1500
LARGE = 10 * PROBE_NODES
# Merges pause for the nodes once B is down to this share, and aim at half.
PAUSE_AT = 0.6
# Before the nodes have settled, blocks look more alike than they are. So a merge must then save
# this share of a block's price, and closer calls wait.
ROUGH_MARGIN = 0.3
# Merging at a loss leaves this share of the blocks at each step.
FORCED_STEP = 0.7
# Such merges have jammed if a smaller share of them can be made.
JAMMED = 0.1
GREEDY = (0.0,) * 5
# Later sweeps see only the nodes in doubt, so they are worth making for a smaller gain.
POLISH = 0.1
# After sweeps that gain this many times the least gain, nodes that seemed settled may not be.
UNSETTLED = 3
# A round that merges a smaller share of the blocks is not worth following with another.
TRICKLE = 0.03
# Greedy sweeps freeze a faint graph's blocks around noise. These melt that and let the signal grow.
# They start once merges have stalled and there are at most
# this many blocks for each √N.
NUCLEATING, NUCLEATE_FROM = Sweeps((1.0,) * 8 + (0.0,)), 1.5


@dataclass(frozen=True, eq=False)
class Descent:
    problem: Problem
    effort: Effort
    rng: np.random.Generator

    def run(self, model: Blockmodel) -> Blockmodel:
        """From far too many blocks to a local minimum within the problem's bounds."""
        model, floor = self._enough_blocks(model), self.problem.min_blocks
        few = NUCLEATE_FROM * model.level.n_nodes**0.5
        stalled = False
        while True:
            before = model.n_blocks
            if model.saving < 0 and before <= few and stalled:
                model = self.sweep(model, NUCLEATING)
            else:
                model = self._rough_sweeps(model)
            model = self.merge(model, margin=ROUGH_MARGIN)
            self.problem.report("merge", model)
            if model.n_blocks < PAUSE_AT * before:
                continue
            if model.saving >= 0 or model.n_blocks == floor:
                return self._cross_plateau(self.settle(model))
            stalled = True
            # No minimum that is worse than one block is worth staying in.
            fewest = max(floor, int(before * (FORCED_STEP if before <= few else 0.5)))
            while model.n_blocks > fewest:
                model = self._force_merges(model, fewest)

    def settle(self, model: Blockmodel, nodes: np.ndarray | None = None) -> Blockmodel:
        """From near a local minimum to one. Of single nodes, only `nodes` move, if given."""
        while True:
            least, before = self.effort.least_gain(model), model
            swept = self.sweep(model, Sweeps(GREEDY, POLISH * least), nodes)
            model = self.merge(swept)
            if swept.n_blocks <= self.problem.max_blocks:
                model = self.problem.best(swept, model)
                moved = before.description_length - swept.description_length
                merged = swept.description_length - model.description_length
                if moved <= UNSETTLED * least and merged <= least:
                    return model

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
                merged = _forced(model, proposals, max(fewest, problem.max_blocks))
            spent = merged.n_blocks > (1 - TRICKLE) * model.n_blocks
            model = merged
            if spent and model.n_blocks <= problem.max_blocks:
                break
        return model

    def _cross_plateau(self, model: Blockmodel) -> Blockmodel:
        """Merge at a small loss, and go on if the nodes then win it back.

        Many small blocks can fit noise so that no single merge pays, though many together do.
        """
        while model.n_blocks > self.problem.min_blocks:
            fewest = max(self.problem.min_blocks, int(FORCED_STEP * model.n_blocks))
            limit = model.description_length + self.effort.tolerable_loss(model)
            trial = model
            while trial.n_blocks > fewest and trial.description_length <= limit:
                trial = self._force_merges(trial, fewest)
            if trial.description_length > limit:
                break
            trial = self.settle(trial)
            self.problem.report("merge", trial)
            if trial.description_length >= model.description_length:
                break
            model = trial
        return model

    def _force_merges(self, model: Blockmodel, fewest: int) -> Blockmodel:
        return _forced(model, propose_merges(model, self.rng), fewest)

    def _rough_sweeps(self, model: Blockmodel) -> Blockmodel:
        """Sweep while that gains much, as it does when the blocks are not communities."""
        N, enough = model.level.n_nodes, self.effort.rough_tolerance * model.description_length
        # Blocks that save this much already are sound, and a sweep would only fit them to noise.
        if model.n_blocks == 1 or (N > LARGE and model.saving > enough):
            return model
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


def _forced(model: Blockmodel, proposals: Proposals, fewest: int) -> Blockmodel:
    """Go most of the way down to `fewest` blocks, so that the last merges are scored afresh."""
    excess = model.n_blocks - fewest
    most = excess if excess < TRICKLE * fewest else -(-3 * excess // 4)
    merged = merge_blocks(model, proposals, most, below=np.inf)
    if model.n_blocks - merged.n_blocks >= int(JAMMED * most):
        return merged
    # Nearly all want a light partner, which only one can have. Those that want the same are alike.
    order, partners = np.lexsort((proposals.deltas, proposals.targets)), proposals.targets.copy()
    partners[order] = np.roll(order, 1)
    return merge_blocks(model, proposals._replace(targets=partners), most, below=np.inf)
