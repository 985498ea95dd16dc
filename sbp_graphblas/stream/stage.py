"""One stage of a stream: from the last state and some edges to the next state."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sbp_graphblas.changes import OUTSIDE, Changes
from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.core.level import SIZE
from sbp_graphblas.models.binding import bind
from sbp_graphblas.search.descent import Descent
from sbp_graphblas.search.problem import Problem
from sbp_graphblas.search.start import model_of, with_one_more_block
from sbp_graphblas.stream.carrying import carry_over
from sbp_graphblas.stream.change import Batches, Change, apply_batches
from sbp_graphblas.stream.incremental import IncrementalFit, fit_from_scratch
from sbp_graphblas.stream.numbering import Overlaps, flows_between, lasting_numbers
from sbp_graphblas.stream.patched import can_patch, patch_level
from sbp_graphblas.stream.pending import PendingChanges
from sbp_graphblas.stream.state import State

Report = Callable[[str, Blockmodel], None]


def advance(state: State, batches: Batches, report: Report) -> tuple[State, Changes]:
    old, none = state.model, np.zeros(0, np.int64)
    change = apply_batches(state.store, state.index, batches, old.level.lengths if old else none)
    state, in_use = replace(state, stage=state.stage + 1), state.numbers
    sizes = old.blocks.totals[:, SIZE] if old else none
    if change is None:
        flows = np.column_stack([in_use, in_use, sizes.astype(np.int64)])
        return state, Changes._of(flows, state.index.ids[:0])
    if change.store.n_nodes == 0:
        flows = flows_between(Overlaps(none, none, none), in_use, sizes, none)
        return state.emptied(), Changes._of(flows, state.index.ids[:0])

    weighing, default = state.weighing.after(change, state.settings.seed)
    model, pending = _fit(state := replace(state, weighing=weighing), change, report, default)
    before = change.carried(old.labels if old else none, OUTSIDE)
    overlaps = Overlaps.of(before, model.labels, model.blocks.totals[:, SIZE])
    numbers = lasting_numbers(overlaps, in_use)
    moved = none
    if overlaps.n_moved:
        moved = np.flatnonzero(before != OUTSIDE)
        moved = moved[in_use.take(before[moved]) != numbers.take(model.labels[moved])]
    changes = Changes._of(flows_between(overlaps, in_use, sizes, numbers), change.index.ids[moved])
    if (np.diff(numbers) < 0).any():  # A checkpoint rebuilds the blocks in order of number.
        model = model.merged(np.argsort(np.argsort(numbers)))
    state = replace(state, store=change.store, index=change.index, model=model)
    return replace(state, numbers=np.sort(numbers), pending=pending), changes


def _fit(
    state: State, change: Change, report: Report, default: Blockmodel | None
) -> tuple[Blockmodel, PendingChanges]:
    old, settings, start = state.model, state.settings, None
    if old is not None and state.weighing.mode != "amount" and can_patch(old, change):
        start = carry_over(old, change, patch_level(old, state.store, change))
        level, objective = start.level, start.objective
    else:
        level, objective = bind(change.store.whole, state.weighing.mode, settings.objective)
    problem = Problem(level, objective, *settings.bounds(level.n_nodes), report=report)
    if old is None or _is_obsolete(old, problem):
        model = fit_from_scratch(problem, change, state, default)
        return model, PendingChanges.none(level, model.saving)
    if start is None:
        labels = change.carried(old.labels, old.n_blocks)
        start = model_of(level, objective, [labels, *with_one_more_block(old.parents)])
    report("carry over", start)
    descent = Descent(problem, np.random.default_rng([settings.seed, state.stage]))
    return IncrementalFit(state, old, change, descent).follow(start)


def _is_obsolete(old: Blockmodel, problem: Problem) -> bool:
    """Whether there were no edges to go by, or the weights are now read in another way."""
    changed_kind = old.objective.weights != problem.objective.weights
    return changed_kind or 0 in (old.level.n_entries, problem.level.n_entries)
