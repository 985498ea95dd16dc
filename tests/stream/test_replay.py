"""Periods and windows against plain bookkeeping, and runs that resume."""

import json
import shutil
from collections import Counter
from datetime import datetime, timedelta
from itertools import islice, pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sbp_graphblas as sbp
from sbp_graphblas.cli import main

DAY = 86_400
MARCH = 1_709_251_200  # 2024-03-01 in seconds


def edges_of(result):
    ids = result.nodes.tolist()
    rows, columns, weights = result.graph.adjacency.to_coo()
    return {(ids[i], ids[j]): w for i, j, w in zip(rows, columns, weights, strict=True)}


def periods(rows, **options):
    return [str(result.period) for result in sbp.replay(rows, time=3, seed=1, **options)]


@pytest.fixture
def log():
    """Two groups for six days, of which the second then splits."""
    rng, rows = np.random.default_rng(1), []
    for day in range(12):
        groups = np.split(np.arange(90), [30] if day < 6 else [30, 60])
        for group in groups:
            ends = rng.choice(group, (6 * len(group), 2)).tolist()
            rows += [(a, b, MARCH + day * DAY + int(rng.integers(DAY))) for a, b in ends]
    return pd.DataFrame(rows, columns=["source", "target", "when"]).sample(frac=1, random_state=1)


@pytest.mark.filterwarnings("ignore::sbp_graphblas.InputWarning")
@settings(max_examples=25)
@given(
    rows=st.lists(
        st.tuples(
            *[st.integers(0, 5)] * 2, st.sampled_from([0, 1, 2, 0.1, 1e9]), st.integers(0, 20)
        ),
        min_size=1,
        max_size=25,
    ).filter(lambda rows: any(row[2] for row in rows)),
    every=st.integers(2, 9),
    window=st.none() | st.integers(1, 12),
    directed=st.booleans(),
)
def test_each_result_holds_the_edges_of_its_window(rows, every, window, directed):
    options = {"source": 1, "target": 2, "weight": 3, "weights": "ignore", "directed": directed}
    results = list(sbp.replay(rows, time=4, every=every, window=window, seed=1, **options))
    times = [row[3] for row in rows if row[2]]
    assert [r.period.start for r in results] == list(range(min(times), max(times) + 1, every))
    for result in results:
        held, end = Counter(), result.period.end
        for a, b, weight, time in rows:
            for pair in {(a, b)} if directed else {(a, b), (b, a)}:
                held[pair] += weight * (end - (window or 99) <= time < end)
        assert edges_of(result) == pytest.approx(dict(+held), rel=1e-14)
        idle = {node for row in rows for node in row[:2] if not (row[2] or window)}
        assert set(result.nodes) - idle == {node for pair in +held for node in pair} - idle


def test_a_window_shows_a_split_that_its_changes_report(log):
    results = list(sbp.replay(log, time="when", every="1d", window="3d", seed=1))
    assert [results[k].n_blocks for k in (0, 5, 11)] == [2, 2, 3]
    assert results[0].period == (datetime(2024, 3, 1), datetime(2024, 3, 2))
    (split,) = (result.changes for result in results if result.changes.split)
    ((old, parts),) = split.split.items()
    assert old in parts and len(split.moved) in range(25, 31) and not split.born
    assert "2024-03-12 to 2024-03-13" in str(results[-1])
    for before, after in pairwise(results):
        then, now = before.to_dict(), after.to_dict()
        flows = Counter((then.get(node, -1), now.get(node, -1)) for node in then | now)
        assert {(a, b): n for a, b, n in after.changes.flows.tolist()} == flows
        assert set(after.changes.moved) == {n for n in now if then.get(n, now[n]) != now[n]}


