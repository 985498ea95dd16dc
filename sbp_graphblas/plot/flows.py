"""A stream's blocks over time, as bands that nodes flow between."""

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from sbp_graphblas.changes import OUTSIDE
from sbp_graphblas.errors import InputError
from sbp_graphblas.plot.canvas import GREY, PLAIN, axes_for, block_colours, set_heading, short_name
from sbp_graphblas.result import Partition
from sbp_graphblas.wording import counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Moves of under this share of the largest stage's nodes would only blur the picture.
THINNEST = 0.002
# The gaps between bands take this share of the height, and a stage's bar this share of the width.
GAPS, BAR = 0.15, 0.25
MOST_TICKS, N_COLOURS = 6, 40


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

    Pass the `Partition` of each stage in turn, or the objects that `sbp stream --json` prints.
    """
    if isinstance(results, Mapping) or not isinstance(results, Iterable):
        raise InputError("flow needs a sequence with one result for each stage")
    # A resumed run may report a stage twice.
    stages = dict(_stage(k, result) for k, result in enumerate(results, 1))
    if not stages:
        raise InputError("there are no stages to draw")
    figure, ax = axes_for(ax, 9.6, 5.4)
    from matplotlib.collections import PolyCollection

    names, flows = zip(*stages.values(), strict=True)
    shapes, palette = list(_shapes(flows)), block_colours(N_COLOURS)
    colours = [(*palette[shape.block % N_COLOURS, :3], shape.opacity) for shape in shapes]
    outlines = [shape.outline for shape in shapes]
    ax.add_collection(PolyCollection(outlines, facecolors=colours, linewidths=0))
    ax.autoscale_view()
    ax.set_xlim(-BAR, len(flows) - 1 + BAR)
    ticks = np.unique(np.linspace(0, len(flows) - 1, MOST_TICKS).round().astype(int))
    ax.set_xticks(ticks, [names[k] for k in ticks], size=9, **PLAIN)
    ax.set_yticks([])
    ax.tick_params(length=0)
    ax.spines[["top", "right", "left"]].set_visible(False)
    ax.spines["bottom"].set_color(GREY)
    last = flows[-1][flows[-1][:, 1] != OUTSIDE]
    note = (
        "A band is a block, as thick as it has nodes; ribbons are nodes that move. It ends with "
        f"{counted(int(last[:, 2].sum()), 'node')} in {counted(len(set(last[:, 1])), 'block')}"
    )
    set_heading(ax, title or f"The blocks over {counted(len(flows), 'stage')}", note)
    return figure


def _stage(number: int, result: Any) -> tuple[int, tuple[str, np.ndarray]]:
    """A stage's number, its name on the axis, and its flows."""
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
    name = f"stage {number}" if start is None else str(start).replace("T", " ")
    return number, (short_name(name.removesuffix(" 00:00:00")), flows)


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
