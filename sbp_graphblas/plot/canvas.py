"""Figures, text and colours that all pictures share. Nothing here touches pyplot or rcParams."""

from typing import TYPE_CHECKING, Any

import numpy as np

from sbp_graphblas.wording import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

INK = "#2b2f36"
GREY = "#737b86"
FAINT = "#e2e5ea"
# A "$" in a name must not start a formula.
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
LONGEST_NAME = 24


def require_matplotlib() -> None:
    """Say how to get matplotlib where it is missing."""
    try:
        import matplotlib  # noqa: F401
    except ImportError as error:
        raise ModuleNotFoundError(
            "pictures need matplotlib, the extra 'plot': pip install \"sbp-graphblas[plot]\"",
            name="matplotlib",
        ) from error


def new_figure(width: float, height: float) -> "Figure":
    """An empty figure; the size is in inches."""
    require_matplotlib()
    from sbp_graphblas.plot.picture import Picture

    return Picture(figsize=(width, height), dpi=130, layout="constrained")


def axes_for(ax: "Axes | None", width: float, height: float) -> tuple["Figure", "Axes"]:
    """The caller's axes and their figure, or new ones."""
    if ax is None:
        ax = new_figure(width, height).add_subplot()
    return ax.figure.figure, ax  # The second step leads from a subfigure to its figure.


def set_heading(ax: "Axes", title: str, subtitle: str) -> None:
    """A title, and under it a line that says how to read the picture."""
    ax.set_title(printable(title), loc="left", size=12, weight="bold", color=INK, pad=22, **PLAIN)
    _write_above(ax, subtitle, 8, size=8.5, color=GREY)


def set_figure_heading(figure: "Figure", title: str, subtitle: str) -> None:
    """The same for a grid of panels, above the first one's own title."""
    figure.set_layout_engine("compressed", rect=(0, 0, 1, 1 - 0.55 / figure.get_figheight()))
    first = figure.axes[0]
    # Their width must not push the panels apart, so the layout leaves them out.
    _write_above(first, printable(title), 40, size=12, weight="bold", color=INK, in_layout=False)
    _write_above(first, subtitle, 26, size=8.5, color=GREY, in_layout=False)


def _write_above(ax: "Axes", text: str, points: float, **style: Any) -> None:
    ax.annotate(text, (0, 1), (0, points), "axes fraction", "offset points", **style, **PLAIN)


def short_name(name: object) -> str:
    """A node's or block's name, cut to a length that leaves room for the picture."""
    text = printable(name)
    return text if len(text) <= LONGEST_NAME else text[: LONGEST_NAME - 1] + "…"


def block_colours(n_blocks: int) -> np.ndarray:
    """An RGBA row for each block. The 40 colours repeat."""
    from matplotlib import colormaps

    paired, further = (colormaps[name](np.arange(20)) for name in ("tab20", "tab20b"))
    spread = np.arange(20).reshape(5, 4).T.ravel()  # tab20b lists five hues in four shades.
    palette = np.concatenate([paired[::2], paired[1::2], further[spread]])
    return palette[np.arange(n_blocks) % len(palette)]
