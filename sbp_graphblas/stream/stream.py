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

    A stream starts empty. Each call of `update` or `remove` is one stage: it starts from the last
    stage's blocks, and keeps their numbers as far as it can. So the numbers can have gaps, and
    block 0 need not be the largest. A call that is refused or interrupted leaves the stream as it
    was, and later stages never change an earlier result. Update it from one thread at a time.

    A stream takes no layers, negative weights or constraints, and always corrects for degrees.

    Parameters
    ----------
    directed : bool, default True
        Whether edges have a direction.
    weights : str, default "auto"
        What an edge's weight means, as in `partition`, but not "signed". "auto" reads weights as
        counts until a test finds that they are amounts, and then keeps that reading.
    objective : str, optional
        The model to fit, as in `partition`. None means "microcanonical", or "challenge" for
        relative weights.
    min_blocks : int, default 1
        The fewest blocks. While there are fewer nodes than this, each node is a block.
    max_blocks : int, optional
        The most blocks. None sets no limit.
    seed : int, optional
        The seed of the random numbers. The same seed and stages give the same labels on any number
        of threads. None draws a new seed.
    threads : int, optional
        The number of threads. None uses every processor, as in `sbp.partition`.
    **constraints
        The constraints of `partition`, such as `fixed`, are accepted only at their defaults.

    Raises
    ------
    InputError
        If an option is invalid, or asks for signs or a constraint.
    TypeError
        If there is no such option.

    Examples
    --------
    >>> import sbp_graphblas as sbp
    >>> graph = sbp.generate.dcsbm(200, n_blocks=4, overlap=0.1, seed=1).graph
    >>> stream = sbp.Stream(directed=True, seed=1)
    >>> for stage in sbp.generate.stages(graph, n_stages=2, seed=1):
    ...     result = stream.update(stage.sources, stage.targets)
    >>> stream.stage, result.n_blocks
    (2, 4)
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
        """Start a stream from a finished partition.

        Parameters
        ----------
        result : Partition
            The stream takes its graph, its blocks with their numbers, its objective, its reading
            of the weights and its bounds on the number of blocks.
        seed : int, optional
            The seed of the random numbers. None takes the result's seed.
        threads : int, optional
            The number of threads. None uses every processor, as in `sbp.partition`.

        Returns
        -------
        Stream
            A stream at stage 0.

        Raises
        ------
        InputError
            If `result` is not a `Partition`; if it has constraints, layers, signs or no degree
            correction; or if it came from MPI ranks and so has no edges.

        Examples
        --------
        >>> import sbp_graphblas as sbp
        >>> graph = sbp.generate.dcsbm(200, n_blocks=4, overlap=0.1, seed=1).graph
        >>> stream = sbp.Stream.from_result(sbp.partition(graph, seed=1))
        >>> print(stream.update([0], [200]).changes)
        1 node arrived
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
        """Whether edges have a direction."""
        return self._state.settings.directed

    @property
    def seed(self) -> int:
        """The seed that was given or drawn."""
        return self._state.settings.seed

    @property
    def stage(self) -> int:
        """The number of updates and removals so far."""
        return self._state.stage

    @property
    def result(self) -> Partition:
        """The current partition. Unlike a stage's result, it has no `history` and no `changes`."""
        with using_threads(self._threads):
            return _partition(self._state)

    def update(self, sources: Any, targets: Any = None, weights: Any = None) -> Partition:
        """Add edges, and update the blocks.

        An edge that is already there gains the new weight. New node ids may come in any order.

        Parameters
        ----------
        sources : array_like or graph-like
            The id of the node at which each edge starts. Or, without `targets`, a graph of the
            new edges in any form that `partition` takes, which is read with the stream's
            direction.
        targets : array_like, optional
            The id of the node at which each edge ends. In an undirected stream, list each edge
            once, either way round.
        weights : array_like, optional
            The weight of each edge in `sources` and `targets`. None gives each the weight 1.

        Returns
        -------
        Partition
            The partition of the whole graph so far, whose `changes` say what this stage did. Its
            nodes are sorted, so a new one can shift the others: compare stages by `to_dict()`.

        Raises
        ------
        InputError
            If the columns differ in length; if a weight is negative, not finite, or fractional
            under `weights="count"`; or if the graph cannot be read or has layers.

        Warns
        -----
        InputWarning
            If the input could be read in another way, as when two ids look alike.

        Examples
        --------
        >>> import sbp_graphblas as sbp
        >>> stream = sbp.Stream(seed=1)
        >>> stream.update(["ann", "bo"], ["bo", "cy"]).graph
        <Graph: 3 nodes, 2 directed edges>
        >>> stream.update([("cy", "di")]).to_dict()
        {'ann': 0, 'bo': 0, 'cy': 0, 'di': 0}
        """
        batch, known = self._batch(sources, targets, weights), self._state.index.doubts
        result = self._take(Batches(added=batch))
        warn_of_doubts(note for note in result.graph.notes if note not in (*known, *batch.notes))
        return result

    def remove(self, sources: Any, targets: Any = None, weights: Any = None) -> Partition:
        """Take edges away, or some of their weight, and update the blocks.

        This undoes an `update` with the same arguments. A node leaves with its last edge.

        Parameters
        ----------
        sources : array_like or graph-like
            The id of the node at which each edge starts. Or, without `targets`, a graph of the
            edges to remove.
        targets : array_like, optional
            The id of the node at which each edge ends.
        weights : array_like, optional
            The weight to take off each edge. None takes 1 off, so a heavier edge stays.

        Returns
        -------
        Partition
            The partition of the graph that is left, whose `changes` say what this stage did.

        Raises
        ------
        InputError
            If an edge is not there or has less weight than is taken off, or for any input that
            `update` refuses.

        Examples
        --------
        >>> import sbp_graphblas as sbp
        >>> stream = sbp.Stream(seed=1)
        >>> result = stream.update(["ann", "bo"], ["bo", "cy"])
        >>> stream.remove(["bo"], ["cy"]).nodes.tolist()
        ['ann', 'bo']
        """
        return self._take(Batches(removed=self._batch(sources, targets, weights)))

    def save(self, path: PathLike) -> None:
        """Write a checkpoint, from which `Stream.load` can go on.

        Parameters
        ----------
        path : path
            The file to write. It is replaced whole or not at all.

        Raises
        ------
        InputError
            If the file cannot be written; if its name ends in .gz, .bz2 or .xz; or if a node id
            is not a number, text or a tuple of those.

        Examples
        --------
        >>> import sbp_graphblas as sbp
        >>> stream = sbp.Stream(seed=1)
        >>> result = stream.update(["ann", "bo"], ["bo", "cy"])
        >>> stream.save("calls.checkpoint")
        >>> sbp.Stream.load("calls.checkpoint").stage
        1
        """
        with using_threads(self._threads):
            write_checkpoint(path, self._state)

    @classmethod
    def load(cls, path: PathLike, *, threads: int | None = None) -> Self:
        """Read a stream back from a checkpoint.

        Parameters
        ----------
        path : path
            A file that `Stream.save` wrote, in this release or an earlier one.
        threads : int, optional
            The number of threads. None uses every processor, as in `sbp.partition`.

        Returns
        -------
        Stream
            Under the same release, it gives the labels that the saved stream would have given.

        Raises
        ------
        InputError
            If the file is missing, damaged, not a checkpoint, or in a newer version of the format.

        Examples
        --------
        >>> import sbp_graphblas as sbp
        >>> sbp.Stream(directed=False, seed=7).save("empty.checkpoint")
        >>> stream = sbp.Stream.load("empty.checkpoint")
        >>> stream.directed, stream.seed
        (False, 7)
        """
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
