"""A stream's graph and model against plain bookkeeping, and what it refuses."""

import gc
import pickle
from collections import Counter
from unittest.mock import patch

import graphblas as gb
import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import sbp_graphblas as sbp
from sbp_graphblas.stream import incremental, stage

CLIQUES = [(a, b) for a in range(24) for b in range(24) if a != b and a // 12 == b // 12]


def edges_of(result):
    ids = result.nodes.tolist()
    rows, columns, weights = result.graph.adjacency.to_coo()
    return {(ids[i], ids[j]): w for i, j, w in zip(rows, columns, weights, strict=True)}


@pytest.fixture
def stream():
    stream = sbp.Stream(seed=1)
    stream.update(CLIQUES)
    return stream


@pytest.fixture
def quick_search(monkeypatch):
    """Keep last stage's blocks, so that any fault in carrying them over shows."""
    monkeypatch.setattr(incremental.PendingChanges, "is_due", lambda *_: False)
    monkeypatch.setattr(incremental.IncrementalFit, "_refine_within", lambda _, model, *__: model)
    monkeypatch.setattr(incremental.Descent, "merge", lambda descent, model, *_, **__: model)
    monkeypatch.setattr(incremental, "regroup", lambda model, _, **__: model)
    monkeypatch.setattr(
        stage,
        "fit_from_scratch",
        lambda problem, *_: problem.model(np.arange(problem.max_blocks) % 3),
    )


@pytest.mark.usefixtures("quick_search")
@settings(max_examples=40)
@given(
    small=st.sampled_from([0, np.inf]),
    directed=st.booleans(),
    mode=st.sampled_from(["auto", "count", "relative", "ignore"]),
    objective=st.sampled_from([None, "challenge", "assortative", "nested"]),
    name=st.sampled_from([int, str, lambda k: -(k**18), lambda k: (k, "x") if k % 2 else k]),
    seed=st.integers(0, 10**6),
)
def test_a_sliding_window_holds_its_edges_and_scores_them_exactly(
    small, directed, mode, objective, name, seed
):
    rng = np.random.default_rng(seed)
    values = [1, 1, 1, 3] if mode == "count" or seed % 2 else [1, 0.25, 2]
    if objective in ("assortative", "nested"):
        assume(mode != "relative" and 0.25 not in values)
    stream = sbp.Stream(directed=directed, weights=mode, objective=objective, seed=1, threads=1)
    batches = [
        [(*map(name, rng.integers(k, k + 7, 2).tolist()), rng.choice(values)) for _ in range(9)]
        for k in (3, 0, 4)
    ]
    held = Counter()
    for sign, k in [(1, 0), (1, 1), (-1, 0), (1, 2), (-1, 1), (-1, 2), (1, 0)]:
        # Every stage replaces rows, or none does.
        with patch("sbp_graphblas.stream.change.MOST_REPLACED", small):
            result = (stream.update if sign > 0 else stream.remove)(*zip(*batches[k], strict=True))
        for a, b, weight in batches[k]:
            for pair in {(a, b)} if directed else {(a, b), (b, a)}:
                held[pair] += sign * weight
        assert edges_of(result) == +held
        assert result.nodes.tolist() == sbp.read_graph(list(+held)).nodes.tolist()
        recomputed = sbp.description_length(result.graph, result, weights=mode, objective=objective)
        assert result.description_length == pytest.approx(recomputed, rel=1e-9)


def test_graphs_of_new_edges_are_read_as_partition_reads_them():
    stream = sbp.Stream(directed=False, seed=1)
    stream.update(nx.Graph([("a", "b"), ("b", "b")]))
    stream.update(sbp.Graph(np.array([[0, 2, 0], [2, 0, 0], [0, 0, 0]]), nodes="abz"))
    assert edges_of(stream.result) == {("a", "b"): 3, ("b", "a"): 3, ("b", "b"): 1}
    assert stream.result.nodes.tolist() == ["a", "b", "z"]
    assert stream.remove(nx.Graph([("b", "b")])).graph.n_edges == 1


def test_nodes_without_edges_get_a_block():
    stream = sbp.Stream(seed=1)
    assert stream.update(np.zeros((3, 3))).labels.tolist() == [0, 0, 0]
    assert stream.update(CLIQUES).n_blocks == 2
    assert len(stream.update([90], [91], [0]).labels) == 26


def test_an_empty_update_changes_nothing(stream):
    before = stream.result.to_dict()
    assert stream.update([], []).to_dict() == stream.remove([]).to_dict() == before
    assert stream.stage == 3
    assert sbp.Stream().update([], []).n_blocks == 0


def test_removal_under_a_global_default_of_storing_by_column():
    edges, stream = ([0, 0, 1, 2], [1, 2, 0, 0], [1, 2, 3, 4]), sbp.Stream(seed=1)
    usual, gb.ss.config["format"] = gb.ss.config["format"], "by_col"
    try:
        stream.update(*edges)
        assert stream.remove(*edges).graph.n_edges == 0
    finally:
        gb.ss.config["format"] = usual


def test_rounding_leaves_no_edge_behind():
    stream = sbp.Stream(seed=1)
    for change in (stream.update, stream.remove):
        for weight in (0.1, 0.2, 0.7):
            result = change(["a"], ["b"], [weight])
    assert result.graph.n_nodes == 0


def test_a_weight_too_large_to_count_is_refused_or_an_amount(stream):
    with pytest.raises(sbp.InputError, match="counted exactly"):
        sbp.Stream(weights="count").update([50], [51], [2.0**60])
    assert stream.update([50], [51], [2.0**60]).weights == "amount"


def test_a_whole_weight_is_never_taken_for_rounding(stream):
    stream.update([0], [1], [1e13])
    assert edges_of(stream.remove([0], [1], [1e13]))[0, 1] == 1


@pytest.mark.parametrize(
    ("method", "edges", "message"),
    [
        ("update", ([1, 50], [2, 51], [1, -1]), "from 50 to 51 has weight -1"),
        ("update", ([1, 50], [2]), "differ in length"),
        ("update", ([50, None], [2, 3]), "row 2"),
        ("update", (CLIQUES, None, [1]), "a graph brings its own"),
        ("remove", ([0, 0], [1, 20]), "from 0 to 20: the stream has no such edge"),
        ("remove", ([0, "x"], [1, 2]), "from 'x' to 2: the stream has no such edge"),
        ("remove", ([0, 0], [1, 1]), "take 2 off the edge from 0 to 1: it weighs 1"),
    ],
)
def test_a_refusal_leaves_the_stream_as_it_was(stream, tmp_path, method, edges, message):
    stream.save(tmp_path / "before")
    with pytest.raises(sbp.InputError, match=message):
        getattr(stream, method)(*edges)
    stream.save(tmp_path / "after")
    assert (tmp_path / "before").read_bytes() == (tmp_path / "after").read_bytes()


def test_an_interruption_leaves_the_stream_as_it_was(stream, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    stream.save(tmp_path / "before")
    monkeypatch.setattr(stage, "lasting_numbers", interrupt)
    with pytest.raises(KeyboardInterrupt):
        stream.update([50, 1], [1, 20])
    stream.save(tmp_path / "after")
    assert (tmp_path / "before").read_bytes() == (tmp_path / "after").read_bytes()


@pytest.mark.parametrize(
    "options",
    [{"directed": None}, {"weights": "some"}, {"objective": "x"}, {"seed": -1}, {"threads": 0}],
)
def test_bad_options_are_refused_at_once(options):
    with pytest.raises(sbp.InputError, match=next(iter(options))):
        sbp.Stream(**options)


def test_results_and_their_stream_cannot_change_each_other(stream):
    early, matrix, spoiled = stream.result, stream.result.graph.adjacency, stream.result
    spoiled.graph.adjacency.clear()
    spoiled.labels[:] = spoiled.nodes[:] = 7
    assert stream.update([0, 50], [20, 1]).graph.n_edges == len(CLIQUES) + 2
    stream.remove(CLIQUES)
    gc.collect()
    assert edges_of(pickle.loads(pickle.dumps(early))) == dict.fromkeys(CLIQUES, 1)
    assert early.block_matrix.to_dense(0).tolist() == [[132, 0], [0, 132]]
    assert matrix.nvals == len(CLIQUES)
    assert matrix.ss.is_iso


def test_old_matrices_are_freed_without_the_cycle_collector(stream):
    def entries_held():
        # An export leaves a Matrix behind that has no storage.
        matrices = (each for each in gc.get_objects() if type(each) is gb.Matrix)
        return sum(A.nvals for A in matrices if A.name != "M_export" and A.nrows >= 24)

    gc.collect()
    gc.disable()
    try:
        before = entries_held()
        for _ in range(4):
            result = stream.update([0], [50])
            assert result.graph.adjacency.nvals == len(CLIQUES) + 1
            result = stream.remove([0], [50])
        assert entries_held() - before < len(CLIQUES)
    finally:
        gc.enable()
