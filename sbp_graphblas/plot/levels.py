"""The tree of a hierarchy, as rows of bars that each lie under the bar of their group."""

from typing import TYPE_CHECKING, Any

import numpy as np

from sbp_graphblas.plot.canvas import FAINT, GREY, INK, PLAIN, axes_for, block_colours, set_heading
from sbp_graphblas.plot.subject import Subject, as_subject
from sbp_graphblas.wording import counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# The share of the width that a bar needs for each character of its name.
CHARACTER_SHARE = 0.011
BAR_HEIGHT = 0.86


def tree(
    graph: Any, labels: Any = None, *, ax: "Axes | None" = None, title: str | None = None
) -> "Figure":
    """Draw the levels of a nested result, with the top first and the blocks last.

    Pass a `Partition`, or a graph and its levels. A bar is as wide as its group has nodes, which
    stand in the order that they have in `adjacency`.
    """
    subject = as_subject(graph, labels).in_tree_order()
    n_levels = len(subject.ancestors) + 1
    figure, ax = axes_for(ax, 9.5, 1.5 + 0.5 * n_levels)
    counts = [len(subject.spans(level)[0]) for level in range(n_levels)]
    coloured = subject.overview_level
    branch_starts = subject.spans(coloured)[1]
    for level in range(n_levels):
        starts = subject.spans(level)[1]
        colours = block_colours(counts[coloured])[branch_starts.searchsorted(starts, "right") - 1]
        # Neighbours differ in shade, since thin bars have no room for a gap.
        colours[:, 3] = 0.8 if level == coloured else 0.7 - 0.3 * (np.arange(len(starts)) % 2)
        _draw_level(ax, subject, level, colours if level <= coloured else FAINT)
    kinds = ["block", *["group"] * n_levels]
    rows = [f"level {k}: {counted(count, kinds[k])}" for k, count in enumerate(counts)]
    ax.set_yticks(range(n_levels), rows, size=9, color=INK)
    ax.set(xlim=(0, subject.graph.n_nodes), ylim=(-0.5, n_levels - 0.5))
    ax.set_xlabel("nodes", size=9, color=INK)
    ax.xaxis.set_major_formatter("{x:,.0f}")
    ax.tick_params(axis="x", labelsize=8, color=GREY)
    ax.tick_params(axis="y", length=0)
    ax.spines[:].set_visible(False)
    set_heading(ax, title or subject.title, "Each bar is made of those under it; width: nodes")
    return figure


def _draw_level(ax: "Axes", subject: Subject, level: int, colours: Any) -> None:
    firsts, starts, sizes = subject.spans(level)
    shares = sizes / subject.graph.n_nodes
    gaps = np.where(shares > CHARACTER_SHARE / 2, 0.8, 0.0)
    bars = list(zip(starts, sizes, strict=True))
    rise = level - BAR_HEIGHT / 2, BAR_HEIGHT
    ax.broken_barh(bars, rise, facecolors=colours, edgecolors="white", linewidths=gaps)
    for at in np.flatnonzero(shares > CHARACTER_SHARE):
        name = subject.name(level, firsts[at])
        if shares[at] > CHARACTER_SHARE * (len(name) + 0.5):
            centre = starts[at] + sizes[at] / 2
            ax.text(centre, level, name, ha="center", va="center", size=8, color=INK, **PLAIN)
