"""A node-link drawing of a small graph."""

from typing import TYPE_CHECKING, Any

import numpy as np
from graphblas import binary, monoid, select
from scipy.sparse import csr_array

from sbp_graphblas.arrays import dense
from sbp_graphblas.belief.result import SURE
from sbp_graphblas.errors import InputError
from sbp_graphblas.plot.canvas import (
    GREY,
    INK,
    PLAIN,
    axes_for,
    block_colours,
    set_heading,
    short_name,
)
from sbp_graphblas.plot.layout import stress_layout
from sbp_graphblas.plot.subject import Subject, as_subject
from sbp_graphblas.threads import fork_safe

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# The layout looks at every pair of nodes, and a larger drawing shows only ink.
MOST_NODES, MOST_EDGES = 2_000, 100_000
MOST_NAMED_NODES = 200
NAME_POINTS = 7
MOST_BLOCKS_IN_LEGEND = 20
# The length of an edge between blocks, against 1 within a block. It draws each block together.
LENGTH_BETWEEN_BLOCKS = 2.5


def node_link(
    graph: Any,
    labels: Any = None,
    *,
    ax: "Axes | None" = None,
    title: str | None = None,
    confidence: Any = None,
) -> "Figure":
    """Draw every node and edge, coloured by block, for up to 2,000 nodes and 100,000 edges.

    Pass a `Partition`, or a graph and its labels. Directions and loops are not drawn.
    Given `confidence`, a posterior or a number for each node, unsure nodes are pale and ringed.
    """
    subject = as_subject(graph, labels, confidence)
    n = subject.graph.n_nodes
    if n > MOST_NODES or subject.graph.n_edges > MOST_EDGES:
        raise InputError(
            f"a node-link drawing takes at most {MOST_NODES:,} nodes and {MOST_EDGES:,} edges, "
            f"not {n:,} and {subject.graph.n_edges:,}; draw the adjacency matrix or the block graph"
        )
    figure, ax = axes_for(ax, 8.0, 7.0)
    A = subject.graph.adjacency
    with fork_safe():
        linked = A.ewise_add(A.T, binary.plus).new()
        pairs = np.array(select.triu(linked, 1).new().to_coo(values=False)[:2], np.int32)
        degrees = dense(linked.reduce_rowwise(monoid.plus).new())
    inside = subject.labels[pairs[0]] == subject.labels[pairs[1]]
    lengths = np.where(inside, 1.0, LENGTH_BETWEEN_BLOCKS)
    points = stress_layout(csr_array((lengths, tuple(pairs)), shape=(n, n)))
    colours = block_colours(len(subject.names))

    _draw_edges(ax, points[pairs.T], colours[subject.labels[pairs[0]]], inside)
    _draw_nodes(ax, subject, points, colours, degrees)
    if 1 < len(colours) <= MOST_BLOCKS_IN_LEGEND:
        _add_legend(ax, subject.names, colours)
    ax.set_aspect("equal", adjustable="datalim")
    ax.set_axis_off()
    note = "Colour: block; size: degree; grey edges run between blocks"
    note += "" if subject.confidence is None else "; pale and ringed: unsure"
    set_heading(ax, title or subject.title, note)
    return figure


def _draw_edges(ax: "Axes", ends: np.ndarray, colours: np.ndarray, inside: np.ndarray) -> None:
    from matplotlib.collections import LineCollection

    ink = float(np.clip(25 / np.sqrt(len(ends) + 1), 0.1, 1))  # The more edges, the fainter.
    for chosen, colour, alpha in (~inside, GREY, 0.45), (inside, colours[inside], 0.7):
        lines = LineCollection(list(ends[chosen]), colors=colour, alpha=alpha * ink, zorder=1)
        lines.set_linewidth(0.3 + 0.6 * ink)
        ax.add_collection(lines)


def _draw_nodes(
    ax: "Axes", subject: Subject, points: np.ndarray, colours: np.ndarray, degrees: np.ndarray
) -> None:
    n = len(points)
    areas = min(300, 3000 / np.sqrt(n)) * (0.1 + 0.9 * degrees / (degrees.max() or 1))
    x, y = points.T
    fills, rims = colours[subject.labels], np.ones((n, 4))
    if subject.confidence is not None:
        sure = 0.3 + 0.7 * subject.confidence[:, None] ** 2
        fills, rims[subject.confidence < SURE, :3] = sure * fills + (1 - sure), 0.15
    ax.scatter(x, y, areas, fills.clip(0, 1), edgecolors=list(rims), linewidths=0.6, zorder=2)
    if n <= MOST_NAMED_NODES:
        _name_nodes(ax, [short_name(node) for node in subject.graph.nodes.tolist()], points, areas)


def _name_nodes(ax: "Axes", names: list[str], points: np.ndarray, areas: np.ndarray) -> None:
    """Name the nodes, the largest first, except where a name would cover another."""
    # Places and widths are in printer's points. They are estimates: the layout is not yet final.
    scale = 72 * min(ax.bbox.size) / ax.figure.dpi / (np.ptp(points, axis=0).max() or 1)
    lifts = 2 + np.sqrt(areas) / 2
    x, y = scale * points[:, 0], scale * points[:, 1] + lifts
    reach = 0.32 * NAME_POINTS * np.array([len(name) for name in names])
    style: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "color": INK, **PLAIN}
    free = np.ones(len(names), bool)
    for i in np.argsort(-areas, kind="stable"):
        if free[i]:
            ax.annotate(names[i], points[i], (0, lifts[i]), size=NAME_POINTS, **style)
            free &= (abs(x - x[i]) > reach + reach[i]) | (abs(y - y[i]) > NAME_POINTS)


def _add_legend(ax: "Axes", names: list[str], colours: np.ndarray) -> None:
    from matplotlib.lines import Line2D

    dots = [Line2D([], [], marker="o", linestyle="", color=colour) for colour in colours]
    blanks = [""] * len(names)
    legend = ax.legend(dots, blanks, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    legend.set_title("block")
    # The names are set afterwards, because a legend drops those that start with "_".
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(text=name, size=8, **PLAIN)