def test_blocks_are_born_merge_and_end():
    def clique(nodes):
        return [(a, b) for a in nodes for b in nodes if a != b]

    stream = sbp.Stream(seed=1, weights="ignore")
    stream.update(clique(range(15)) + clique(range(15, 30)) + clique(range(30, 45)))
    born = stream.update(clique(range(50, 65))).changes
    assert (born.born, born.n_arrived, len(born.moved)) == ((3,), 15, 0)
    assert [len(parts) for parts in stream.update(clique(range(30))).changes.merged.values()] == [2]
    ended = stream.remove(clique(range(50, 65))).changes
    assert (ended.ended, ended.n_left) == ((3,), 15)


@pytest.mark.parametrize(("bounds", "expected"), [({"min_blocks": 5}, 5), ({"max_blocks": 2}, 2)])
def test_bounds_hold_at_every_stage(log, bounds, expected):
    results = sbp.replay(log, time="when", every="2d", window="4d", seed=1, **bounds)
    assert {result.n_blocks for result in results} == {expected}


def test_equal_stages_do_not_depend_on_the_order_of_rows(log):
    log["when"] //= DAY
    forward, backward = (
        list(sbp.replay(rows, time="when", stages=5, seed=1)) for rows in (log, log[::-1])
    )
    assert [r.graph.total_weight for r in forward] == [len(log) * k // 5 for k in range(1, 6)]
    assert list(map(edges_of, forward)) == list(map(edges_of, backward))


def test_months_follow_the_calendar():
    rows = [(1, 2, "2024-01-31"), (2, 3, "2024-03-01")]
    assert periods(rows, every="1mo")[1] == "2024-02-01 to 2024-03-01"
    assert periods(rows, every="1MS") == periods(rows, every="1mo")
    assert periods([(1, 2, 1999), (2, 3, 2000)], every="1y")[1] == "2000-01-01 to 2001-01-01"
    assert periods([(1, 2, 0.1), (2, 3, 0.3)], every=0.1)[2] == "0.3 to 0.4"


@pytest.mark.parametrize("every", ["1d", "24 hours", timedelta(1), np.timedelta64(1, "D")])
@pytest.mark.parametrize("scale", [1, 10**3, 10**6, 10**9])
def test_epoch_numbers_tell_their_unit(every, scale):
    rows = [(1, 2, (MARCH + 5) * scale), (2, 3, (MARCH + DAY) * scale)]
    assert periods(rows, every=every) == ["2024-03-01 to 2024-03-02", "2024-03-02 to 2024-03-03"]


def test_small_numbers_are_seconds_with_a_warning():
    with pytest.warns(sbp.InputWarning, match="time_unit"):
        assert len(periods([(1, 2, 0), (2, 3, 3)], every="1d")) == 1
    assert len(periods([(1, 2, 0), (2, 3, 3)], every="1d", time_unit="d")) == 4


def test_the_serial_dates_of_a_spreadsheet_must_be_named():
    rows = [(1, 2, 45352.4166666667), (2, 3, 45352.9999999999)]
    with pytest.raises(sbp.InputError, match="--time-unit spreadsheet"):
        periods(rows, every="1d")
    assert periods(rows, every="1d", time_unit="spreadsheet")[1] == "2024-03-02 to 2024-03-03"


@pytest.mark.filterwarnings("ignore:Times with a zone")
def test_tables_with_their_own_types_of_time(log, tmp_path):
    log["when"] = pd.to_datetime(log["when"], unit="s")
    zoned = log.assign(when=log["when"].dt.tz_localize("UTC").dt.tz_convert("Etc/GMT-9"))
    zoned.to_parquet(tmp_path / "log.parquet", index=False)
    log.to_excel(tmp_path / "log.xlsx", index=False)
    for table in (log, zoned, pl.from_pandas(log), *tmp_path.iterdir()):
        (result,) = islice(sbp.replay(table, time="when", every="1d", seed=1), 1)
        assert (result.period.start, result.graph.total_weight) == (datetime(2024, 3, 1), 540)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "either every"),
        ({"every": "1d", "stages": 2}, "either every"),
        ({"every": "1m"}, "15min.*3mo"),
        ({"every": 0}, "positive"),
        ({"every": 7}, "needs a unit, as in 7d"),
        ({"every": "1ms"}, "over the limit"),
        ({"every": "9000y"}, "too long"),
        ({"stages": 3}, "too few"),
        ({"every": "1d", "date_order": "dym"}, "date_order must"),
        ({"every": "1d", "weight": 3}, "cannot also be"),
        ({"every": "1d", "min_blocks": 3, "max_blocks": 2}, "more than max_blocks"),
    ],
)
def test_slips_are_refused_before_the_first_stage(options, message):
    with pytest.raises(sbp.InputError, match=message):
        sbp.replay([(1, 2, "2024-01-31"), (2, 3, "2024-03-01")], time=3, **options)


