"""With amounts, every Δ equals the difference of the formula written out, under any prior."""

from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sbp_graphblas as sbp
from sbp_graphblas.model import amounts
from sbp_graphblas.model.binding import bind
from sbp_graphblas.moves.amount_ranking import with_amount_rates
from sbp_graphblas.moves.chain import Chain
from sbp_graphblas.moves.merge import propose_merges
from sbp_graphblas.moves.ranking import make_rates
from sbp_graphblas.search.start import model_of
from tests.amounts import plain_amounts_length
from tests.moves.test_deltas import deltas_to, proposals_of
from tests.moves.test_nested_deltas import side_of, tables
from tests.multigraphs import nested_graphs, plain_description_length, plain_nested_length

cases = st.tuples(
    nested_graphs(), st.sampled_from(["microcanonical", "challenge", "nested"]), st.integers(0, 99)
)


def made(graph, objective, seed):
    """A model, a random prior, and the length of other labels under that or the best."""
    A, directed, levels = graph
    A = np.minimum(A, 5) / 3
    model = model_of(*bind(sbp.Graph(A, directed=directed), "amount", objective), levels)
    prior = np.random.default_rng(seed).lognormal(0, 2, (2, len(np.unique(A[A > 0]))))
    prior = np.column_stack([prior, prior.sum(axis=1)])

    def length(labels, prior=prior):
        if objective == "nested":
            links = plain_nested_length(1.0 * (A > 0), directed, [labels, *model.parents])
        else:
            links = plain_description_length(1.0 * (A > 0), directed, labels, objective)
        return links + plain_amounts_length(A, directed, labels, prior)

    return model, prior, length


def held_at(prior):
    """In graphs so small the weights would nearly always be noise."""
    fit = amounts.Fit(0.0, prior if prior.shape[1] > 2 else None)
    return mock.patch.object(amounts.Amounts, "fit", return_value=fit)


@settings(max_examples=100)
@given(cases, st.booleans())
def test_every_move(case, hashed):
    model, prior, length = made(*case)
    for block in range(model.n_blocks):
        with tables(hashed), held_at(prior):
            deltas = deltas_to(Chain(model), block)
        for node in np.flatnonzero(model.labels != block):
            if side_of(model, block) == side_of(model, model.labels[node]):
                moved = np.where(np.arange(len(deltas)) == node, block, model.labels)
                assert deltas[node] == pytest.approx(length(moved) - length(model.labels), abs=1e-8)


@settings(max_examples=100)
@given(cases, st.booleans())
def test_every_merge(case, hashed):
    model, prior, length = made(*case)
    B = model.n_blocks
    for host in range(B):
        with tables(hashed), held_at(prior):
            rivals = np.full((B, 1), host, np.int32)
            deltas = propose_merges(model, np.random.default_rng(0), rivals).deltas
        for guest in set(range(B)) - {host}:
            into = np.where(np.arange(B) == guest, host, np.arange(B))
            if side_of(model, host) == side_of(model, guest):
                change = length(into[model.labels]) - length(model.labels)
                assert deltas[guest] == pytest.approx(change, abs=1e-8)
            best = length(into[model.labels], None)
            assert model.merged(into).description_length == pytest.approx(best)


@given(cases, st.booleans(), st.integers(0, 2), st.integers(0, 99))
def test_batches_keep_the_layers_equal_to_the_product(case, hashed, n_spare, seed):
    model, rng = made(*case)[0], np.random.default_rng(seed)
    if model.level.layers is None:
        return
    K, stacked = model.level.layers.depth, model.level.layers.sides[-1].to_dense(0)
    with tables(hashed):
        chain = Chain(model, n_spare)
        for _ in range(3):
            nodes = np.flatnonzero(rng.random(model.level.n_nodes) < 0.6)
            chain.move(nodes, rng.integers(chain.n_blocks, size=len(nodes), dtype=np.int32))
            moved = chain.model()
            gamma = np.eye(moved.n_blocks)[moved.labels]
            expected = np.kron(gamma, np.eye(K)).T @ stacked @ gamma
            assert np.array_equal(moved.blocks.layers.sides[-1].to_dense(0), expected)


def model_of_pairs(n_nodes, n_blocks, density, directed):
    """Each pair of blocks has its own mean weight, and a third of the nodes are misplaced."""
    rng = np.random.default_rng(0)
    truth = rng.integers(n_blocks, size=n_nodes)
    A = np.exp(rng.normal(rng.normal(size=(n_blocks, n_blocks))[truth][:, truth]))
    A *= rng.random(A.shape) < density
    A = A if directed else np.triu(A) + np.triu(A, 1).T
    labels = np.where(rng.random(n_nodes) < 0.3, rng.integers(n_blocks, size=n_nodes), truth)
    return model_of(*bind(sbp.Graph(A), "amount", None), [labels])


@pytest.mark.parametrize("directed", [True, False])
def test_moves_between_blocks_too_large_for_the_table(directed):
    model = model_of_pairs(200, 2, 1.0, directed)
    deltas = deltas_to(Chain(model), 0)
    for node in np.flatnonzero(model.labels)[:5]:
        moved = model.relabelled(np.where(np.arange(200) == node, 0, model.labels))
        change = moved.description_length - model.description_length
        assert deltas[node] == pytest.approx(change, abs=0.5)  # The prior follows the move.


@pytest.mark.parametrize("directed", [True, False])
def test_the_first_order_ranking_finds_the_exactly_best_move(directed):
    chain = Chain(model_of_pairs(600, 12, 0.1, directed))
    rates = make_rates(chain.start.objective.terms, chain.state)
    ranked = proposals_of(chain, with_amount_rates(rates, chain.terms(), chain.state))
    exact = proposals_of(chain)
    assert exact.accepted.sum() > 100
    assert np.mean(ranked.targets * ranked.accepted == exact.targets * exact.accepted) > 0.98
