import tracemalloc
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sbp_graphblas as sbp
from sbp_graphblas.core.constraints import UNCONSTRAINED
from sbp_graphblas.search.baseline.bracket import Bracket
from sbp_graphblas.search.problem import Problem


@pytest.fixture(scope="module")
def planted():
    return sbp.generate.dcsbm(200, n_blocks=5, overlap=0.1, seed=1)


def test_it_finds_the_blocks_of_a_challenge_graph(data):
    stem = data / "challenge-2017/static/simulated_blockmodel_graph_1000_nodes"
    result = sbp.partition(stem, method="baseline", seed=1)
    truth = sbp.read_labels(f"{stem}_truePartition.tsv")
    assert sbp.evaluate(truth, result.to_dict()).pairwise_f1 >= 0.97


@pytest.mark.parametrize("batch_size", [20, 200, 10**30])
def test_every_batch_size_finds_the_blocks(planted, batch_size):
    result = sbp.partition(planted.graph, method=sbp.Baseline(batch_size=batch_size), seed=1)
    assert sbp.evaluate(planted.truth, result.labels).pairwise_f1 > 0.97


def test_it_halves_from_one_block_a_node_and_reports_equation_4(planted):
    result = sbp.partition(planted.graph, method="baseline", seed=1)
    assert [step.n_blocks for step in result.history[:5]] == [200, 100, 50, 25, 13]
    assert {4, 5, 6} <= {step.n_blocks for step in result.history}
    M, N, B = result.block_matrix.to_dense(0), 200, result.n_blocks
    E, x = M.sum(), B**2 / M.sum()
    fit = (M * np.log(np.maximum(M, 1) / np.outer(M.sum(1), M.sum(0)))).sum()
    H = E * ((1 + x) * np.log(1 + x) - x * np.log(x)) + N * np.log(B) - fit
    assert result.description_length == pytest.approx(H)


def test_a_warm_start_skips_the_large_block_counts(planted):
    halves = 2 * planted.truth + np.arange(200) % 2
    result = sbp.partition(planted.graph, method="baseline", initial=halves, seed=1)
    assert max(step.n_blocks for step in result.history) == 10
    assert sbp.evaluate(planted.truth, result.labels).pairwise_f1 > 0.97


def test_no_array_has_a_cell_for_each_pair_of_blocks():
    n_nodes = 4000
    graph = sbp.generate.dcsbm(n_nodes, edges_per_node=3, seed=1).graph
    method = sbp.Baseline(max_sweeps=1)
    sbp.partition(np.ones((9, 9)), method=method)  # Loads the kernels.
    tracemalloc.start()
    sbp.partition(graph, method=method, min_blocks=n_nodes // 2, seed=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * (n_nodes // 2) ** 2 / 2


@given(st.integers(1, 500), st.integers(1, 500), st.integers(1, 500))
def test_the_bracket_closes_on_the_minimum_within_the_bounds(lowest, one, other):
    def model(n_blocks):
        length = abs(n_blocks - lowest) ** 0.7 * (3 if n_blocks < lowest else 1)
        return SimpleNamespace(
            n_blocks=n_blocks,
            description_length=length,
            merged=lambda into: model(1),
            level=SimpleNamespace(constraints=UNCONSTRAINED),
        )

    least, most = sorted((one, other))
    bracket, tried = Bracket(Problem(None, None, least, most), model(500)), [500]
    while tried[-1] > least and not bracket.is_set():
        tried.append(max(least, tried[-1] // 2))
        bracket.add(model(tried[-1]))
    while (n_blocks := bracket.golden_cut()) is not None:
        assert bracket.next_above(n_blocks).n_blocks > n_blocks
        tried.append(n_blocks)
        bracket.add(model(n_blocks))
    assert bracket.best.n_blocks == np.clip(lowest, least, most)
    assert len(set(tried)) == len(tried) < 30
