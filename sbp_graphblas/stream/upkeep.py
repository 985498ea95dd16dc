"""From the last stage's blocks to this stage's: how much of the search the changes call for."""

from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from sbp_graphblas.changes import OUTSIDE
from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.model.objectives import NESTED
from sbp_graphblas.search.auto.descent import Descent
from sbp_graphblas.search.auto.misfit import Misfit, find_misfit, is_faint, is_testable
from sbp_graphblas.search.nested.levels import regroup, without_idle_levels
from sbp_graphblas.stream.afresh import outdo
from sbp_graphblas.stream.backlog import PATIENCE, Backlog
from sbp_graphblas.stream.change import Change
from sbp_graphblas.stream.inertia import steadied
from sbp_graphblas.stream.repair import (
    is_explained,
    repair_all,
    repair_focus,
    repair_locally,
    repair_suspects,
)
from sbp_graphblas.stream.state import State
from sbp_graphblas.stream.sweeps import sweep_changes

# Evidence has outgrown faint blocks once they save this much more than when they were sought,
MORE_SAVING = 0.15
# or if one stage adds this many more edges: to blocks that cannot be tested, or that fail the test.
MORE_EDGES, MANY_MORE_EDGES = 0.15, 0.4
# Each MORE_EDGES also earns a further round over all blocks, up to this many in all.
MOST_ROUNDS = 3
# Where rounds over all blocks are the rule, stages that change this share soon bring the next.
BRISK = 0.01


@dataclass(frozen=True, eq=False)
class Upkeep:
    state: State
    old: Blockmodel
    change: Change
    descent: Descent

    def follow(self, start: Blockmodel) -> tuple[Blockmodel, Backlog]:
        """`start` is the old blocks on the new graph."""
        old, change, descent, problem = self.old, self.change, self.descent, self.descent.problem
        stays, nodes = change.survivors()
        changed = self._changed_edges()
        backlog = self.state.backlog.after(change, changed, old.saving)
        changed, is_new = changed[stays], change.touched[stays] >= old.level.n_nodes

        added = None if change.is_small else change.added
        model = sweep_changes(descent, start, nodes[is_new], nodes[~is_new & (changed > 0)], added)
        model = problem.best(model, descent.merge(model))
        problem.report("sweep", model)
        if not problem.allows(model):
            model = descent.run(model)

        level, share = model.level, float(changed.sum()) / model.level.n_entries
        if backlog.is_due(level):
            misfit = find_misfit(model, descent.rng)
            renewed = backlog.renewed_nodes(level, nodes, changed)
            examine = cache(partial(self._examine, model, misfit, backlog, renewed))
            searched = backlog.searched
            if self._is_outgrown(model, backlog, is_explained(model, misfit)):
                fresh = outdo(model, lambda: examine()[0], problem, change, self.state.settings)
                if fresh is not None and problem.best(fresh, model) is fresh:
                    return fresh, Backlog.of_search(fresh)
                searched = PATIENCE * model.saving
            model, backlog = examine()
            backlog = backlog._replace(searched=searched)
        elif not backlog.is_rough or share < BRISK:
            due, renewed = backlog.due_blocks(model), backlog.renewed_nodes(level, nodes, changed)
            backlog = backlog.without(model, due)
            model = repair_locally(descent, model, due, renewed)

        model = steadied(descent, model, change.carried(old.labels, OUTSIDE), share)
        if problem.objective.name == NESTED and model.n_blocks != old.n_blocks:
            model = regroup(model, descent.rng)
        return without_idle_levels(model), backlog

    def _examine(
        self, start: Blockmodel, misfit: Misfit, backlog: Backlog, renewed: np.ndarray
    ) -> tuple[Blockmodel, Backlog]:
        descent, level = self.descent, start.level
        model = repair_focus(descent, start, misfit, backlog.focus(start))
        misfit = misfit if model is start else find_misfit(model, descent.rng)
        if not is_explained(model, misfit):
            n_rounds = min(1 + int(self._growth / MORE_EDGES), MOST_ROUNDS)
            model = repair_all(descent, model, renewed, n_rounds)
            return model, backlog.cleared(level, is_rough=True)
        model = repair_suspects(descent, model, misfit, renewed)
        is_whole = model.n_blocks <= start.n_blocks and not misfit.suspects.any()
        return model, backlog.cleared(level, is_whole=is_whole)

    def _is_outgrown(self, model: Blockmodel, backlog: Backlog, is_vouched_for: bool) -> bool:
        if model.saving < backlog.searched:
            return False
        if is_faint(self.old) and model.saving >= (1 + MORE_SAVING) * backlog.searched:
            return True
        return not is_vouched_for and self._growth > (
            MANY_MORE_EDGES if is_testable(model) else MORE_EDGES
        )

    @property
    def _growth(self) -> float:
        return max(self.descent.problem.level.n_entries / self.old.level.n_entries - 1, 0)

    def _changed_edges(self) -> np.ndarray:
        """How many usual edges' worth of evidence came or went at each touched node."""
        tallies, store, weights = self.change.tallies, self.state.store, self.old.objective.weights
        if weights == "ignore":
            return tallies.links
        if weights == "amount":
            return tallies.entries
        worth = tallies.weights * (store.n_edges / store.total_weight)
        return np.fmin(worth, self.old.level.n_entries)
