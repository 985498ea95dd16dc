"""A node-link drawing: edge by edge, or for a large graph block by block."""

from typing import TYPE_CHECKING, Any

import numpy as np

from sbp_graphblas.belief.result import SURE
from sbp_graphblas.errors import InputError
from sbp_graphblas.plot import placing
from sbp_graphblas.plot.canvas import (
    GREY,
    INK,
    SMALL,
    add_labels,
    axes_for,
    room_of,
    set_heading,
    short_names,
)
from sbp_graphblas.plot.colours import Colouring, add_key, attribute_colouring
from sbp_graphblas.plot.edges import degrees_of, edges_of, heaviest_links
from sbp_graphblas.plot.layout import disc_layout, rim_to_rim
from sbp_graphblas.plot.subject import Subject, as_subject
from sbp_graphblas.wording import counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# The layout looks at every pair of nodes or blocks, and more edges show only ink.
MOST_LAID_OUT, MOST_EDGES, MOST_EDGES_AT_POSITIONS = 2_000, 100_000, 20_000
MOST_NAMES, MOST_DISC_NAMES = 200, 60
# More dots or lines than this are stored as an image in an SVG or PDF file.
MOST_VECTORS = 20_000
# The share of the picture that the blocks' discs cover.
DISC_COVER = 0.4


def node_link(
    graph: Any,
    labels: Any = None,
    *,
    ax: "Axes | None" = None,
    title: str | None = None,
    confidence: Any = None,
    positions: Any = None,
    color_by: Any = None,
) -> "Figure":
    """Draw the nodes as dots, coloured by block, and the edges as lines.

    The layout makes edges between blocks longer than those inside, so it shows the partition and is
    no evidence for it. Isolated nodes stand in rows underneath. In a graph of up to 200 nodes, they
    are named where there is room. Directions and loops are not drawn.

    Over 2,000 linked nodes or 100,000 edges, each block is a disc of its nodes, and lines join it
    to the two blocks that it shares most weight with.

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
    confidence : Posterior or array_like, optional
        The result's posterior, or a number from 0 to 1 for each node. Nodes fade with their doubt,
        and those under 0.9 are ringed, except in discs.
    positions : mapping or array_like, optional
        Replaces the layout: a node → (x, y) mapping as networkx gives, or an N×2 array in the
        graph's node order. A mapping may leave out isolated nodes. Of more than 20,000 edges, a
        random 20,000 are drawn.
    color_by : mapping, pandas.Series or array_like, optional
        A value for each node, to colour by in place of its block. A Series is matched by its index
        and names the legend, and an array is in the graph's node order. Floats, and integers of
        more than 20 values, get a colour scale. Anything else is a category, as in a categorical
        Series. Missing values, and categories beyond the 20 most common, are grey.

    Returns
    -------
    matplotlib.figure.Figure
        The new figure, or that of `ax`.

    Raises
    ------
    InputError
        If the labels, `confidence`, `positions` or `color_by` do not fit the graph, or if it would
        take more than 2,000 discs.

    Examples
    --------
    >>> import sbp_graphblas as sbp
    >>> edges, blocks = [("ann", "bo"), ("bo", "cy")], {"ann": 0, "bo": 0, "cy": 1}
    >>> towns = {"ann": "Oslo", "bo": "Rome", "cy": "Oslo"}
    >>> figure = sbp.plot.node_link(edges, blocks, color_by=towns)
    >>> [text.get_text() for text in figure.axes[0].get_legend().get_texts()]
    ['Oslo', 'Rome']
    """
    subject = as_subject(graph, labels, confidence)
    graph, degrees = subject.graph, degrees_of(subject.graph)
    by_block = color_by is None
    colouring = subject.colouring if by_block else attribute_colouring(color_by, graph.nodes)
    points = (
        None if positions is None else placing.given_points(positions, graph.nodes, degrees > 0)
    )
    is_large = np.count_nonzero(degrees) > MOST_LAID_OUT or graph.n_edges > MOST_EDGES
    figure, ax = axes_for(ax, 6.6, 7.0)
    side = min(room_of(ax))
    if in_discs := is_large and points is None:
        points, width = _draw_discs(ax, subject, colouring, degrees > 0)
        widths = np.full(graph.n_nodes, side * width)
        note = "a disc is a block's nodes; lines: its heaviest links"
    else:
        widths = side * _dot_widths(degrees)
        edges = edges_of(graph, MOST_EDGES if points is None else MOST_EDGES_AT_POSITIONS)
        if points is None:
            points = placing.points_by_edges(edges.ends, subject.labels, 0.75 * widths / side)
        _draw_edges(ax, subject, points, edges.ends, by_block)
        note = "size: degree" + "; grey edges join blocks" * by_block + edges.note
    _set_aside(ax, points, colouring, widths / side)
    _draw_nodes(ax, subject, points, colouring.colours, widths, has_rims=not is_large)
    if graph.n_nodes <= MOST_NAMES:
        # On small axes, all the names that fit would hide the graph.
        order = np.argsort(-degrees, kind="stable")[: 1 + int((side / 32) ** 2)]
        names = short_names(graph.nodes[order].tolist())
        add_labels(ax, names, points[order], widths[order] / 2, size=SMALL - 1)
    ax.set_aspect("equal", adjustable="datalim")
    ax.set_axis_off()
    if not (in_discs and by_block and subject.overview_level == 0):  # Those discs bear names.
        add_key(ax, colouring)
    if subject.confidence is not None:
        note += "; pale: unsure" if is_large else "; pale and ringed: unsure"
    set_heading(ax, title, subject.title, f"Colour: {colouring.title}; {note}")
    return figure


