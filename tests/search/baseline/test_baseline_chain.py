"""The baseline's nodal updates and merges, against dense NumPy versions of the paper."""

import itertools
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import sbp_graphblas as sbp
from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.core.chain import Chain
from sbp_graphblas.models.binding import bind
from sbp_graphblas.moves.merge import propose_merges
from sbp_graphblas.search.baseline import metropolis
from sbp_graphblas.search.baseline.agglomerate import merge_down
from sbp_graphblas.search.baseline.neighbor_proposal import hastings_ratios
from tests.chains import deltas_to, offering, rows_for

seeds = st.integers(0, 2**32)


def model_of(A, labels, directed=True):
    return Blockmodel.of(*bind(sbp.Graph(A, directed=directed), "count", "challenge"), labels)


def random_case(seed, directed, n_nodes=9, n_blocks=3):
    """A multigraph with loops and an isolated node, and labels that use every block."""
    rng = np.random.default_rng(seed)
    A = rng.poisson(3, (n_nodes, n_nodes)) * (rng.random((n_nodes, n_nodes)) < 0.4)
    A[0, 1] += 1
    A[-1] = A[:, -1] = 0
    return A if directed else A + A.T, rng.permutation(np.arange(n_nodes) % n_blocks), rng


def entropy(A, labels):
    """The last term of equation 4."""
    gamma = np.eye(labels.max() + 1)[labels]
    M = gamma.T @ A @ gamma
    held = M > 0
    return -(M[held] * np.log(M[held] / np.outer(M.sum(1), M.sum(0))[held])).sum()


def proposal_chances(A, labels, n_blocks, directed):
    """p(i proposes s), as Algorithm 1 has it."""
    both_ways = A + A.T if directed else A + np.diag(A.diagonal())
    gamma = np.eye(n_blocks)[labels]
    K = both_ways @ gamma
    M = gamma.T @ K
    chances = K @ ((M + 1) / (M.sum(1, keepdims=True) + n_blocks))
    chances[K.sum(1) == 0] = 1
    return chances / chances.sum(1, keepdims=True)


def visit_error(n_steps):
    """The total variation between the one-node chain's visits and exp(−βS), over 7 partitions."""
    A = np.array([[4, 5, 0, 0], [0, 0, 1, 0], [9, 5, 0, 0], [0, 1, 0, 2]])
    beta, rng = 0.2, np.random.default_rng(1)
    states = [b for b in itertools.product((0, 1), repeat=4) if len(set(b)) == 2]
    expected = np.exp([-beta * entropy(A, np.array(b)) for b in states])
    chain = metropolis.Metropolis(model_of(A, np.array(states[0])), beta, rng)
    visits = dict.fromkeys(states, 0)
    for node in rng.integers(4, size=(n_steps, 1)):
        chain.update(node)
        visits[tuple(chain.model.labels)] += 1
    found = np.array(list(visits.values())) / n_steps
    # A partition and its mirror image are one, and stand at opposite ends of the list.
    error = found - expected / expected.sum()
    return np.abs(error + error[::-1]).sum() / 4


@pytest.mark.slow
def test_the_one_node_chain_visits_partitions_by_their_posterior():
    # Chance alone gives about 0.045. Visiting all partitions alike would give 0.16.
    assert visit_error(5_000) < 0.09


@pytest.mark.slow
def test_it_does_not_without_the_hastings_correction(monkeypatch):
    monkeypatch.setattr(metropolis, "hastings_ratios", lambda *given: np.ones(len(given[-1])))
    assert visit_error(2_000) > 0.3


@given(seeds, st.booleans())
def test_hastings_ratios_are_those_of_the_proposal(seed, directed):
    A, labels, rng = random_case(seed, directed)
    chain, nodes = Chain(model_of(A, labels, directed)), np.arange(len(A))
    targets = ((labels + rng.integers(1, 3, len(A))) % 3).astype(np.int32)
    K = rows_for(chain.level, nodes, lambda tiles: chain.level.links(tiles, chain.diagonal, 3))
    ratios = hastings_ratios(chain.state, K, nodes, targets)
    forward = proposal_chances(A, labels, 3, directed)
    for node, s in enumerate(targets):
        backward = proposal_chances(A, np.where(nodes == node, s, labels), 3, directed)
        assert ratios[node] == pytest.approx(backward[node, labels[node]] / forward[node, s])


