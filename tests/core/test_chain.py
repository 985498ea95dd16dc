"""The fused products equal the public algebra, through any batches of moves."""

from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sbp_graphblas import ops
from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.core.chain import Chain
from sbp_graphblas.core.constraints import Constraints
from sbp_graphblas.core.layers import weighed
from sbp_graphblas.moves.merge import force_merges, propose_merges
from sbp_graphblas.moves.sweep import move_nodes
from sbp_graphblas.ops.rows import row_indices
from tests.chains import fitted, profiles_of, tables
from tests.multigraphs import labelled_graphs, nested_graphs, plain_length
from tests.multiplexes import in_form, layered_graphs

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


def side_by_side(layers, directed, gamma):
    """Γᵀ[A₀Γ, A₀ᵀΓ, …]."""
    sides = ((A, A.T) if directed else (A + np.diag(np.diag(A)),) for A in layers)
    return np.hstack([gamma.T @ A @ gamma for both in sides for A in both])


@given(layered_graphs(), st.booleans(), st.integers(0, 2), seeds)
def test_batches_keep_the_layers_and_their_bins_equal_to_the_product(graph, hashed, n_spare, seed):
    (layers, directed, levels), rng = graph, np.random.default_rng(seed)
    layers, sharing = np.minimum(layers, 5), np.zeros(len(layers), bool)
    model = in_form(layers, directed, levels, "microcanonical", True, "amount", sharing)
    by_bin = [1.0 * (weight == A) for A in layers for weight in np.unique(A[A > 0])]
    with tables(hashed):
        chain = Chain(model, np.zeros(n_spare, int))
    for _ in range(3):
        move_at_random(chain, rng)
        moved = chain.model()
        gamma, B = np.eye(moved.n_blocks)[moved.labels], moved.n_blocks
        for blocks, parts in zip(moved.blocks.layers, (1.0 * (layers > 0), by_bin), strict=False):
            assert np.array_equal(blocks.sides[0].to_dense(0), side_by_side(parts, directed, gamma))
        own = moved.blocks.layers[0]
        degrees = own.sides[0].to_dense(0).reshape(B, -1, B).sum(axis=2)
        assert np.array_equal(as_dense(own.classes, own.n_classes), degrees)


@given(layered_graphs(), seeds)
def test_weighed_layers_are_their_weighted_sum(graph, seed):
    (layers, directed, levels), rng = graph, np.random.default_rng(seed)
    model = in_form(layers, directed, levels, "microcanonical", True, "count", [True] * len(layers))
    values = rng.integers(-2, 3, (model.n_blocks, len(layers))) / 2
    with patch("sbp_graphblas.core.layers.BAND_ENTRIES", rng.integers(1, 100)):
        scored, N = weighed(model.level, 1, values, model.labels), len(model.labels)
    wide = side_by_side(layers, directed, np.eye(N)).reshape(N, len(layers), -1, N)
    expected = np.einsum("ik,iksj->sij", values[model.labels], wide)
    assert np.array_equal([side.to_dense(0) for side in scored.sides], expected)
    assert np.array_equal(scored.loops, np.diag(expected[0]))


@given(nested_graphs(), seeds)
def test_blocks_keep_their_groups_through_batches_that_empty_some(graph, seed):
    model, rng = fitted(*graph, objective="nested"), np.random.default_rng(seed)
    chain = Chain(model)
    for _ in range(3):
        move_at_random(chain, rng)
        plain = plain_length(*graph[:2], [chain.labels, *model.parents], "nested")
        assert chain.model().description_length == pytest.approx(plain)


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
