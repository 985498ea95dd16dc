import inspect
import re
import subprocess
import sys
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyArrowPatch, Wedge
from scipy import sparse

from sbp_graphblas import Graph, InputError, plot
from sbp_graphblas.known import Coded, Known
from sbp_graphblas.plot.canvas import LONGEST_NAME, short_names
from sbp_graphblas.progress import Step
from tests.layered_results import graph_of, layered_result, random_layers
from tests.plot.drawn import assert_legible, dots_of, legend_of, rendered, result_of, words_of

OF_A_GRAPH = [plot.adjacency, plot.block_graph, plot.node_link, plot.radial, plot.tree]


@pytest.mark.parametrize("n", [12, 600])
def test_adjacency_cells_are_means_of_the_reordered_matrix(n):
    rng = np.random.default_rng(1)
    A, labels = rng.poisson(0.1, (n, n)), rng.integers(3, size=n)
    cells = plot.adjacency(A, labels).axes[0].images[0].get_array().filled(0)
    order, side = np.argsort(labels, kind="stable"), len(cells)
    assert side == min(n, 150)
    expected = A[np.ix_(order, order)].reshape(side, n // side, side, -1).mean(axis=(1, 3))
    np.testing.assert_allclose(cells, expected)


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("shape", [(5, 8), (20, 600)])
def test_a_bipartite_matrix_has_rows_and_columns(shape, directed):
    A = np.random.default_rng(1).poisson(0.5, shape)
    rows, columns = np.arange(shape[0]) % 2, 2 + np.arange(shape[1]) % 2
    ax = plot.adjacency(Graph(A, directed=directed), np.append(rows, columns)).axes[0]
    ordered = A[np.argsort(rows, kind="stable")][:, np.argsort(columns, kind="stable")]
    expected = ordered.reshape(shape[0], min(shape[1], 150), -1).mean(axis=2)
    np.testing.assert_allclose(cells_of(ax), expected)
    assert (ax.get_ylim(), ax.get_xlim()) == ((shape[0], 0), (0, shape[1]))
    assert [text.get_text() for text in ax.get_yticklabels() + ax.get_xticklabels()] == [*"0123"]
    assert ax.get_xticks().tolist() == [shape[1] / 4, 3 * shape[1] / 4]


@pytest.mark.parametrize(
    ("edges", "shape"),
    [([(0, 2)], (2, 3)), ([(2, 0)], (3, 2)), ([(0, 2), (3, 1)], (5, 5)), ([(0, 1)], (5, 5))],
)
def test_two_kinds_are_sides_only_if_that_hides_no_edge(edges, shape):
    A, kinds = np.zeros((5, 5)), np.array([0, 0, 1, 1, 1])
    A[tuple(np.transpose(edges))] = 1
    result = result_of(Graph(A), kinds)
    result._known = Known(kinds=Coded(("people", "events"), kinds))
    cells = cells_of(plot.adjacency(result).axes[0])
    assert (cells.shape, cells.sum()) == (shape, len(edges))


def cells_of(ax):
    """With the red ones below zero."""
    blue, *red = (image.get_array().filled(0) for image in ax.images)
    return blue - sum(red)


@pytest.mark.parametrize(("directed", "signed"), [(True, False), (False, True)])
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
    for weight in (0.0, -1.0):
        graph = graph_of(np.full((2, 3, 3), weight), "ab", True)
        draw(result_of(graph, [0, 0, 1]), ax=(ax := Figure().add_subplot()))
        assert "in 2 layers" in ax.get_title("left").replace("\n", " ")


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
    tail = arrow.get_path().vertices[0]
    assert np.hypot(*(tail - large.center)) == pytest.approx(large.radius, rel=0.1)


@pytest.mark.parametrize(("n_blocks", "n_colours"), [(20, 20), (24, 3)])
def test_a_block_has_one_colour_in_all_pictures(n_blocks, n_colours):
    sizes, groups = np.arange(n_blocks, 0, -1) // 8 + 1, np.arange(n_blocks) % 3
    labels = np.repeat(np.arange(n_blocks), sizes)
    subject = np.eye(len(labels), k=1), [labels, groups]
    nodes, ring = (draw(*subject).axes[0] for draw in (plot.node_link, plot.radial))
    legend = legend_of(nodes)
    assert legend == legend_of(ring) and len(set(legend.values())) == n_colours
    by_block = np.array([legend[str(block % n_colours)] for block in range(n_blocks)])
    for ax in nodes, ring:
        np.testing.assert_allclose(dots_of(ax).get_facecolor(), by_block[labels])
    patches = plot.block_graph(*subject).axes[0].patches
    np.testing.assert_allclose([p.get_fc() for p in patches if isinstance(p, Wedge)], by_block)
    bars = plot.tree(*subject).axes[0].collections[n_colours < n_blocks].get_facecolor()
    in_order = np.argsort(groups, kind="stable") if n_colours == n_blocks else range(3)
    np.testing.assert_allclose(bars, by_block[in_order])


@pytest.mark.parametrize("draw", OF_A_GRAPH)
def test_long_names_and_titles_neither_overlap_nor_leave_the_figure(draw):
    names = [f"{k} with a very long name indeed" for k in range(30)]
    A = np.random.default_rng(1).poisson(0.2, (30, 30))
    blocks = [names[int(k**0.6)] for k in range(30)]
    shown = assert_legible(draw(Graph(A, nodes=names), blocks, title="A long title " * 8))
    assert any(text.startswith("6 with") for text in shown)


def test_the_panels_of_layers_are_legible():
    graph = graph_of(random_layers(1, True, 2), ["a layer with a very long name", "b"], True)
    assert "all layers" in assert_legible(plot.adjacency(graph, np.arange(30) // 2))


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
@pytest.mark.parametrize("A", [np.zeros((1, 1)), np.diag([0, 0, 1])])
def test_degenerate_graphs_are_drawn(draw, A):
    shown = assert_legible(draw(result_of(Graph(A), np.arange(len(A)))))
    assert any(text.startswith(f"{len(A)} block") for text in shown)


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


@pytest.mark.parametrize("draw", [getattr(plot, name) for name in plot.__all__])
def test_docstrings_describe_every_argument(draw):
    text = inspect.getdoc(draw)
    assert re.findall(r"^(\w+) : ", text, re.M) == list(inspect.signature(draw).parameters)
    assert all(f"\n{section}\n---" in text for section in ("Returns", "Raises", "Examples"))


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
        (lambda: plot.node_link(sparse.eye_array(2001, k=1), range(2001)), "most 2,000 blocks"),
        (lambda: plot.history({"n_blocks": 2}), "description_length"),
        (lambda: plot.history([1]), "not list"),
        (lambda: plot.stages([]), "no stages"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize("draw", OF_A_GRAPH)
def test_an_empty_title_leaves_out_the_heading(draw):
    result, _ = layered_result()
    with_it, without = (assert_legible(draw(result, title=title)) for title in (None, ""))
    assert len(set(with_it) - set(without)) == 2  # the title and the note
    assert not any("nodes and" in text for text in without)


@pytest.mark.parametrize("seed", range(20))
def test_different_names_stay_different(seed):
    rng = np.random.default_rng(seed)
    words = ["", "a", "b", "/", " ", "Science", "department-of-computer", "x" * 30]
    names = ["".join(rng.choice(words, rng.integers(1, 6))) for _ in range(40)]
    forms = short_names(names)
    assert len(set(forms)) == len(set(zip(names, forms, strict=True))) == len(set(names))
    assert all(
        form == name or len(form) <= LONGEST_NAME for name, form in zip(names, forms, strict=True)
    )


@pytest.mark.parametrize("draw", [plot.node_link, plot.radial])
def test_long_ids_keep_the_word_that_differs(draw):
    ann, bo, bob = (
        f"https://example.org/people/{name}/index.html" for name in ("ann", "bo", "bob")
    )
    ax = draw([(ann, bo), (bo, bob)], {ann: 0, bo: 0, bob: 1}).axes[0]
    assert {"…ann/index.html", "…bo/index.html", "…bob/index.html"} <= set(words_of(ax).split())


def test_fixed_labels_and_kinds_are_named():
    graph = Graph(np.kron([[0, 1], [1, 0]], np.ones((3, 3))), directed=False)
    result = result_of(graph, [0, 0, 1, 2, 2, 2])
    fixed = Coded(("host",), np.array([-1, -1, 0, -1, -1, -1]))
    result._known = Known(fixed=fixed, kinds=Coded(("woman", "$event"), np.repeat([0, 1], 3)))
    assert list(legend_of(plot.node_link(result).axes[0])) == ["0", "1: host", "2"]
    narrow = Figure(figsize=(2.5, 2)).add_subplot()
    assert words_of(plot.tree(result, ax=narrow, title="").axes[0]) == "0 1 2"
    ax = plot.adjacency(result).axes[0]
    assert ax.get_ylabel() == "woman: 3 nodes, by block"
    assert ax.get_xlabel() == "$event: 3 nodes, by block"
