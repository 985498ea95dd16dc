"""Under levels, every Δ of every level equals the difference of the formula written out."""

from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sbp_graphblas as sbp
from sbp_graphblas.model import table
from sbp_graphblas.model.binding import bind
from sbp_graphblas.moves.chain import Chain
from sbp_graphblas.moves.merge import propose_merges
from sbp_graphblas.search.start import model_of
from tests.moves.test_deltas import deltas_to
from tests.multigraphs import nested_graphs, plain_nested_length


def each_level(A, directed, levels):
    """The model of each level, and a function from that level's labels to the whole length."""
    model = model_of(*bind(sbp.Graph(A, directed=directed), "auto", "nested"), levels)
    levels = [model.labels, *model.parents]
    for k in range(len(levels)):
        yield (
            model,
            lambda b, k=k: plain_nested_length(A, directed, [*levels[:k], b, *levels[k + 1 :]]),
        )
        model = model.groups


def side_of(model, block):
    for groups in model.parents if model.keeps_sides_apart else [np.zeros(model.n_blocks, int)]:
        block = groups[block]
    return block


def tables(hashed):
    limits = {"ALWAYS_DENSE": 0, "DENSE_CELLS_PER_ENTRY": 0} if hashed else {"FREE": table.FREE}
    return mock.patch.multiple(table, **limits)


@settings(max_examples=120)
@given(nested_graphs(), st.booleans())
def test_every_move_on_every_level(graph, hashed):
    for model, length in each_level(*graph):
        before = length(model.labels)
        for block in range(model.n_blocks):
            with tables(hashed):
                deltas = deltas_to(Chain(model), block)
            for node in np.flatnonzero(model.labels != block):
                change = length(np.where(np.arange(len(deltas)) == node, block, model.labels))
                crosses = side_of(model, block) != side_of(model, model.labels[node])
                assert deltas[node] == pytest.approx(
                    np.inf if crosses else change - before, abs=1e-8
                )


@settings(max_examples=120)
@given(nested_graphs(), st.booleans())
def test_every_merge_on_every_level(graph, hashed):
    for model, length in each_level(*graph):
        before, B = length(model.labels), model.n_blocks
        for host in range(B):
            with tables(hashed):
                rivals = np.full((B, 1), host, np.int32)
                deltas = propose_merges(model, np.random.default_rng(0), rivals).deltas
            for guest in set(range(B)) - {host}:
                into = np.where(np.arange(B) == guest, host, np.arange(B))
                change = length(into[model.labels]) - before
                found = model.merged(into).description_length - model.description_length
                assert found == pytest.approx(change, abs=1e-8)
                crosses = side_of(model, host) != side_of(model, guest)
                assert deltas[guest] == pytest.approx(np.inf if crosses else change, abs=1e-8)


@given(nested_graphs(), st.integers(0, 99))
def test_blocks_keep_their_groups_through_batches_that_empty_some(graph, seed):
    (model, length), rng = next(each_level(*graph)), np.random.default_rng(seed)
    chain = Chain(model)
    for _ in range(3):
        nodes = np.flatnonzero(rng.random(model.level.n_nodes) < 0.6)
        chain.move(nodes, rng.integers(chain.n_blocks, size=len(nodes), dtype=np.int32))
        assert chain.model().description_length == pytest.approx(length(chain.state.labels))
