from datetime import datetime, timedelta

import numpy as np
import pytest
from matplotlib.figure import Figure

from sbp_graphblas import Graph, plot
from sbp_graphblas.changes import Changes, Period
from tests.plot.drawn import assert_legible, dots_of, result_of

FLOWS = [[[-1, 0, 60]], [[0, 0, 40], [0, 7, 20]], [[0, 0, 40], [7, 7, 20]]]
ZERO = datetime(1970, 1, 1)


def stage(flows, start=None):
    _, blocks, sizes = (flows := np.array(flows)).T
    result = result_of(Graph(np.eye(60)), np.repeat(blocks, sizes))
    result.changes, result.period = Changes._of(flows, np.zeros(0)), Period(start, start)
    return result


def test_bands_bear_the_numbers_and_the_colours_of_their_blocks():
    results = list(map(stage, FLOWS))
    ax = (figure := plot.flow(results)).axes[0]
    assert assert_legible(figure).count("7") == 2
    (shapes,) = ax.collections
    nodes = dots_of(plot.node_link(results[-1]).axes[0]).get_facecolor()
    expected = {"0": nodes[0], "7": nodes[-1]}
    for text in ax.texts[:-1]:
        (under,) = (k for k, path in enumerate(shapes.get_paths()) if path.contains_point(text.xy))
        np.testing.assert_allclose(shapes.get_facecolor()[under], expected[text.get_text()])


def test_a_band_that_resumes_is_named_again():
    stays = [[[-1, 0, 60]], [[0, 0, 60]], [[0, 0, 60]]]
    reports = [{"changes": {"flows": rows}} for rows in [*stays, [[0, -1, 60]], *stays]]
    ax = plot.flow(reports).axes[0]
    assert sorted(round(text.xy[0]) for text in ax.texts if text.get_text() == "0") == [0, 2, 4, 6]


@pytest.mark.parametrize(
    ("starts", "unit", "ticks"),
    [
        ([None] * 3, "stage", "1|2|3"),
        ([0, 0.5, 1], "time", "0|0.5|1"),
        ([ZERO + timedelta(hours=k) for k in (8, 10, 12)], "time (hours)", "8|10|12"),
        ([ZERO + timedelta(days=k) for k in (-7, 0, 7)], "time (days)", "-7|0|7"),
        ([datetime(year, 1, 1) for year in (1970, 1971)], "", "1970-01-01|1971-01-01"),
        (
            [datetime(2024, 3, 1, hour) for hour in (0, 6)],
            "",
            "2024-03-01\n00:00|2024-03-01\n06:00",
        ),
    ],
)
def test_the_axis_shows_times_as_they_were_meant(starts, unit, ticks):
    results = list(map(stage, FLOWS, starts))
    reports = [{"changes": r.changes._for_json(), "period": r.period._for_json()} for r in results]
    for stages in results, reports:
        plot.flow(stages, ax=(ax := Figure().add_subplot()))
        assert ax.get_xlabel() == unit
        assert "|".join(text.get_text() for text in ax.get_xticklabels()) == ticks
