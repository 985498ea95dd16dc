"""The block graph: M drawn as discs and arrows."""

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import distance

from sbp_graphblas.plot.canvas import INK, PLAIN, axes_for, block_colours, set_heading
from sbp_graphblas.plot.layout import stress_layout
from sbp_graphblas.plot.subject import Subject, as_subject

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# More blocks leave no room for their names, and more links hide one another.
MOST_BLOCKS = 60
PARTNERS_PER_BLOCK = 2
# Of two linked blocks, the lighter direction is drawn if it has this share of their weight.
LEAST_RETURN_SHARE = 0.2


def block_graph(
    graph: Any, labels: Any = None, *, ax: "Axes | None" = None, title: str | None = None
) -> "Figure":
    """Draw the largest blocks as discs, with the heaviest links between them.

    Pass a `Partition`, or a graph and its labels. A disc's area is the block's size, and its solid
    sector is the share of the block's edges that stay inside.
    """
    subject = as_subject(graph, labels)
    figure, ax = axes_for(ax, 7.6, 6.6)
    sizes = np.bincount(subject.labels)
    shown = np.sort(np.argsort(-sizes, kind="stable")[:MOST_BLOCKS])
    between, inside = _weights(subject, shown)
    links = _heaviest_links(between)
    centres = stress_layout(csr_array(links > 0, dtype=float))
    radii, colours = _radii(centres, sizes[shown]), block_colours(len(sizes))[shown]
    discs = [
        _draw_disc(ax, centres[r], radii[r], colours[r], inside[r], subject.names[block])
        for r, block in enumerate(shown)
    ]
    _draw_links(ax, discs, links, subject.graph.directed)
    ax.margins(0.07)
    ax.set_aspect("equal", adjustable="datalim")
    ax.set_axis_off()
    note = "Area: nodes; solid sector: edges inside; lines: each block's heaviest links"
    if len(shown) < len(sizes):
        note += f"; the {len(shown)} largest blocks"
    set_heading(ax, title or subject.title, note)
    return figure


def _weights(subject: Subject, shown: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The weight between the shown blocks, and the share of each one's edges that stays inside."""
    # The blocks that are left out share one last row, which still counts towards the degrees.
    row = np.full(len(subject.names), len(shown))
    row[shown] = np.arange(len(shown))
    M = subject.binned(row[subject.labels], len(shown) + 1)
    if not subject.graph.directed:
        M += np.diag(np.bincount(row[subject.labels], subject.graph.loops, len(M)))
    ends = M.sum(axis=0) + M.sum(axis=1)
    inside = 2 * M.diagonal() / np.where(ends > 0, ends, 1)
    return (M - np.diag(M.diagonal()))[:-1, :-1], inside[:-1]


def _heaviest_links(between: np.ndarray) -> np.ndarray:
    both_ways = between + between.T
    partners = np.argsort(-both_ways, axis=1, kind="stable")[:, :PARTNERS_PER_BLOCK]
    kept = np.zeros(between.shape, bool)
    np.put_along_axis(kept, partners, True, axis=1)
    return between * ((kept | kept.T) & (between >= LEAST_RETURN_SHARE * both_ways))


def _radii(centres: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Radii in proportion to √size, small enough that discs do not touch."""
    radii = np.sqrt(sizes / sizes.max())
    first, second = np.triu_indices(len(sizes), 1)
    room = distance.pdist(centres) / (radii[first] + radii[second])
    return radii * min(0.3, 0.8 * room.min(initial=1))


def _draw_disc(
    ax: "Axes", centre: np.ndarray, radius: float, colour: np.ndarray, inside: float, name: str
) -> Any:
    from matplotlib.patches import Circle, Wedge

    x, y = centre
    disc = Circle((x, y), radius, fc=tuple(0.25 * colour + 0.75), ec=tuple(colour), zorder=2)
    ax.add_patch(disc)
    ax.add_patch(Wedge((x, y), radius, 90 - 360 * inside, 90, fc=tuple(colour), lw=0, zorder=3))
    above: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "va": "bottom"}
    label = ax.annotate(name, (x, y + radius), (0, 2), size=9, color=INK, **above, **PLAIN)
    label.set_bbox({"fc": "white", "ec": "none", "alpha": 0.7, "pad": 0.5})
    return disc


def _draw_links(ax: "Axes", discs: list[Any], links: np.ndarray, directed: bool) -> None:
    from matplotlib.patches import FancyArrowPatch

    for r, s in np.argwhere(links if directed else np.triu(links)):
        share = links[r, s] / links.max()
        arrow = FancyArrowPatch(
            discs[r].center,
            discs[s].center,
            patchA=discs[r],
            patchB=discs[s],
            arrowstyle="-|>" if directed else "-",
            # The bend keeps r → s apart from s → r.
            connectionstyle=f"arc3,rad={0.1 if directed else 0}",
            mutation_scale=8 + 6 * share,
            shrinkB=4 if directed else 2,
            linewidth=0.5 + 2.5 * share,
            color=INK,
            alpha=0.3 + 0.35 * share,
        )
        ax.add_patch(arrow)
