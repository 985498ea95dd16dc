import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist

from sbp_graphblas import Graph, plot
from tests.plot.drawn import dots_of, lines_of, points_of, words_of

LEVELS = [np.arange(24) % 4, np.array([0, 1, 0, 1]), np.array([0, 0])]


def curves_of(ax, n_edges):
    """By edge, piece, point and axis."""
    pieces = np.array(lines_of(ax)[0].get_segments())
    return pieces.reshape(n_edges, -1, *pieces.shape[1:])


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("labels", [LEVELS, LEVELS[0]], ids=["nested", "flat"])
def test_each_edge_runs_between_its_nodes(labels, directed):
    A = np.random.default_rng(1).random((24, 24)) < 0.1
    A = A if directed else A | A.T
    expected = np.argwhere(A & ~np.eye(24, dtype=bool) if directed else np.triu(A, 1))
    ax = plot.radial(A, labels).axes[0]
    points, curves = points_of(ax), curves_of(ax, len(expected))
    ends = np.column_stack([cdist(curves[:, k, k], points).argmin(axis=1) for k in (0, -1)])
    assert sorted(ends.tolist()) == expected.tolist()
    np.testing.assert_allclose(curves[:, [0, -1], [0, -1]], points[ends], atol=1e-9)
    np.testing.assert_allclose(curves[:, 1:, 0], curves[:, :-1, -1])
    colours = lines_of(ax)[0].get_color().reshape(len(ends), -1, 4)[:, [0, -1], :3]
    owners = ends[:, [0, 0]] if directed else ends
    np.testing.assert_allclose(colours, dots_of(ax).get_facecolor()[owners, :3], atol=1e-9)
    widths = np.reshape(lines_of(ax)[0].get_linewidth(), (len(ends), -1))
    assert ((widths[:, 0] > widths[:, -1]) == directed).all()


def test_nodes_stand_in_the_trees_order_beside_their_names():
    names = [f"node {k}" for k in range(24)]
    ax = plot.radial(Graph(np.ones((24, 24)), nodes=names), LEVELS).axes[0]
    x, y = points_of(ax).T
    np.testing.assert_allclose(np.hypot(x, y), 1)
    clockwise = np.argsort(np.arctan2(x, y) % (2 * np.pi))
    assert LEVELS[0][clockwise].tolist() == np.repeat([0, 2, 1, 3], 6).tolist()
    spots = {text.get_text(): text.xy for text in ax.texts}
    np.testing.assert_allclose([spots[name] for name in names], points_of(ax))
    assert [len(lines.get_segments()) for lines in lines_of(ax)[1:]] == [4, 2]


@pytest.mark.parametrize("labels", [LEVELS, LEVELS[0]], ids=["nested", "flat"])
def test_edges_between_two_blocks_form_a_bundle(labels):
    A = np.outer(LEVELS[0] == 0, LEVELS[0] == 1)
    curves = curves_of(plot.radial(A, labels).axes[0], 36).reshape(36, -1, 2)
    spreads = np.linalg.norm(curves.std(axis=0), axis=1)
    assert spreads[len(spreads) // 2] < 0.15 * spreads[0]


def test_a_large_graph_has_arcs_and_a_sample_of_its_edges(monkeypatch):
    monkeypatch.setattr("sbp_graphblas.plot.bundles.MOST_EDGES", 200)
    labels = np.repeat([0, 1, 2], [3000, 2000, 1000])
    ax = plot.radial(sparse.eye_array(6000, k=1), labels).axes[0]
    assert "a random 200 of the edges" in words_of(ax)
    assert len(np.unique(curves_of(ax, 200)[:, 0, 0], axis=0)) == 200
    outlines = [path.to_polygons()[0].T for path in ax.collections[-1].get_paths()]
    spans = np.array([np.ptp(np.arctan2(x, y) % (2 * np.pi)) for x, y in outlines])
    np.testing.assert_allclose(spans / spans[2], [3, 2, 1], rtol=0.01)
    assert [text.get_text() for text in ax.texts[1:]] == ["0", "1", "2"]
