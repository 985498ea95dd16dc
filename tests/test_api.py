"""`partition`'s options and promises, and the inputs that break other community detectors."""

import gc
import multiprocessing
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import graphblas as gb
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sbp_graphblas as sbp
from tests.multigraphs import labelled_graphs, plain_description_length


@pytest.fixture(scope="module")
def planted():
    """Large enough to be shared among threads, and hard enough for seeds to differ."""
    return sbp.generate.dcsbm(6000, preset="high-high", seed=1)


@pytest.fixture(scope="module")
def small():
    return sbp.generate.dcsbm(300, n_blocks=6, overlap=0.1, size_variation=0.1, seed=1)


def labels_of(graph, **options):
    return sbp.partition(graph, seed=7, **options).labels.tolist()


@settings(max_examples=25)
@given(labelled_graphs(), st.sampled_from(["microcanonical", "challenge"]), st.data())
def test_a_result_is_within_its_bounds_and_has_the_length_it_claims(graph, objective, data):
    A, directed, labels = graph
    least = data.draw(st.integers(1, len(A)))
    most = data.draw(st.integers(least, len(A) + 1))
    options = {"min_blocks": least, "max_blocks": most, "objective": objective, "seed": 1}
    initial = data.draw(st.sampled_from([None, labels]))
    result = sbp.partition(A, directed=directed, weights="count", initial=initial, **options)
    assert least <= result.n_blocks == result.labels.max() + 1 <= most
    assert (np.diff(np.bincount(result.labels)) <= 0).all()
    plain = plain_description_length(A, directed, result.labels, objective)
    assert result.description_length == pytest.approx(plain)


def test_isolated_nodes_get_labels(small):
    A = np.pad(small.graph.adjacency.to_dense(0), (2, 5))
    result = sbp.partition(A, seed=1)
    assert len(result.labels) == 307
    assert sbp.evaluate(small.truth, result.labels[2:-5]).pairwise_f1 > 0.99


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("A", [np.zeros((0, 0)), [[0]], [[2]], np.zeros((9, 9)), np.eye(9)])
def test_graphs_without_links(A, directed):
    result = sbp.partition(np.array(A), directed=directed)
    assert result.labels.tolist() == [0] * len(A)
    assert result.n_blocks == min(len(A), 1)
    assert np.isfinite(sbp.quality(np.array(A), result, directed=directed).pqs)


@pytest.mark.parametrize(
    "graph",
    [
        nx.cycle_graph(2000),
        nx.star_graph(2000),
        nx.complete_graph(60),
        nx.complete_bipartite_graph(30, 30),
        nx.disjoint_union_all([nx.path_graph(2)] * 2000),
        nx.ring_of_cliques(12, 8),
    ],
)
def test_symmetric_shapes_end_no_worse_than_one_block(graph):
    one_block = sbp.description_length(graph, [0] * len(graph))
    assert sbp.partition(graph, seed=1).description_length <= one_block + 1e-9


@pytest.mark.parametrize("objective", ["microcanonical", "challenge"])
@pytest.mark.parametrize(
    ("n", "p", "directed"), [(100, 0.1, 0), (5000, 0.002, 0), (5000, 0.002, 1)]
)
def test_a_random_graph_is_one_block(n, p, directed, objective):
    graph = nx.fast_gnp_random_graph(n, p, seed=1, directed=directed)
    assert sbp.partition(graph, seed=1, objective=objective).n_blocks == 1


def test_one_enormous_weight(small):
    A = small.graph.adjacency.to_dense(0)
    A[0, 1] = 1e9
    result = sbp.partition(A, seed=1)
    assert result.block_matrix.reduce_scalar().value == A.sum()
    assert sbp.evaluate(small.truth, result).pairwise_f1 > 0.95


@pytest.mark.slow
def test_the_unit_of_relative_weights_does_not_matter(planted):
    rows, columns, _ = planted.graph.adjacency.to_coo()
    weights = np.random.default_rng(0).choice([0.4, 2.5], len(rows))
    A, scaled = (
        gb.Matrix.from_coo(rows, columns, w, nrows=6000, ncols=6000)
        for w in (weights, weights / 1000)
    )
    assert labels_of(A, threads=1) == labels_of(scaled, threads=3)


@pytest.mark.slow
@pytest.mark.usefixtures("every_thread")
def test_one_seed_gives_one_result_on_any_threads_and_in_any_process(planted):
    alone = labels_of(planted.graph, threads=1)
    assert alone == labels_of(planted.graph, threads=2) == labels_of(planted.graph, threads=8)
    # Another seed takes another way, though it may end at the same blocks.
    ways = (sbp.partition(planted.graph, seed=seed).history for seed in (7, 8))
    assert len({tuple(step.description_length for step in way) for way in ways}) == 2
    program = (
        "import sbp_graphblas as sbp; p = sbp.generate.dcsbm(6000, preset='high-high', seed=1);"
        "print(sbp.partition(p.graph, seed=7).labels.tolist())"
    )
    environment = os.environ | {"PYTHONHASHSEED": "123"}
    printed = subprocess.check_output([sys.executable, "-c", program], env=environment, text=True)
    assert printed.strip() == str(alone)


def test_a_drawn_seed_repeats_the_result(planted):
    first = sbp.partition(planted.graph)
    assert np.array_equal(sbp.partition(planted.graph, seed=first.seed).labels, first.labels)


@pytest.mark.usefixtures("every_thread")
def test_fits_from_several_python_threads(planted):
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(labels_of, [planted.graph] * 3)) == [labels_of(planted.graph)] * 3


