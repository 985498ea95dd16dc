"""Descent: block merges and nodal sweeps in turn, down to a minimum of the description length."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.core.chain import Chain
from sbp_graphblas.moves.merge import force_merges, merge_blocks, propose_merges
from sbp_graphblas.moves.split import halve
from sbp_graphblas.moves.sweep import Sweeper, Temperatures, move_nodes
from sbp_graphblas.ops.rows import NO_ROWS
from sbp_graphblas.search.problem import Problem, ignore

# Merges pause for the nodes once B is down to this share. Longer steps lose small blocks.
REDUCTION = 0.7
# Between merges the nodes are warm, since greedy ones would fit the spare blocks to noise.
WARM = (0.5, 0.5)
# At the end they are cooled, which smooths borders where no single node gains by moving.
COOLING = (0.5, 0.25, 0.0, 0.0)
# Faint blocks take many sweeps to come out of noise. Until then, merging them seems to pay.
PATIENT = (0.85, 0.85, 0.85, 0.85, 0.6, 0.3)
# Blocks that save fewer nats than these, for a node and for an edge, are hard to tell from noise.
FAINT_PER_NODE, FAINT_PER_EDGE = 2.0, 0.2
# Work on so small a share of the blocks or edges is not worth a pass over all of them.
SMALL_SHARE = 0.03
# Far above the resolution limit, only this share of the blocks seek partners: the lightest.
# That is quicker, and it keeps heavy blocks apart until the nodes have been swept.
LIGHTEST = 0.6
# The sweeps after forced merges win back up to this many times what one greedy sweep gains.
RECOVERY = 2
# If a sweep would gain 1% of the blocks' saving, this many percent more blocks are kept for it.
HEADROOM = 30


def is_faint(model: Blockmodel) -> bool:
    """Whether the blocks are only just detectable, so that many partitions fit almost equally."""
    census = model.objective.census
    return model.saving < FAINT_PER_NODE * census.n_nodes + FAINT_PER_EDGE * census.total_weight


@dataclass(frozen=True, eq=False)
class Descent:
    """The steps of a search, within a problem's bounds."""

    problem: Problem
    rng: np.random.Generator
    scope: np.ndarray | None = None  # the nodes that may move, if not all
    between_merges: Temperatures = WARM

    @property
    def quiet(self) -> "Descent":
        """For blocks under other terms, whose nats would mislead."""
        return replace(self, problem=replace(self.problem, report=ignore))

    @property
    def uncapped(self) -> "Descent":
        """For blocks whose bounded sizes or links may leave no merge to meet `max_blocks` by."""
        return replace(self, problem=replace(self.problem, max_blocks=self.problem.level.n_nodes))

    def nodes_of(self, model: Blockmodel) -> np.ndarray:
        return np.arange(model.level.n_nodes) if self.scope is None else self.scope

    def shorter(self, model: Blockmodel, *trials: Blockmodel) -> Blockmodel:
        """The best of them, without the trials that the objective does not admit."""
        takes_any = not self.problem.allows(model)
        admitted = (trial for trial in trials if takes_any or trial.objective.admits(trial))
        return self.problem.best(model, *admitted)

    def agglomerate(self, model: Blockmodel) -> Blockmodel:
        """Merge without sweeps while that pays, then step back as far as the nodes are misplaced.

        Blocks full of misplaced nodes look more alike than they are.
        """
        last = self.merge(model, model.objective.census.resolution_limit)
        trail = [last]
        while (merged := self.merge(last, last.n_blocks // 2)).n_blocks < last.n_blocks:
            before, last = last.n_blocks, merged
            trail.append(last)
            if last.n_blocks > REDUCTION * before:
                break
        if is_faint(last):
            return trail[0]
        spare = HEADROOM * self._sweep_gain(last) / last.saving if self.problem.effort else 0
        return next(model for model in trail if model.n_blocks <= (1 + spare) * last.n_blocks)

    def run(self, model: Blockmodel) -> Blockmodel:
        """The best model within the problem's bounds on the way down from `model`.

        Many small blocks can fit noise so that no single merge pays, though many together do. So
        the way leads on past each minimum, in double steps if that is worse than one block. With no
        effort to spend, it does so only among faint blocks.
        """
        best = model = self.settle(self.enough_blocks(model))
        is_done = self.problem.effort == 0 and not is_faint(best)
        while not is_done and (before := model.n_blocks) > self.problem.fewest_blocks(model):
            limit, steps = (best.description_length, 1) if best.saving >= 0 else (np.inf, 2)
            model = self.merge(model, max(int(REDUCTION**steps * model.n_blocks), 1), forced=True)
            if model.n_blocks == before:
                break
            loss = model.description_length - limit
            if loss > 0 and loss > RECOVERY * self._sweep_gain(model):
                break
            model = self.settle(model)
            if model.description_length >= limit:
                break
            best = self.problem.best(best, model)
        return best

    def anneal(self, model: Blockmodel, n_sweeps: int) -> Blockmodel:
        """Sample at the posterior's own temperature, so that faint blocks can come out of noise.

        Degree classes are left out, since they would let the largest block draw in all others.
        """
        plain = model.level.view(classes=NO_ROWS, n_classes=0)
        sample = Blockmodel.of(plain, model.objective, model.labels)
        for _ in range(n_sweeps // len(PATIENT)):  # Each run wakes the nodes that had settled.
            sample = self.sweep(sample, (1.0,) * len(PATIENT))
        return model.relabelled(sample.labels)

    def settle(self, model: Blockmodel) -> Blockmodel:
        """Sweep and merge, until the bounds hold and the merges get less than half their way."""
        while True:
            before, swept = model.n_blocks, self.sweep(model, self.between_merges)
            model = self.merge(swept)
            self.problem.report("merge", model)
            if (1 + REDUCTION) / 2 * before < model.n_blocks <= self.problem.max_blocks:
                return self.problem.best(model, swept)

    def sweep(self, model: Blockmodel, temperatures: Temperatures = COOLING) -> Blockmodel:
        nodes, min_blocks = self.scope, self.problem.min_blocks
        return move_nodes(model, self.rng, temperatures, nodes=nodes, min_blocks=min_blocks)

    def merge(
        self, model: Blockmodel, fewest: int | None = None, *, forced: bool = False
    ) -> Blockmodel:
        """Make the merges that pay or that the bounds demand, down to `fewest` blocks."""
        fewest = max(self.problem.fewest_blocks(model), fewest or int(REDUCTION * model.n_blocks))
        bound = max(fewest, self.problem.max_blocks)
        most = fewest if forced else bound
        start, model = model, model.of_blocks()  # Merges need not look at the nodes.
        while (before := model.n_blocks) > fewest:
            if before > most:
                model = force_merges(model, propose_merges(model, self.rng), before - most)
            else:
                proposals = propose_merges(model, self.rng, chosen=self._seekers(model, fewest))
                model = merge_blocks(model, proposals, min(before - fewest, before // 2), below=0.0)
            made, left = before - model.n_blocks, model.n_blocks - fewest
            if model.n_blocks <= bound and min(made, left) <= SMALL_SHARE * before:
                break
        return start if model.n_blocks == start.n_blocks else model.project(start)

    def absorb(self, model: Blockmodel, seekers: Callable[[Blockmodel], np.ndarray]) -> Blockmodel:
        """The blocks that `seekers` names merge for as long as that pays. No others seek to."""
        while len(chosen := seekers(model)):
            proposals = propose_merges(model, self.rng, chosen=chosen)
            most = model.n_blocks - self.problem.min_blocks
            before, model = model, merge_blocks(model, proposals, most, below=0.0)
            if model is before:
                break
        return model

    def _sweep_gain(self, model: Blockmodel) -> float:
        """About how many nats a greedy sweep would gain, from a sample of the nodes."""
        N = model.level.n_nodes
        sample = np.sort(self.rng.choice(N, min(1000, N), replace=False))
        deltas = Sweeper(Chain(model), self.rng).survey(sample).deltas
        return -float(np.minimum(deltas, 0).mean()) * N

    def _seekers(self, model: Blockmodel, fewest: int) -> np.ndarray | None:
        """The blocks that look for a partner, if not all."""
        # Under levels, a graph can afford any number of blocks.
        limit = max(model.objective.census.resolution_limit, fewest + 1 if model.parents else 0)
        if REDUCTION * model.n_blocks <= limit or not model.objective.degree_corrected:
            return None
        free = model.blocks.constraints.free_among(np.arange(model.n_blocks))
        degrees = model.blocks.degrees[free]
        return free[degrees <= np.quantile(degrees, LIGHTEST)]

    def enough_blocks(self, model: Blockmodel) -> Blockmodel:
        """Halve blocks until there are `min_blocks`."""
        while (missing := self.problem.min_blocks - model.n_blocks) > 0:
            halves = halve(model, np.arange(model.level.n_nodes), self.rng).swept(self.rng, COOLING)
            gains = halves.gains(self.rng)
            n_kept = int(np.clip(np.count_nonzero(gains > 0), -(-missing // 2), missing))
            model = halves.rejoined(halves.seconds[np.argsort(-gains, kind="stable")[n_kept:]])
        return model
