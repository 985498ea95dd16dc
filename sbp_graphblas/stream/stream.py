"""What a caller holds: a stream to update, to save and to load."""

import time
from typing import Any, Self

import numpy as np

from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.core.numbering import upper_levels
from sbp_graphblas.doubts import warn_of_doubts
from sbp_graphblas.errors import InputError, whole_number
from sbp_graphblas.io import EdgeList
from sbp_graphblas.io.paths import PathLike
from sbp_graphblas.io.plain import check_plain
from sbp_graphblas.known import refuse, take_refused
from sbp_graphblas.models.registry import choose_model
from sbp_graphblas.progress import Step
from sbp_graphblas.randomness import resolve_seed
from sbp_graphblas.result import Partition
from sbp_graphblas.stream.change import Batches, as_batch
from sbp_graphblas.stream.checkpoint import read_checkpoint, write_checkpoint
from sbp_graphblas.stream.ownership import private_graph
from sbp_graphblas.stream.snapshot import Snapshot
from sbp_graphblas.stream.stage import advance
from sbp_graphblas.stream.state import Settings, State
from sbp_graphblas.threads import using_threads
from sbp_graphblas.wording import counted, describe_graph


class Stream:
    """A partition that follows a graph as edges are added and removed.

    Each call of `update` or `remove` is a stage, which starts from the blocks of the last one and
    keeps their numbers. A call that is refused or interrupted leaves the stream as it was.
    A stage's result says what happened in `changes`. The options are those of `partition`, but
    for its constraints, layers and signs, which are refused.
    Under `weights="auto"`, weights are counts until its test finds that they are amounts.

    >>> import sbp_graphblas as sbp
    >>> planted = sbp.generate.dcsbm(500, n_blocks=4, overlap=0.1, seed=1)
    >>> stream = sbp.Stream(directed=True, seed=1)
    >>> for stage in sbp.generate.stages(planted.graph, n_stages=2, seed=1):
    ...     result = stream.update(stage.sources, stage.targets)
    >>> result.n_blocks
    4
    """

    def __init__(
        self,
        *,
        directed: bool = True,
        weights: str = "auto",
        objective: str | None = None,
        min_blocks: int = 1,
        max_blocks: int | None = None,
        seed: int | None = None,
        threads: int | None = None,
        **constraints: Any,
    ) -> None:
        take_refused(constraints, "a stream")
        for name in constraints:
            raise TypeError(f"Stream() got an unexpected keyword argument {name!r}")
        directed = bool(directed) if isinstance(directed, np.bool_) else directed
        self._threads = None if threads is None else whole_number("threads", threads, least=1)
        settings = Settings(
            directed, weights, objective, resolve_seed(seed), min_blocks, max_blocks
        )
        self._state = State.empty(settings)

    @classmethod
    def from_result(
        cls, result: Partition, *, seed: int | None = None, threads: int | None = None
    ) -> Self:
        """A stream that starts with a result's graph, blocks and numbers, at stage 0.

        Parameters
        ----------
        result
            Its direction, objective, reading of the weights and bounds become the stream's.
        seed, threads
            As in `partition`, but None takes the result's seed.

        Returns
        -------
        Stream

        Raises
        ------
        InputError
            If the result has constraints, layers, signs or no degree correction.

        Examples
        --------
        >>> import sbp_graphblas as sbp
        >>> graph = sbp.generate.dcsbm(500, n_blocks=4, overlap=0.1, seed=1).graph
        >>> sbp.Stream.from_result(sbp.partition(graph, seed=1)).update([0], [500]).n_blocks
        4
        """
        if not isinstance(result, Partition):
            raise InputError(f"from_result takes a Partition, not {type(result).__name__}")
        refuse(result._constraints.given, "a stream")
        check_plain("a stream", result.graph)
        if not result.degree_corrected:
            raise InputError(
                "a stream always corrects degrees, so it cannot keep degree_corrected=False"
            )
        graph, (least, most) = result.graph, (1, None) if result._depth else result._bounds
        stream = cls(
            directed=graph.directed,
            weights=result.weights or "auto",
            objective=result.objective,
            min_blocks=least,
            max_blocks=most,
            seed=result.seed if seed is None else seed,
            threads=threads,
        )
        if graph.n_nodes:
            with using_threads(threads):
                own = private_graph([graph.adjacency.dup()], graph.nodes.copy(), graph.directed)
                numbers = np.unique(result.labels)
                groups = [result.levels[1][numbers], *result.levels[2:]] if result._above else []
                stream._state = stream._state.holding(own, result.labels, groups)
        return stream

    @property
    def directed(self) -> bool:
        return self._state.settings.directed

    @property
    def seed(self) -> int:
        return self._state.settings.seed

    @property
    def stage(self) -> int:
        """The number of updates and removals so far."""
        return self._state.stage

    @property
    def result(self) -> Partition:
        """The partition as it stands, without the history of the search that led to it."""
        with using_threads(self._threads):
            return _partition(self._state)

    def update(self, sources: Any, targets: Any = None, weights: Any = None) -> Partition:
        """Add edges, and return the partition of the graph so far.

        Pass columns of node ids, or one graph of new edges in any form that `partition` takes.
        A repeated edge adds its weight, which is 1 unless given.
        """
        batch, known = self._batch(sources, targets, weights), self._state.index.doubts
        result = self._take(Batches(added=batch))
        warn_of_doubts(note for note in result.graph.notes if note not in (*known, *batch.notes))
        return result

    def remove(self, sources: Any, targets: Any = None, weights: Any = None) -> Partition:
        """Undo an `update` with the same arguments, or part of one. Return the new partition.

        A node leaves with its last edge. Taking more weight than an edge has is refused.
        """
        return self._take(Batches(removed=self._batch(sources, targets, weights)))

    def save(self, path: PathLike) -> None:
        """Write a checkpoint, which replaces `path` whole or not at all."""
        with using_threads(self._threads):
            write_checkpoint(path, self._state)

    @classmethod
    def load(cls, path: PathLike, *, threads: int | None = None) -> Self:
        """The stream of a checkpoint. It goes on exactly as the one that was saved would."""
        stream = cls(threads=threads)
        with using_threads(threads):
            stream._state = read_checkpoint(path)
        return stream

    def __repr__(self) -> str:
        model = self._state.model
        blocks = counted(model.n_blocks if model else 0, "block")
        return f"<Stream at stage {self.stage}: {blocks} in {describe_graph(self._state.store)}>"

    def _batch(self, sources: Any, targets: Any, weights: Any) -> EdgeList:
        with using_threads(self._threads):
            return as_batch(sources, targets, weights, self.directed)

    def _take(self, batches: Batches) -> Partition:
        began, history, state = time.perf_counter(), [], self._state

        def report(phase: str, model: Blockmodel) -> None:
            seconds = time.perf_counter() - began
            history.append(Step(phase, model.n_blocks, model.description_length, seconds))

        with using_threads(self._threads):
            state, changes = advance(state, batches, report)
            if state.model is not None:
                report("result", state.model)
            result = _partition(state)
        result.history, result.seconds = tuple(history), time.perf_counter() - began
        result.changes, self._state = changes, state
        return result


def _partition(state: State) -> Partition:
    settings, model = state.settings, state.model
    weights, chosen = choose_model(state.weighing.mode, settings.objective)
    n_isolated = int(np.count_nonzero(model.level.lengths == 0)) if model else 0
    result = Partition(
        Snapshot(state.store, state.index, n_isolated),
        state.labels if state.index.is_sorted else state.labels.take(state.index.order),
        description_length=model.description_length if model else 0.0,
        objective=model.objective.name if model else chosen.name,
        weights=model.objective.weights if model else weights,
        seed=settings.seed,
        above=upper_levels(model, state.numbers) if model else (),
    )
    result._bounds = settings.bounds(max(state.store.n_nodes, 1))[0], settings.max_blocks
    return result
