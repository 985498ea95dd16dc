"""Figures and text that all pictures share. Nothing here touches pyplot or rcParams."""

import re
import textwrap
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from sbp_graphblas.wording import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

INK = "#2b2f36"
GREY = "#666e79"
FAINT = "#e2e5ea"
# A "$" in a name must not start a formula.
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
LONGEST_NAME = 24
MARGIN_INCHES = 0.08
# Sizes of type, in points. On a figure of about 6.6 inches, they stay legible at a phone's width.
SMALL, NOTE, TITLE = 9, 9.5, 12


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

    figure = Picture(figsize=(width, height), dpi=130)
    figure.set_layout_engine("constrained", h_pad=MARGIN_INCHES, w_pad=MARGIN_INCHES)
    return figure


def axes_for(ax: "Axes | None", width: float, height: float) -> tuple["Figure", "Axes"]:
    """The caller's axes and their figure, or new ones."""
    if ax is None:
        ax = new_figure(width, height).add_subplot()
    return ax.figure.figure, ax  # The second step leads from a subfigure to its figure.


def _is_ours(ax: "Axes") -> bool:
    """Whether the figure was made for these axes, so that it may be laid out and resized."""
    from sbp_graphblas.plot.picture import Picture

    return isinstance(ax.figure, Picture) and ax.figure.axes == [ax]


def room_of(ax: "Axes") -> np.ndarray:
    """The width and height of the axes, in points. In a caller's figure, before its layout."""
    figure = ax.figure.figure
    if _is_ours(ax) and (engine := figure.get_layout_engine()):
        engine.execute(figure)
    return np.multiply(ax.get_position(original=True).size, ax.figure.bbox.size) * 72 / figure.dpi


def set_shape(ax: "Axes", ratio: float) -> None:
    """Make finished axes `ratio` times as high as wide, and their figure just high enough."""
    if _is_ours(ax):
        (width, height), figure = room_of(ax), ax.figure.figure
        figure.set_figheight(figure.get_figheight() + (ratio * width - height) / 72)
    ax.set_box_aspect(ratio)


def text_width(text: str, size: float = SMALL, weight: Any = "normal") -> float:
    """In points."""
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    font = FontProperties(size=size, weight=weight)
    return text_to_path.get_text_width_height_descent(text, font, False)[0]


def set_heading(ax: "Axes", given: str | None, title: str, note: str) -> None:
    """A title, and under it a note on how to read the picture. Both wrap to the room there is.

    The caller's `given` title replaces ours, and an empty one leaves out the note too.
    """
    if given == "":
        return
    width = room_of(ax)[0]
    if _is_ours(ax):  # No other axes stand to the right.
        width = 72 * (ax.figure.figure.get_figwidth() * (1 - ax.get_position().x0) - MARGIN_INCHES)
    title, note, pad = _wrapped_heading(given or title, note, width)
    ax.set_title(title, loc="left", size=TITLE, weight="bold", color=INK, pad=8 + pad, **PLAIN)
    _write_above(ax, note, 8, size=NOTE, color=GREY)


def set_figure_heading(top: list["Axes"], given: str | None, title: str, note: str) -> None:
    """The same for a grid of panels, above the titles of its `top` row."""
    first, figure = top[0], top[0].figure.figure
    if given == "":
        figure.set_layout_engine("compressed")
        return
    height = 72 * figure.get_figheight()
    title, note, pad = _wrapped_heading(given or title, note, 72 * (figure.get_figwidth() - 1))
    lift = 26 + 1.2 * SMALL * max(ax.get_title("left").count("\n") for ax in top)
    needed = 12 + pad + 1.25 * TITLE * (1 + title.count("\n"))
    figure.set_figheight((height + needed) / 72)
    figure.set_layout_engine("compressed", rect=(0, 0, 1, height / (height + needed)))
    _write_above(first, title, lift + pad, size=TITLE, weight="bold", color=INK)
    _write_above(first, note, lift, size=NOTE, color=GREY)


def _wrapped_heading(title: str, note: str, width: float) -> tuple[str, str, float]:
    """Both in lines of at most `width` points, and the height of the note."""
    title, note = wrapped(printable(title), width, TITLE, "bold"), wrapped(note, width, NOTE)
    return title, note, 3 + 1.25 * NOTE * (1 + note.count("\n"))


def wrapped(text: str, width: float, size: float, weight: str = "normal") -> str:
    """The text in lines of about `width` points at most."""
    share = 0.97 * width / (text_width(text, size, weight) or 1)
    return text if share >= 1 else textwrap.fill(text, max(int(0.95 * share * len(text)), 10))


def _write_above(ax: "Axes", text: str, points: float, **style: Any) -> None:
    # Its width must not squeeze the axes, so the layout leaves it out.
    style |= {"in_layout": False, **PLAIN}
    ax.annotate(text, (0, 1), (0, points), "axes fraction", "offset points", **style)


def add_labels(
    ax: "Axes", names: Sequence[str], spots: np.ndarray, radii: Any = None, **style: Any
) -> None:
    """Write names on their spots, or beside dots of `radii` points. Earlier ones come first."""
    style = {"size": SMALL, "color": INK, "ha": "center", "va": "center", "zorder": 4, **style}
    style |= {"textcoords": "offset points", "in_layout": False, **PLAIN}
    # An outline would turn the text into paths, which nobody could edit in an SVG or PDF file.
    style["bbox"] = {"boxstyle": "round,pad=0.1,rounding_size=0.4", "fc": "white", "lw": 0}
    style["bbox"]["alpha"] = 0.7 if radii is not None else 0.85
    pairs = zip(names, spots, strict=True)
    keep_apart(ax, [ax.annotate(name, spot, (0, 0), **style) for name, spot in pairs], radii)


def keep_apart(ax: "Axes", texts: Sequence[Any], radii: Any = None, gap: float = 1) -> None:
    """Hide each text that would come within `gap` points of an earlier one."""
    from sbp_graphblas.plot.picture import LabelSpacer

    ax.add_artist(LabelSpacer(texts, radii, gap))


def short_name(name: object, length: int = LONGEST_NAME) -> str:
    """A node's or block's name, cut to a length that leaves room for the picture."""
    text = printable(name)
    return text if len(text) <= length else text[: length - 1] + "…"


def short_names(names: Iterable[object]) -> list[str]:
    """The same for names that must stay apart: each keeps the word in which it differs."""
    texts = list(map(printable, names))
    ordered, forms = ["", *sorted(set(texts)), ""], {}
    for before, text, after in zip(ordered, ordered[1:], ordered[2:], strict=False):
        at = max(_first_difference(text, before), _first_difference(text, after))
        start = len(re.sub(r"[^\W_]{0,12}\Z", "", text[:at]))  # of the word at that place
        is_hidden = len(text) > LONGEST_NAME and at > LONGEST_NAME - 4
        forms[text] = short_name(f"…{text[start:]}" if is_hidden else text)
    uses = Counter(forms.values())
    return [forms[text] if uses[forms[text]] == 1 else text for text in texts]


def _first_difference(text: str, other: str) -> int:
    return next((k for k, letter in enumerate(text) if letter != other[k : k + 1]), len(text))
