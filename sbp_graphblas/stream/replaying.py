"""A stream whose stages come from one list of timestamped edges."""

import os
from collections.abc import Iterator
from dataclasses import fields, replace
from functools import partial
from typing import Any

from sbp_graphblas.doubts import warn_of_doubts
from sbp_graphblas.errors import InputError
from sbp_graphblas.graph import check_directed
from sbp_graphblas.io import ReadOptions, check_destination
from sbp_graphblas.io.options import Column
from sbp_graphblas.io.paths import PathLike
from sbp_graphblas.io.plain import read_plain_edges
from sbp_graphblas.io.times import read_times
from sbp_graphblas.known import take_refused
from sbp_graphblas.result import Partition
from sbp_graphblas.stream.checkpoint import check_name
from sbp_graphblas.stream.periods import Schedule
from sbp_graphblas.stream.resuming import refusal, resume
from sbp_graphblas.stream.state import Settings
from sbp_graphblas.stream.stream import Stream
from sbp_graphblas.stream.timeline import Timeline, lists_both_ways


def replay(
    edges: Any,
    *,
    time: Column,
    every: Any = None,
    stages: int | None = None,
    window: Any = None,
    date_order: str | None = None,
    time_unit: str | None = None,
    checkpoint: PathLike | None = None,
    **options: Any,
) -> "Replay":
    """Follow the blocks of a graph over time, given its edges with timestamps.

    The edges are read into memory, sorted by time and cut into periods. Each period is one stage
    of a `Stream`. Give either `every` or `stages`.

    Parameters
    ----------
    edges : path or list of paths or data frame or list of tuples
        A table of edges with a time column. Its rows may come in any order.
    time : str or int
        The column that holds the times, by name or by number from 1. They are dates or numbers.
    every : str or datetime.timedelta or number, optional
        The length of a period: a duration such as "30s", "15min", "6h", "1d", "2w", "3mo" or
        "1y", or a number in the column's unit. Months and years follow the calendar. A period
        without edges gives a result too.
    stages : int, optional
        The number of periods, each with equally many rows, in place of `every`.
    window : str or datetime.timedelta or number, optional
        A length like `every`. Each stage keeps only the edges from this long before its end. None
        keeps all edges.
    date_order : str, optional
        "dmy", "mdy" or "ymd", for dates such as 1/2/2024. None takes the one order that fits every
        row, and refuses the dates if several do.
    time_unit : str, optional
        The unit of a column of numbers that count from 1970: "d", "h", "min", "s", "ms", "us" or
        "ns". "spreadsheet" reads a spreadsheet's serial dates. None guesses the unit from the
        numbers' size, if a duration needs one.
    checkpoint : path, optional
        A file to save the stream to after each period. If it exists, the replay resumes at the
        first period whose result was not used. None saves nothing.
    **options
        The options of `Stream`, such as `seed`, and those of `read_graph`, such as `source`.
        Unless `directed` is given, the direction is detected as in `read_graph`.

    Returns
    -------
    Replay
        An iterator with a `Partition` for each period. Each has its `period`, and its `changes`
        since the one before.

    Raises
    ------
    InputError
        If the edges or their times cannot be read, or there are none; if not exactly one of
        `every` and `stages` is given; if there would be over a million periods; if the graph has
        layers or signs; or if the checkpoint was made from other edges or settings.
    TypeError
        If there is no such option.

    Warns
    -----
    InputWarning
        If the edges or their times could be read in another way that would change the answer.

    Examples
    --------
    >>> import sbp_graphblas as sbp
    >>> calls = [("ann", "bo", "2024-03-01"), ("bo", "cy", "2024-03-03")]
    >>> for result in sbp.replay(calls, time=3, every="1d", window="2d", seed=1):
    ...     print(result.period, result.nodes)
    2024-03-01 to 2024-03-02 ['ann' 'bo']
    2024-03-02 to 2024-03-03 ['ann' 'bo']
    2024-03-03 to 2024-03-04 ['bo' 'cy']
    """
    schedule = Schedule.of(every, stages, window)
    options |= {"time": time, "date_order": date_order, "time_unit": time_unit}
    results = Replay(edges, schedule, checkpoint, options)
    warn_of_doubts(results.notes)
    return results


