import numpy as np
import pandas as pd
import pytest
from matplotlib import colormaps
from matplotlib.figure import Figure
from scipy import sparse
from scipy.spatial.distance import pdist

from sbp_graphblas import Graph, InputError, plot
from tests.plot.drawn import dots_of, legend_of, lines_of, points_of, words_of

PATH = Graph(np.eye(4, k=1), nodes=list("abcd"))
BLOCKS = [0, 0, 1, 1]
SQUARE = np.array([[0, 0], [0, 1], [1, 1], [1, 0]])


def draw(*subject, **options):
    return plot.node_link(*(subject or (PATH, BLOCKS)), ax=Figure().gca(), **options).axes[0]


def test_each_block_is_drawn_together_and_no_node_on_another():
    labels = np.arange(30) % 3
    points = points_of(draw((labels[:, None] == labels) + np.eye(30, k=1), labels))
    apart, same = pdist(points), pdist(labels[:, None]) == 0
    assert apart.min() > 0.03 * np.ptp(points)
    assert apart[same].max() < apart[~same].mean()


@pytest.mark.parametrize("positions", [SQUARE, dict(zip("dcba", SQUARE[::-1], strict=True))])
def test_nodes_and_edges_are_at_the_given_positions(positions):
    ax = draw(positions=positions)
    assert (points_of(ax) == SQUARE).all()
    between, inside = (sorted(s.tolist() for s in lines.get_segments()) for lines in lines_of(ax))
    assert (between, inside) == ([[[0, 1], [1, 1]]], [[[0, 0], [0, 1]], [[1, 1], [1, 0]]])


@pytest.mark.parametrize("positions", [None, dict(enumerate(SQUARE))])
def test_isolated_nodes_stand_apart_under_the_others(positions):
    A = np.pad(np.eye(4, k=1), (0, 30))
    A[9, 9] = 1
    ax = draw(A, np.arange(34) % 2, positions=positions)
    points = points_of(ax)
    assert points[4:, 1].max() < points[:4, 1].min() and pdist(points).min() > 0.01
    assert "30 isolated nodes" in words_of(ax)


@pytest.mark.parametrize(
    ("values", "names"),
    [
        ({"d": "x", "b": "y", "a": "x", "stranger": "z"}, ["x", "y", "none", "x"]),
        (pd.Series([7, None, 3, 7], list("dcba"), "Int64"), ["7", "3", "none", "7"]),
        (pd.Series([0.5, 2, 2, 2], list("abcd"), "category"), ["0.5", "2.0", "2.0", "2.0"]),
        (np.array([True, False, True, True]), ["True", "False", "True", "True"]),
    ],
)
def test_each_node_has_its_categorys_colour_in_the_legend(values, names):
    ax = draw(color_by=values)
    legend = legend_of(ax)
    assert len(set(legend.values())) == len(legend) == len(set(names))
    np.testing.assert_allclose(dots_of(ax).get_facecolor(), [legend[name] for name in names])


def test_rare_categories_share_one_grey():
    towns = [f"town {k}" for k in [*range(25), *range(5, 25)]]
    ax = draw(np.eye(45, k=1), [0] * 45, color_by=towns)
    legend = legend_of(ax)
    assert set(legend) == {*towns[5:], "other"}
    np.testing.assert_allclose(dots_of(ax).get_facecolor()[:5], [legend["other"]] * 5)


def test_numbers_get_a_colour_scale():
    ax = draw(color_by=pd.Series([10, 30, 15, np.nan], list("abcd"), name="age"))
    *colours, missing = dots_of(ax).get_facecolor()
    np.testing.assert_allclose(colours, colormaps["viridis"]([0, 1.0, 0.25]))
    assert np.ptp(missing[:3]) < 0.1
    (bar,) = ax.child_axes
    assert (bar.get_xlim(), bar.get_xlabel()) == ((10, 30), "age")


def test_unsure_nodes_are_pale_and_ringed():
    dots = dots_of(draw(confidence=[1, 0.5, 1, 0.95]))
    assert (dots.get_edgecolor()[:, 0] < 0.5).tolist() == [False, True, False, False]
    assert dots.get_facecolor()[1].sum() > dots.get_facecolor()[0].sum()


def test_a_large_graph_has_a_disc_of_nodes_for_each_block():
    sizes = np.array([32_000, 8_000, 8_000, 2_000])
    labels, is_odd = np.repeat(range(4), sizes), np.arange(50_000) % 2
    ax = draw(sparse.eye_array(50_000, k=1), labels, color_by=is_odd)
    points = points_of(ax)
    centres = np.array([points[labels == block].mean(axis=0) for block in range(4)])
    offsets = points - centres[labels]
    radii = np.array([np.hypot(*offsets[labels == block].T).max() for block in range(4)])
    np.testing.assert_allclose(radii / radii[3], [4, 2, 2, 1], rtol=0.01)
    assert (pdist(centres) > pdist(radii[:, None], lambda r, s: (r + s)[0])).all()
    assert ((offsets[:, 0] < 0) == is_odd).mean() > 0.99  # two halves of a pie
    ends = np.array(lines_of(ax)[0].get_segments())
    on_rim = np.isclose(np.linalg.norm(ends[:, :, None] - centres, axis=3), radii, rtol=0.02)
    assert on_rim.argmax(axis=2).tolist() == [[0, 1], [1, 2], [2, 3]]
    np.testing.assert_allclose([text.xy for text in ax.texts[:4]], centres, atol=0.01)


def test_a_large_graph_at_given_positions_shows_a_sample_of_its_edges(monkeypatch):
    monkeypatch.setattr("sbp_graphblas.plot.nodes.MOST_EDGES_AT_POSITIONS", 500)
    positions = np.column_stack([np.arange(3000), np.arange(3000) % 7])
    ax = draw(sparse.eye_array(3000, k=1), [0] * 3000, positions=positions)
    starts, ends = np.array(lines_of(ax)[1].get_segments())[:, :, 0].T
    assert len(set(starts)) == 500 and (ends == starts + 1).all() and np.ptp(starts) > 2500
    assert "a random 500 of the edges" in words_of(ax)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"positions": SQUARE[:3]}, r"each of the 4 nodes, but have the shape \(3, 2\)"),
        ({"positions": "spring"}, "two numbers for each node"),
        ({"positions": {"a": (0, 0)}}, "no finite place for the node 'b'"),
        ({"color_by": [1, 2]}, "the graph has 4 nodes and color_by 2"),
        ({"color_by": "club"}, "color_by must be a flat array"),
        ({"color_by": {1: "x"}}, "no node in common"),
        ({"color_by": [None] * 4}, "no value for any node"),
        ({"color_by": [0.5, 1, 2, np.inf]}, "infinite"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(InputError, match=message):
        draw(**options)
