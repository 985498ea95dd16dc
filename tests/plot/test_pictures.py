import io
import subprocess
import sys
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyArrowPatch, Wedge
from scipy import sparse
from scipy.spatial.distance import pdist

from sbp_graphblas import Graph, InputError, Partition, plot
from sbp_graphblas.progress import Step
from tests.layered_results import graph_of, layered_result, random_layers

OF_A_GRAPH = [plot.adjacency, plot.block_graph, plot.node_link, plot.tree]


def result_of(graph, labels, **details):
    return Partition(graph, labels, description_length=90, objective="challenge", seed=1, **details)


def rendered(figure, picture_format="svg"):
    image = io.BytesIO()
    figure.savefig(image, format=picture_format)
    return image.getvalue()


@pytest.mark.parametrize("n", [12, 600])
def test_adjacency_cells_are_means_of_the_reordered_matrix(n):
    rng = np.random.default_rng(1)
    A, labels = rng.poisson(0.1, (n, n)), rng.integers(3, size=n)
    cells = plot.adjacency(A, labels).axes[0].images[0].get_array().filled(0)
    order, side = np.argsort(labels, kind="stable"), len(cells)
    assert side == min(n, 150)
    expected = A[np.ix_(order, order)].reshape(side, n // side, side, -1).mean(axis=(1, 3))
    np.testing.assert_allclose(cells, expected)


def cells_of(ax):
    """With the red ones below zero."""
    blue, *red = (image.get_array().filled(0) for image in ax.images)
    return blue - sum(red)


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("signed", [True, False])
def test_panels_show_the_sum_the_largest_layers_and_the_rest(directed, signed):
    layers, labels = random_layers(1, directed, 7, signed), np.arange(30) % 3
    graph, order = graph_of(layers, "abcdefg", directed), np.argsort(labels, kind="stable")
    edges = np.count_nonzero(layers if directed else np.triu(layers), axis=(1, 2))
    layers, ranks = layers[:, order][:, :, order], np.argsort(-edges, kind="stable")
    axes = plot.adjacency(graph, labels).axes
    expected = [layers.sum(axis=0), *layers[ranks[:4]], layers[ranks[4:]].sum(axis=0)]
    np.testing.assert_allclose([cells_of(ax) for ax in axes], expected)
    assert axes[1].get_title("left") == f"{graph.layers[ranks[0]]}: {edges.max()} edges"
    assert axes[5].get_title("left") == f"3 other layers: {edges[ranks[4:]].sum()} edges"
    (ax,) = plot.adjacency(graph, labels, layer="c").axes
    np.testing.assert_allclose(cells_of(ax), layers[2])
    plot.adjacency(graph, labels, ax=(ax := Figure().add_subplot()))
    np.testing.assert_allclose(cells_of(ax), expected[0])


def test_the_layer_of_negative_weights_is_red():
    result, (A,) = layered_result(signed=True, names=())
    both, *signs = map(cells_of, plot.adjacency(result.graph._by_sign(), np.zeros(30, int)).axes)
    assert (both == A).all() and (sorted(signs, key=np.sum)[0] == np.minimum(A, 0)).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("draw", OF_A_GRAPH)
def test_layered_results_are_drawn(draw):
    extremes = (graph_of(np.full((2, 3, 3), weight), "ab", True) for weight in (0.0, -1.0))
    for result in layered_result(signed=True)[0], *(result_of(g, [0, 0, 1]) for g in extremes):
        assert rendered(draw(result)).startswith(b"<?xml")


def test_a_hierarchy_orders_the_matrix_and_the_tree_alike():
    levels = [np.array([0, 1, 1, 2, 2, 2]), np.array([1, 0, 1]), np.array([0, 0])]
    A, order = np.arange(1, 37).reshape(6, 6), [1, 2, 0, 3, 4, 5]
    cells = plot.adjacency(A, levels).axes[0].images[0].get_array()
    np.testing.assert_allclose(cells, A[np.ix_(order, order)])
    rows = plot.tree(A, levels).axes[0].collections
    bars = [[tuple(bar.get_extents().intervalx) for bar in row.get_paths()] for row in rows]
    assert bars == [[(0, 2), (2, 3), (3, 6)], [(0, 2), (2, 6)], [(0, 6)]]


def test_block_graph_shows_sizes_internal_shares_and_links():
    A = np.zeros((5, 5))
    A[0, 1], A[1, 4] = 3, 2
    patches = plot.block_graph(A, [0, 0, 0, 0, 1]).axes[0].patches
    large, small = (patch for patch in patches if isinstance(patch, Circle))
    assert large.radius == pytest.approx(2 * small.radius)
    sectors = [patch.theta2 - patch.theta1 for patch in patches if isinstance(patch, Wedge)]
    assert sectors == pytest.approx([360 * 6 / 8, 0])
    (arrow,) = (patch for patch in patches if isinstance(patch, FancyArrowPatch))
    assert (arrow.patchA, arrow.patchB) == (large, small)


def test_node_link_draws_each_block_together_and_no_node_on_another():
    labels = np.arange(30) % 3
    A = (labels[:, None] == labels) + np.eye(30, k=1)
    points = np.array(plot.node_link(A, labels).axes[0].collections[-1].get_offsets())
    apart, same = pdist(points), pdist(labels[:, None]) == 0
    assert apart[same].min() > 0.1
    assert apart[same].max() < apart[~same].mean()


def test_history_shows_each_step():
    steps = Step("seed", 40, 120.0, 0.1), Step("merge", 3, 95.0, 0.2)
    steps += Step("merge", 6, 99.0, 0.3), Step("split", 4, 94.0, 0.4), Step("seed", 3, 98.0, 0.5)
    figure = plot.history(result_of(Graph(np.eye(2)), [0, 1], history=steps))
    lines = [line.get_xydata().tolist() for line in figure.axes[0].lines]
    assert lines == [[[40, 120], [3, 95]], [[6, 99], [4, 94]], [[3, 98]]]
    assert rendered(figure, "pdf").startswith(b"%PDF")


def test_stages_are_scored_on_the_nodes_seen_so_far():
    results = [result_of(Graph(np.eye(2)), [0, 0]), result_of(Graph(np.eye(4)), [0, 0, 0, 1])]
    scores, blocks, edges, _ = plot.stages(results, np.array([0, 0, 1, 1, 1])).axes
    assert scores.lines[0].get_xydata().tolist() == [[1, 1], [2, 0.4]]
    assert blocks.lines[0].get_ydata().tolist() == [1, 2]
    assert edges.lines[0].get_ydata().tolist() == [2, 4]
    assert len(plot.stages(results).axes) == 3


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("draw", OF_A_GRAPH)
@pytest.mark.parametrize("A", [np.zeros((1, 1)), np.zeros((3, 3)), np.eye(2), np.ones((70, 70))])
def test_degenerate_graphs_are_drawn(draw, A):
    assert rendered(draw(result_of(Graph(A), np.arange(len(A))))).startswith(b"<?xml")


@pytest.mark.parametrize("draw", OF_A_GRAPH)
def test_names_and_titles_stay_text(draw):
    names = ["$\\nosuch$", "<b>&", "_a\tb\0"]
    graph = Graph(np.ones((4, 4)), nodes=[*names, "unlabelled"])
    figure = draw(graph, {name: name for name in names}, title="$\\title$ <i>")
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        texts = set(ElementTree.fromstring(rendered(figure)).itertext())
    assert {"$\\nosuch$", "<b>&", "_a\\tb\\x00", "none", "$\\title$ <i>"} <= texts


@pytest.mark.parametrize("draw", OF_A_GRAPH)
def test_a_picture_goes_on_the_callers_axes(draw):
    figure = Figure()
    unused, ax = figure.subplots(2)
    assert draw(np.ones((3, 3)), [0, 0, 1], ax=ax) is figure
    assert ax.has_data()
    assert not unused.has_data()


def test_drawing_leaves_pyplot_and_the_settings_alone():
    code = """
import sys, matplotlib, numpy
from sbp_graphblas import plot
before = dict(dict.items(matplotlib.rcParams))
assert plot.node_link(numpy.ones((3, 3)), [0, 0, 1])._repr_png_().startswith(b"\\x89PNG")
assert "matplotlib.pyplot" not in sys.modules and dict(dict.items(matplotlib.rcParams)) == before
"""
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: plot.adjacency(np.eye(2)), "a graph and its labels"),
        (lambda: plot.adjacency(np.eye(2), [0]), "the graph has 2 nodes and the partition 1"),
        (lambda: plot.adjacency(np.eye(2), [0, 1], layer="a"), "no layer 'a'; it has no layers"),
        (lambda: plot.block_graph(np.eye(2), {"x": 0}), "no node in common"),
        (lambda: plot.block_graph(np.eye(0), []), "no nodes"),
        (lambda: plot.node_link(sparse.eye_array(2001), [0] * 2001), "at most 2,000 nodes"),
        (lambda: plot.history({"n_blocks": 2}), "description_length"),
        (lambda: plot.history([1]), "not list"),
        (lambda: plot.stages([]), "no stages"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