@pytest.mark.parametrize("directed", [True, False])
def test_one_step_moves_each_node_as_often_as_the_paper_says(directed):
    A, labels, rng = random_case(5, directed)
    # In copies of the graph that share their blocks, every copy of a node has the same chances.
    beta, n_copies = 0.3, 5000
    copies = sparse.kron(sparse.eye_array(n_copies), A)
    chain = metropolis.Metropolis(model_of(copies, np.tile(labels, n_copies), directed), beta, rng)
    chain.update(np.arange(len(A) * n_copies))
    chosen = chain.model.labels.reshape(n_copies, -1).T
    # The other copies weigh in M as one heavy one.
    A, labels = sparse.block_diag([A, (n_copies - 1) * A]).toarray(), np.tile(labels, 2)
    forward = proposal_chances(A, labels, 3, directed)
    # An undirected graph's M holds each edge twice.
    edges, share = (A, 1) if directed else (A + np.diag(A.diagonal()), 0.5)
    for node, s in itertools.product(range(len(chosen)), range(3)):
        if s != labels[node]:
            moved = np.where(np.arange(len(A)) == node, s, labels)
            odds = np.exp(-beta * share * (entropy(edges, moved) - entropy(edges, labels)))
            backward = proposal_chances(A, moved, 3, directed)[node, labels[node]]
            expected = min(forward[node, s], odds * backward)
            assert np.mean(chosen[node] == s) == pytest.approx(expected, abs=0.025)


@given(seeds, st.booleans(), st.integers(1, 12))
def test_a_sweep_keeps_every_block_and_the_block_matrix(seed, directed, batch_size):
    A, labels, rng = random_case(seed, directed, n_blocks=5)
    chain = metropolis.Metropolis(model_of(A, labels, directed), 0.1, rng)
    chain.sweep(batch_size)
    model = chain.model
    gamma = np.eye(5)[model.labels]
    edges = A if directed else A + np.diag(A.diagonal())
    assert np.array_equal(model.blocks.sides[0].to_dense(0), gamma.T @ edges @ gamma)


@given(seeds)
def test_each_block_finds_the_partner_with_the_least_entropy(seed):
    A, labels, _ = random_case(seed, True, n_blocks=6)
    model = model_of(A, labels)
    best = propose_merges(model, np.random.default_rng(seed), offering([3, 4, 5], 6))
    for r in range(3):
        merged = [entropy(A, np.where(labels == r, s, labels)) for s in range(3, 6)]
        assert merged[best.targets[r] - 3] == pytest.approx(min(merged))
        change = best.deltas[r] + model.block_price(6)
        assert change == pytest.approx(min(merged) - entropy(A, labels), abs=1e-9)


@pytest.mark.parametrize("objective", ["challenge", "microcanonical"])
@given(seeds, st.booleans())
def test_the_fused_path_scores_moves_as_the_algebra_does(objective, seed, directed):
    A, labels, rng = random_case(seed, directed)
    model = Blockmodel.of(*bind(sbp.Graph(A, directed=directed), "count", objective), labels)
    chain, scored, score = metropolis.Metropolis(model, 0.1, rng), [], metropolis.entropy_changes

    def spy(fused, movers, targets, profiles):
        changes = score(fused, movers, targets, profiles)
        scored.append((fused.start, movers, targets, changes))
        return changes

    with mock.patch.object(metropolis, "entropy_changes", spy):
        for _ in range(3):
            chain.update(np.arange(len(A)))
    for state, *moves in scored:
        rebuilt = model.relabelled(state.labels)
        assert state.description_length == pytest.approx(rebuilt.description_length)
        for node, block, change in zip(*moves, strict=True):
            if np.count_nonzero(state.labels == state.labels[node]) > 1:
                assert deltas_to(Chain(rebuilt), block)[node] == pytest.approx(change, abs=1e-9)


@given(seeds, st.booleans(), st.integers(1, 9))
def test_merges_reach_exactly_the_number_asked_for(seed, directed, n_blocks):
    A, labels, rng = random_case(seed, directed, n_blocks=9)
    assert merge_down(model_of(A, labels, directed), n_blocks, 2, rng).n_blocks == n_blocks