def _dot_widths(degrees: np.ndarray) -> np.ndarray:
    """Shares of the width. The dots cover about a twentieth, unless they would vanish."""
    areas = 0.12 + 0.88 * degrees / (degrees.max() or 1)
    return np.sqrt(areas * min(0.035**2, 0.055 / areas.sum())).clip(0.003)


def _draw_discs(
    ax: "Axes", subject: Subject, colouring: Colouring, is_linked: np.ndarray
) -> tuple[np.ndarray, float]:
    """Name and link the discs. Returns the nodes' points, and a dot's share of the width."""
    blocks, labels = np.unique(subject.labels[is_linked], return_inverse=True)
    if len(blocks) > MOST_LAID_OUT:
        raise InputError(
            f"a node-link drawing of a large graph takes at most {MOST_LAID_OUT:,} blocks, "
            f"not {len(blocks):,}; give positions, or draw the adjacency matrix"
        )
    links, sizes = heaviest_links(subject.among(blocks)[:-1, :-1]), np.bincount(labels)
    groups = subject.groups(subject.overview_level)[blocks]  # Those of one colour stay together.
    ties = np.where(groups == groups[:, None], links.max() or 1, links)
    centres, radii = disc_layout(ties, sizes, DISC_COVER)
    _link_discs(ax, np.triu(links + links.T), centres, radii)
    largest = np.argsort(-sizes, kind="stable")[:MOST_DISC_NAMES]
    largest = largest[radii[largest] > 0.018 * np.ptp(centres)]  # A name would hide the others.
    add_labels(ax, [subject.names[block] for block in blocks[largest]], centres[largest])
    surest_first = [] if subject.confidence is None else [-subject.confidence]
    keys = [key[is_linked] for key in (*surest_first, colouring.values)]
    points = np.full((len(is_linked), 2), np.nan)
    points[is_linked] = placing.points_in_discs(labels, keys, centres, radii)
    return points, 2.3 * radii[0] / np.sqrt(sizes[0]) / np.ptp(points[is_linked], axis=0).max()


def _link_discs(ax: "Axes", links: np.ndarray, centres: np.ndarray, radii: np.ndarray) -> None:
    """From rim to rim and over the dots, so that a line is seen to pass the discs in its way."""
    from matplotlib.collections import LineCollection

    ends = rim_to_rim(np.argwhere(links), centres, radii)
    shares = np.sqrt(links[links > 0] / (links.max() or 1))
    widths = (0.2 + 2.5 * shares) * min(1, 8 / np.sqrt(len(centres)))
    ax.add_collection(LineCollection(list(ends), colors=INK, lw=widths, alpha=0.45, zorder=3))


def _draw_edges(
    ax: "Axes", subject: Subject, points: np.ndarray, ends: np.ndarray, by_block: bool
) -> None:
    from matplotlib.collections import LineCollection

    first, second = subject.labels[ends.T]
    inside = (first == second) & by_block
    ink = float(np.clip(25 / np.sqrt(len(ends) + 1), 0.1, 1))  # The more edges, the fainter.
    for chosen, colour, alpha in (
        (~inside, GREY, 0.45),
        (inside, subject.colours[first[inside]], 0.7),
    ):
        lines = LineCollection(list(points[ends[chosen]]), colors=colour, alpha=alpha * ink)
        lines.set(linewidth=0.3 + 0.6 * ink, zorder=1, rasterized=len(ends) > MOST_VECTORS)
        ax.add_collection(lines)


def _set_aside(ax: "Axes", points: np.ndarray, colouring: Colouring, widths: np.ndarray) -> None:
    """Give the nodes that have no point yet one under the others, by colour."""
    is_aside = np.isnan(points[:, 0])
    if is_aside.any():
        aside = np.flatnonzero(is_aside)[np.argsort(colouring.values[is_aside], kind="stable")]
        spacing = 0.07 if len(points) <= MOST_NAMES else 1.5 * widths[aside].max()
        rows = points[aside] = placing.points_in_rows(len(aside), points[~is_aside], spacing)
        top = np.array([[(rows[:, 0].min() + rows[:, 0].max()) / 2, rows[0, 1]]])
        lift = 16 if len(points) <= MOST_NAMES else 5  # over the nodes' own names
        add_labels(ax, [counted(len(aside), "isolated node")], top, np.array([lift]), color=GREY)


def _draw_nodes(
    ax: "Axes",
    subject: Subject,
    points: np.ndarray,
    fills: np.ndarray,
    widths: np.ndarray,
    has_rims: bool,
) -> None:
    from matplotlib.colors import to_rgba

    rims = np.ones((len(points), 4))
    if subject.confidence is not None:
        sure = 0.3 + 0.7 * subject.confidence[:, None] ** 2
        fills, rims[subject.confidence < SURE] = sure * fills + (1 - sure), to_rgba(INK)
    dots = ax.scatter(points[:, 0], points[:, 1], widths**2, fills.clip(0, 1), zorder=2)
    dots.set(edgecolor=rims, linewidth=min(0.7, widths.min() / 8) * has_rims)
    dots.set_rasterized(len(points) > MOST_VECTORS)
