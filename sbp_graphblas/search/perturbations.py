"""The ways in which the search leaves a local minimum. Each ends in a descent."""

from dataclasses import replace
from functools import partial

import numpy as np

from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.core.level import SIZE
from sbp_graphblas.moves.split import Halves, halve, set_apart
from sbp_graphblas.ops.tally import count_pairs
from sbp_graphblas.search.clustering import CLUSTERS_PER_BLOCK, dissolve
from sbp_graphblas.search.cues import follow_cues
from sbp_graphblas.search.descent import COOLING, PATIENT, SMALL_SHARE, WARM, Descent, is_faint
from sbp_graphblas.search.kmeans import k_means
from sbp_graphblas.search.part import Part
from sbp_graphblas.search.patterns import Scores, find_patterns, inverse
from sbp_graphblas.search.propagation import propagate
from sbp_graphblas.search.refinement import Budget, Perturbation, Trial
from sbp_graphblas.search.seeds import descend_from, seed_clusters

# A pattern that could pay for a cut in two has outgrown noise after so many steps.
N_STEPS = 10
# On a random graph, a walk grows by up to this factor in a step.
NOISE_GROWTH = 1.12
# Where cuts with more than this share of the edges show promise, the other blocks gain from a
# round too. So it is in real graphs.
WIDESPREAD = 0.2
# Faint blocks come out of this many pieces more often than out of as many as there are blocks.
N_PIECES = 32
# Blocks with more than this share of the graph's mean degree lump no more often than the others.
SPARSE = 0.8


def cut_along_patterns(
    descent: Descent,
    model: Blockmodel,
    scores: Scores | None = None,
    seen: Blockmodel | None = None,
) -> Trial:
    """Cut each block along its strongest pattern, or by degree if its links have none.

    The work goes on in the blocks that have a pattern, and in those whose cut nearly pays. The
    patterns may be those of `scores`, or be `seen` in the same blocks of some of the edges.
    """
    rng, level, labels, scope = descent.rng, model.level, model.labels, descent.nodes_of(model)
    values, growth = find_patterns(seen or model, rng, len(level.sides), N_STEPS, scores)
    by_links = scores is None and seen is None
    has_pattern = (growth.max(axis=1) > NOISE_GROWTH)[labels]
    # A cycle grows in both walks, but only the first one's cut pays, and a lone cut must pay.
    growth[:, 0] **= 2 if level.share_of(has_pattern) <= WIDESPREAD else 1
    strongest = values[np.arange(len(labels)), growth.argmax(axis=1)[labels]]
    by_degree = by_links and level.degrees > model.mean_degrees[labels]
    if not (sides := np.where(has_pattern, strongest > 0, by_degree)).any():
        return Trial(model, 0.0)
    halves = Halves.of(model, scope[sides[scope]])
    nodes = scope[(has_pattern | _is_promising(halves, rng)[halves.model.labels])[scope]]
    share = level.share_of(nodes)
    if share > WIDESPREAD or (is_faint(model) and model.n_blocks > 1):
        nodes = scope
    if len(nodes) == 0:
        return Trial(model, 0.0)
    halves = halves.swept(rng, WARM[:1], nodes)
    if not by_links and not _is_promising(halves, rng).any():  # Clusters follow only links.
        return Trial(model, share)
    sides = np.sign(halves.siblings - np.arange(len(halves.siblings)))[halves.model.labels]
    paying = halves.rejoined(halves.seconds[halves.gains(rng) <= 0])
    del halves, values  # They would add to the peak of memory.
    trial = _move_clusters(replace(descent, scope=nodes), paying, sides)
    is_local_find = share <= WIDESPREAD and trial.n_blocks > model.n_blocks
    return Trial(trial, share if is_local_find else level.share_of(nodes))


def halve_nodes(descent: Descent, model: Blockmodel) -> Trial:
    """Halve blocks at random, and let the nodes sort themselves. It finds parts by degree too."""
    halves = halve(model, descent.nodes_of(model), descent.rng).swept(descent.rng, COOLING)
    is_promising = _is_promising(halves, descent.rng)
    nodes = np.flatnonzero(is_promising[halves.model.labels])
    if (share := model.level.share_of(nodes)) == 0:
        return Trial(model, 0.0)
    within = replace(descent, scope=nodes)
    trial = halves.rejoined(halves.seconds[~is_promising[halves.seconds]])
    return Trial(within.sweep(within.settle(trial)), share)


def halve_clusters(descent: Descent, model: Blockmodel) -> Trial:
    """Halve blocks at random by whole clusters. In a sparse graph no node leaves its neighbours."""
    return Trial(_move_clusters(descent, model, descent.rng.standard_normal(model.level.n_nodes)))


