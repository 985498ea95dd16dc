"""A stream reads rows and weights as `read_graph` and `partition` do."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import sbp_graphblas as sbp
from tests.io.common import whole
from tests.tiers import slow

pytestmark = pytest.mark.filterwarnings("ignore::sbp_graphblas.InputWarning")

IDS = [*map(str, range(12))], [*"1234567", "NA"], ["José", "Jose\u0301", "a", "b", "c", "1.2E+18"]


@st.composite
def logs(draw):
    ids = st.sampled_from(draw(st.sampled_from(IDS)))
    weights = st.sampled_from(draw(st.sampled_from([[1], [0, 1, 3], [0.25, 2]])))
    rows = draw(st.lists(st.tuples(ids, ids, weights, st.integers(0, 9)), min_size=3, max_size=30))
    mirrored = [(b, a, weight, draw(st.integers(0, 9))) for a, b, weight, _ in rows]
    return [("1", "1", 1, 0), *rows, *mirrored * draw(st.booleans())]


@settings(max_examples=50)
@given(logs(), st.sampled_from([None, True, False]), st.booleans())
@example([(str(k), str(k + 1), 1, k % 9) for k in range(25)], None, False)
def test_the_last_stage_has_the_graph_and_doubts_of_read_graph(
    tmp_path_factory, rows, directed, is_file
):
    table = pd.DataFrame(rows, columns=["source", "target", "weight", "when"])
    if is_file:
        table.to_csv(path := tmp_path_factory.getbasetemp() / "log.csv", index=False)
        table = path
    graph = sbp.read_graph(table, directed=directed)
    *_, last = sbp.replay(table, time="when", every=4, directed=directed, weights="ignore", seed=1)
    assert (whole(last.graph), last.graph.doubts) == (whole(graph), graph.doubts)


def contacts(repeats, seed=1):
    """Four groups. A pair that meets does so `repeats` times on average, with a long tail."""
    rng = np.random.default_rng(seed)
    chances = np.kron(np.eye(4), np.ones((20, 20))) / 2 + 0.05
    a, b = np.nonzero(np.triu(rng.random((80, 80)) < chances, 1))
    times = np.ceil(repeats * rng.lognormal(-1, 1.4, len(a))).astype(int)
    return rng.permutation(np.column_stack([a, b]).repeat(times, axis=0))


def test_a_stream_takes_the_reading_of_partition_and_keeps_it(tmp_path):
    rows, stream = contacts(30), sbp.Stream(directed=False, seed=1)
    assert stream.update(*rows[:5].T).weights == "count"
    for part in np.array_split(rows[5:], 4):
        stream.save(tmp_path / "saved")
        result, loaded = (s.update(*part.T) for s in (stream, sbp.Stream.load(tmp_path / "saved")))
        assert (loaded.weights, loaded.to_dict()) == (result.weights, result.to_dict())
    cold = sbp.partition(result.graph, seed=1)
    assert (result.weights, result.n_blocks) == (cold.weights, cold.n_blocks) == ("amount", 4)
    assert "amount" in str(result)
    stream.remove(*rows.T)
    assert stream.update([1], [2]).weights == "amount"


@pytest.mark.parametrize(
    ("options", "whole_weights", "fractions"),
    [
        ({}, "amount", "amount"),
        slow({"objective": "nested"}, "amount", "amount"),
        ({"objective": "challenge"}, "count", "relative"),
        ({"weights": "relative"}, "relative", "relative"),
    ],
)
def test_a_first_stage_is_the_fit_of_partition(options, whole_weights, fractions):
    rows = contacts(30)
    for weight, expected in (1, whole_weights), (0.3, fractions):
        stream = sbp.Stream(directed=False, seed=2, **options)
        result = stream.update(*rows.T, np.full(len(rows), weight))
        cold = sbp.partition(result.graph, seed=2, **options)
        assert result.weights == cold.weights == expected
        assert result.description_length == pytest.approx(cold.description_length)


@pytest.mark.parametrize("version", [1, slow(2), 3])
def test_an_old_checkpoint_goes_on_counting(tmp_path, version):
    stream = sbp.Stream.load(Path(__file__).with_name(f"version-{version}.checkpoint"))
    stream.save(tmp_path / "again")
    for each in stream, sbp.Stream.load(tmp_path / "again"):
        assert each.update(*contacts(30).T).weights == "count"


def test_a_checkpoint_of_version_4_still_loads():
    stream = sbp.Stream.load(Path(__file__).with_name("version-4.checkpoint"))
    assert (stream.result.weights, stream.result.n_blocks) == ("amount", 2)
    assert stream.update([0], [1]).weights == "amount"


def test_an_old_replay_goes_on_adding_up_both_ways(tmp_path):
    rows = [(*pair, day) for day in range(3) for pair in ((1, 2), (2, 1), (2, 3), (3, 2))]
    saved = shutil.copy(Path(__file__).with_name("version-3-both-ways.checkpoint"), tmp_path)
    for checkpoint, weight in (saved, 12), (None, 6):
        *_, last = sbp.replay(rows, time=3, every=1, directed=False, checkpoint=checkpoint)
        assert last.graph.total_weight == weight


@pytest.mark.slow
def test_the_school_log_as_published(data):
    path = data / "contacts" / "Primary_School.csv.gz"
    table = pd.read_csv(path, sep="\t", header=None)
    classes = dict(zip([*table[1], *table[2]], [*table[3], *table[4]], strict=True))
    *_, last = sbp.replay(path, time=1, stages=5, seed=1)
    assert last.weights == sbp.partition(path, seed=1).weights == "amount"
    assert sbp.evaluate(classes, last).nmi >= 0.8
