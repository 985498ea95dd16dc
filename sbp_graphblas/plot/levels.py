"""The tree of a hierarchy, as rows of bars that each lie under the bar of their group."""

from typing import TYPE_CHECKING, Any

import numpy as np

from sbp_graphblas.plot.canvas import (
    FAINT,
    GREY,
    INK,
    PLAIN,
    SMALL,
    axes_for,
    room_of,
    set_heading,
    short_name,
    text_width,
)
from sbp_graphblas.plot.subject import Subject, as_subject
from sbp_graphblas.wording import counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Narrower bars have no room for a gap between them.
GAPPED_POINTS = 3
BAR_HEIGHT = 0.86


def tree(
    graph: Any, labels: Any = None, *, ax: "Axes | None" = None, title: str | None = None
) -> "Figure":
    """Draw the levels of a nested result, with the top first and the blocks last.

    A bar is as wide as its group has nodes, which stand in the order that they have in `adjacency`.
    Colours follow the lowest level that has at most 20 groups.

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
        If the levels do not fit the graph, or one another.

    Examples
    --------
    >>> import sbp_graphblas as sbp
    >>> figure = sbp.plot.tree([(0, 1), (1, 2), (2, 3)], [[0, 0, 1, 2], [0, 0, 1]])
    >>> [text.get_text() for text in figure.axes[0].get_yticklabels()]
    ['level 0: 3 blocks', 'level 1: 2 groups']
    """
    subject = as_subject(graph, labels).in_tree_order()
    n_levels = len(subject.ancestors) + 1
    figure, ax = axes_for(ax, 6.8, 1.4 + 0.45 * n_levels)
    counts = [len(subject.spans(level)[0]) for level in range(n_levels)]
    kinds = ["block", *["group"] * n_levels]
    rows = [f"level {k}: {counted(count, kinds[k])}" for k, count in enumerate(counts)]
    ax.set_yticks(range(n_levels), rows, size=SMALL, color=INK)
    ax.set(xlim=(0, subject.graph.n_nodes), ylim=(-0.5, n_levels - 0.5))
    ax.set_xlabel("nodes", size=SMALL, color=INK)
    ax.locator_params("x", nbins=5, integer=True)
    ax.xaxis.set_major_formatter("{x:,.0f}")
    ax.tick_params(axis="x", labelsize=SMALL, color=GREY)
    ax.tick_params(axis="y", length=0)
    ax.spines[:].set_visible(False)
    set_heading(ax, title, subject.title, "Each bar is made of those under it; width: nodes")
    points_per_node = room_of(ax)[0] / subject.graph.n_nodes
    for level in range(n_levels):
        _draw_level(ax, subject, level, points_per_node)
    return figure


def _draw_level(ax: "Axes", subject: Subject, level: int, points_per_node: float) -> None:
    from matplotlib.colors import to_rgba_array

    firsts, starts, sizes = subject.spans(level)
    colours, widths = subject.colours[firsts], sizes * points_per_node
    if level > subject.overview_level:
        colours[:] = to_rgba_array(FAINT)
    elif level < subject.overview_level:  # Neighbours differ in shade, since some have no gap.
        colours[:, :3] += (1 - colours[:, :3]) * (0.25 + 0.3 * (np.arange(len(sizes))[:, None] % 2))
    bars, gaps = list(zip(starts, sizes, strict=True)), 0.8 * (widths > GAPPED_POINTS)
    rise = level - BAR_HEIGHT / 2, BAR_HEIGHT
    ax.broken_barh(bars, rise, facecolors=colours, edgecolors="white", linewidths=gaps)
    for at in np.flatnonzero(widths > SMALL / 2):
        name = subject.name(level, firsts[at])
        # A long name is cut to fit, but not to less than can be recognised.
        name = short_name(name, max(int(widths[at] / (0.65 * SMALL)), 8))
        if widths[at] <= text_width(name) + 3:  # The block's number may fit without its label.
            name = name.partition(": ")[0]
        if widths[at] > text_width(name) + 3:
            ink = INK if colours[at, :3] @ (0.3, 0.59, 0.11) > 0.52 else "white"
            centre = starts[at] + sizes[at] / 2
            ax.text(centre, level, name, ha="center", va="center", size=SMALL, color=ink, **PLAIN)
