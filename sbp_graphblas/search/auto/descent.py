"""Descent: block merges and nodal sweeps in turn, down to a minimum of the description length."""

from dataclasses import dataclass

import numpy as np

from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.moves.chain import Chain
from sbp_graphblas.moves.merge import force_merges, merge_blocks, propose_merges
from sbp_graphblas.moves.split import halve, keep_best_cuts
from sbp_graphblas.moves.sweep import Sweeper, Sweeps, move_nodes
from sbp_graphblas.search.auto.dissolve import lower
from sbp_graphblas.search.auto.misfit import is_faint
from sbp_graphblas.search.problem import Problem

# Merges pause for the nodes once B is down to this share.
REDUCTION = 0.7
# Between merges the nodes are warm, since greedy ones would fit the spare blocks to noise.
WARM = Sweeps((0.5, 0.5))
# At the end they are cooled, which smooths borders where no single node gains by moving.
FINAL = Sweeps((0.5, 0.25, 0.0, 0.0))
# Faint blocks take many sweeps to come out of noise. Until then, merging them seems to pay.
PATIENT = Sweeps((0.85, 0.85, 0.85, 0.85, 0.6, 0.3))
# Far above the resolution limit, only this lightest share of the blocks looks for partners. The
# rest cost most.
LIGHTEST = 0.6
# A round of merges that removes a smaller share of the blocks is the last, if their price is under
# that share of the description.
FEW_MERGES, SMALL_GAIN = 0.03, 0.002
# After merges that lose, the nodes win back at most this many times what their first sweep gains.
RECOVERY = 2
# Sweeps start from this many times more blocks, for each share of the saving that one would add.
HEADROOM = 30


@dataclass(frozen=True, eq=False)
class Descent:
    problem: Problem
    rng: np.random.Generator
    nodes: np.ndarray | None = None  # those that may move, if not all
    between_merges: Sweeps = WARM

    def agglomerate(self, model: Blockmodel) -> Blockmodel:
        """Merge without sweeps while that pays, then step back as far as the nodes are misplaced.

        Blocks full of misplaced nodes look more alike than they are.
        """
        last = self.merge(model, model.objective.resolution_limit)  # Sweeps would be wasted.
        trail = [last]
        while (merged := self.merge(last, last.n_blocks // 2)).n_blocks < last.n_blocks:
            before, last = last.n_blocks, merged
            trail.append(last)
            if last.n_blocks > REDUCTION * before:
                break
        if is_faint(last):
            return trail[0]
        most = last.n_blocks * (1 + HEADROOM * self._sweep_gain(last) / last.saving)
        return next(model for model in trail if model.n_blocks <= most)

    def run(self, model: Blockmodel) -> Blockmodel:
        """The best model within the problem's bounds on the way down from `model`.

        Many small blocks can fit noise so that no single merge pays, though many together do. So
        the way leads on past each minimum, in double steps if that is worse than one block.
        """
        best = model = self.settle(self._enough_blocks(model))
        while (before := model.n_blocks) > self.problem.min_blocks:
            limit, steps = (best.description_length, 1) if best.saving >= 0 else (np.inf, 2)
            model = self.merge(model, max(int(REDUCTION**steps * model.n_blocks), 1), forced=True)
            if model.n_blocks == before:  # The sides of a bipartite graph stay apart.
                break
            loss = model.description_length - limit
            if loss > 0 and loss > RECOVERY * self._sweep_gain(model):
                break
            model = self.settle(model)
            if model.description_length >= limit:
                break
            best = self.problem.best(best, model)
        return best

    def settle(self, model: Blockmodel) -> Blockmodel:
        """Sweep and merge, until the bounds hold and the merges get less than half their way."""
        while True:
            before, swept = model.n_blocks, self.sweep(model, self.between_merges)
            model = self.merge(swept)
            self.problem.report("merge", model)
            if (1 + REDUCTION) / 2 * before < model.n_blocks <= self.problem.max_blocks:
                return self.problem.best(model, swept)

    def sweep(self, model: Blockmodel, sweeps: Sweeps = FINAL) -> Blockmodel:
        nodes, min_blocks = self.nodes, self.problem.min_blocks
        return move_nodes(model, self.rng, sweeps, nodes=nodes, min_blocks=min_blocks)

    def merge(
        self, model: Blockmodel, fewest: int | None = None, *, forced: bool = False
    ) -> Blockmodel:
        """Make the merges that pay or that the bounds demand, down to `fewest` blocks."""
        fewest = max(self.problem.min_blocks, fewest or int(REDUCTION * model.n_blocks))
        bound = max(fewest, self.problem.max_blocks)
        most = fewest if forced else bound
        start, model = model, _of_blocks(model)  # Merges need not look at the nodes.
        while (before := model.n_blocks) > fewest:
            if before > most:
                model = force_merges(model, propose_merges(model, self.rng), before - most)
            else:
                proposals = propose_merges(model, self.rng, chosen=self._seekers(model))
                model = merge_blocks(model, proposals, min(before - fewest, before // 2), below=0.0)
            made, left = before - model.n_blocks, model.n_blocks - fewest
            if model.n_blocks <= bound and min(made, left) <= FEW_MERGES * before:
                # Under heavy weights a single block can cost a large share of the description.
                price = model.block_price(before)
                if min(made, left) * price <= SMALL_GAIN * model.variable_length:
                    break
        return start if model.n_blocks == start.n_blocks else lower(model, start)

    def _sweep_gain(self, model: Blockmodel) -> float:
        return Sweeper(Chain(model), self.rng, spare_blocks=False).probe()

    def _seekers(self, model: Blockmodel) -> np.ndarray | None:
        if model.parents or REDUCTION * model.n_blocks <= model.objective.resolution_limit:
            return None
        return np.flatnonzero(model.blocks.degrees <= np.quantile(model.blocks.degrees, LIGHTEST))

    def _enough_blocks(self, model: Blockmodel) -> Blockmodel:
        while (missing := self.problem.min_blocks - model.n_blocks) > 0:
            halves = halve(model, np.arange(model.n_blocks), self.rng, Sweeps())
            model = keep_best_cuts(halves, self.rng, at_least=-(-missing // 2), at_most=missing)
        return model


def _of_blocks(model: Blockmodel) -> Blockmodel:
    return model.on(model.blocks, np.arange(model.n_blocks, dtype=np.int32))
