"""The hierarchy on a circle, with the edges bundled along its tree."""

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.interpolate import BSpline

from sbp_graphblas.plot.canvas import (
    INK,
    PLAIN,
    SMALL,
    axes_for,
    room_of,
    set_heading,
    short_names,
    text_width,
)
from sbp_graphblas.plot.colours import add_key
from sbp_graphblas.plot.edges import Edges, degrees_of, edges_of
from sbp_graphblas.plot.layout import on_circle
from sbp_graphblas.plot.subject import Subject, as_subject

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_EDGES, MOST_DOTS = 5_000, 400
# Holten's β: at 1 an edge follows the tree, and at 0 it is straight.
BUNDLING = 0.85
# A curve is drawn in pieces, each of one colour and width.
N_PIECES, STEPS_PER_PIECE = 6, 6
# The nodes are at radius 1.
BLOCK_RADIUS, RING_WIDTH = 0.72, 0.045
# The gaps between blocks take at most this share of the circle.
GAPS = 0.1
SMALLEST_NAME_POINTS = 5.5
# On narrower axes, the tree and the edges are drawn finer.
FULL_SIZE_POINTS = 400


def radial(
    graph: Any, labels: Any = None, *, ax: "Axes | None" = None, title: str | None = None
) -> "Figure":
    """Draw the nodes on a circle by block, with the edges bundled along the hierarchy.

    An edge bends towards the blocks and groups on the tree's path between its ends, so those that
    join the same two run together. It is wider if it is heavier. An undirected edge blends the
    colours of its ends. A directed one has its source's colour, and narrows towards its target.
    A nested result's tree is drawn on top, and a flat result bundles by block alone. The method is
    Holten's hierarchical edge bundling.

    A block's nodes stand clockwise by falling degree, and are named if all names fit, which holds
    up to about 150. Over 400 nodes, blocks are arcs. Of more than 5,000 edges, a random 5,000 are
    drawn, and the picture says so. Loops are not drawn.

    Parameters
    ----------
    graph : Partition, Posterior or graph
        A result, or a graph in any form that `partition` takes.
    labels : array_like, mapping, Partition or list of arrays, optional
        Needed with a graph: a block for each node in the graph's order, a node → block mapping, a
        result, or the levels of a hierarchy. Nodes that a mapping lacks form the block "none".
    ax : matplotlib.axes.Axes, optional
        Axes to draw on, in place of a new figure.
    title : str, optional
        Replaces the picture's own title. ``""`` leaves out the title and the note under it.

    Returns
    -------
    matplotlib.figure.Figure
        The new figure, or that of `ax`.

    Raises
    ------
    InputError
        If the labels do not fit the graph.

    Examples
    --------
    >>> import sbp_graphblas as sbp
    >>> edges, blocks = [("ann", "bo"), ("bo", "cy")], {"ann": 0, "bo": 0, "cy": 1}
    >>> sbp.plot.radial(edges, blocks).axes[0].get_title("left")
    '2 blocks in 3 nodes and 2 directed edges'
    """
    given = as_subject(graph, labels)
    subject, graph = given.in_tree_order(), given.graph
    figure, ax = axes_for(ax, 6.6, 7.3)
    degrees, edges = degrees_of(graph), edges_of(graph, MOST_EDGES)
    angles, step = _angles(subject, degrees)
    groups, places = _tree(subject, angles)
    size = min(1, min(room_of(ax)) / FULL_SIZE_POINTS)
    _draw_edges(ax, subject, edges, _curves(edges.ends, groups, places), size)
    note = "Edges are bundled by block"
    if len(places) > 2:
        _draw_tree(ax, groups, places, size)
        note = "Edges are bundled along the tree of blocks and groups"
    note += "; each has its source's colour and narrows to its target" * graph.directed
    note += "; an arc is a block" * (graph.n_nodes > MOST_DOTS)
    ax.set_axis_off()
    if graph.n_nodes <= MOST_DOTS or subject.overview_level:
        add_key(ax, given.colouring)
    set_heading(ax, title, subject.title, note + edges.note)
    half = min(room_of(ax)) / 2
    if graph.n_nodes <= MOST_DOTS:
        radius = _name_nodes(ax, graph.nodes, angles, step, half)
        areas = min(1.1 * step * radius, 11) ** 2 * (0.25 + 0.75 * degrees / (degrees.max() or 1))
        x, y = places[0].T
        ax.scatter(x, y, areas, subject.colours[subject.labels], linewidths=0, zorder=3)
    else:
        radius = _draw_arcs(ax, subject, angles, step, half)
    ax.update_datalim(np.array([(-1, -1), (1, 1)]) * half / radius)
    ax.margins(0)
    ax.set_aspect("equal", adjustable="datalim")
    return figure


