"""The posterior under constraints, against enumeration."""

from itertools import product

import numpy as np
import pytest

import sbp_graphblas as sbp
from bench.knowledge import broken, draw
from tests.tiers import slow, slow_except

pytestmark = pytest.mark.filterwarnings("ignore::sbp_graphblas.MixingWarning")


@pytest.mark.parametrize("sizes", [slow({}), {"min_size": 3}, slow({"max_size": 5})])
def test_marginals_are_those_of_the_partitions_that_meet_them(sizes):
    rng, sides = np.random.default_rng(2), np.arange(8) // 4
    graph = sbp.Graph(rng.poisson(np.where(sides[:, None] == sides, 0.6, 0.3)))
    fixed = np.array([0, *[-1] * 6, 1])
    result = sbp.partition(graph, weights="count", fixed=fixed, max_blocks=2, seed=1, **sizes)
    every = (np.array([0, *free, 1]) for free in product((0, 1), repeat=6))
    allowed = np.array([labels for labels in every if not broken(graph, labels, sizes)])
    nats = np.array([sbp.description_length(graph, labels) for labels in allowed])
    chances = np.exp(nats.min() - nats)
    marginals = sbp.posterior(result, sweeps=600, seed=1).marginals.to_dense(0)
    expected = chances @ allowed / chances.sum()
    assert marginals[:, result.labels[-1]] == pytest.approx(expected, abs=0.08)
    assert marginals[[0, -1]].max(axis=1).tolist() == [1, 1]


@pytest.mark.slow
def test_no_chance_of_another_kinds_block_or_that_a_fixed_node_moves():
    planted, kinds = sbp.generate.dcsbm(600, n_blocks=4, overlap=0.3, seed=1), np.arange(600) % 3
    fixed = np.where(np.arange(600) < 90, 3 * planted.truth + kinds, -1)
    result = sbp.partition(planted.graph, kinds=kinds, fixed=fixed, seed=1)
    belief, block_kinds = sbp.posterior(result, seed=1), np.zeros(result.n_blocks, int)
    nodes, blocks, _ = belief.marginals.to_coo()
    block_kinds[result.labels] = kinds
    assert len(nodes) > 600 and np.array_equal(kinds[nodes], block_kinds[blocks])
    assert (belief.confidence[:90] == 1).all() and belief.stability.min() > 0.7
    sources, targets, _ = belief.likely_links(300)  # These kinds have edges within.
    assert (kinds[sources] == kinds[targets]).any()


@pytest.mark.parametrize("number", slow_except(range(5), 0, 1))
def test_any_constraints(number):
    case = draw(27, number, most_edges=4_000)
    result = sbp.partition(case.graph, seed=1, effort="fast", **case.model, **case.constraints)
    belief = sbp.posterior(result, sweeps=6, seed=1)
    assert belief.marginals.to_dense(0).sum(axis=1) == pytest.approx(1)
