"""Whole results in files, among them files that earlier releases wrote."""

import hashlib
import pickle
from pathlib import Path

import numpy as np
import pytest

import sbp_graphblas as sbp
from sbp_graphblas.export.archive import FORMAT
from tests.layered_results import NAMES, graph_of, layered_result, result_of

# These must load for ever, so never write them again.
VERSION_1 = Path(__file__).with_name("version-1.sbp")
VERSION_4 = Path(__file__).with_name("version-4.sbp")
PICKLED = Path(__file__).parents[1] / "results-0d7074a.pickle"


def whole(result):
    graph, changes = result.graph, result.changes
    return (
        *(result.to_dict(), [x.tolist() for x in result.levels], result.history, str(result)),
        *(result.level(-1).description_length, result.seed, result.seconds, result.period),
        *([x.tolist() for x in graph.adjacency.to_coo()], graph.notes, graph.doubts),
        *(graph.layers, [x.tolist() for x in graph._signed_layers.to_coo()], graph._is_signed),
        changes and (changes.flows.tolist(), changes.moved.tolist()),
    )


def test_a_loaded_result_is_the_saved_one(odd, tmp_path):
    rows = [((1, "a"), 2.5, "2024-03-01"), (2.5, "c", "2024-03-02")]
    *_, stage = sbp.replay(rows, time=3, every="1d", window="1d")
    for result in (odd, odd.level(1), stage, sbp.partition(np.zeros((0, 0)))):
        result.save(tmp_path / "result.sbp")
        assert whole(sbp.Partition.load(tmp_path / "result.sbp")) == whole(result)


def test_the_first_version_still_loads():
    result = sbp.Partition.load(VERSION_1)
    assert (result.level_sizes, result.graph.n_edges, result.seed) == ((2, 1), 133, 1)
    assert result.communities()[1] == {f"n{k}" for k in range(12, 24)}
    assert sbp.description_length(result.graph, result) == pytest.approx(result.description_length)


def test_the_second_version_still_loads():
    result = sbp.Partition.load(VERSION_1.with_name("version-2.sbp"))
    assert (result.degree_corrected, result.level_sizes) == (False, (2, 1))
    assert sbp.description_length(result.graph, result) == pytest.approx(result.description_length)
    assert sbp.Partition.load(VERSION_1).degree_corrected


def test_constraints_and_sides_are_kept(tmp_path):
    B, fixed = np.kron(np.eye(2), np.ones((6, 7))), {0: ("a", 1), 6: "b", 12: 3}
    for options in {}, {"fixed": fixed, "min_size": 2, "max_size": 9, "kinds": np.arange(26) < 12}:
        result = sbp.partition(B, seed=1, **options)
        result.save(tmp_path / "result.sbp")
        for again in (
            sbp.Partition.load(tmp_path / "result.sbp"),
            pickle.loads(pickle.dumps(result)),
        ):
            assert (whole(again), again.names) == (whole(result), result.names)
            assert again.graph.kinds.tolist() == result.graph.kinds.tolist()
            np.testing.assert_equal(again._known.as_options(), result._known.as_options())


def test_the_third_version_still_loads():
    result = sbp.Partition.load(VERSION_1.with_name("version-3.sbp"))
    assert (result.names, result.graph.kinds.sum()) == ({0: "a", 1: "b"}, 14)
    assert "2 nodes fixed to 2 labels, at least 2 nodes a block, at most 13" in str(result)
    assert sbp.description_length(result.graph, result) == pytest.approx(result.description_length)


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("signed", [True, False])
@pytest.mark.parametrize("names", [NAMES, ("one",), ()])
def test_layers_and_signs_are_kept(tmp_path, directed, signed, names):
    result, layers = layered_result(1, directed, signed, names)
    of_one_weight = (result_of(graph_of(w * (layers != 0), names, directed)) for w in (-2.0, 0.0))
    for each in result, result_of(result.graph._by_sign(), "signed"), *of_one_weight:
        each.save(tmp_path / "result.sbp")
        assert whole(sbp.Partition.load(tmp_path / "result.sbp")) == whole(each)
        assert whole(pickle.loads(pickle.dumps(each))) == whole(each)