class Replay(Iterator[Partition]):
    """The iterator that `replay` returns. It fits each period when you ask for its result.

    Attributes
    ----------
    stream : Stream
        The stream, with the periods taken so far.
    n_periods : int
        The number of periods in all, with any that a checkpoint had already taken.
    notes : tuple of str
        Sentences that say how the edges and their times were read.

    Examples
    --------
    >>> import sbp_graphblas as sbp
    >>> calls = [("ann", "bo", "2024-03-01"), ("bo", "cy", "2024-03-03")]
    >>> results = sbp.replay(calls, time=3, every="1d", seed=1)
    >>> first = next(results)
    >>> results.stream.stage, results.n_periods
    (1, 3)
    """

    def __init__(
        self, given: Any, schedule: Schedule, checkpoint: PathLike | None, options: dict[str, Any]
    ) -> None:
        if options["time"] is None:
            raise InputError("time must be a column's name, or its number from 1")
        if checkpoint is not None:
            check_name(checkpoint)
            check_destination(checkpoint)
        settings = {field.name: options.pop(field.name, None) for field in fields(Settings)}
        settings = {name: value for name, value in settings.items() if value is not None}
        threads = options.pop("threads", None)
        take_refused(options, "a stream")
        for name in options.keys() - {field.name for field in fields(ReadOptions)}:
            raise TypeError(f"replay() got an unexpected keyword argument {name!r}")
        check_directed(settings.get("directed"))
        Stream(**settings, threads=threads)  # A slip need not wait for a large file.

        reading, resumed = ReadOptions(**options), resume(checkpoint, settings, threads)
        edges = read_plain_edges("a stream", given, reading)
        if edges.times is None:
            raise InputError("there are no edges to replay")
        times = schedule.suited(read_times(edges.times, reading.date_order, reading.time_unit))
        # The direction and the doubts are those of all rows together, as in `read_graph`.
        whole = edges.to_graph(resumed.directed if resumed else settings.get("directed"))
        settings["directed"] = whole.directed
        self.stream = resumed or Stream(**settings, threads=threads)
        self.notes, self._checkpoint = (*whole.notes, *times.notes), checkpoint
        self._stage = self._saved = self.stream.stage
        timeline = partial(Timeline.of, edges, times, schedule, whole.directed)
        self._timeline = timeline(lists_both_ways(edges, whole))
        if self._taken_digest() != self.stream._state.replayed:
            self._timeline = timeline(False)  # Before version 4, both ways added up.
        self.n_periods = len(self._timeline.spans)
        if resumed is not None:
            self._check_same_periods()

    def __next__(self) -> Partition:
        self._save()  # Only now is the last result known to have been used.
        if self._stage == self.n_periods:
            raise StopIteration
        stream, stage = self.stream, self._stage
        result = stream._take(self._timeline.batches(stage))
        if self._checkpoint is not None:
            replayed = self._timeline.digest(stage, stream._state.replayed)
            stream._state = replace(stream._state, replayed=replayed)
        result.period, self._stage = self._timeline.spans[stage].period, stage + 1
        result.graph.notes = self.notes
        return result

    def _save(self) -> None:
        if self._checkpoint is not None and self._saved < self._stage:
            self.stream.save(self._checkpoint)
            self._saved = self._stage

    def _taken_digest(self) -> str | None:
        digest = None
        for stage in range(min(self._stage, len(self._timeline.spans))):
            digest = self._timeline.digest(stage, digest)
        return digest

    def _check_same_periods(self) -> None:
        name, saved = os.fspath(self._checkpoint or ""), self.stream._state.replayed
        if self._stage and saved is None:
            raise refusal(name, "its stages did not come from a time column")
        if self._taken_digest() != saved:
            raise refusal(name, "the periods that it took had other edges, lengths or windows")
        if self._stage > self.n_periods:
            raise refusal(name, "some of its stages did not come from a time column")
