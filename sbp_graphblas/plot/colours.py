"""The colours of blocks and of the nodes' attributes, and the keys that explain them."""

from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from sbp_graphblas.errors import InputError
from sbp_graphblas.metrics.labelings import Labeling, align, as_labeling, number_labels
from sbp_graphblas.plot.canvas import PLAIN, SMALL, room_of, short_name, short_names, text_width

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# As many as the eye tells apart. None is grey, which means "no value" or "between blocks".
DISTINCT = (
    *("#1f77b4", "#ff7f0e", "#2ca02c", "#d62728", "#9467bd", "#8c564b", "#e377c2", "#bcbd22"),
    *("#17becf", "#1b2a78", "#ffcc00", "#00695c", "#a3005c", "#8fb4ff", "#6fdc9a", "#ff9d8a"),
    *("#5c6b00", "#6a1be0", "#c49a5a", "#e81ee8"),
)
NO_VALUE = (0.72, 0.74, 0.77, 1.0)
# In a legend, the points that an entry needs beside its name.
SWATCH_POINTS = 26


class Colouring(NamedTuple):
    """Node i has `colours[i]`, for `names[values[i]]` or, without names, for that number."""

    title: str
    colours: np.ndarray
    values: np.ndarray
    names: list[str]
    scale: Any = None  # matplotlib's, for numbers


def palette(numbers: Any) -> np.ndarray:
    """An RGBA row for each number. The distinct colours come first, and all repeat after 40."""
    from matplotlib import colormaps, colors

    spread = np.arange(20).reshape(5, 4).T.ravel()  # tab20b lists five hues in four shades.
    known = np.concatenate([colors.to_rgba_array(DISTINCT), colormaps["tab20b"](spread)])
    return known[np.asarray(numbers, np.int64) % len(known)]


def attribute_colouring(given: Any, nodes: np.ndarray) -> Colouring:
    """From a mapping, a Series or an array, of categories or of numbers."""
    title = short_name(getattr(given, "name", None) or "value")
    is_categorical = str(getattr(given, "dtype", "")) == "category"
    labeling = as_labeling(dict(given.items()) if hasattr(given, "items") else given, "color_by")
    everyone = Labeling(np.arange(len(nodes)), nodes, ordered=True)
    places, values = align(everyone, labeling, ("the graph", "color_by"))
    present = np.array([not _is_missing(value) for value in values], bool)
    if not present.any():
        raise InputError("color_by has no value for any node")
    places, (distinct, codes) = places[present], number_labels(values[present], "color_by")
    are_few_and_whole = len(distinct) <= len(DISTINCT) and _all_are(Integral, distinct)
    if _all_are(Real, distinct) and not (is_categorical or are_few_and_whole):
        numbers = np.full(len(nodes), np.nan)
        numbers[places] = distinct[codes]
        return _by_number(title, numbers)
    common = np.sort(np.argsort(-np.bincount(codes), kind="stable")[: len(DISTINCT)])
    shown = np.full(len(nodes), len(common))
    shown[places] = np.where(np.isin(codes, common), common.searchsorted(codes), len(common))
    names = [*short_names(distinct[common]), "other" if len(common) < len(distinct) else "none"]
    return Colouring(title, np.vstack([palette(range(len(common))), NO_VALUE])[shown], shown, names)


def _all_are(kind: type, values: np.ndarray) -> bool:
    return values.dtype.kind != "m" and all(isinstance(value, kind) for value in values)


def _is_missing(value: Any) -> bool:
    """NaN, NaT and pandas' NA are not equal to themselves."""
    return value is None or not (isinstance(same := value == value, bool | np.bool_) and same)


def _by_number(title: str, numbers: np.ndarray) -> Colouring:
    from matplotlib import cm, colors

    if np.isinf(numbers).any():
        raise InputError("color_by has an infinite number, which no colour scale can show")
    low, high = np.nanmin(numbers), np.nanmax(numbers)
    margin = 0 if low < high else abs(low) or 1
    scale = cm.ScalarMappable(colors.Normalize(low - margin, high + margin), "viridis")
    colours = np.where(np.isnan(numbers)[:, None], NO_VALUE, scale.to_rgba(numbers))
    return Colouring(title, colours, numbers, [], scale)


def add_key(ax: "Axes", colouring: Colouring) -> None:
    """Under the picture: a colour bar, or a legend of the most common values."""
    from matplotlib.lines import Line2D

    title = colouring.title
    if colouring.scale is not None:
        place = ax.inset_axes((0.25, -0.04, 0.5, 0.02))
        ax.figure.colorbar(colouring.scale, cax=place, orientation="horizontal")
        place.set_xlabel(title, size=SMALL, **PLAIN)
        place.tick_params(labelsize=SMALL)
        return
    values, firsts, counts = np.unique(colouring.values, return_index=True, return_counts=True)
    shown = np.arange(len(values))
    if len(values) > len(DISTINCT) + 1:
        shown = np.sort(np.argsort(-counts, kind="stable")[: len(DISTINCT)])
        title += f" (the {len(shown)} largest of {len(values):,})"
    longest = max(text_width(colouring.names[value]) for value in values[shown])
    in_a_row = max(room_of(ax)[0] // (SWATCH_POINTS + longest), 1)
    n_columns = int(np.ceil(len(shown) / np.ceil(len(shown) / in_a_row)))
    # A legend fills its columns first, and a reader goes along the rows.
    shown = shown[np.argsort(np.arange(len(shown)) % n_columns, kind="stable")]
    names = [colouring.names[value] for value in values[shown]]
    dots = [Line2D([], [], marker="o", ls="", color=c) for c in colouring.colours[firsts[shown]]]
    style: dict[str, Any] = {"handlelength": 1, "handletextpad": 0.3, "columnspacing": 1.2}
    style |= {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "frameon": False}
    legend = ax.legend(dots, [""] * len(names), ncols=n_columns, fontsize=SMALL, **style)
    legend.set_title(title)
    # The names are set afterwards, because a legend drops those that start with "_".
    for text, name in zip([legend.get_title(), *legend.get_texts()], [title, *names], strict=True):
        text.set(text=name, size=SMALL, **PLAIN)
