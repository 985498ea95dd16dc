"""A stream whose stages come from one list of timestamped edges."""

import os
from collections.abc import Iterator
from dataclasses import fields, replace
from functools import reduce
from typing import Any

from sbp_graphblas.doubts import warn_of_doubts
from sbp_graphblas.errors import InputError
from sbp_graphblas.graph import check_directed
from sbp_graphblas.io import ReadOptions, check_destination, read_edges
from sbp_graphblas.io.options import Column
from sbp_graphblas.io.paths import PathLike
from sbp_graphblas.io.times import check_time_options, read_times
from sbp_graphblas.result import Partition
from sbp_graphblas.stream.checkpoint import check_name
from sbp_graphblas.stream.periods import Schedule
from sbp_graphblas.stream.resuming import refusal, resume
from sbp_graphblas.stream.state import Settings
from sbp_graphblas.stream.stream import Stream
from sbp_graphblas.stream.timeline import Timeline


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
    """Follow the blocks of a file or table of timestamped edges: yield a `Partition` a period.

    - `time`: the column's name, or its number from 1. It holds numbers or dates, in any order.
    - `every`: a period's length, as "1d", "3mo", a `timedelta` or a number in the column's unit.
      Or else `stages`: that many, of equally many edges.
    - `window`: edges leave once they are this old. By default they stay.
    - `date_order`: "dmy", "mdy" or "ymd", where the dates leave it open.
    - `time_unit`: "d", "h", "min", "s", "ms", "us", "ns" or "spreadsheet", for a column of numbers.
    - `checkpoint`: a file to save to after each period. If it exists, the replay resumes from it.
    - The other `options` are those of `Stream` and of `read_graph`.

    Each result has its `period`, and its `changes` since the last.

    >>> calls = [("ann", "bo", "2024-03-01"), ("bo", "cy", "2024-03-03")]
    >>> for result in replay(calls, time=3, every="1d", window="2d", seed=1):
    ...     print(result.period, result.nodes)
    2024-03-01 to 2024-03-02 ['ann' 'bo']
    2024-03-02 to 2024-03-03 ['ann' 'bo']
    2024-03-03 to 2024-03-04 ['bo' 'cy']
    """
    schedule = Schedule.of(every, stages, window)
    results = Replay(edges, time, schedule, date_order, time_unit, checkpoint, options)
    warn_of_doubts(results.notes)
    return results


class Replay(Iterator[Partition]):
    """The results of `replay`, each made when it is asked for.

    `stream` is the `Stream` so far, `n_periods` counts all stages, and `notes` say how the input
    was read.
    """

    def __init__(
        self,
        given: Any,
        time: Column,
        schedule: Schedule,
        date_order: str | None,
        time_unit: str | None,
        checkpoint: PathLike | None,
        options: dict[str, Any],
    ) -> None:
        check_time_options(date_order, time_unit)
        if time is None:
            raise InputError("time must be a column's name, or its number from 1")
        if checkpoint is not None:
            check_name(checkpoint)
            check_destination(checkpoint)
        settings = {field.name: options.pop(field.name, None) for field in fields(Settings)}
        settings = {name: value for name, value in settings.items() if value is not None}
        threads = options.pop("threads", None)
        for name in options.keys() - {field.name for field in fields(ReadOptions)}:
            raise TypeError(f"replay() got an unexpected keyword argument {name!r}")
        check_directed(settings.get("directed"))
        Stream(**settings, threads=threads)  # A slip need not wait for a large file.

        resumed = resume(checkpoint, settings, threads)
        edges = read_edges(given, ReadOptions(**options, time=time))
        if edges.times is None:
            raise InputError("there are no edges to replay")
        times = schedule.suited(read_times(edges.times, date_order, time_unit))
        settings.setdefault("directed", edges.directed is not False)
        self.stream = resumed or Stream(**settings, threads=threads)
        self.notes = (*edges.notes, *times.notes)
        self._timeline = Timeline.of(edges, times, schedule, self.stream.directed)
        self._checkpoint = checkpoint
        self._stage = self._saved = self.stream.stage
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
        return result

    def _save(self) -> None:
        if self._checkpoint is not None and self._saved < self._stage:
            self.stream.save(self._checkpoint)
            self._saved = self._stage

    def _check_same_periods(self) -> None:
        name, saved = os.fspath(self._checkpoint or ""), self.stream._state.replayed
        if self._stage and saved is None:
            raise refusal(name, "its stages did not come from a time column")
        taken = range(min(self._stage, self.n_periods))
        if reduce(lambda so_far, k: self._timeline.digest(k, so_far), taken, None) != saved:  # type: ignore[arg-type, return-value]
            raise refusal(name, "the periods that it took had other edges, lengths or windows")
        if self._stage > self.n_periods:
            raise refusal(name, "some of its stages did not come from a time column")
