"""From the last stage's blocks to this stage's: how much of the search the changes call for."""

from dataclasses import dataclass, replace

import numpy as np

from sbp_graphblas.changes import OUTSIDE
from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.models.binding import bind
from sbp_graphblas.search import perturbations as ways
from sbp_graphblas.search.auto import Auto, fit, suited_to
from sbp_graphblas.search.descent import FAINT_PER_NODE, SMALL_SHARE, Descent
from sbp_graphblas.search.levels import regroup, without_idle_levels
from sbp_graphblas.search.problem import Problem
from sbp_graphblas.search.refinement import TOLERANCE, Budget, Perturbation, refine
from sbp_graphblas.stream.change import Change
from sbp_graphblas.stream.churn import limit_churn
from sbp_graphblas.stream.pending import UNSETTLED_DUE_SHARE, PendingChanges
from sbp_graphblas.stream.snapshot import sorted_graph
from sbp_graphblas.stream.state import State
from sbp_graphblas.stream.sweeps import sweep_changes


def fit_from_scratch(
    problem: Problem, change: Change, state: State, default: Blockmodel | None = None
) -> Blockmodel:
    """As `partition` would with the stream's seed. That sorts the ids, so this does too.

    `default` is such a fit with the default objective and no bounds, if one is at hand.
    """
    settings, index, model = state.settings, change.index, default
    (rng,) = np.random.default_rng(settings.seed).spawn(1)
    if model is None or (settings.objective, settings.min_blocks, settings.max_blocks) != (
        None,
        1,
        None,
    ):
        if index.is_sorted:
            return fit(problem, Auto(), rng)
        ordered = sorted_graph(change.store, index)
        level, objective = bind(ordered, state.weighing.mode, settings.objective)
        model = fit(replace(problem, level=level, objective=objective), Auto(), rng)
    return replace(problem.model(model.labels[np.argsort(index.order)]), parents=model.parents)


@dataclass(frozen=True, eq=False)
class IncrementalFit:
    """One stage's search. `old` is the last stage's model."""

    state: State
    old: Blockmodel
    change: Change
    descent: Descent

    def follow(self, start: Blockmodel) -> tuple[Blockmodel, PendingChanges]:
        """`start` is the old blocks on the new graph."""
        old, change, descent, problem = self.old, self.change, self.descent, self.descent.problem
        (stays, nodes), changed = change.survivors(), self._changed_edges()
        pending = self.state.pending.after(change, changed, old.saving)
        changed, is_new = changed[stays], change.touched[stays] >= old.level.n_nodes

        added = None if change.is_small else change.added
        model = sweep_changes(descent, start, nodes[is_new], nodes[~is_new & (changed > 0)], added)
        model = problem.best(model, descent.merge(model))
        problem.report("sweep", model)
        if not problem.allows(model):
            model = descent.run(model)

        level, share = model.level, float(changed.sum()) / model.level.n_entries
        renewed = pending.renewed_nodes(level, nodes, changed)
        is_due, is_calm = pending.is_due(level), change.is_small or not pending.is_rough
        if is_due:
            growth = max(level.n_entries / old.level.n_entries - 1, 0)
            if self._may_have_missed_blocks(model, pending, growth):
                fresh = fit_from_scratch(problem, change, self.state)
                if problem.best(fresh, model) is fresh:
                    return fresh, PendingChanges.none(level, fresh.saving)
                pending = pending._replace(searched=model.saving)
            model, pending = self._refine_all(model, pending, growth)
        elif is_calm and len(due := pending.due_blocks(model)):
            scope = model.members(due)
            model = self._refine_within(model, scope, [ways.NODES, ways.CLUSTERS])
            pending = pending.without(scope)
        if (is_due or is_calm) and len(renewed) and level.share_of(renewed) <= SMALL_SHARE:
            model = self._refine_within(model, renewed, [ways.RESEED])

        model = limit_churn(descent, model, change.carried(old.labels, OUTSIDE), share)
        if is_due or model.n_blocks != old.n_blocks:
            model = regroup(model, descent.rng, least=0 if is_due else None)
        return without_idle_levels(model), pending

    def _may_have_missed_blocks(
        self, model: Blockmodel, pending: PendingChanges, growth: float
    ) -> bool:
        """Faint blocks are partly noise, and no repair gets from them to those that emerge."""
        gained = model.saving >= (1 + 2 * UNSETTLED_DUE_SHARE) * pending.searched
        was_faint = self.old.saving < FAINT_PER_NODE * self.old.level.n_nodes
        return was_faint and (gained or growth > 2 * UNSETTLED_DUE_SHARE)

    def _refine_all(
        self, start: Blockmodel, pending: PendingChanges, growth: float
    ) -> tuple[Blockmodel, PendingChanges]:
        """One round, or a cold fit's and up to two more if the graph has grown by much."""
        perturbations = list(dict.fromkeys([*suited_to(start.objective), ways.CUT]))
        n_steps = min(growth // (2 * UNSETTLED_DUE_SHARE), 2)
        rounds = n_steps + Budget.of(start).rounds if n_steps else 1
        if pending.is_rough and self.descent.rng.integers(len(perturbations)):
            # Moving clusters is what gains there, but new blocks must get a turn too.
            perturbations.sort(key=lambda each: each is not ways.CLUSTERS)
        model = refine(self.descent, start, perturbations, Budget(rounds, TOLERANCE))
        gain = start.description_length - model.description_length
        pending = PendingChanges.none(model.level, pending.searched, is_settled=model is start)
        return model, pending._replace(is_rough=gain > model.block_price(model.n_blocks))

    def _refine_within(
        self, start: Blockmodel, scope: np.ndarray, perturbations: list[Perturbation]
    ) -> Blockmodel:
        within = replace(self.descent, scope=scope)
        model = refine(within, start, perturbations, Budget(len(perturbations)))
        if model.n_blocks <= start.n_blocks:
            return model
        # A new block may suit other nodes too.
        return self.descent.shorter(model, self.descent.sweep(model))

    def _changed_edges(self) -> np.ndarray:
        """How many usual edges' worth of evidence came or went at each touched node."""
        tallies, store, weights = self.change.tallies, self.state.store, self.old.objective.weights
        if weights == "ignore":
            return tallies.links
        if weights == "amount":
            return tallies.entries
        worth = tallies.weights * (store.n_edges / store.total_weight)
        return np.fmin(worth, self.old.level.n_entries)
