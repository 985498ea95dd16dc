"""Streams under the nested and assortative objectives."""

from pathlib import Path

import pytest

import sbp_graphblas as sbp
from tests.multigraphs import planted_hierarchy
from tests.tiers import slow

# Written by the first release of the format. It must load for ever, so never write it again.
VERSION_2 = Path(__file__).with_name("version-2.checkpoint")


@pytest.mark.parametrize(
    ("objective", "kind", "weights"),
    [
        slow("nested", "snowball", "auto"),
        slow("nested", "emerging", "ignore"),
        ("assortative", "emerging", "auto"),
    ],
)
def test_a_stream_ends_at_the_planted_blocks_and_resumes_alike(tmp_path, objective, kind, weights):
    planted, path = planted_hierarchy(), tmp_path / "saved"
    stream = sbp.Stream(objective=objective, weights=weights, seed=1)
    stages = sbp.generate.stages(planted.graph, kind, n_stages=3, seed=1)
    for method, stage in [*(("update", stage) for stage in stages), ("remove", stages[-1])]:
        stream.save(path)
        result, resumed = (
            getattr(each, method)(*stage) for each in (stream, sbp.Stream.load(path))
        )
        assert [a.tolist() for a in result.levels] == [a.tolist() for a in resumed.levels]
        length = sbp.description_length(
            result.graph, result.levels, objective=objective, weights=weights
        )
        assert result.description_length == pytest.approx(length)
    result = stream.update(*stages[-1])
    assert sbp.evaluate(planted.to_dict(), result).pairwise_f1 > 0.99
    assert set(result.level_sizes) >= ({64, 16, 4} if objective == "nested" else {64})


def test_the_second_version_of_checkpoints_still_loads():
    stream = sbp.Stream.load(VERSION_2)
    assert stream.result.level_sizes == (16, 4, 2, 1)
    assert stream.result.level(1).communities() == [set(range(k, k + 24)) for k in range(0, 96, 24)]
    grown = stream.update([96] * 3, [0, 1, 2]).to_dict()
    assert grown[96] == grown[0]