def _angles(subject: Subject, degrees: np.ndarray) -> tuple[np.ndarray, float]:
    """Each node's angle, and that between neighbours in a block."""
    n = len(degrees)
    gap = n * min(0.012, GAPS / len(subject.names))
    step = 2 * np.pi / (n + gap * len(subject.names))
    ranks = np.argsort(np.lexsort([-degrees, subject.labels]))
    return step * (ranks + 0.5 + gap * (subject.labels + 0.5)), step


def _tree(subject: Subject, angles: np.ndarray) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """From the nodes up to below the root: each node's group, and the place of each group."""
    upper = [np.unique(groups, return_inverse=True)[1] for groups in subject.ancestors]
    groups = [subject.labels, *(each[subject.labels] for each in upper if each.any())]
    places = [on_circle(angles, 1)]
    for level, members in enumerate(groups):
        middles = np.bincount(members, angles) / np.bincount(members)
        radius = BLOCK_RADIUS * (1 - level / len(groups)) * (len(middles) > 1)
        places.append(on_circle(middles, radius))
    return [np.arange(len(angles)), *groups], places


def _curves(ends: np.ndarray, groups: list[np.ndarray], places: list[np.ndarray]) -> np.ndarray:
    """Points along each edge: a B-spline of the tree's path, drawn towards the straight line."""
    if len(places) == 2:  # With no group to pass through, a second bend keeps a bundle together.
        groups, places = [*groups, groups[1]], [*places, 0.6 * places[1]]
    times = np.linspace(0, 1, N_PIECES * STEPS_PER_PIECE + 1)
    curves = np.empty((len(ends), len(times), 2))
    # By edge, end and level.
    ancestors = np.stack([at[of[ends]] for of, at in zip(groups, places, strict=True)], axis=2)
    heights = np.sum([of[ends[:, 0]] != of[ends[:, 1]] for of in groups], axis=0)
    for height in np.unique(heights):
        up, down = ancestors[heights == height].swapaxes(0, 1)
        # All paths through a group would meet in it, so only a block bends its own edges.
        path = np.concatenate([up[:, : max(height, 2)], down[:, height - 1 :: -1]], axis=1)
        n, degree = path.shape[1], min(path.shape[1] - 1, 3)
        straight = np.linspace(path[:, 0], path[:, -1], n, axis=1)
        knots = np.pad(np.linspace(0, 1, n - degree + 1), degree, "edge")
        basis = BSpline(knots, np.eye(n), degree)(times)
        curves[heights == height] = basis @ (BUNDLING * path + (1 - BUNDLING) * straight)
    return curves


