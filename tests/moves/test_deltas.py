"""Every Δ equals the recomputed difference, and M stays equal to ΓᵀAΓ."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sbp_graphblas.model import table
from sbp_graphblas.model.blockmodel import Blockmodel, close_gaps
from sbp_graphblas.model.objectives import OBJECTIVES
from sbp_graphblas.moves.chain import Chain
from sbp_graphblas.moves.merge import propose_merges
from sbp_graphblas.moves.proposals import NO_RIVALS, Rule
from sbp_graphblas.moves.ranking import NO_RATES, make_rates
from sbp_graphblas.moves.split import halve, keep_best_cuts
from sbp_graphblas.moves.sweep import Sweeps
from tests.multigraphs import (
    labelled_graphs,
    model_of,
    plain_block_matrix,
    plain_description_length,
)

objectives = st.sampled_from(OBJECTIVES)


def chain_of(model, hashed, n_spare=0):
    with pytest.MonkeyPatch.context() as patch:
        if hashed:
            patch.setattr(table, "ALWAYS_DENSE", 0)
            patch.setattr(table, "DENSE_CELLS_PER_ENTRY", 0)
        return Chain(model, n_spare)


def proposals_of(chain, rates=NO_RATES, rivals=NO_RIVALS, temperature=0.0, key=0):
    """By default every block is a candidate."""
    model, nodes, B = chain.start, np.arange(chain.level.n_nodes), chain.n_blocks
    if rates is NO_RATES and rivals is NO_RIVALS:
        rivals = np.tile(np.arange(B, dtype=np.int32), (B, 1))
    rule = Rule(key, temperature, model.block_price(B), False, rivals, rates)
    return chain.propose(chain.terms(), rule, nodes)


def deltas_to(chain, block):
    return proposals_of(chain, rivals=np.full((chain.n_blocks, 1), block, np.int32)).deltas


@given(labelled_graphs(), objectives, st.booleans(), st.sampled_from([1, 2]))
def test_every_move_of_a_node_or_a_group(graph, objective, hashed, group_size):
    A, directed, labels = graph
    groups = np.arange(len(A)) // group_size
    labels = close_gaps(labels[: groups[-1] + 1])[0]
    fine = model_of(A, directed, labels[groups], objective)
    model = Blockmodel.of(fine.level.contract(groups, len(labels)), fine.objective, labels)
    before = plain_description_length(A, directed, labels[groups], objective)
    for block in range(model.n_blocks):
        deltas = deltas_to(chain_of(model, hashed), block)
        for group in np.flatnonzero(labels != block):
            moved = np.where(groups == group, block, labels[groups])
            after = plain_description_length(A, directed, moved, objective)
            assert deltas[group] == pytest.approx(after - before, abs=1e-8)


@given(labelled_graphs(), objectives)
def test_every_merge(graph, objective):
    A, directed, labels = graph
    model = model_of(A, directed, labels, objective)
    before, B = plain_description_length(A, directed, labels, objective), model.n_blocks
    for host in range(B):
        rivals = np.full((B, 1), host, np.int32)
        deltas = propose_merges(model, np.random.default_rng(0), rivals).deltas
        for guest in set(range(B)) - {host}:
            merged = model.merged(np.where(np.arange(B) == guest, host, np.arange(B)))
            after = plain_description_length(A, directed, merged.labels, objective)
            assert deltas[guest] == pytest.approx(after - before, abs=1e-8)
            assert merged.description_length == pytest.approx(after)


@given(labelled_graphs())
def test_moves_under_relative_weights(graph):
    A, directed, labels = graph
    model = model_of(np.sqrt(A), directed, labels, "challenge", "relative")
    deltas = deltas_to(Chain(model), 0)
    for node in np.flatnonzero(model.labels):
        moved = model.relabelled(np.where(np.arange(len(A)) == node, 0, model.labels))
        change = moved.description_length - model.description_length
        assert deltas[node] == pytest.approx(change, abs=1e-8)


@pytest.mark.parametrize(("objective", "error"), [("challenge", 1e-6), ("microcanonical", 0.02)])
def test_moves_between_blocks_too_large_for_the_tables(objective, error):
    rng = np.random.default_rng(0)
    model = model_of(rng.poisson(9, (120, 120)), True, rng.integers(2, size=120), objective)
    deltas = deltas_to(Chain(model), 0)
    for node in np.flatnonzero(model.labels)[:10]:
        moved = model.relabelled(np.where(np.arange(120) == node, 0, model.labels))
        change = moved.description_length - model.description_length
        assert deltas[node] == pytest.approx(change, abs=error)


@given(labelled_graphs(), st.booleans(), st.integers(0, 2), st.integers(0, 99))
def test_batches_keep_the_block_matrix_equal_to_the_product(graph, hashed, n_spare, seed):
    A, directed, labels = graph
    chain, rng = (
        chain_of(model_of(A, directed, labels), hashed, n_spare),
        np.random.default_rng(seed),
    )
    for _ in range(4):
        nodes = np.flatnonzero(rng.random(len(A)) < 0.6)
        chain.move(nodes, rng.integers(chain.n_blocks, size=len(nodes), dtype=np.int32))
        model = chain.model()
        expected = plain_block_matrix(A, directed, chain.state.labels)
        assert np.array_equal(model.blocks.sides[0].to_dense(0), expected)
        plain = plain_description_length(A, directed, model.labels, "microcanonical")
        assert model.description_length == pytest.approx(plain)


@given(labelled_graphs(), st.integers(0, 99))
def test_undoing_every_cut_gives_back_the_partition(graph, seed):
    model, rng = model_of(*graph), np.random.default_rng(seed)
    halves = halve(model, np.arange(model.n_blocks), rng, Sweeps())
    undone = keep_best_cuts(halves, rng, at_most=0)
    assert len(set(zip(model.labels, undone.labels, strict=True))) == model.n_blocks
    assert undone.description_length == pytest.approx(model.description_length)


def test_the_first_order_ranking_finds_the_exactly_best_move():
    rng = np.random.default_rng(0)
    labels = rng.integers(12, size=600)
    A = rng.poisson(rng.gamma(0.5, 0.1, (12, 12))[labels][:, labels])
    shuffled = np.where(rng.random(600) < 0.3, rng.integers(12, size=600), labels)
    chain = Chain(model_of(A, True, shuffled))
    ranked = proposals_of(chain, make_rates(chain.start.objective.terms, chain.state))
    exact = proposals_of(chain)
    assert exact.accepted.sum() > 100
    assert np.mean(ranked.targets * ranked.accepted == exact.targets * exact.accepted) > 0.99


def test_the_heat_bath_chooses_with_boltzmann_weights():
    A = np.random.default_rng(1).poisson(0.3, (12, 12))
    chain, n_draws = Chain(model_of(A, True, np.arange(12) % 3)), 3000
    weights = np.exp([0, -deltas_to(chain, 1)[0], -deltas_to(chain, 2)[0]])
    draws = (proposals_of(chain, temperature=1.0, key=key) for key in range(n_draws))
    chosen = [draw.targets[0] * draw.accepted[0] for draw in draws]
    assert np.bincount(chosen) / n_draws == pytest.approx(weights / weights.sum(), abs=0.03)
