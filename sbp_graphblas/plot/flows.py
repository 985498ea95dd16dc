"""A stream's blocks over time, as bands that nodes flow between."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from sbp_graphblas.changes import OUTSIDE
from sbp_graphblas.errors import InputError
from sbp_graphblas.io.dates import EPOCH
from sbp_graphblas.plot.canvas import (
    GREY,
    PLAIN,
    SMALL,
    add_labels,
    axes_for,
    keep_apart,
    set_heading,
    short_name,
)
from sbp_graphblas.plot.colours import palette
from sbp_graphblas.result import Partition
from sbp_graphblas.wording import counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Moves of under this share of the largest stage's nodes would only blur the picture.
THINNEST = 0.002
# The gaps between bands take this share of the height, and a stage's bar this share of the width.
GAPS, BAR = 0.15, 0.25
MOST_TICKS = 6
# The share of the height that a band needs for its number.
NAMED_SHARE = 0.02
SECONDS = {"days": 86_400, "hours": 3_600, "minutes": 60, "seconds": 1}


class _Shape(NamedTuple):
    outline: np.ndarray
    block: int  # whose colour it has
    opacity: float


def flow(
    results: Iterable[Partition | Mapping[str, Any]],
    *,
    ax: "Axes | None" = None,
    title: str | None = None,
) -> "Figure":
    """Draw each block of a stream as a band, and the nodes that change block as ribbons.

    A band is as thick as its block has nodes. It bears the block's number where it first has room,
    and again at its end. Ribbons of under 0.2% of the nodes are left out.

    The axis shows when each period starts. Times that count from zero, which `replay` holds as
    dates within a year of 1 January 1970, are shown as seconds, minutes, hours or days.

    Parameters
    ----------
    results : iterable of Partition or of mapping
        The result of each stage in turn, or the objects that `sbp stream --json` prints.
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
        If there is no stage, or a result is not that of a stream.

    Examples
    --------
    >>> import sbp_graphblas as sbp
    >>> flows = [[[-1, 0, 30]], [[0, 0, 20], [0, 1, 10]]]  # old block, new block, nodes
    >>> reports = [{"changes": {"flows": rows}} for rows in flows]
    >>> sbp.plot.flow(reports).axes[0].get_title("left")
    'The blocks over 2 stages'
    """
    if isinstance(results, Mapping) or not isinstance(results, Iterable):
        raise InputError("flow needs a sequence with one result for each stage")
    # A resumed run may report a stage twice.
    stages = dict(_stage(k, result) for k, result in enumerate(results, 1))
    if not stages:
        raise InputError("there are no stages to draw")
    figure, ax = axes_for(ax, 6.8, 4.6)
    from matplotlib.collections import PolyCollection

    starts, flows = zip(*stages.values(), strict=True)
    shapes = list(_shapes(flows))
    colours = palette([shape.block for shape in shapes])
    colours[:, 3] = [shape.opacity for shape in shapes]
    outlines = [shape.outline for shape in shapes]
    ax.add_collection(PolyCollection(outlines, facecolors=colours, linewidths=0))
    ax.autoscale_view()
    margin = BAR / 2 + 0.02 * len(flows)
    ax.set_xlim(-margin, len(flows) - 1 + margin)
    _name_bands(ax, [shape for shape in shapes if shape.opacity == 1])
    unit, names = _time_axis(list(stages), starts)
    ticks = np.arange(0, len(flows), -(-len(flows) // MOST_TICKS))
    ax.set_xticks(ticks, [names[k] for k in ticks], size=SMALL, **PLAIN)
    keep_apart(ax, ax.get_xticklabels(), gap=5)
    ax.set_xlabel(unit, size=SMALL)
    ax.set_yticks([])
    ax.tick_params(length=3, color=GREY)
    ax.spines[["top", "right", "left"]].set_visible(False)
    ax.spines["bottom"].set_color(GREY)
    last = flows[-1][flows[-1][:, 1] != OUTSIDE]
    note = (
        "A band is a block, as thick as it has nodes; ribbons are nodes that move. It ends with "
        f"{counted(int(last[:, 2].sum()), 'node')} in {counted(len(set(last[:, 1])), 'block')}"
    )
    set_heading(ax, title, f"The blocks over {counted(len(flows), 'stage')}", note)
    return figure


def _stage(number: int, result: Any) -> tuple[int, tuple[Any, np.ndarray]]:
    """A stage's number, the start of its period if it has one, and its flows."""
    try:
        if isinstance(result, Partition):
            flows, start = result.changes.flows, result.period and result.period.start  # type: ignore[union-attr]
        else:
            flows, start = result["changes"]["flows"], result.get("period", {}).get("start")
            number = int(result.get("stage", number))
        flows = np.array(flows, np.int64).reshape(-1, 3)
        is_valid = bool((flows >= OUTSIDE).all() and (flows[:, 2] > 0).all())
    except (AttributeError, KeyError, TypeError, ValueError, OverflowError):
        is_valid = False
    if not is_valid:
        raise InputError(f"result {number} is not of a stream's stage: it lacks its changes")
    return number, (start, flows)


