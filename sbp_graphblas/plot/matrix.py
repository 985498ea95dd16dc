"""The adjacency matrix, ordered by block."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np

from sbp_graphblas.plot.canvas import (
    FAINT,
    GREY,
    INK,
    PLAIN,
    axes_for,
    new_figure,
    set_figure_heading,
    set_heading,
)
from sbp_graphblas.plot.panels import Panel, panels_of, signed_cells
from sbp_graphblas.plot.subject import Subject, as_subject

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Cells along a side. A sparse graph gets fewer, so that each cell averages over some edges.
FEWEST_BINS, MOST_BINS = 150, 400
# The share of a side that a block needs for its outline, and for its name, to be legible.
OUTLINED_SHARE, NAMED_SHARE = 0.004, 0.032
# Orange would be lost among the reds of negative weights.
OUTLINES = {"orange": "#e8590c", "yellow": "#f0b000"}
# The sign, its colours, and the bottom and height of its bar.
SIGNED_BARS = [(1, "Blues", 0.52, 0.44), (-1, "Reds", 0.04, 0.44)]
PANEL_INCHES = 3.5


def adjacency(
    graph: Any,
    labels: Any = None,
    *,
    ax: "Axes | None" = None,
    title: str | None = None,
    confidence: Any = None,
    layer: Hashable = None,
) -> "Figure":
    """Draw the adjacency matrix with its nodes in block order, for a graph of any size.

    A cell's colour is the mean weight of the node pairs in it, blue above zero and red below. One
    GraphBLAS product, PᵀAP, sums all cells. The blocks of a nested result stand by their groups,
    which are outlined too. A graph with layers gets a panel for their sum, and one for each of the
    largest.

    Parameters
    ----------
    graph, labels
        A `Partition`, or a graph and its labels.
    ax
        Axes to draw on. They hold one panel: the sum of the layers, or `layer`.
    title
        Replaces the picture's own.
    confidence
        A posterior, or a number for each node. A block's surest nodes then come first, and a curve
        beside the rows shows it.
    layer
        The one layer to draw.

    Returns
    -------
    matplotlib.figure.Figure

    Raises
    ------
    InputError
        If the labels do not fit the graph, or it has no such layer.

    Examples
    --------
    >>> import sbp_graphblas as sbp
    >>> result = sbp.partition({"kin": [(1, 2)], "work": [(1, 3), (2, 3)]}, seed=1)
    >>> [ax.get_title("left") for ax in sbp.plot.adjacency(result).axes]
    ['all layers', 'work: 2 edges', 'kin: 1 edge']
    """
    subject = as_subject(graph, labels, confidence).in_tree_order()
    panels = panels_of(subject.graph, layer)[: None if ax is None else 1]
    figure, axes, n_columns = _axes_for(ax, len(panels))
    bins, n = _bins(subject, len(panels)), subject.graph.n_nodes
    sizes = np.bincount(bins)
    if subject.graph._supra is None:
        cells = [subject.binned(bins, len(sizes))]
    else:
        cells = signed_cells(subject.graph, bins, panels)
    densities, last = np.array(cells) / np.outer(sizes, sizes), axes[n_columns - 1]
    _draw_cells(axes, densities, n, last, 1.03 if subject.confidence is None else 1.2)
    if subject.confidence is not None:
        _draw_confidence(last, np.bincount(bins, subject.confidence) / sizes, n)
    has_negatives = bool((densities < 0).any())
    outline = "yellow" if has_negatives else "orange"
    for k, each in enumerate(axes):
        _outline(each, subject, OUTLINES[outline])
        _name_rows(each, subject, NAMED_SHARE * (1 if len(axes) == 1 else 1.5))
        if k % n_columns:
            each.set_ylabel("")
        if k + n_columns < len(axes):
            each.set_xlabel("")
    cell = "one node" if len(sizes) == n else f"about {n / len(sizes):,.0f} nodes"
    has_groups = len(subject.ancestors) > 1
    order = f"by block ({outline}) and group (grey)" if has_groups else "in block order"
    key = f"Nodes {order}; a row of cells is {cell}" + "; red is negative" * has_negatives
    _set_headings(figure, axes, panels, title or subject.title, key)
    return figure


def _axes_for(ax: "Axes | None", n_panels: int) -> tuple["Figure", list["Axes"], int]:
    """The figure, the axes of each panel, and how many stand in a row."""
    if n_panels == 1:
        figure, ax = axes_for(ax, 7.2, 6.6)
        return figure, [ax], 1
    n_rows, n_columns = 1 + (n_panels > 3), 2 if n_panels == 4 else 3
    figure = new_figure(PANEL_INCHES * n_columns + 1.1, PANEL_INCHES * n_rows + 1.0)
    grid = figure.add_gridspec(n_rows, n_columns)
    return figure, [figure.add_subplot(grid[k]) for k in range(n_panels)], n_columns


def _set_headings(
    figure: "Figure", axes: list["Axes"], panels: list[Panel], title: str, key: str
) -> None:
    if len(axes) == 1:
        set_heading(axes[0], title, f"{panels[0].title}. {key}" if panels[0].title else key)
        return
    for ax, panel in zip(axes, panels, strict=True):
        ax.set_title(panel.title, loc="left", size=9.5, color=INK, **PLAIN)
    set_figure_heading(figure, title, key)


def _bins(subject: Subject, n_panels: int) -> np.ndarray:
    n = subject.graph.n_nodes
    n_bins = int(np.clip(np.sqrt(subject.graph.n_edges / n_panels) / 2, FEWEST_BINS, MOST_BINS))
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
    axes: list["Axes"], densities: np.ndarray, n_nodes: int, beside: "Axes", bar_place: float
) -> None:
    """All panels and both signs share one scale, whose bar stands `beside` one panel."""
    from matplotlib import colormaps, colors

    filled = np.abs(densities[densities != 0]) if densities.any() else np.ones(1)
    varied, has_negatives = filled.min() < filled.max(), (densities < 0).any()
    # Where signs nearly cancel, a few cells would stretch the scale.
    least = np.quantile(filled, 0.1) if has_negatives else filled.min()
    norm = colors.LogNorm(least if least < filled.max() else least / 2, filled.max())
    # The palest shades are left out, so that a single edge still shows on white.
    depths = np.linspace(0.16 if len(axes) == 1 else 0.3, 1, 256)
    for sign, hue, bottom, height in SIGNED_BARS if has_negatives else [(1, "Blues", 0.2, 0.6)]:
        shades = colors.ListedColormap(colormaps[hue](depths))
        for ax, density in zip(axes, densities, strict=True):
            image = ax.imshow(
                np.ma.masked_less_equal(sign * density, 0),
                cmap=shades,
                norm=norm,
                extent=(0, n_nodes, n_nodes, 0),
                origin="upper",
                interpolation="nearest",
            )
        if varied:
            place = beside.inset_axes((bar_place, bottom, 0.025, height))
            _draw_bar(place, image, sign, bool(has_negatives))


def _draw_bar(ax: "Axes", image: Any, sign: int, is_half: bool) -> None:
    from matplotlib import ticker

    bar, span = ax.figure.colorbar(image, cax=ax), image.norm.vmax / image.norm.vmin
    bar.set_ticks(ticker.LogLocator(subs=(1, 2, 5) if span < (100 if is_half else 1000) else (1,)))
    bar.formatter = ticker.StrMethodFormatter("{x:g}" if sign > 0 else "−{x:g}")
    bar.minorticks_off()
    if sign < 0 or not is_half:  # One label serves both halves, beside the wider numbers.
        bar.set_label("mean weight of a node pair", size=9, y=1 if is_half else 0.5)
    if sign < 0:
        ax.invert_yaxis()
    ax.tick_params(labelsize=8)
    ax.spines[:].set_visible(False)


def _outline(ax: "Axes", subject: Subject, of_blocks: str) -> None:
    from matplotlib.patches import Rectangle

    n, depth = subject.graph.n_nodes, len(subject.ancestors)
    for level in range(max(depth, 1)):
        colour, width = ((INK, 0.6), 0.3 + 0.9 * level / depth) if level else (of_blocks, 0.7)
        for _, start, size in zip(*subject.spans(level), strict=True):
            if size >= (4 if level else 1) * OUTLINED_SHARE * n:
                ax.add_patch(Rectangle((start, start), size, size, fill=False, ec=colour, lw=width))


def _name_rows(ax: "Axes", subject: Subject, least_share: float) -> None:
    level = subject.overview_level
    firsts, starts, sizes = subject.spans(level)
    named = np.flatnonzero(sizes >= least_share * subject.graph.n_nodes)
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