def reseed(descent: Descent, model: Blockmodel) -> Trial | None:
    """Dissolve the scope into clusters, and merge those. A cut finds two blocks, and this many."""
    nodes = descent.nodes_of(model)
    if (volume := float(model.level.degrees[nodes].sum())) == 0:
        return None
    n_blocks, root = _n_blocks(model.labels[nodes]), len(nodes) ** 0.5
    capacity = volume / max(root, CLUSTERS_PER_BLOCK * n_blocks)
    clusters = dissolve(model, nodes, capacity, descent.rng)
    merged = descent.merge(_relaxed(clusters), model.n_blocks + int(max(root / 2, n_blocks)))
    return Trial(descent.sweep(descent.settle(replace(merged, objective=model.objective))))


def reseed_sparsest(descent: Descent, model: Blockmodel) -> Trial | None:
    """Blocks lump where the nodes have fewest edges, and those are cheapest to fit again."""
    nodes = model.members(model.lowest_blocks(model.mean_degrees, SMALL_SHARE))
    if model.level.share_of(nodes) > min(WIDESPREAD, SPARSE * len(nodes) / model.level.n_nodes):
        return None
    trial = reseed(replace(descent, scope=nodes), model)
    return trial and Trial(trial.model, float(trial.model.n_blocks <= model.n_blocks))