def _time_axis(numbers: list[int], starts: tuple[Any, ...]) -> tuple[str, list[str]]:
    """What the axis counts, and the name of each stage on it."""
    if any(start is None for start in starts):
        return "stage", list(map(str, numbers))
    if all(isinstance(start, int | float) for start in starts):
        return "time", [f"{start:.15g}" for start in starts]
    try:
        dates = [datetime.fromisoformat(str(start)).replace(tzinfo=None) for start in starts]
    except ValueError:
        return "time", list(map(short_name, starts))
    seconds = np.array([(date - EPOCH).total_seconds() for date in dates])
    are_days = not (seconds % SECONDS["days"]).any()
    are_months = are_days and len(dates) > 1 and all(date.day == 1 for date in dates)
    if abs(seconds[0]) < 365 * SECONDS["days"] and not are_months:
        step = np.ptp(seconds) / max(len(seconds) - 1, 1)
        unit = next((unit for unit, size in SECONDS.items() if size <= step), "seconds")
        return f"time ({unit})", [f"{time:,.6g}" for time in seconds / SECONDS[unit]]
    if are_days:
        return "", [str(date.date()) for date in dates]
    return "", [
        date.isoformat("\n", "auto" if (seconds % 60).any() else "minutes") for date in dates
    ]


def _name_bands(ax: "Axes", bars: list[_Shape]) -> None:
    """At both ends of each run of a block's bars that are thick enough."""
    spots = {
        (bar.block, round(bar.outline[:, 0].mean())): bar.outline.mean(axis=0)
        for bar in bars
        if np.ptp(bar.outline[:, 1]) >= NAMED_SHARE * ax.dataLim.height
    }
    # Where a run is one bar, its second name is hidden.
    ends = [(block, x) for step in (-1, 1) for block, x in spots if (block, x + step) not in spots]
    add_labels(ax, [str(block) for block, _ in ends], np.array([spots[end] for end in ends]))


def _shapes(stages: tuple[np.ndarray, ...]) -> Iterator[_Shape]:
    sizes = [_sizes(flows) for flows in stages]
    most = max(sum(each.values()) for each in sizes)
    gap = GAPS * most / max(*map(len, sizes), 1)
    order: list[int] = []
    old_floors: dict[int, float] = {}
    for x, (flows, size) in enumerate(zip(stages, sizes, strict=True)):
        order = _reordered(order, flows, size)
        tops = np.cumsum([size[block] + gap for block in order])
        floors = {b: top - size[b] - tops[-1] / 2 for b, top in zip(order, tops, strict=True)}
        for block, floor in floors.items():
            yield _Shape(_ribbon(x - BAR / 2, x + BAR / 2, floor, floor, size[block], 2), block, 1)
        moves = [row for row in flows.tolist() if row[0] in old_floors and row[1] in floors]
        moves.sort(key=lambda row: (old_floors[row[0]], floors[row[1]]))
        leaving, arriving = dict(old_floors), dict(floors)
        for then, now, count in moves:
            if then == now or count >= THINNEST * most:
                ends = leaving[then], arriving[now]
                outline = _ribbon(x - 1 + BAR / 2, x - BAR / 2, *ends, count, 12)
                yield _Shape(outline, then, 0.75 if then == now else 0.4)
            leaving[then] += count
            arriving[now] += count
        old_floors = floors


def _sizes(flows: np.ndarray) -> dict[int, int]:
    inside = flows[flows[:, 1] != OUTSIDE]
    blocks, places = np.unique(inside[:, 1], return_inverse=True)
    return dict(zip(blocks.tolist(), np.bincount(places, inside[:, 2]).tolist(), strict=True))


def _reordered(order: list[int], flows: np.ndarray, sizes: dict[int, int]) -> list[int]:
    """Old blocks keep their order, and a new one stands beside its main source."""
    places: dict[int, float] = {block: k for k, block in enumerate(order)}
    for then, now, _ in flows[np.argsort(-flows[:, 2], kind="stable")].tolist():
        if now not in places:
            places[now] = order.index(then) + 0.5 if then in order else len(order)
    return sorted(sizes, key=places.__getitem__)


def _ribbon(
    left: float, right: float, start: float, end: float, height: float, n_points: int
) -> np.ndarray:
    steps = np.linspace(0, 1, n_points)
    x, y = left + (right - left) * steps, start + (end - start) * steps**2 * (3 - 2 * steps)
    return np.column_stack([np.append(x, x[::-1]), np.append(y, y[::-1] + height)])
