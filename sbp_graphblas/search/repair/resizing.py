"""Bring the blocks' sizes within their bounds: cut the large, merge the small, and trade nodes."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.core.components import find_pieces
from sbp_graphblas.core.constraints import Constraints
from sbp_graphblas.core.level import SIZE, Level
from sbp_graphblas.moves.merge import merge_blocks, propose_merges
from sbp_graphblas.moves.split import set_apart
from sbp_graphblas.ops.tally import ranks_within
from sbp_graphblas.search.clustering import dissolve
from sbp_graphblas.search.descent import Descent
from sbp_graphblas.search.repair.balancing import balance


class Quotas(NamedTuple):
    """For each set of nodes that no block reaches out of: how many blocks it can be cut into."""

    fewest: np.ndarray
    most: np.ndarray

    @classmethod
    def of(cls, rules: Constraints, sets: np.ndarray) -> "Quotas":
        """`sets` has a number for each node."""
        sizes, pinned = np.bincount(sets), rules.pinned
        _, firsts, counts = np.unique(rules.pins[pinned], return_index=True, return_counts=True)
        owners = sets[pinned[firsts]]
        n_pins = np.bincount(owners, minlength=len(sizes))
        taken = np.bincount(owners, np.maximum(counts, rules.min_size), len(sizes))
        fewest = np.maximum(np.ceil(sizes / rules.max_size), np.maximum(n_pins, 1))
        return cls(fewest.astype(int), (n_pins + (sizes - taken) // rules.min_size).astype(int))


def closed_sets(level: Level) -> np.ndarray:
    """Numbers for the sets that no block reaches out of: kinds, or their connected pieces."""
    kinds = level.constraints.kinds_of(level.n_nodes)
    sets = find_pieces(level, kinds) if level.constraints.connected else kinds
    return np.unique(sets, return_inverse=True)[1]


def resize(descent: Descent, model: Blockmodel, leeway: float) -> Blockmodel:
    """Blocks within the factor `leeway` of a bound only trade nodes, if their number allows."""
    rules, sets = model.level.constraints, closed_sets(model.blocks)[model.labels]
    quotas, free = Quotas.of(rules, sets), descent.uncapped
    model = _with_large_cut(free, model, rules.max_size * leeway)

    def surplus(model: Blockmodel) -> tuple[np.ndarray, np.ndarray]:
        """Each block's set, and how many blocks too many each set has."""
        homes = np.empty(model.n_blocks, int)
        homes[model.labels] = sets
        counts = np.bincount(homes)
        wanted = np.bincount(homes, model.blocks.totals[:, SIZE] >= rules.min_size / leeway)
        wanted = wanted.astype(int).clip(*quotas)
        wanted -= _shared_out(wanted.sum() - descent.problem.max_blocks, wanted - quotas.fewest)
        wanted += _shared_out(descent.problem.min_blocks - wanted.sum(), quotas.most - wanted)
        return homes, counts - wanted

    for bounds in rules, rules.unbounded():  # A small block takes a full partner only if it must.
        model = model.constrained(bounds)
        while len(seekers := _first_in_each(*surplus(model), model.blocks.totals[:, SIZE])):
            proposals = propose_merges(model, descent.rng, chosen=seekers)
            before, model = model, merge_blocks(model, proposals, -(-len(seekers) // 3), np.inf)
            if model is before:
                break
    while (halved := _with_large_halved(model, *surplus(model))).n_blocks > model.n_blocks:
        model = halved
    return free.sweep(balance(descent, model.constrained(rules)))


def _with_large_cut(descent: Descent, model: Blockmodel, most: float) -> Blockmodel:
    """Blocks of over `most` nodes dissolve into clusters, which merge as far as the bounds let."""
    level, rules = model.level, model.level.constraints
    if len(nodes := model.members(np.flatnonzero(model.blocks.totals[:, SIZE] > most))) == 0:
        return model
    capacity = (level.degrees[nodes].mean() or 1.0) * rules.max_size / 2
    model = dissolve(model, nodes, capacity, descent.rng)
    keys = ranks_within(model.labels[nodes], level.degrees[nodes]) // int(rules.max_size)
    clusters = set_apart(model, nodes[keys > 0], keys[keys > 0])
    merged = descent.merge(replace(clusters, objective=model.objective.relaxed()), 1)
    return descent.settle(replace(merged, objective=model.objective))


def _with_large_halved(model: Blockmodel, homes: np.ndarray, surplus: np.ndarray) -> Blockmodel:
    """Each set that lacks blocks halves those with most nodes to spare."""
    free = model.level.constraints.free_among(np.arange(len(model.labels)))
    n_free = np.bincount(model.labels[free], minlength=model.n_blocks)
    n_leaving = np.minimum(n_free, model.blocks.totals[:, SIZE] // 2)
    quota = np.zeros(model.n_blocks)
    chosen = _first_in_each(homes, -surplus, -n_leaving)
    quota[chosen] = n_leaving[chosen]
    nodes = free[ranks_within(model.labels[free], free) < quota[model.labels[free]]]
    return set_apart(model, nodes, np.zeros(len(nodes), np.int32))


def _first_in_each(sets: np.ndarray, counts: np.ndarray, keys: np.ndarray) -> np.ndarray:
    """The `counts[k]` members of each set k that have the lowest `keys`."""
    return np.flatnonzero(ranks_within(sets, keys) < counts[sets])


def _shared_out(total: int, room: np.ndarray) -> np.ndarray:
    """Up to `total` units, each to the place with most `room` left."""
    places = np.repeat(np.arange(len(room)), room.clip(0, max(total, 0)))
    left = room[places] - ranks_within(places, places)
    return np.bincount(
        places[np.argsort(-left, kind="stable")[: max(total, 0)]], minlength=len(room)
    )