def fit_a_new_graph():
    return labels_of(sbp.generate.dcsbm(20_000, seed=1).graph, threads=2)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks by choice")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.usefixtures("every_thread")
def test_a_forked_worker_fits_after_its_parent():
    expected = fit_a_new_graph()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(fit_a_new_graph).get(timeout=120) == expected


@pytest.mark.slow
def test_a_warm_start_is_never_made_worse(planted):
    first = sbp.partition(planted.graph, seed=1)
    mapping = first.to_dict()
    for initial in (first, first.labels + 10**6, mapping | {"stranger": 3}, first.communities()):
        again = sbp.partition(planted.graph, initial=initial, seed=2)
        assert again.description_length <= first.description_length
    partial = sbp.partition(planted.graph, initial=dict(list(mapping.items())[::2]), seed=2)
    assert partial.description_length <= 1.001 * first.description_length


@pytest.mark.parametrize("n_blocks", [1, 4, 40, 300])
def test_an_exact_number_of_blocks(small, n_blocks):
    result = sbp.partition(small.graph, min_blocks=n_blocks, max_blocks=n_blocks, seed=1)
    assert result.n_blocks == n_blocks


def test_restarts_keep_the_best(planted):
    once, thrice = (sbp.partition(planted.graph, seed=1, restarts=n) for n in (1, 3))
    assert thrice.description_length <= once.description_length
    assert [step.phase for step in thrice.history].count("seed") >= 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"min_blocks": 5, "max_blocks": 4}, "more than max_blocks"),
        ({"min_blocks": 301}, "only 300 nodes"),
        ({"max_blocks": 0}, "max_blocks"),
        ({"restarts": 0}, "restarts"),
        ({"threads": 0}, "threads"),
        ({"seed": -1}, "seed"),
        ({"seed": 1.5}, "seed"),
        ({"weights": np.ones(3)}, "put the weights in the graph"),
        ({"initial": [{0, 1}, {1}]}, "more than one of its sets"),
        ({"method": "louvain"}, "method"),
        ({"initial": [0, 1]}, "2 labels.*300"),
        ({"initial": {"a": 1}}, "none of the graph's nodes"),
    ],
)
def test_bad_options_are_refused(small, options, message):
    with pytest.raises(sbp.InputError, match=message):
        sbp.partition(small.graph, **options)


@pytest.mark.parametrize("form", [np.array, list])
def test_rows_that_may_be_edges_or_a_matrix_are_refused(form):
    with pytest.raises(sbp.InputError, match="tuple"):
        sbp.partition(form([[0, 1], [1, 2], [2, 0], [2, 3]]))


def test_progress_is_handed_the_history(small):
    steps = []
    result = sbp.partition(small.graph, seed=1, progress=steps.append)
    assert tuple(steps) == result.history
    assert steps[0].n_blocks > steps[-1].n_blocks == result.n_blocks
    assert steps[-1].description_length == result.description_length


@pytest.mark.parametrize("layout", ["row", "column", "view"])
def test_an_interrupt_leaves_the_matrix_and_the_settings_alone(planted, layout):
    def interrupt(step):
        if step.phase == "merge":
            raise KeyboardInterrupt

    A = planted.graph.adjacency.dup()
    if layout == "column":
        A.ss.config["format"] = "by_col"
    before, settings_before = A.ss.format, dict(gb.ss.config)
    with pytest.raises(KeyboardInterrupt):
        sbp.partition(A.T if layout == "view" else A, threads=1, progress=interrupt)
    assert A.isequal(planted.graph.adjacency)
    assert (A.ss.format, dict(gb.ss.config)) == (before, settings_before)
    assert gb.core.ss.context.threadlocal.context is gb.ss.global_context


@pytest.mark.parametrize("method", ["auto", "baseline", sbp.Divided(2, "baseline")], ids=str)
def test_a_fit_frees_its_matrices_without_the_cycle_collector(small, method):
    def entries_held():
        matrices = [item for item in gc.get_objects() if type(item) is gb.Matrix]
        return sum(matrix.nvals for matrix in matrices if matrix.gb_obj[0])

    A = small.graph.adjacency
    gc.collect()
    gc.disable()
    try:
        before = entries_held()
        sbp.partition(A, method=method, seed=1)
        assert entries_held() - before < A.nvals
    finally:
        gc.enable()


def test_a_matrix_outlives_its_graph():
    A = sbp.Graph(np.ones((3, 3))).adjacency
    assert A.nvals == 9


def test_quality_follows_its_definitions():
    graph = nx.karate_club_graph()
    clubs = dict(graph.nodes(data="club"))
    groups = nx.utils.groups(clubs).values()
    for weights, attribute in (("auto", "weight"), ("ignore", None)):
        scores = sbp.quality(graph, clubs, weights=weights)
        A = nx.to_numpy_array(graph, weight=attribute)
        length, longest = (
            plain_description_length(A, False, np.array(labels), "microcanonical")
            for labels in (list(clubs.values()), range(34))
        )
        assert scores.description_length == pytest.approx(length)
        assert scores.pqs == pytest.approx((longest - length) / longest)
        assert scores.modularity == pytest.approx(nx.community.modularity(graph, groups, attribute))


def test_a_partition_with_nodes_missing_cannot_be_scored(small):
    with pytest.raises(sbp.InputError, match="299 of the graph's nodes have no label"):
        sbp.description_length(small.graph, {small.graph.nodes[0]: 1})
