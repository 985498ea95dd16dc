"""The block graph: M drawn as discs and arrows."""

from typing import TYPE_CHECKING, Any

import numpy as np

from sbp_graphblas.plot.canvas import INK, add_labels, axes_for, room_of, set_heading
from sbp_graphblas.plot.colours import add_key
from sbp_graphblas.plot.edges import heaviest_links
from sbp_graphblas.plot.layout import disc_layout, rim_to_rim
from sbp_graphblas.plot.subject import Subject, as_subject

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# More blocks leave no room for their names, and more links hide one another.
MOST_BLOCKS = 60
# The share of the picture that the discs cover.
DISC_COVER = 0.16


def block_graph(
    graph: Any, labels: Any = None, *, ax: "Axes | None" = None, title: str | None = None
) -> "Figure":
    """Draw the largest blocks as discs, with the heaviest links between them.

    A disc's area is the block's size, and its solid sector is the share of the block's edges that
    stay inside. Each block is joined to the two that it shares most weight with. A direction that
    carries under a fifth of a pair's weight is left out. At most the 60 largest blocks are drawn.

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
    >>> sbp.plot.block_graph(edges, blocks, title="Two teams").axes[0].get_title("left")
    'Two teams'
    """
    subject = as_subject(graph, labels)
    figure, ax = axes_for(ax, 6.6, 6.4)
    sizes = np.bincount(subject.labels)
    shown = np.argsort(-sizes, kind="stable")[:MOST_BLOCKS]
    M = subject.among(shown)
    links, inside = heaviest_links(M[:-1, :-1]), _shares_inside(subject, shown, M)
    centres, radii = disc_layout(links, sizes[shown], DISC_COVER)
    for disc in zip(centres, radii, subject.colours[shown], inside, strict=True):
        _draw_disc(ax, *disc)
    _draw_links(ax, links, centres, radii, subject.graph.directed)
    ax.margins(0.08)
    ax.set_aspect("equal", adjustable="datalim")
    ax.set_axis_off()
    if subject.overview_level:
        add_key(ax, subject.colouring)
    note = "Area: nodes; solid sector: edges inside; lines: each block's heaviest links"
    if len(shown) < len(sizes):
        note += f"; the {len(shown)} largest blocks"
    set_heading(ax, title, subject.title, note)
    width = room_of(ax)[0]
    ax.apply_aspect()
    scale = width / np.ptp(ax.get_xlim())
    add_labels(ax, [subject.names[block] for block in shown], centres, 2 + scale * radii)
    return figure


def _shares_inside(subject: Subject, shown: np.ndarray, M: np.ndarray) -> np.ndarray:
    # An undirected loop has two ends, but stands once in M.
    loops = np.bincount(subject.labels, subject.graph.loops)[shown] * (not subject.graph.directed)
    ends = (M.sum(axis=0) + M.sum(axis=1))[:-1] + 2 * loops
    return 2 * (M.diagonal()[:-1] + loops) / np.where(ends > 0, ends, 1)


def _draw_disc(
    ax: "Axes", centre: np.ndarray, radius: float, colour: np.ndarray, inside: float
) -> None:
    from matplotlib.patches import Circle, Wedge

    x, y = centre
    disc = Circle((x, y), radius, fc=tuple(0.25 * colour + 0.75), ec=tuple(colour), zorder=2)
    ax.add_patch(disc)
    ax.add_patch(Wedge((x, y), radius, 90 - 360 * inside, 90, fc=tuple(colour), lw=0, zorder=3))


def _draw_links(
    ax: "Axes", links: np.ndarray, centres: np.ndarray, radii: np.ndarray, directed: bool
) -> None:
    from matplotlib.patches import FancyArrowPatch

    pairs = np.argwhere(links if directed else np.triu(links))
    for (r, s), (start, end) in zip(
        pairs, rim_to_rim(pairs, centres, radii, 0.3 * directed), strict=True
    ):
        share = links[r, s] / links.max()
        arrow = FancyArrowPatch(
            start,
            end,
            arrowstyle="-|>" if directed else "-",
            # The bend keeps r → s apart from s → r.
            connectionstyle=f"arc3,rad={0.1 if directed else 0}",
            mutation_scale=8 + 6 * share,
            linewidth=0.5 + 2.5 * share,
            color=INK,
            alpha=0.3 + 0.35 * share,
        )
        arrow.set_in_layout(False)
        ax.add_patch(arrow)