def shatter(
    descent: Descent, model: Blockmodel, scores: Scores | None = None, slowly: bool = False
) -> Trial | None:
    """Cut faint blocks into many pieces along their patterns, and sweep those before they merge.

    Where a block hides many that are barely visible, no cut in two pays. If nodes have more edges
    than there are pieces, still fainter blocks pay. Those come out `slowly`, from fewer pieces.
    """
    rng, level, rounds = descent.rng, model.level, int(Budget.of(model).rounds)
    n_pieces = max(N_PIECES // 2, 2 * model.n_blocks) if slowly else N_PIECES
    n_sweeps = n_pieces * min(level.n_entries // level.n_nodes - n_pieces, 3 * rounds) * slowly
    if model.n_blocks >= N_PIECES or not is_faint(model) or (slowly and n_sweeps <= 0):
        return None
    walk = partial(
        find_patterns, model, rng, n_steps=2 * N_STEPS, scores=scores, n_measured=N_STEPS
    )
    # Links that show some faint blocks often hide more. Otherwise a first walk must find something.
    if model.n_blocks == 1 or scores is not None:
        growing = walk(len(level.sides) * rounds).growth.max(axis=1) ** 2 > NOISE_GROWTH
        if model.blocks.share_of(growing) < WIDESPREAD:
            return None
    values, growth = walk(N_PIECES // 2)
    # Walks that have found only noise count for little, and hubs for no more than other nodes.
    values *= ((growth * inverse(growth.max(axis=1, keepdims=True))) ** N_STEPS)[model.labels]
    values *= inverse(np.sqrt((values**2).sum(axis=1, keepdims=True)))
    keys, degrees = np.zeros_like(model.labels), model.blocks.degrees
    for block, n_means in enumerate(np.ceil(n_pieces * degrees / degrees.sum()).clip(1)):
        members = np.flatnonzero(model.labels == block)
        keys[members] = k_means(values[members], int(n_means), rng)
    patient = replace(descent.quiet, between_merges=PATIENT)
    pieces = patient.anneal(_relaxed(set_apart(model, np.arange(len(keys)), keys)), n_sweeps)
    trial = patient.run(patient.sweep(pieces, PATIENT[:1] * len(PATIENT)))
    return Trial(descent.sweep(replace(trial, objective=model.objective)))


def cut_by_kind(descent: Descent, model: Blockmodel, kinds: np.ndarray) -> Trial | None:
    """Part the `kinds`. The cut multiplies the mixed blocks, so they are first made fewer."""
    B, rules = model.n_blocks, descent.problem.level.constraints
    n_mixed = len(count_pairs(model.labels, kinds, K := int(kinds.max()) + 1)[0]) - B
    if n_mixed == 0:
        return None
    free = replace(descent, problem=descent.problem.constrained(model.level.constraints))
    fewer = free.merge(model, max(B - n_mixed // 2, B // K, 1), forced=True)
    fewer = _move_clusters(free, fewer, np.zeros(len(kinds)))
    labels = rules._replace(kinds=kinds).imposed_on(fewer.labels)
    return Trial(descent.sweep(descent.settle(descent.problem.model(labels))))


def move_pins(descent: Descent, model: Blockmodel) -> Trial | None:
    """Let the nodes of each pin choose a block again, together. No sweep moves them."""
    rules, labels = model.level.constraints, model.labels.copy()
    labels[rules.pinned] = model.n_blocks + rules.pins[rules.pinned]

    def bare_pins(apart: Blockmodel) -> np.ndarray:
        n_pinned = np.bincount(apart.labels[rules.pinned], minlength=apart.n_blocks)
        return np.flatnonzero(n_pinned == apart.blocks.totals[:, SIZE])

    trial = descent.absorb(model.relabelled(labels), bare_pins)
    n_pairs = len(count_pairs(trial.labels, model.labels, model.n_blocks)[0])
    if n_pairs == model.n_blocks == trial.n_blocks:  # Each has gone back.
        return None
    return Trial(descent.sweep(descent.merge(trial)))


def spread_pins(descent: Descent, model: Blockmodel) -> Trial | None:
    """Grow a block from each pin, as from a sample. Faint ones need beliefs in place of votes."""
    level, rules, pinned = model.level, model.level.constraints, model.level.constraints.pinned
    if len(pinned) == 0:
        return None
    if is_faint(model) and (labels := follow_cues(level)) is not None:
        return Trial(descent.sweep(descent.enough_blocks(model.relabelled(labels))))
    if (part := Part.of(descent.problem, pinned).problem()).level.n_entries == 0:
        return None
    labels = propagate(level, pinned, sample := part.model(rules.pins[pinned]), descent.rng)
    labels[pinned] = sample.labels
    grown = descent.sweep(_relaxed(descent.problem.model(labels)), WARM + WARM)
    return Trial(descent.sweep(descent.run(replace(grown, objective=model.objective))))


def merge_alike(descent: Descent, model: Blockmodel) -> Trial | None:
    """Make the merges that pay under the relaxed terms, if in sum they pay under the real ones."""
    merged = replace(descent.merge(_relaxed(model), 1), objective=model.objective)
    if merged.description_length >= model.description_length:
        return None
    return Trial(descent.sweep(descent.settle(merged)))


def restart(descent: Descent, model: Blockmodel) -> Trial:
    """Descend from new clusters under the relaxed terms, and then under the real ones."""
    relaxed = descent.quiet.problem.under(model.objective.relaxed())
    trial = descend_from(seed_clusters(relaxed, descent.rng), replace(descent, problem=relaxed))
    return Trial(descent.sweep(descent.run(replace(trial, objective=model.objective))))


def _is_promising(halves: Halves, rng: np.random.Generator) -> np.ndarray:
    """For each half, whether its cut would pay if a block had half its price."""
    model = halves.model
    chosen = halves.seconds[halves.gains(rng) + model.block_price(model.n_blocks) / 2 > 0]
    return np.isin(np.arange(model.n_blocks), [chosen, halves.siblings[chosen]])


def _move_clusters(descent: Descent, model: Blockmodel, sides: np.ndarray) -> Blockmodel:
    """Halve the scope's blocks by their clusters' sum of `sides`. Clusters descend, then nodes."""
    nodes, unscoped = descent.nodes_of(model), replace(descent, scope=None)
    n_clusters = CLUSTERS_PER_BLOCK / 2 * _n_blocks(model.labels[nodes])
    clusters = dissolve(model, nodes, model.level.degrees[nodes].sum() / n_clusters, descent.rng)
    del clusters.blocks.own_profiles  # As nodes, the clusters need only their matrices.
    crossing = np.flatnonzero(np.bincount(clusters.labels[nodes], sides[nodes]) > 0)
    coarse = Halves.of(model.coarsen(clusters), crossing).model
    if not model.objective.sees_roles:  # Halves that are not yet linked within would merge at once.
        coarse = unscoped.sweep(coarse, WARM)
    # Only dear blocks with roles come to rest above their best number.
    past_minima = model.objective.sees_roles and not model.parents and len(nodes) == len(sides)
    coarse = unscoped.run(coarse) if past_minima else unscoped.settle(coarse)
    return descent.sweep(unscoped.sweep(coarse).project(clusters))


def _n_blocks(labels: np.ndarray) -> int:
    return int(np.count_nonzero(np.bincount(labels)))


def _relaxed(model: Blockmodel) -> Blockmodel:
    return replace(model, objective=model.objective.relaxed())


def cutting(scores: Scores | None = None) -> Perturbation:
    return Perturbation("split", partial(cut_along_patterns, scores=scores))


def shattering(scores: Scores | None = None, *, slowly: bool = False) -> Perturbation:
    return Perturbation("shatter", partial(shatter, scores=scores, slowly=slowly))


CUT = cutting()
NODES, CLUSTERS = Perturbation("halve", halve_nodes), Perturbation("clusters", halve_clusters)
RESEED, SPARSEST = Perturbation("reseed", reseed), Perturbation("reseed", reseed_sparsest, 0.25)
RELAX, RESTART = Perturbation("relax", merge_alike, 0.0), Perturbation("restart", restart)
REPIN, SPREAD = Perturbation("repin", move_pins), Perturbation("spread", spread_pins)
