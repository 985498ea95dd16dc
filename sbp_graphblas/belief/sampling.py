"""From a result to its posterior: how many chains and sweeps, and which samples are kept."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

from sbp_graphblas.api import fitted_model
from sbp_graphblas.belief.layers import LayeredLinks
from sbp_graphblas.belief.links import Links
from sbp_graphblas.belief.mixing import Mixing
from sbp_graphblas.belief.plan import Plan
from sbp_graphblas.belief.result import MixingWarning, Posterior
from sbp_graphblas.belief.sampler import Sampler
from sbp_graphblas.belief.tally import marginal_rows
from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.core.level import Level
from sbp_graphblas.doubts import warn_caller
from sbp_graphblas.errors import InputError, whole_number
from sbp_graphblas.ops.rows import Rows
from sbp_graphblas.ops.tiles import ROW_WORK
from sbp_graphblas.progress import Reporter, Step, reporting
from sbp_graphblas.randomness import resolve_seed
from sbp_graphblas.result import Partition
from sbp_graphblas.threads import parallel_map, using_threads

N_CHAINS = 2
# Each chain first warms up for this share of its sweeps again.
WARM_UP = 1 / 3
# By default a chain does as much work as this many sweeps over all nodes, within these bounds.
# Small graphs get more, since their fits take many more rounds.
FULL_SWEEPS, SPARE_WORK, FEWEST_SWEEPS, MOST_SWEEPS = 5, 5_000_000, 24, 120
# A batch's calls, and the record of each node, cost as much as so many entries.
BATCH_WORK, NODE_WORK = 1500, 3
# The partitions of each chain that link scores average over.
N_KEPT = 12
# Between these entries, batches are too small for threads to share, so each chain takes one.
SIDE_BY_SIDE = (100_000, 20_000_000)


def posterior(
    result: Partition,
    *,
    sweeps: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool | Callable[[Step], object] = False,
) -> Posterior:
    """Estimate how sure each node's block is, and which links are missing.

    Many partitions describe a graph almost equally well. This samples those near `result`, each
    with a probability in proportion to exp(−description length). Two Markov chains start at the
    result, and keep its objective, reading of the weights, constraints and number of blocks.

    Parameters
    ----------
    result : Partition
        The partition to sample around.
    sweeps : int, optional
        The number of samples that each chain records, after a third as many to warm up. None
        takes 24 to 120, by the size of the graph and how many of its nodes are unsure.
    seed : int, optional
        The seed of the random numbers. One seed gives one answer on any number of threads. None
        draws a new seed, and records it in the posterior's `seed`.
    threads : int, optional
        The number of threads. None uses every processor, as in `sbp.partition`.
    progress : bool or callable, default False
        True draws a progress bar on standard error. A callable is called with each `Step`.

    Returns
    -------
    Posterior
        Each node's probability of being in each block, with methods that score links.

    Raises
    ------
    InputError
        If `result` is not a `Partition`, or came from MPI ranks and so has no edges; or if an
        option is invalid.

    Warns
    -----
    MixingWarning
        If the two chains disagree, or recorded too few samples to tell.

    Examples
    --------
    >>> import sbp_graphblas as sbp
    >>> graph = sbp.generate.dcsbm(200, n_blocks=4, overlap=0.1, seed=1).graph
    >>> result = sbp.partition(graph, seed=1)
    >>> belief = sbp.posterior(result, seed=1)
    >>> len(result.nodes[belief.confidence > 0.9])
    200
    """
    if not isinstance(result, Partition):
        raise InputError(f"posterior takes the result of partition, not {type(result).__name__}")
    seed, began = resolve_seed(seed), time.perf_counter()
    sweeps = None if sweeps is None else whole_number("sweeps", sweeps, least=1)
    with using_threads(threads), reporting(progress) as show:
        model, numbers = fitted_model(result), np.unique(result.labels)
        links = _links_for(result, model)
        if model is None or model.n_blocks == 1:  # Only one partition has that many blocks.
            N, mixing, sweeps = len(result.labels), Mixing(1.0, 0.0), 0
            rows = Rows(np.arange(N + 1), np.zeros(N, np.int32), np.ones(N))
            if model:
                links.keep(model)
        else:
            planning, *rngs = np.random.default_rng(seed).spawn(1 + N_CHAINS)
            plan = Plan.of(model, planning)
            sweeps = sweeps or _default_sweeps(plan, model.level)
            samplers = [Sampler(model, plan, rng) for rng in rngs]
            lengths = _run(samplers, sweeps, links, partial(_report, show, began))
            tallies = [sampler.tally for sampler in samplers]
            del samplers
            rows = marginal_rows(tallies, model.n_blocks)
            mixing = Mixing.of(lengths, tallies, model.labels)
        rows = rows._replace(columns=numbers[rows.columns])
        belief = Posterior(result, rows, links, mixing, sweeps=sweeps, seed=seed, threads=threads)
    belief.seconds = time.perf_counter() - began
    if not belief.mixed:
        warn_caller(MixingWarning(f"the chains have not mixed: {belief._advice()}"))
    return belief


def _links_for(result: Partition, model: Blockmodel | None) -> Links | LayeredLinks:
    """Link scores that have no sample yet."""
    graph, given = result.graph, result._known.kinds
    kinds = given.codes if given and graph.kinds is None else graph.kinds
    if model is None:
        return Links(graph, kinds, [np.zeros(0)] * 2, 0)
    return (
        Links.of_model(graph, kinds, model) if graph._supra is None else LayeredLinks(result, kinds)
    )


def _default_sweeps(plan: Plan, level: Level) -> int:
    budget = FULL_SWEEPS * (level.n_entries + ROW_WORK * level.n_nodes) + SPARE_WORK
    cost = plan.work(level) + NODE_WORK * level.n_nodes + BATCH_WORK * (int(plan.batches.max()) + 1)
    return int(np.clip(budget / cost, FEWEST_SWEEPS, MOST_SWEEPS))


def _run(
    samplers: list[Sampler],
    sweeps: int,
    links: Links | LayeredLinks,
    report: Callable[[str, Blockmodel], None],
) -> np.ndarray:
    """The description length of each chain's samples."""
    lengths = np.empty((len(samplers), sweeps))
    kept = np.linspace(sweeps - 1, 0, N_KEPT, endpoint=False).astype(int)
    is_shared = SIDE_BY_SIDE[0] < samplers[0].start.level.n_entries < SIDE_BY_SIDE[1]
    for turn in range(-int(np.ceil(WARM_UP * sweeps)), sweeps):
        sweep = partial(Sampler.sweep, is_recorded=turn >= 0)
        parallel_map(sweep, samplers, worthwhile=is_shared)
        for chain, sampler in enumerate(samplers if turn >= 0 else ()):
            lengths[chain, turn] = sampler.model.description_length
            if turn in kept:
                links.keep(sampler.model)
        report("sample" if turn >= 0 else "warm up", samplers[0].model)
    return lengths


def _report(show: Reporter, began: float, phase: str, model: Blockmodel) -> None:
    show(Step(phase, model.n_blocks, model.description_length, time.perf_counter() - began))
