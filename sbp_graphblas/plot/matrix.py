"""The adjacency matrix, ordered by block."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np

from sbp_graphblas.plot.canvas import (
    FAINT,
    GREY,
    INK,
    PLAIN,
    SMALL,
    axes_for,
    keep_apart,
    new_figure,
    set_figure_heading,
    set_heading,
    set_shape,
    wrapped,
)
from sbp_graphblas.plot.panels import Panel, panels_of, signed_cells
from sbp_graphblas.plot.subject import Subject, as_subject
from sbp_graphblas.wording import counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Cells along a side. A sparse graph gets fewer, so that each cell averages over some edges.
FEWEST_BINS, MOST_BINS = 150, 400
# The share of a side that a block needs for its outline, and for its name, to be legible.
OUTLINED_SHARE, NAMED_SHARE = 0.004, 0.015
# Orange would be lost among the reds of negative weights.
OUTLINES = {"orange": "#e8590c", "yellow": "#f0b000"}
# The sign, its colours, and the bottom and height of its bar.
SIGNED_BARS = [(1, "Blues", 0.52, 0.44), (-1, "Reds", 0.04, 0.44)]
# The width of a row of panels.
PANELS_INCHES = 5.8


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
    largest. They share one order of the nodes and one colour scale, which is logarithmic.

    From 300 nodes up, nodes are pooled into 150 to 400 rows of cells. A bipartite graph has one
    side as rows and the other as columns, and so has a result with two `kinds` that link only to
    each other.

    Parameters
    ----------
    graph : Partition, Posterior or graph
        A result, or a graph in any form that `partition` takes.
    labels : array_like, mapping, Partition or list of arrays, optional
        Needed with a graph: a block for each node in the graph's order, a node → block mapping, a
        result, or the levels of a hierarchy. Nodes that a mapping lacks form the block "none".
    ax : matplotlib.axes.Axes, optional
        Axes to draw on. They hold one panel: the sum of the layers, or `layer`.
    title : str, optional
        Replaces the picture's own title. ``""`` leaves out the title and the note under it.
    confidence : Posterior or array_like, optional
        The result's posterior, or a number from 0 to 1 for each node. A block's surest nodes then
        come first, and a curve beside the rows shows it.
    layer : hashable, optional
        The one layer to draw. By default, of more than five layers the four largest get a panel
        each, and the others share one.

    Returns
    -------
    matplotlib.figure.Figure
        The new figure, or that of `ax`.

    Raises
    ------
    InputError
        If the labels or `confidence` do not fit the graph, or it has no such layer.

    Examples
    --------
    >>> import sbp_graphblas as sbp
    >>> layers = {"kin": [(1, 2)], "work": [(1, 3), (2, 3)]}
    >>> [ax.get_title("left") for ax in sbp.plot.adjacency(layers, {1: 0, 2: 0, 3: 1}).axes]
    ['all layers', 'work: 2 edges', 'kin: 1 edge']
    """
    subject = as_subject(graph, labels, confidence).in_tree_order()
    panels = panels_of(subject.graph, layer)[: None if ax is None else 1]
    sides = _sides(subject)
    (figure, axes), n_columns = _axes_for(ax, len(panels)), _n_columns(len(panels))
    bins, spans = _bins(subject, sides, len(panels))
    sizes, rows, columns = np.bincount(bins), spans[0], spans[-1]
    if subject.graph._supra is None:
        cells = [subject.binned(bins, len(sizes))]
    else:
        cells = signed_cells(subject.graph, bins, panels)
    densities = (np.array(cells) / np.outer(sizes, sizes))[:, rows, columns]
    shape, last = (len(sides[0]), len(sides[-1])), axes[n_columns - 1]
    _draw_cells(axes, densities, shape, last, 1.03 if subject.confidence is None else 1.22)
    if subject.confidence is not None:
        _draw_confidence(last, (np.bincount(bins, subject.confidence) / sizes)[rows], shape[0])
    has_negatives = bool((densities < 0).any())
    outline = "yellow" if has_negatives else "orange"
    parts = [subject.part(side) for side in sides]
    for k, each in enumerate(axes):
        _outline(each, parts, OUTLINES[outline])
        _name_axes(each, parts, across=k + n_columns >= len(axes), down=k % n_columns == 0)
    pooled = shape[0] / densities.shape[1]
    cell = "one node" if pooled == 1 else f"about {pooled:,.0f} nodes"
    has_groups = len(subject.ancestors) > 1
    order = f"by block ({outline}) and group (grey)" if has_groups else "in block order"
    key = f"Nodes {order}; a row of cells is {cell}" + "; red is negative" * has_negatives
    _finish(axes, panels, title, subject.title, key, shape[0] / shape[1])
    return figure


def _sides(subject: Subject) -> list[np.ndarray]:
    """The nodes of the rows and those of the columns, or all nodes if they are both."""
    if subject.kinds is not None and np.unique(subject.kinds).tolist() == [0, 1]:
        is_linked = subject.binned(subject.kinds, 2) > 0
        goes_both_ways = subject.graph.directed and is_linked[0, 1] and is_linked[1, 0]
        if not (is_linked.diagonal().any() or goes_both_ways):
            kinds = (1, 0) if is_linked[1, 0] > is_linked[0, 1] else (0, 1)
            return [np.flatnonzero(subject.kinds == kind) for kind in kinds]
    return [np.arange(subject.graph.n_nodes)]


def _n_columns(n_panels: int) -> int:
    return n_panels if n_panels <= 3 else 2


