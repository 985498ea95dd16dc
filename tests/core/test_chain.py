"""The fused products equal the public algebra, through any batches of moves."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sbp_graphblas import ops
from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.core.chain import Chain
from sbp_graphblas.core.constraints import Constraints
from sbp_graphblas.moves.merge import force_merges, propose_merges
from sbp_graphblas.moves.sweep import move_nodes
from sbp_graphblas.ops.rows import row_indices
from tests.chains import amounts_prior, deltas_to, fitted, profiles_of, tables
from tests.multigraphs import labelled_graphs, nested_graphs, plain_length

seeds = st.integers(0, 99)


def move_at_random(chain, rng):
    nodes = np.flatnonzero(rng.random(chain.level.n_nodes) < 0.6)
    chain.move(nodes, rng.integers(chain.n_blocks, size=len(nodes), dtype=np.int32))


def as_dense(rows, width):
    dense = np.zeros((rows.n_rows, width))
    np.add.at(dense, (row_indices(rows), rows.columns), rows.weights)
    return dense


@given(labelled_graphs(), st.booleans(), st.integers(0, 2), seeds)
def test_profiles_and_the_block_matrix_equal_those_of_ops(graph, hashed, n_spare, seed):
    (A, directed, labels), rng = graph, np.random.default_rng(seed)
    model = fitted(A, directed, [labels])
    with tables(hashed):
        chain = Chain(model, np.zeros(n_spare, int))
    (edges, *_), B, nodes = model.level.sides, chain.n_blocks, np.arange(0, len(A), 2)
    gamma = ops.assignment_matrix(chain.labels, B)
    M = gamma.T.mxm(ops.delta_rows(edges, gamma)).new()
    for _ in range(4):
        move_at_random(chain, rng)
        old, gamma = gamma, ops.assignment_matrix(chain.labels, B)
        M, alive = ops.update_block_matrix(M, edges, old, gamma), np.unique(chain.labels)
        blocks = chain.model().blocks
        assert np.array_equal(blocks.sides[0].to_dense(0), M.to_dense(0)[alive][:, alive])

        deltas = ops.delta_rows(edges, gamma, nodes), ops.delta_columns(edges, gamma, nodes)
        expected = np.hstack([each.to_dense(0)[nodes] for each in deltas[: 1 + directed]])
        profiles = as_dense(profiles_of(chain, nodes), model.level.width(B))
        assert np.array_equal(profiles[:, : expected.shape[1]], expected)
        plain = plain_length(A, directed, [chain.labels], "microcanonical")
        assert chain.model().description_length == pytest.approx(plain)


@given(labelled_graphs(), st.booleans(), st.integers(0, 2), seeds)
def test_batches_keep_the_layers_equal_to_the_product(graph, hashed, n_spare, seed):
    (A, directed, labels), rng = graph, np.random.default_rng(seed)
    model = fitted(np.minimum(A, 5), directed, [labels], "amount")
    for layers in model.level.layers:
        with tables(hashed):
            chain = Chain(model, np.zeros(n_spare, int))
        for _ in range(3):
            move_at_random(chain, rng)
            moved = chain.model()
            gamma = np.eye(moved.n_blocks)[moved.labels]
            expected = np.kron(gamma, np.eye(layers.depth)).T @ layers.sides[-1].to_dense(0) @ gamma
            assert np.array_equal(moved.blocks.layers[0].sides[-1].to_dense(0), expected)


@given(nested_graphs(), seeds)
def test_blocks_keep_their_groups_through_batches_that_empty_some(graph, seed):
    model, rng = fitted(*graph, objective="nested"), np.random.default_rng(seed)
    chain = Chain(model)
    for _ in range(3):
        move_at_random(chain, rng)
        plain = plain_length(*graph[:2], [chain.labels, *model.parents], "nested")
        assert chain.model().description_length == pytest.approx(plain)


def test_two_layered_terms_add_up():
    rng = np.random.default_rng(0)
    linked, labels = rng.random((12, 12)) < 0.5, np.arange(12) % 3
    one, other = (
        fitted(linked * rng.integers(1, 4, (12, 12)), True, [labels], "amount") for _ in range(2)
    )
    terms = (replace(other.objective.terms[0], place=2), *one.objective.terms)
    level = one.level.view(layers=one.level.layers + other.level.layers)
    both = Blockmodel.of(level, replace(one.objective, terms=terms), labels)
    links = fitted(linked, True, [labels])
    with amounts_prior(np.array([[1, 2, 3, 6], [3, 1, 1, 5.0]])):
        deltas = [deltas_to(Chain(model), 0)[labels > 0] for model in (both, one, other, links)]
    assert deltas[0] == pytest.approx(deltas[1] + deltas[2] - deltas[3])


@given(labelled_graphs(), seeds)
def test_no_move_or_merge_mixes_kinds(graph, seed):
    (A, directed, labels), rng = graph, np.random.default_rng(seed)
    free, kinds = fitted(A, directed, [labels]), rng.integers(2, size=len(A), dtype=np.int32)
    model = Blockmodel.of(
        free.level.constrained(Constraints.of(kinds)), free.objective, 2 * labels + kinds
    )
    for _ in range(4):
        model = move_nodes(model, rng, (5.0, 5.0))
        model = force_merges(model, propose_merges(model, rng), 2)
        assert np.array_equal(
            model.blocks.constraints.kinds[model.labels], model.level.constraints.kinds
        )
    assert model.n_blocks == len(np.unique(kinds))
