"""The adjacency matrix, ordered by block."""

from typing import TYPE_CHECKING, Any

import numpy as np

from sbp_graphblas.plot.canvas import FAINT, GREY, INK, PLAIN, axes_for, set_heading
from sbp_graphblas.plot.subject import Subject, as_subject

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Cells along a side. A sparse graph gets fewer, so that each cell averages over some edges.
FEWEST_BINS, MOST_BINS = 150, 400
# The share of a side that a block needs for its outline, and for its name, to be legible.
OUTLINED_SHARE, NAMED_SHARE = 0.004, 0.032


def adjacency(
    graph: Any,
    labels: Any = None,
    *,
    ax: "Axes | None" = None,
    title: str | None = None,
    confidence: Any = None,
) -> "Figure":
    """Draw the adjacency matrix with its nodes in block order, for a graph of any size.

    Pass a `Partition`, or a graph and its labels. A cell's colour is the mean weight of the node
    pairs in it, and one GraphBLAS product, PᵀAP, sums all cells. The blocks of a nested result
    stand by their groups, which are outlined too.

    Given `confidence`, a posterior or a number for each node, a block's surest nodes come first,
    and a curve beside the rows shows it.
    """
    subject = as_subject(graph, labels, confidence).in_tree_order()
    figure, ax = axes_for(ax, 7.2, 6.6)
    bins, n = _bins(subject), subject.graph.n_nodes
    sizes = np.bincount(bins)
    density = subject.binned(bins, len(sizes)) / np.outer(sizes, sizes)
    _draw_cells(figure, ax, density, n, 1.03 if subject.confidence is None else 1.2)
    if subject.confidence is not None:
        _draw_confidence(ax, np.bincount(bins, subject.confidence) / sizes, n)
    _outline(ax, subject)
    _name_rows(ax, subject)
    cell = "one node" if len(density) == n else f"about {n / len(density):,.0f} nodes"
    order = "by block (orange) and group (grey)" if len(subject.ancestors) > 1 else "in block order"
    set_heading(ax, title or subject.title, f"Nodes {order}; a row of cells is {cell}")
    return figure


def _bins(subject: Subject) -> np.ndarray:
    n = subject.graph.n_nodes
    n_bins = int(np.clip(np.sqrt(subject.graph.n_edges) / 2, FEWEST_BINS, MOST_BINS))
    if n < 2 * n_bins:
        n_bins = n
    bins = np.empty(n, np.int64)
    surest_first = [] if subject.confidence is None else [-subject.confidence]
    bins[np.lexsort([*surest_first, subject.labels])] = np.arange(n) * n_bins // n
    return bins


def _draw_confidence(ax: "Axes", means: np.ndarray, n_nodes: int) -> None:
    strip, borders = ax.inset_axes((1.03, 0, 0.12, 1)), np.linspace(0, n_nodes, len(means) + 1)
    strip.stairs(means, borders, orientation="horizontal", fill=True, color=GREY, alpha=0.55)
    strip.set(xlim=(0, 1), ylim=(n_nodes, 0), xticks=(0, 1), yticks=())
    strip.set_xlabel("confidence", size=9)
    strip.tick_params(labelsize=8, length=2, color=GREY)
    strip.spines[:].set_color(FAINT)


def _draw_cells(
    figure: "Figure", ax: "Axes", density: np.ndarray, n_nodes: int, bar_place: float
) -> None:
    from matplotlib import colormaps, colors, ticker

    filled = density[density > 0] if density.any() else np.ones(1)
    varied = filled.min() < filled.max()
    image = ax.imshow(
        np.ma.masked_equal(density, 0),
        # The palest shades are left out, so that a single edge still shows on white.
        cmap=colors.ListedColormap(colormaps["Blues"](np.linspace(0.16, 1, 256))),
        norm=colors.LogNorm(filled.min() / (1 if varied else 2), filled.max()),
        extent=(0, n_nodes, n_nodes, 0),
        origin="upper",
        interpolation="nearest",
    )
    if varied:
        bar = figure.colorbar(image, cax=ax.inset_axes((bar_place, 0.2, 0.025, 0.6)))
        steps = (1, 2, 5) if filled.max() < 1000 * filled.min() else (1,)
        bar.set_ticks(ticker.LogLocator(subs=steps))
        bar.formatter = ticker.StrMethodFormatter("{x:g}")
        bar.minorticks_off()
        bar.set_label("mean weight of a node pair", size=9)
        bar.ax.tick_params(labelsize=8)
        bar.ax.spines[:].set_visible(False)


def _outline(ax: "Axes", subject: Subject) -> None:
    from matplotlib.patches import Rectangle

    n, depth = subject.graph.n_nodes, len(subject.ancestors)
    for level in range(max(depth, 1)):
        colour, width = ((INK, 0.6), 0.3 + 0.9 * level / depth) if level else ("#e8590c", 0.7)
        for _, start, size in zip(*subject.spans(level), strict=True):
            if size >= (4 if level else 1) * OUTLINED_SHARE * n:
                ax.add_patch(Rectangle((start, start), size, size, fill=False, ec=colour, lw=width))


def _name_rows(ax: "Axes", subject: Subject) -> None:
    level = subject.overview_level
    firsts, starts, sizes = subject.spans(level)
    named = np.flatnonzero(sizes >= NAMED_SHARE * subject.graph.n_nodes)
    centres, texts = (
        starts[named] + sizes[named] / 2,
        [subject.name(level, k) for k in firsts[named]],
    )
    upright = max(map(len, texts), default=0) <= 2
    ax.set_xticks(centres, texts, size=8, color=INK, rotation=0 if upright else 90, **PLAIN)
    ax.set_yticks(centres, texts, size=8, color=INK, **PLAIN)
    ax.tick_params(length=2, color=GREY)
    ax.spines[:].set_color(FAINT)
    kind = f"level-{level} group" if level else "block"
    if subject.graph.directed:
        ax.set(xlabel=f"{kind} of the target", ylabel=f"{kind} of the source")
    elif level:
        ax.set(xlabel=kind)
