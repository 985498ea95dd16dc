import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sbp_graphblas as sbp
from sbp_graphblas.models.binding import bind
from sbp_graphblas.search.part import Part
from sbp_graphblas.search.problem import Problem
from sbp_graphblas.search.propagation import propagate
from sbp_graphblas.search.sampled.samplers import SAMPLERS, sample_nodes

seeds = st.integers(0, 2**32)


def problem_of(graph, objective=None):
    return Problem(*bind(graph, "auto", objective), 1, graph.n_nodes)


def random_case(seed, density=0.1):
    rng = np.random.default_rng(seed)
    A = rng.random((30, 30)) < density
    return A, problem_of(sbp.Graph(A, directed=True)).level, rng


def f1(planted, method):
    labels = sbp.partition(planted.graph, method=method, seed=1).labels
    return sbp.evaluate(planted.truth, labels).pairwise_f1


@pytest.fixture(scope="module")
def challenge(data):
    stem = data / "challenge-2017/snowball/simulated_blockmodel_graph_20000_nodes_snowball"
    return sbp.read_graph(stem), sbp.read_labels(f"{stem}_truePartition.tsv")


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_half_of_a_challenge_graph_is_enough(challenge, sampler):
    graph, truth = challenge
    result = sbp.partition(graph, method=sbp.Sampled(0.5, sampler, split=False), seed=1)
    assert sbp.evaluate(truth, result.to_dict()).pairwise_f1 >= 0.95


@given(seeds, st.sampled_from(list(SAMPLERS)), st.integers(0, 30), st.integers(0, 8))
def test_a_sample_has_its_size_and_keeps_to_the_threshold(seed, sampler, size, min_degree):
    A, level, rng = random_case(seed)
    eligible = A.sum(0) + A.sum(1) >= min_degree
    sample = sample_nodes(level, sampler, size, min_degree, rng)
    assert len(set(sample)) == len(sample) == min(size, eligible.sum())
    assert eligible[sample].all()


@given(seeds)
def test_max_degree_takes_the_top(seed):
    A, level, rng = random_case(seed)
    degrees = A.sum(0) + A.sum(1)
    assert sorted(degrees[sample_nodes(level, "max_degree", 9, 0, rng)]) == sorted(degrees)[-9:]


@given(seeds)
def test_random_node_neighbor_takes_each_node_and_then_its_targets(seed):
    A, level, rng = random_case(seed)
    nodes = rng.permutation(30)
    A = A[np.ix_(nodes, nodes)]
    expected = dict.fromkeys(each for node in range(30) for each in (node, *A[node].nonzero()[0]))
    assert SAMPLERS["random_node_neighbor"](level, nodes, 20, rng).tolist() == list(expected)[:20]


@given(seeds)
def test_the_snowball_always_adds_the_most_new_neighbours(seed):
    A, level, rng = random_case(seed)
    taken, reached = np.zeros((2, 30), bool)
    for node in SAMPLERS["expansion_snowball"](level, np.arange(30), 25, rng):
        gains, frontier = (A & ~reached).sum(1), reached & ~taken
        if frontier.any():
            assert frontier[node]
            assert gains[node] == gains[frontier].max()
        taken[node] = reached[node] = True
        reached |= A[node]


def test_a_fire_follows_edges():
    ring = np.roll(np.eye(400), 1, axis=1)
    level, rng = problem_of(sbp.Graph(ring)).level, np.random.default_rng(1)
    burnt = sample_nodes(level, "forest_fire", 100, 0, rng)
    # The fire passes on with probability 0.7. A uniform sample would have 25 of these links.
    assert 55 < ring[np.ix_(burnt, burnt)].sum() < 90


@given(seeds, st.booleans(), st.sampled_from(["microcanonical", "challenge"]))
def test_a_part_scores_as_the_subgraph_does(seed, directed, objective):
    rng = np.random.default_rng(seed)
    A = rng.poisson(0.5, (12, 12))
    A = A if directed else A + A.T
    nodes, labels = np.flatnonzero(np.arange(12) % 3), rng.integers(3, size=8)
    part = Part.of(problem_of(sbp.Graph(A, directed=directed), objective), nodes).problem()
    alone = sbp.Graph(A[np.ix_(nodes, nodes)], directed=directed)
    expected = sbp.description_length(alone, labels, objective=objective)
    assert part.model(labels).description_length == pytest.approx(expected)


@pytest.mark.parametrize("shift", [0, 1])
def test_votes_reach_the_right_block_whether_or_not_blocks_link_to_themselves(shift):
    interaction = np.roll(np.eye(4), shift, axis=1) + 0.02
    planted = sbp.generate.dcsbm(400, interaction=interaction, size_variation=0, seed=1)
    problem, sample = problem_of(planted.graph), np.arange(0, 400, 2)
    fitted = Part.of(problem, sample).problem().model(planted.truth[sample])
    labels = propagate(problem.level, sample, fitted, np.random.default_rng(1))
    assert np.mean(labels == planted.truth) > 0.99


def test_splitting_finds_the_blocks_that_the_sample_missed():
    interaction = np.diag([8.0, 8, 1, 1]) + 0.02
    planted = sbp.generate.dcsbm(
        800, interaction=interaction, size_variation=0, degree_ratio=1, edges_per_node=30, seed=1
    )
    assert f1(planted, sbp.Sampled(split=False)) < 0.9
    assert f1(planted, sbp.Sampled()) > 0.99


def test_splitting_recovers_many_blocks_that_the_sample_showed_as_a_few():
    planted = sbp.generate.dcsbm(5000, preset="hard", seed=1)
    assert f1(planted, sbp.Sampled(0.1, split=False)) < 0.5
    assert f1(planted, sbp.Sampled(0.1)) > 0.95


def test_the_default_finds_the_blocks_of_the_official_high_high_graph(data):
    stem = data / "challenge-2022/static/static_highOverlap_highBlockSizeVar_5000_nodes"
    graph, truth = sbp.read_graph(stem), sbp.read_labels(f"{stem}_truePartition.tsv")
    result = sbp.partition(graph, method="sampled", seed=1)
    assert sbp.evaluate(truth, result.to_dict()).pairwise_f1 > 0.9
