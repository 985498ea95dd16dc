"""The course of a search, and of a stream."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from sbp_graphblas.errors import InputError
from sbp_graphblas.metrics.report import describe, score
from sbp_graphblas.plot.canvas import (
    FAINT,
    GREY,
    INK,
    PLAIN,
    axes_for,
    new_figure,
    set_heading,
    short_name,
)
from sbp_graphblas.plot.colours import palette
from sbp_graphblas.result import Partition
from sbp_graphblas.wording import counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Report = Mapping[str, Any]

# The panels of a stream's picture: the axis label, and the name of each field that it shows.
STAGE_PANELS = {
    "score": {
        "pairwise_f1": "pairwise F1",
        "pairwise_precision": "precision",
        "pairwise_recall": "recall",
    },
    "blocks": {"n_blocks": "found", "n_truth_blocks": "in the truth"},
    "edges": {"n_edges": "edges"},
    "seconds": {"seconds": "seconds"},
}


def history(
    result: Partition | Report, *, ax: "Axes | None" = None, title: str | None = None
) -> "Figure":
    """Draw description length against the number of blocks, for each step of a search.

    Each dot is a step, and the ring is the result. A line joins the steps of one descent. Each new
    seed, and each round that first adds blocks, starts another.

    Parameters
    ----------
    result : Partition or mapping
        A result, or the object that `sbp partition --json` prints.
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
        If `result` is neither, or a step lacks its number of blocks or its description length.

    Examples
    --------
    >>> import sbp_graphblas as sbp
    >>> step = {"phase": "seed", "n_blocks": 9, "description_length": 120}
    >>> report = {"history": [step], "n_blocks": 3, "description_length": 95}
    >>> sbp.plot.history(report).axes[0].get_ylabel()
    'description length (nats)'
    """
    report = _as_report(result)
    steps = report.get("history") or []
    if not isinstance(steps, list) or not all(isinstance(step, Mapping) for step in steps):
        raise InputError("the report's history must be a list of steps")
    steps = [step for step in steps if step.get("phase") != "result"]  # It gets a mark of its own.
    blocks, lengths = (_column([*steps, report], key) for key in ("n_blocks", "description_length"))
    phases = np.array([short_name(step.get("phase", "step")) for step in steps], object)

    figure, ax = axes_for(ax, 6.4, 4.4)
    for run in _descents(blocks[:-1], phases):
        ax.plot(blocks[run], lengths[run], color=GREY, linewidth=0.8, zorder=1)
    names = list(dict.fromkeys(phases))
    for name, colour in zip(names, palette(range(len(names))), strict=True):
        chosen = np.flatnonzero(phases == name)
        ax.scatter(blocks[chosen], lengths[chosen], 26, color=colour, label=name, zorder=2)
    ax.scatter(blocks[-1], lengths[-1], 190, fc="none", ec=INK, label="result", zorder=3)
    _style(ax, "blocks", "description length (nats)")
    _block_axis(ax, blocks)
    _add_legend(ax)
    found = f"{counted(int(blocks[-1]), 'block')} at {lengths[-1]:,.0f} nats"
    note = f"Lower is better; {counted(len(steps), 'step')} led to {found}"
    set_heading(ax, title, "Description length during the search", note)
    return figure


def stages(
    results: Iterable[Partition | Report], truth: Any = None, *, title: str | None = None
) -> "Figure":
    """Draw a stream's blocks, edges and seconds at each stage and, given a truth, its scores.

    Parameters
    ----------
    results : iterable of Partition or of mapping
        The result of each stage in turn, or the objects that `sbp stream --json` prints.
    truth : mapping or array_like, optional
        A node → label mapping, or an array whose positions are the node ids. Each stage is scored
        on the nodes seen so far. Reports take no truth, but show any scores that they hold.
    title : str, optional
        Replaces the picture's own title. ``""`` leaves out the title and the note under it.

    Returns
    -------
    matplotlib.figure.Figure
        With a panel for each measure that all stages have.

    Raises
    ------
    InputError
        If there is no stage, a report lacks its number of blocks, or reports come with a truth.

    Examples
    --------
    >>> import sbp_graphblas as sbp
    >>> reports = [{"n_blocks": 2, "n_edges": 40}, {"n_blocks": 3, "n_edges": 90}]
    >>> [ax.get_ylabel() for ax in sbp.plot.stages(reports).axes]
    ['blocks', 'edges']
    """
    if isinstance(results, Mapping) or not isinstance(results, Iterable):
        raise InputError("stages needs a sequence with one result for each stage")
    if isinstance(truth, np.ndarray | list | tuple):
        truth = dict(enumerate(truth))
    reports = [_as_report(result, truth) for result in results]
    if not reports:
        raise InputError("there are no stages to draw")
    panels = [
        label
        for label, (main, *_) in STAGE_PANELS.items()
        if label == "blocks" or all(main in report for report in reports)
    ]
    # A resumed run does not start at stage 1.
    numbers = _column([{"stage": i, **report} for i, report in enumerate(reports, 1)], "stage")

    figure = new_figure(6.4, 0.9 + 1.5 * len(panels))
    axes = figure.subplots(len(panels), sharex=True, squeeze=False).ravel()
    for ax, label in zip(axes, panels, strict=True):
        _draw_panel(ax, label, numbers, reports)
    axes[-1].set_xlabel("stage")
    figure.align_ylabels()
    note = "Each stage is measured on the graph as it then stands"
    set_heading(axes[0], title, f"A stream of {counted(len(reports), 'stage')}", note)
    return figure


def _descents(blocks: np.ndarray, phases: np.ndarray) -> list[np.ndarray]:
    """Runs of steps. A seed, or a rise in the number of blocks, starts anew and is not joined."""
    starts = (np.diff(blocks) > 0) | (phases[1:] == "seed")
    return np.split(np.arange(len(blocks)), 1 + np.flatnonzero(starts))


def _draw_panel(ax: "Axes", label: str, numbers: np.ndarray, reports: list[Report]) -> None:
    from matplotlib.ticker import MaxNLocator

    main, *others = STAGE_PANELS[label]
    fields = [main, *(key for key in others if all(key in report for report in reports))]
    for key, colour in zip(fields, palette(range(len(fields))), strict=True):
        style: Any = {"marker": "o", "ms": 4, "zorder": 3} if key == main else {"ls": "--", "lw": 1}
        name = STAGE_PANELS[label][key]
        ax.plot(numbers, _column(reports, key), color=colour, label=name, **style)
    ax.set_ylim(0, 1.06 if label == "score" else 1.08 * ax.get_ylim()[1])
    _style(ax, "", label)
    ax.xaxis.set_major_locator(MaxNLocator(12, integer=True, min_n_ticks=1))
    whole = label in ("blocks", "edges")
    ax.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5], integer=whole))
    if len(fields) > 1:
        _add_legend(ax, ncols=len(fields))


def _as_report(result: Partition | Report, truth: Any = None) -> Report:
    if isinstance(result, Partition):
        return describe(result) | ({} if truth is None else score(truth, result))
    if not isinstance(result, Mapping):
        raise InputError(f"expected a Partition or a report, not {type(result).__name__}")
    if truth is not None:
        raise InputError("a report holds no labels to score against a truth; pass Partitions")
    return result


def _column(records: list[Any], key: str) -> np.ndarray:
    try:
        column = np.array([float(record[key]) for record in records])
    except (KeyError, TypeError, ValueError, OverflowError):
        column = np.array([np.nan])
    if not np.isfinite(column).all():
        raise InputError(f"the report lacks a number for {key!r}")
    return column


def _style(ax: "Axes", across: str, up: str) -> None:
    ax.set(xlabel=across, ylabel=up, axisbelow=True)
    ax.yaxis.set_major_formatter("{x:,.10g}")
    ax.grid(color=FAINT, linewidth=0.7)
    ax.tick_params(length=0, which="both", labelsize=9)
    ax.spines[["top", "right", "left"]].set_visible(False)
    ax.spines["bottom"].set_color(GREY)


def _block_axis(ax: "Axes", blocks: np.ndarray) -> None:
    from matplotlib import ticker

    # A search halves the count of blocks, and a warm start barely changes it.
    if blocks.max() > 5 * blocks.min() > 0:
        ax.set_xscale("log")
        ax.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        ax.xaxis.set_minor_locator(ticker.NullLocator())
    else:
        ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, min_n_ticks=1))
    ax.xaxis.set_major_formatter("{x:,.0f}")


def _add_legend(ax: "Axes", ncols: int = 1) -> None:
    for text in ax.legend(frameon=False, fontsize=9, ncols=ncols).get_texts():
        text.set(**PLAIN)
