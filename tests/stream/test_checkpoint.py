import datetime
import hashlib
import os
from pathlib import Path

import numpy as np
import pytest

import sbp_graphblas as sbp
from tests.tiers import slow

# Written by the first release of the format. It must load for ever, so never write it again.
VERSION_1 = Path(__file__).with_name("version-1.checkpoint")


def signed(body):
    return body + hashlib.sha256(body).digest()


@pytest.mark.parametrize(
    ("directed", "name", "weight"), [(True, int, 1), slow(False, "n{}".format, 0.3)]
)
def test_a_stream_loaded_at_every_stage_equals_one_left_alone(tmp_path, directed, name, weight):
    planted = sbp.generate.dcsbm(600, n_blocks=5, overlap=0.25, edges_per_node=24, seed=1)
    stages = [
        ([*map(name, a.tolist())], [*map(name, b.tolist())], weight * (1 + (a % 7 == 0)))
        for a, b, _ in sbp.generate.stages(planted.graph, "snowball", n_stages=4, seed=1)
    ]
    alone, path = sbp.Stream(directed=directed, seed=3, threads=1), tmp_path / "resumed"
    alone.save(path)
    for method, k in [("update", 2), ("update", 3), ("update", 1), ("remove", 2), ("update", 0)]:
        resumed = sbp.Stream.load(path, threads=1)
        expected, result = (getattr(each, method)(*stages[k]) for each in (alone, resumed))
        assert result.to_dict() == expected.to_dict()
        assert result.description_length == expected.description_length
        resumed.save(path)
    alone.save(tmp_path / "alone")
    assert path.read_bytes() == (tmp_path / "alone").read_bytes()


def test_the_first_version_still_loads():
    stream = sbp.Stream.load(VERSION_1)
    assert (stream.stage, stream.seed, stream.directed) == (2, 7, True)
    graph = stream.result.graph
    assert (graph.n_edges, graph.total_weight) == (267, 269)
    blocks = {f"{side}{k}": block for side, block in (("a", 0), ("b", 1)) for k in range(12)}
    assert stream.result.to_dict() == blocks | {"é": 1}
    assert stream.update(["new"] * 3, ["a1", "a2", "a3"]).to_dict()["new"] == 0


def test_ids_come_back_as_they_were(tmp_path):
    ids = [7, "7", "007", 2**70, 0.5, ("a", (1, 2)), "tab\t\n\udc80"]
    stream = sbp.Stream(seed=1)
    before = stream.update(ids, ids[::-1]).nodes.tolist()
    stream.save(tmp_path / "file")
    after = sbp.Stream.load(tmp_path / "file").result.nodes.tolist()
    assert [(type(node), node) for node in after] == [(type(node), node) for node in before]


def test_a_failed_save_keeps_the_old_checkpoint(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    path, stream = tmp_path / "file", sbp.Stream(seed=1)
    stream.save(path)
    stream.update([1], [2])
    with monkeypatch.context() as patch, pytest.raises(sbp.InputError, match="No space"):
        patch.setattr(os, "fsync", full_disk)
        stream.save(path)
    stream.update([datetime.date(2020, 1, 1)], [2])
    with pytest.raises(sbp.InputError, match=r"cannot save the node datetime\.date"):
        stream.save(path)
    assert sbp.Stream.load(path).stage == 0
    assert os.listdir(tmp_path) == ["file"]


def test_any_cut_or_flipped_byte_is_refused(tmp_path):
    whole, path = VERSION_1.read_bytes(), tmp_path / "file"
    for at in [*range(40), *range(40, len(whole), 97), len(whole) - 1]:
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]):
            path.write_bytes(damaged)
            with pytest.raises(sbp.InputError, match="damaged"):
                sbp.Stream.load(path)


def test_nonsense_with_a_right_checksum_is_refused_or_harmless(tmp_path):
    rng, body, path = np.random.default_rng(1), VERSION_1.read_bytes()[:-32], tmp_path / "file"
    refused = 0
    for _ in range(150):
        changed = bytearray(body)
        changed[rng.integers(35, len(body))] = rng.integers(256)
        path.write_bytes(signed(bytes(changed)))
        try:
            assert sbp.Stream.load(path).result.graph.n_nodes == 25
        except sbp.InputError:
            refused += 1
    assert refused > 50


def test_a_newer_a_missing_and_a_compressed_file_are_named_as_such(tmp_path):
    (tmp_path / "newer").write_bytes(VERSION_1.read_bytes().replace(b" 1\n", b" 9\n", 1))
    for name, message in [("newer", "version 9.*upgrade"), ("no", "No such"), ("a.gz", "compress")]:
        with pytest.raises(sbp.InputError, match=message):
            sbp.Stream.load(tmp_path / name)