def _draw_edges(
    ax: "Axes", subject: Subject, edges: Edges, curves: np.ndarray, size: float
) -> None:
    from matplotlib.collections import LineCollection

    if not len(curves):
        return
    steps = STEPS_PER_PIECE * np.arange(N_PIECES)[:, None] + np.arange(STEPS_PER_PIECE + 1)
    along, directed = np.linspace(0, 1, N_PIECES), subject.graph.directed
    source, target = subject.colours[subject.labels[edges.ends.T]][:, :, None]
    colours = source + (target - source) * along[:, None] * (not directed)
    ink = float(np.clip(14 / np.sqrt(len(curves)), 0.1, 0.8))  # The more edges, the fainter.
    heaviness = np.sqrt(edges.weights / edges.weights.max())
    widths = size * (0.3 + ink) * (heaviness / heaviness.mean()).clip(0.3, 3)
    widths = np.outer(widths, 1.7 - 1.4 * along if directed else np.ones(N_PIECES))
    lines = LineCollection(list(curves[:, steps].reshape(-1, steps.shape[1], 2)), capstyle="butt")
    lines.set(
        color=colours.reshape(-1, 4).clip(0, 1), linewidth=widths.ravel(), alpha=ink, zorder=1
    )
    ax.add_collection(lines)


def _draw_tree(ax: "Axes", groups: list[np.ndarray], places: list[np.ndarray], size: float) -> None:
    from matplotlib.collections import LineCollection

    groups, places = [*groups, np.zeros_like(groups[0])], [*places, np.zeros((1, 2))]
    for level in range(1, len(places)):
        scale = size * min(1, 6 / np.sqrt(len(places[level])))
        x, y = places[level].T
        ax.scatter(x, y, 20 * scale**2, "white", marker="s", ec=INK, lw=scale, zorder=3)
        if level + 1 < len(places):
            parents = groups[level + 1][np.unique(groups[level], return_index=True)[1]]
            branches = list(np.stack([places[level], places[level + 1][parents]], axis=1))
            ax.add_collection(LineCollection(branches, colors=INK, lw=0.8 * scale, alpha=0.7))


def _name_nodes(
    ax: "Axes", nodes: np.ndarray, angles: np.ndarray, step: float, half: float
) -> float:
    """Name all nodes or none. Returns the radius that `half` the axes then leave, in points."""
    names, margin = short_names(nodes.tolist()), 9
    length = max(map(text_width, names)) / SMALL
    # The names' height must fit between neighbours, on a circle that their length makes smaller.
    size = min(SMALL, step * (half - margin) / (1.1 + step * length), 0.4 * half / (length or 1))
    if size < SMALLEST_NAME_POINTS:
        return max(half - margin, 1)
    _write_outwards(ax, names, angles, 1, size)
    return half - margin - size * length


def _write_outwards(
    ax: "Axes", names: list[str], angles: np.ndarray, radius: float, size: float
) -> None:
    style: dict[str, Any] = {"size": size, "color": INK, "va": "center", "in_layout": False}
    style |= {"textcoords": "offset points", "rotation_mode": "anchor", **PLAIN}
    for name, angle in zip(names, angles, strict=True):
        side, turn = ("left", 90) if angle < np.pi else ("right", 270)
        spot, offset = tuple(on_circle(angle, radius)), tuple(on_circle(angle, 7))
        ax.annotate(name, spot, offset, ha=side, rotation=turn - np.degrees(angle), **style)


def _draw_arcs(ax: "Axes", subject: Subject, angles: np.ndarray, step: float, half: float) -> float:
    """An arc for each block. Returns the radius that `half` the axes then leave, in points."""
    from matplotlib.collections import PatchCollection
    from matplotlib.patches import Wedge

    sizes, outer = np.bincount(subject.labels), 1 + RING_WIDTH
    middles = np.bincount(subject.labels, angles) / sizes
    borders = 90 - np.degrees(middles[:, None] + np.outer(step * sizes, [0.5, -0.5]))
    arcs = [Wedge((0, 0), outer, start, end, width=RING_WIDTH) for start, end in borders]
    ax.add_collection(PatchCollection(arcs, facecolors=subject.colours, linewidths=0, zorder=3))
    # A name needs an arc as long as it is high.
    named = np.flatnonzero(step * sizes * 0.6 * half > 0.8 * SMALL)
    names = [subject.names[block] for block in named]
    _write_outwards(ax, names, middles[named], outer, SMALL)
    return max(half - 9 - max(map(text_width, names), default=0), 0.6 * half) / outer
