from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment
from sklearn import metrics as sk

from sbp_graphblas import InputError, evaluate

label_pairs = st.lists(st.tuples(st.integers(0, 5), st.integers(-2, 6)), min_size=1, max_size=30)


def test_table_one_of_the_challenge_paper():
    counts = [30, 2, 1, 20, 3]
    scores = evaluate(np.repeat(list("AABBB"), counts), np.repeat(list("ABABC"), counts))
    assert scores.contingency.toarray().tolist() == [[30, 2, 0], [1, 20, 3]]
    assert scores.accuracy == 50 / 56
    assert scores.block_precision.tolist() == [30 / 31, 20 / 22, 0]
    assert scores.block_recall.tolist() == [30 / 32, 20 / 24]
    assert (round(scores.pairwise_precision, 2), round(scores.pairwise_recall, 2)) == (0.90, 0.81)
    assert round(scores.information_precision, 2) == 0.57
    assert round(scores.information_recall, 2) == 0.71


@given(label_pairs)
def test_equals_scikit_learn(pairs):
    truth, labels = zip(*pairs, strict=True)
    scores = evaluate(truth, labels)
    expected = {
        "rand": sk.rand_score,
        "adjusted_rand": sk.adjusted_rand_score,
        "nmi": sk.normalized_mutual_info_score,
        "information_recall": sk.homogeneity_score,
        "information_precision": sk.completeness_score,
    }
    for name, score in expected.items():
        assert getattr(scores, name) == pytest.approx(score(truth, labels), abs=1e-12), name
    assert (scores.contingency.toarray() == sk.cluster.contingency_matrix(truth, labels)).all()


@given(label_pairs)
def test_pairwise_scores_equal_a_count_of_all_pairs(pairs):
    together = [(a[0] == b[0], a[1] == b[1]) for a, b in combinations(pairs, 2)]
    both = together.count((True, True))
    missed, false = together.count((True, False)), together.count((False, True))
    scores = evaluate(*zip(*pairs, strict=True))
    assert scores.pairwise_precision == (both / (both + false) if both + false else 1)
    assert scores.pairwise_recall == (both / (both + missed) if both + missed else 1)
    errors = missed + false
    assert scores.pairwise_f1 == (2 * both / (2 * both + errors) if errors else 1)


def test_accuracy_equals_the_dense_assignment():
    rng = np.random.default_rng(1)
    for _ in range(200):
        n = rng.integers(1, 120)
        truth = rng.integers(rng.integers(1, 25), size=n)
        noise = rng.integers(rng.integers(1, 25), size=n)
        scores = evaluate(truth, np.where(rng.random(n) < rng.random(), truth, noise))
        table = scores.contingency.toarray()
        best = table[linear_sum_assignment(table, maximize=True)].sum()
        assert scores.accuracy == best / n
        assert scores.block_recall @ table.sum(axis=1) == pytest.approx(best)
        assert scores.block_precision @ table.sum(axis=0) == pytest.approx(best)


@pytest.mark.parametrize("labels", [[], [3], [1, 1, 1], [1, 2, 3], [5, 5, 2, 9, 9, 9, 4]])
def test_a_renamed_partition_scores_exactly_one(labels):
    assert set(evaluate(labels, [-label for label in labels]).to_dict().values()) == {1.0}


def test_many_nodes_and_blocks_need_no_dense_table_and_do_not_overflow():
    nodes = np.arange(400_000)
    assert evaluate(nodes, nodes[::-1]).accuracy == 1
    halves, quarters = nodes % 2, nodes % 4
    expected = sk.adjusted_rand_score(halves, quarters)
    assert evaluate(halves, quarters).adjusted_rand == pytest.approx(expected)


def test_labels_that_only_look_alike_stay_apart():
    truth = [1, "1", (1, 2), None, 2**70, 2**70 + 1, "007", "7"]
    assert evaluate(truth, range(8)).pairwise_f1 == 1
    assert set(evaluate(truth, range(8)).truth_blocks) == set(truth)


def test_named_nodes_are_scored_where_both_have_them():
    truth = {"a": 1, "b": 1, "c": 2, "only here": 2}
    found = {"c": "x", "extra": "x", "b": "y", "a": "y"}
    result = SimpleNamespace(nodes=np.array(list(found)), labels=np.array([0, 0, 1, 1]))
    for labels in (found, pd.Series(found), result):
        scores = evaluate(truth, labels)
        assert (scores.n_nodes, scores.accuracy) == (3, 1)


def test_an_array_pairs_with_a_result_by_position_and_with_a_mapping_by_key():
    result = SimpleNamespace(nodes=np.array([30, 10, 20]), labels=np.array([0, 0, 1]))
    assert evaluate([4, 4, 5], result).accuracy == 1
    assert evaluate([4, 4, 5], {2: "b", 0: "a", 1: "a"}).accuracy == 1


@pytest.mark.parametrize(
    ("truth", "labels", "message"),
    [
        ([1, 2], [1], "2 nodes and the partition 1"),
        ({1: 0}, {"1": 0}, "such as 1.*such as '1'.*no node in common"),
        ({1: 0, 2: 0}, [0, 0], "not 0 to N - 1"),
        (np.zeros((2, 2)), [0, 0], r"truth must be.*shape \(2, 2\)"),
        ([0, 0], "ab", "labels must be.*not str"),
        ([0, 0], None, "not NoneType"),
        ([0, 0], [[1], [2]], "hashable"),
        (np.array([0, np.nan]), [0, 0], "truth has the missing value nan"),
        ([0, 0], [1, pd.NA], "labels has the missing value"),
    ],
)
def test_bad_input_is_named(truth, labels, message):
    with pytest.raises(InputError, match=message):
        evaluate(truth, labels)


def test_unconnected_parts_of_a_large_table_are_matched_as_if_alone():
    truth, labels = np.array([0, 0, 0, 0, 0, 1, 1]), np.array([0, 0, 0, 1, 1, 0, 0])
    offsets = 2 * np.arange(5_000)[:, None]
    # Taking the largest cell first would give 3/7.
    assert evaluate((truth + offsets).ravel(), (labels + offsets).ravel()).accuracy == 4 / 7