def _axes_for(ax: "Axes | None", n_panels: int) -> tuple["Figure", list["Axes"]]:
    """The figure, and the axes of each panel."""
    if n_panels == 1:
        figure, ax = axes_for(ax, 6.6, 6.2)
        return figure, [ax]
    n_columns = _n_columns(n_panels)
    n_rows = -(-n_panels // n_columns)
    figure = new_figure(PANELS_INCHES + 1.3, (PANELS_INCHES / n_columns + 0.2) * n_rows + 0.5)
    grid = figure.add_gridspec(n_rows, n_columns)
    return figure, [figure.add_subplot(grid[k]) for k in range(n_panels)]


def _finish(
    axes: list["Axes"], panels: list[Panel], given: str | None, title: str, key: str, ratio: float
) -> None:
    """Give the panels their headings and their shape. A long, thin matrix is stretched."""
    if len(axes) == 1:
        set_heading(axes[0], given, title, f"{panels[0].title}. {key}" if panels[0].title else key)
        set_shape(axes[0], float(np.clip(ratio, 2 / 3, 4 / 3)))
        return
    top = axes[: _n_columns(len(axes))]
    width = 72 * (PANELS_INCHES / len(top) - 0.1)
    for ax, panel in zip(axes, panels, strict=True):
        ax.set_title(wrapped(panel.title, width, SMALL), loc="left", size=SMALL, color=INK, **PLAIN)
        ax.set_box_aspect(1)
    set_figure_heading(top, given, title, key)


def _bins(
    subject: Subject, sides: list[np.ndarray], n_panels: int
) -> tuple[np.ndarray, list[slice]]:
    """Each node's bin, and the bins of each side."""
    wanted = int(np.clip(np.sqrt(subject.graph.n_edges / n_panels) / 2, FEWEST_BINS, MOST_BINS))
    keys = [subject.labels] if subject.confidence is None else [-subject.confidence, subject.labels]
    bins, spans, first = np.empty(subject.graph.n_nodes, np.int64), [], 0
    for side in sides:
        n = len(side)
        n_bins = n if n < 2 * wanted else wanted
        bins[side[np.lexsort([key[side] for key in keys])]] = first + np.arange(n) * n_bins // n
        spans.append(slice(first, first := first + n_bins))
    return bins, spans


def _draw_confidence(ax: "Axes", means: np.ndarray, n_nodes: int) -> None:
    strip, borders = ax.inset_axes((1.03, 0, 0.12, 1)), np.linspace(0, n_nodes, len(means) + 1)
    strip.stairs(means, borders, orientation="horizontal", fill=True, color=GREY, alpha=0.55)
    strip.set(xlim=(0, 1), ylim=(n_nodes, 0), xticks=(0, 1), yticks=())
    strip.set_xlabel("confidence", size=SMALL)
    strip.tick_params(labelsize=SMALL, length=2, color=GREY)
    strip.spines[:].set_color(FAINT)


def _draw_cells(
    axes: list["Axes"],
    densities: np.ndarray,
    shape: tuple[int, int],
    beside: "Axes",
    bar_place: float,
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
                extent=(0, shape[1], shape[0], 0),
                aspect="auto",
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
        bar.set_label("mean weight of a node pair", size=SMALL, y=1 if is_half else 0.5)
    if sign < 0:
        ax.invert_yaxis()
    ax.tick_params(labelsize=SMALL)
    ax.spines[:].set_visible(False)


def _outline(ax: "Axes", sides: list[Subject], of_blocks: str) -> None:
    """Squares on the diagonal or, between two sides, lines across the whole."""
    from matplotlib.patches import Rectangle

    depth = len(sides[0].ancestors)
    for level in range(max(depth, 1)):
        colour, width = ((INK, 0.6), 0.3 + 0.9 * level / depth) if level else (of_blocks, 0.7)
        for side, rule in zip(sides, (ax.axhline, ax.axvline), strict=False):
            least = (4 if level or len(sides) == 2 else 1) * OUTLINED_SHARE * len(side.labels)
            _, starts, sizes = side.spans(level)
            starts, sizes = starts[sizes >= least], sizes[sizes >= least]
            if len(sides) == 2:
                for border in np.setdiff1d([starts, starts + sizes], [0, len(side.labels)]):
                    rule(border, color=colour, lw=0.7 * width)
                continue
            for start, size in zip(starts, sizes, strict=True):
                ax.add_patch(Rectangle((start, start), size, size, fill=False, ec=colour, lw=width))


def _name_axes(ax: "Axes", sides: list[Subject], across: bool, down: bool) -> None:
    """Name the blocks, the largest first. Panels inside a grid leave that to those at its edge."""
    level, noun = sides[0].overview_level, sides[0].overview_noun
    for axis, side, end, is_named in (
        (ax.yaxis, sides[0], "source", down),
        (ax.xaxis, sides[-1], "target", across),
    ):
        firsts, starts, sizes = side.spans(level)
        named = np.flatnonzero((sizes >= NAMED_SHARE * len(side.labels)) & is_named)
        texts = [side.name(level, k) for k in firsts[named]]
        turn = 90 * (axis is ax.xaxis and max(map(len, texts), default=0) > 3)
        centres = starts[named] + sizes[named] / 2
        axis.set_ticks(centres, texts, size=SMALL, color=INK, rotation=turn, **PLAIN)
        ticks = axis.get_ticklabels()
        keep_apart(
            ax,
            [ticks[k] for k in np.argsort(-sizes[named], kind="stable")],
            gap=3 * (axis is ax.xaxis),
        )
        if is_named and len(sides) == 2:
            label = f"{counted(len(side.labels), 'node')}, by {noun}"
            if side.kinds is not None and side.kind_names:
                label = f"{side.kind_names[side.kinds[0]]}: {label}"
            axis.set_label_text(label, **PLAIN)
        elif is_named:
            axis.set_label_text(f"{noun} of the {end}" if side.graph.directed else noun)
    ax.tick_params(length=0)
    ax.spines[:].set_color(FAINT)
