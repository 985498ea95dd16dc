import math

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sbp_graphblas as sbp
from sbp_graphblas.models.degrees import Degrees, ends_length
from sbp_graphblas.models.partitions import log_q
from sbp_graphblas.models.registry import OBJECTIVES
from tests.models import graph_tool_values as oracle
from tests.multigraphs import (
    labelled_graphs,
    nested_graphs,
    partitions,
    plain_description_length,
    plain_nested_length,
)

# BlockState.entropy() in graph-tool 2.45, for each of oracle.CASES.
GRAPH_TOOL = {
    True: [
        59.68967142602588,
        849.1307957195668,
        938.8608965006722,
        28652.291579233566,
        204660.45556296417,
        1952.8086026690762,
    ],
    False: [
        46.163384465484235,
        667.8510612372665,
        760.9322331825695,
        25144.65427821612,
        174378.39278560408,
        1674.8029013763016,
    ],
}
# NestedBlockState.entropy(), and PPBlockState.entropy() of the undirected graphs.
NESTED = {
    True: [60.3828186, 849.1307957, 1123.7560069, 28670.570111, 204661.5541753, 1953.907215],
    False: [46.8565316, 667.8510612, 944.3723839, 25160.1760484, 174379.4913979, 1675.9015137],
}
ASSORTATIVE = [46.0988459, 667.8510612, 746.9580972, 25150.9962951, 174552.9653329, 3077.8321712]
# BlockState and NestedBlockState with deg_corr=False, in graph-tool 2.98.
UNCORRECTED = {
    True: [
        (64.1352351, 64.8283823),
        (833.8255732, 833.8255732),
        (938.8608965, 1123.7560069),
        (29780.8646462, 29799.143178),
        (231122.3378424, 231123.4364547),
        (22144.8324009, 22145.9310132),
    ],
    False: [
        (51.2983106, 51.9914578),
        (659.6757319, 659.6757319),
        (760.9322332, 944.3723839),
        (26073.4892801, 26089.0110503),
        (194994.117387, 194995.2159993),
        (20914.1915502, 20915.2901625),
    ],
}


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("case", range(len(oracle.CASES)))
def test_microcanonical_equals_graph_tool(directed, case):
    A, levels = oracle_case(directed, case)
    length = sbp.description_length(A, levels[0], directed=directed)
    assert length == pytest.approx(GRAPH_TOOL[directed][case], abs=1e-5, rel=0)


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("case", range(len(oracle.CASES)))
def test_nested_and_assortative_equal_graph_tool(directed, case):
    A, levels = oracle_case(directed, case)
    nested = sbp.description_length(A, levels, directed=directed, objective="nested")
    assert nested == pytest.approx(NESTED[directed][case], abs=1e-5, rel=0)
    assortative = sbp.description_length(A, levels[0], directed=directed, objective="assortative")
    assert assortative == pytest.approx(ASSORTATIVE[case], abs=1e-5, rel=0)


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("case", range(len(oracle.CASES)))
def test_without_degree_correction_equals_graph_tool(directed, case):
    (A, levels), options = (
        oracle_case(directed, case),
        {"directed": directed, "degree_corrected": False},
    )
    flat = sbp.description_length(A, levels[0], **options)
    nested = sbp.description_length(A, levels, objective="nested", **options)
    assert (flat, nested) == pytest.approx(UNCORRECTED[directed][case], abs=1e-5, rel=0)


def oracle_case(directed, case):
    n_nodes, n_lines, n_blocks = oracle.CASES[case]
    A = np.zeros((n_nodes, n_nodes), int)
    np.add.at(A, tuple(oracle.edges(n_nodes, n_lines).T), 1)
    return A if directed else A + A.T - np.diag(np.diag(A)), oracle.levels(n_nodes, n_blocks)


@given(nested_graphs())
def test_nested_equals_the_formula_written_out(graph):
    A, directed, levels = graph
    length = sbp.description_length(A, levels, directed=directed, objective="nested")
    assert length == pytest.approx(plain_nested_length(A, directed, levels))


@given(labelled_graphs(), st.sampled_from(OBJECTIVES))
def test_equals_the_formula_written_out(graph, objective):
    A, directed, labels = graph
    length = sbp.description_length(A, labels, directed=directed, objective=objective)
    assert length == pytest.approx(plain_description_length(A, directed, labels, objective))


@given(labelled_graphs(), st.sampled_from([1e-9, 0.37, 1e200]))
def test_relative_weights_are_scaled_to_mean_one(graph, unit):
    A, directed, labels = graph
    pairs = (A if directed else np.triu(A))[(A if directed else np.triu(A)) > 0]
    scaled = A / pairs.mean() if len(pairs) else A
    length = sbp.description_length(A * unit, labels, directed=directed, weights="relative")
    expected = plain_description_length(scaled, directed, labels, "challenge")
    assert length == pytest.approx(expected, abs=1e-5)


@given(labelled_graphs())
def test_ignored_weights_count_each_pair_once(graph):
    A, directed, labels = graph
    length = sbp.description_length(A * 0.3, labels, directed=directed, weights="ignore")
    assert length == pytest.approx(plain_description_length(1.0 * (A > 0), directed, labels, ""))


def test_partition_counts_follow_the_recurrence():
    m, n = np.meshgrid(np.arange(60.0), np.arange(1.0, 70))
    expected = [np.log(partitions(int(a), int(b))) for a, b in zip(m.flat, n.flat, strict=True)]
    assert log_q(m.ravel(), n.ravel()) == pytest.approx(expected)


def test_the_kernels_quick_count_is_close_for_large_blocks():

    term = numba.njit(lambda terms, m, n: ends_length(terms, m, n))
    terms, rng = Degrees(None).scorer(None, None), np.random.default_rng(1)
    m, n = np.floor(10 ** rng.uniform((2, 0), (8, 6), (500, 2))).T
    quick = [term(terms, a, b) - math.lgamma(a + 1) for a, b in zip(m, n, strict=True)]
    assert quick == pytest.approx(log_q(m, n), abs=0.2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": "count"}, "whole numbers.*0.4"),
        ({"objective": "microcanonical"}, "cannot score relative weights"),
        ({"objective": "nested"}, "nested objective counts edges"),
        ({"objective": "assortative"}, "assortative objective counts edges"),
        ({"weights": "heavy"}, "weights must be one of"),
        ({"objective": "modularity"}, "objective must be one of"),
    ],
)
def test_a_model_that_does_not_fit_the_weights_is_refused(options, message):
    with pytest.raises(sbp.InputError, match=message):
        sbp.description_length(np.array([[0, 0.4], [2.0, 0]]), [0, 1], **options)


def test_counts_past_exact_arithmetic_are_refused():
    with pytest.raises(sbp.InputError, match="relative"):
        sbp.partition(np.array([[0, 1e17], [2.0, 0]]), weights="count")