def test_the_fifth_version_still_loads():
    result = sbp.Partition.load(VERSION_1.with_name("version-5.sbp"))
    assert (result.labels.tolist(), result.agreement.tolist()) == ([0, 0, 1, 1], [1, 0.75, 1, 1])
    assert sbp.Partition.load(VERSION_4).agreement is None


def test_the_fourth_version_still_loads():
    graph = sbp.Partition.load(VERSION_4).graph
    assert (graph.layers, graph.nodes.tolist()) == (("kin", ("year", 2020), 7), list("abcd"))
    assert graph.layer(("year", 2020))._signed_layers.get(1, 0) == -3
    assert (graph.adjacency.get(0, 1), graph.n_edges, graph.directed) == (5, 5, False)


@pytest.mark.parametrize(
    ("in_header", "in_arrays", "message"),
    [
        ({"layers": ["a", "b"]}, {}, "lies in no layer"),
        ({"layers": ["a", "a", "b"]}, {}, "different names"),
        ({"layers": "abc"}, {}, "different names"),
        ({"layers": [None, 1, 2]}, {}, "different names"),
        ({"layers": []}, {}, "layers and edges differ"),
        ({"signed": False}, {}, "not positive"),
        ({"signed": 1}, {}, "true or false"),
        ({}, {"layers": np.zeros(11)}, "out of order"),
        ({}, {"layers": np.full(11, -1)}, "lies in no layer"),
        ({}, {"weights": np.zeros(1)}, "not nonzero"),
        ({}, {"weights": np.arange(1, 12)}, "only one way"),
    ],
)
def test_layers_are_checked_on_reading(tmp_path, in_header, in_arrays, message):
    header, arrays = FORMAT.read(VERSION_4, lambda *parts: parts)
    FORMAT.write(tmp_path / "file", header | in_header, arrays | in_arrays)
    with pytest.raises(sbp.InputError, match=message):
        sbp.Partition.load(tmp_path / "file")


def test_a_result_pickled_by_the_first_release_loads_and_saves(tmp_path):
    stored = pickle.loads(PICKLED.read_bytes())
    for result in stored["partition"], stored["stage"]:
        for suffix in ("sbp", "html", "gexf", "csv"):
            result.save(tmp_path / f"old.{suffix}")
        assert whole(sbp.Partition.load(tmp_path / "old.sbp")) == whole(result)


def test_a_damaged_a_newer_and_another_file_are_named_as_such(tmp_path):
    good, path = VERSION_1.read_bytes(), tmp_path / "file.sbp"
    cases = [(good.replace(b" 1\n", b" 6\n", 1), "version 6.*upgrade"), (b"1 2\n", "not a result")]
    for at in range(0, len(good), 53):
        cases += [(good[:at], "damaged"), (good[:at] + b"\xff" + good[at + 1 :], "damaged")]
    for content, message in cases:
        path.write_bytes(content)
        with pytest.raises(sbp.InputError, match=message):
            sbp.Partition.load(path)


@pytest.mark.parametrize(("path", "nodes"), [(VERSION_1, "24 nodes"), (VERSION_4, "4 nodes")])
def test_nonsense_with_a_right_checksum_is_refused_or_harmless(tmp_path, path, nodes):
    rng, body, refused = np.random.default_rng(1), path.read_bytes()[:-32], 0
    for _ in range(300):
        changed = bytearray(body)
        changed[rng.integers(25, len(body))] = rng.choice(list(b"019-\0\xff["))
        (tmp_path / "file").write_bytes(changed + hashlib.sha256(changed).digest())
        try:
            assert nodes in str(sbp.Partition.load(tmp_path / "file").level(-1))
        except sbp.InputError:
            refused += 1
    assert refused > 100