def test_a_run_that_stops_resumes_with_its_window(log, tmp_path):
    options = {"time": "when", "every": "1d", "window": "3d", "checkpoint": tmp_path / "saved"}
    whole = list(sbp.replay(log, seed=1, **options | {"checkpoint": None}))
    list(islice(sbp.replay(log, seed=1, **options), 6))
    rest = list(sbp.replay(log[::-1], **options))
    assert [(r.period, r.to_dict(), edges_of(r)) for r in rest] == [
        (r.period, r.to_dict(), edges_of(r)) for r in whole[5:]
    ]
    assert list(sbp.replay(log, **options)) == []
    for table, other in [(log[1:], {}), (log, {"window": "4d"}), (log, {"seed": 2})]:
        with pytest.raises(sbp.InputError, match="cannot resume"):
            sbp.replay(table, **options | other)


def test_the_command_reports_periods_resumes_and_draws(log, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    log.to_csv("log.csv", index=False)
    log[log["when"] < MARCH + 4 * DAY].to_csv("start.csv", index=False)
    flags = ["--time-column", "when", "--every", "2d", "--window", "4d", "--seed", "1", "--json"]
    for name in ("start.csv", "log.csv"):
        assert main(["stream", name, *flags, "--checkpoint", "saved", "-o", "blocks.tsv"]) == 0
    lines = capsys.readouterr().out
    reports = list(map(json.loads, lines.splitlines()))
    assert [report["period"]["start"][8:10] for report in reports] == [
        f"{day:02}" for day in range(1, 12, 2)
    ]
    assert sum(len(report["changes"]["split"]) for report in reports) == 1
    assert len(set(sbp.read_labels("blocks.tsv").values())) == 3
    (tmp_path / "stages.json").write_text(lines)
    assert main(["plot", "stages.json", "--kind", "flow", "-o", "flow.svg"]) == 0
    assert "2024-03-11" in (tmp_path / "flow.svg").read_text()
    assert main(["stream", "log.csv", "--every", "1d"]) == 2
    assert "needs --time-column" in capsys.readouterr().err


def test_the_bands_of_a_flow_are_as_thick_as_the_blocks(log):
    results = list(sbp.replay(log, time="when", every="6d", window="6d", seed=1))
    (shapes,) = sbp.plot.flow(results).axes[0].collections
    bars = [path.vertices for path in shapes.get_paths() if len(path.vertices) == 5]
    assert sorted(np.ptp(bar[:, 1]).round() for bar in bars) == [30, 30, 30, 30, 60]
    with pytest.raises(sbp.InputError, match="lacks its changes"):
        sbp.plot.flow([sbp.partition([(1, 2)])])


def test_a_checkpoint_of_version_3_still_resumes(tmp_path):
    pairs = [(a, b) for a in range(16) for b in range(16) if a != b and a // 8 == b // 8]
    rows = [(a, b, MARCH + day * DAY) for day in range(4) for a, b in pairs if (a + b + day) % 2]
    saved = shutil.copy(Path(__file__).with_name("version-3.checkpoint"), tmp_path)
    results = list(
        sbp.replay(rows, time=3, every="1d", window="2d", max_blocks=5, checkpoint=saved)
    )
    assert [result.period.start.day for result in results] == [3, 4]
    assert edges_of(results[-1]) == dict.fromkeys(pairs, 1)
    assert results[-1].n_blocks == 2
