"""The bins and layers of a sharded graph. Each rank sorts one range of the weights."""

from itertools import pairwise

import numpy as np

from sbp_graphblas.core.layers import Layers
from sbp_graphblas.core.level import Level
from sbp_graphblas.distributed.graph import ShardedGraph
from sbp_graphblas.distributed.level import ShardedLayers
from sbp_graphblas.distributed.ranks import Ranks
from sbp_graphblas.distributed.rows import sum_everywhere
from sbp_graphblas.models import weighing
from sbp_graphblas.models.bins import Bins, Runs, Summary
from sbp_graphblas.supra import entries_of

# Each rank shows the others so many of its weights, from which all choose the same ranges.
N_SAMPLED = 256


@weighing.survey.register
def _survey(graph: ShardedGraph) -> weighing.Survey:
    ranks, _, sides = graph.shard
    fractions, totals, squares = zip(*ranks.gather(weighing.survey_matrix(sides[0])), strict=True)
    return weighing.Survey(np.concatenate(fractions), sum(totals), sum(squares))


@weighing.bin_weights.register
def _bin_weights(graph: ShardedGraph, level: Level) -> tuple[list[Bins], Layers | None]:
    ranks, cuts, raw = graph.shard
    forgets_direction = graph.directed and not level.directed
    raw = (weighing.summed_both_ways(*raw),) if forgets_direction else raw
    runs = _own_range(ranks, weighing.runs_of(entries_of(raw[0], level.n_nodes), level.directed))
    sizes = ranks.gather(int(runs.counts.sum()))
    bins = Bins.of(ranks.gather(Summary.of(runs, sum(sizes[: ranks.rank]), sum(sizes))))
    layers = None
    if bins.thresholds:
        sides = [weighing.binned(entries_of(A, level.n_nodes), [bins]) for A in raw]
        own = Layers.parted(level, sides, np.zeros(len(bins.counts), np.int32))
        own.lengths, own.diagonals = level.lengths, sum_everywhere(ranks, own.diagonals, own.depth)
        layers = ShardedLayers.of(own, ranks, cuts)
        vars(layers)["_owner"] = own
    if forgets_direction:
        raw[0].clear()
    return [bins], layers


def _own_range(ranks: Ranks, runs: Runs) -> Runs:
    """All ranks' runs in this rank's range of keys."""
    sample = np.sort(np.concatenate(ranks.gather(runs.keys[:: len(runs.keys) // N_SAMPLED + 1])))
    if len(sample) == 0:
        return runs
    splits = runs.keys.searchsorted(sample[np.arange(1, ranks.size) * len(sample) // ranks.size])
    spans = pairwise([0, *splits, len(runs.keys)])
    parts = ranks.deal([(runs.keys[a:b], runs.counts[a:b]) for a, b in spans])
    keys, counts = map(np.concatenate, zip(*parts, strict=True))
    keys, places = np.unique(keys, return_inverse=True)
    return Runs(keys, np.bincount(places, counts, len(keys)).astype(np.int64))
