import multiprocessing
import os
import pickle
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import sbp_graphblas as sbp
from sbp_graphblas.models.binding import bind
from sbp_graphblas.search.divided import _lump, _merge_pairs
from sbp_graphblas.search.problem import Problem
from tests.tiers import slow

forking = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
HASTY = sbp.Baseline(max_sweeps=1)
START_METHODS = [m for m in ("fork", "spawn") if m in multiprocessing.get_all_start_methods()]


class Failing:
    def _fit(self, problem, rng):
        raise ZeroDivisionError("no luck")


class Dying:
    def _fit(self, problem, rng):
        os._exit(1)


@pytest.fixture(scope="module")
def planted():
    return sbp.generate.dcsbm(400, n_blocks=5, overlap=0.1, seed=1)


def trace(planted, method):
    """Every step, which shows more of a difference than the labels alone would."""
    result = sbp.partition(planted.graph, method=method, seed=1, threads=4)
    return [step.description_length for step in result.history], result.labels.tolist()


@pytest.fixture(scope="module")
def expected(planted):
    return {inner: trace(planted, sbp.Divided(2, inner)) for inner in ("auto", HASTY)}


# Precision and recall at 5,000 nodes in Uppal et al., Tables II and III.
@pytest.mark.parametrize(
    ("pieces", "inner", "precision", "recall"),
    [slow(2, "auto", 0.9314, 0.9848), (4, "auto", 1, 1), slow(4, "baseline", 1, 1)],
)
def test_it_matches_the_paper(data, pieces, inner, precision, recall):
    stem = data / "challenge-2017/static/simulated_blockmodel_graph_5000_nodes"
    result = sbp.partition(stem, method=sbp.Divided(pieces, inner), seed=1)
    scores = sbp.evaluate(sbp.read_labels(f"{stem}_truePartition.tsv"), result.to_dict())
    assert scores.pairwise_precision >= precision - 0.01
    assert scores.pairwise_recall >= recall - 0.01


def test_the_baseline_leaves_blocks_to_spare_and_resumes_in_finer_steps(planted):
    result = sbp.partition(planted.graph, method=sbp.Divided(2, "baseline"), seed=1)
    lumped, merged, start, first = (step.n_blocks for step in result.history[:4])
    assert lumped > merged == start > 5
    assert first == start - int(0.35 * start)


def test_the_rough_merge_matches_blocks_in_pairs_of_pieces(planted):
    problem = Problem(*bind(planted.graph, "auto", None), 1, 400)
    renamed = [(planted.truth[k::5] + k) % 5 for k in range(5)]
    merged = _merge_pairs(*_lump(problem, renamed), np.random.default_rng(0))
    pairs = np.arange(400) % 5 // 2
    assert sbp.evaluate(5 * pairs + planted.truth, merged.labels).pairwise_f1 == 1


@forking
@pytest.mark.parametrize(
    "kind", ["threads", *(slow(m) if m == "spawn" else m for m in START_METHODS)]
)
def test_the_result_is_the_same_on_any_executor(planted, expected, kind):
    if kind == "threads":
        pool = ThreadPoolExecutor(2)
    else:
        pool = ProcessPoolExecutor(1, multiprocessing.get_context(kind))
    with pool:
        for inner, steps in expected.items():
            assert trace(planted, sbp.Divided(2, inner, pool)) == steps


@pytest.mark.slow
def test_pieces_of_pieces_do_not_wait_for_their_own_pool(planted):
    with ThreadPoolExecutor(1) as pool:
        method = sbp.Divided(2, sbp.Divided(2, HASTY, pool), pool)
        assert trace(planted, method) == trace(planted, pickle.loads(pickle.dumps(method)))


def test_a_failed_piece_is_named(planted):
    with ThreadPoolExecutor(1) as pool:
        for executor in (None, pool):
            with pytest.raises(RuntimeError, match=r"piece \d of 2 failed with Zero.*: no luck"):
                trace(planted, sbp.Divided(2, Failing(), executor))
    with pytest.raises(RuntimeError, match=r"piece 1 of 2 failed .* after shutdown"):
        trace(planted, sbp.Divided(2, executor=pool))


@forking
@pytest.mark.skipif("fork" not in START_METHODS, reason="a new process cannot import this file")
def test_a_dead_worker_is_an_error_and_no_hang(planted):
    with (
        ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool,
        pytest.raises(RuntimeError, match=r"piece \d of 2 failed with BrokenProcessPool"),
    ):
        trace(planted, sbp.Divided(2, Dying(), pool))


def test_too_many_pieces_draw_a_warning(planted):
    with pytest.warns(UserWarning, match="20 pieces are too many") as caught:
        sbp.partition(planted.graph, method=sbp.Divided(20, HASTY), seed=1)
    assert caught[0].filename == __file__
    with warnings.catch_warnings(action="error", category=UserWarning):
        sbp.partition(planted.graph, method=sbp.Divided(4, HASTY), seed=1)


def test_pieces_without_any_edge_leave_the_search_to_the_inner_method():
    odd_to_even = np.kron(np.kron(np.eye(3), np.ones((10, 10))), [[0, 1], [1, 0]])
    with pytest.warns(UserWarning, match="keep 0.0 of a node's 10.0 links"):
        result = sbp.partition(odd_to_even, method=sbp.Divided(2, "baseline"), seed=1)
    truth = 2 * (np.arange(60) // 20) + np.arange(60) % 2
    assert sbp.evaluate(truth, result.labels).pairwise_f1 == 1
