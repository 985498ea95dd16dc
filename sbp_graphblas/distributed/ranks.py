"""The ranks of one job, and every message between them.

Each exchange opens with a roll call. A rank that has failed answers the next one with its error,
so that all ranks raise it and none is left waiting.
"""

import os
import pickle
import time
import traceback
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np

from sbp_graphblas.errors import InputError
from sbp_graphblas.machine.shares import Allowance, default_threads

Item = TypeVar("Item")

# What a rank is about to do, as it says in a roll call.
FAILED, READY, GATHER, DEAL, SUM, DONE = range(6)
# MPI waits by spinning, which starves ranks that share a core. Past this many seconds, a waiting
# rank sleeps between polls, for a share of the time that it has waited so far.
SPIN_SECONDS, NAP_SHARE, LONGEST_NAP = 2e-4, 0.05, 0.01
# Memory for a smaller message is never short, so no roll call has to confirm that it was found.
SMALL_MESSAGE = 2**20
# Before MPI 4, counts and offsets are 32-bit. So a larger exchange goes in pieces of this size.
LARGEST_MESSAGE = 2**30
# Where launchers say how many processes they started. MPI's own may run inside a step of Slurm's.
LAUNCHED, LAUNCHED_BY_SLURM = ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE"), "SLURM_STEP_NUM_TASKS"
# The exit status of a job that is ended from inside an exchange, as by Ctrl-C.
ABORTED = 130


class Ranks:
    """Every method is collective: all ranks call it, in the same order, from their main thread."""

    def __init__(self, comm: Any) -> None:
        self.comm, self.rank, self.size = comm, comm.Get_rank(), comm.Get_size()
        self.bytes_received = 0
        self.shared_failure: BaseException | None = None
        self.in_step = True  # False while a message is under way

    @property
    def leads(self) -> bool:
        return self.rank == 0

    def gather(self, item: Item, topic: int = 0) -> list[Item]:
        """Every rank's item, in order of rank. All must name the same `topic`."""
        if self.size == 1:
            return [item]
        message = pickle.dumps(item, pickle.HIGHEST_PROTOCOL)
        sizes = self._roll_call(GATHER, len(message), topic)
        inbox = self._inbox(int(sizes.sum()), int(sizes.sum()))
        if len(inbox) > LARGEST_MESSAGE:
            self._wait(self._in_pieces, [message] * self.size, _split(inbox, sizes))
        else:
            self._wait(self.comm.Iallgatherv, message, [inbox, sizes.tolist()])
        return self._opened(inbox, sizes, item)

    def deal(self, items: Sequence[Item]) -> list[Item]:
        """Hand items[r] to rank r, and return what each rank handed to this one."""
        messages = [
            b"" if rank == self.rank else pickle.dumps(item, pickle.HIGHEST_PROTOCOL)
            for rank, item in enumerate(items)
        ]
        outbox, lengths = b"".join(messages), [len(message) for message in messages]
        del messages
        total = int(self._roll_call(DEAL, len(outbox)).sum())
        sizes = np.empty(self.size, np.int64)
        self._wait(self.comm.Ialltoall, np.array(lengths, np.int64), sizes)
        inbox = self._inbox(int(sizes.sum()), total)
        if total > LARGEST_MESSAGE:
            outgoing = _split(np.frombuffer(outbox, np.uint8), lengths)
            self._wait(self._in_pieces, outgoing, _split(inbox, sizes))
        else:
            self._wait(self.comm.Ialltoallv, [outbox, lengths], [inbox, sizes.tolist()])
        return self._opened(inbox, sizes, items[self.rank])

    def sum(self, values: np.ndarray) -> np.ndarray:
        """The sum over the ranks of arrays of one shape and type."""
        values, total = np.ascontiguousarray(values), np.empty(values.shape, values.dtype)
        self._roll_call(SUM, topic=values.nbytes)
        for own, summed in zip(_pieces(values), _pieces(total), strict=True):
            self._wait(self.comm.Iallreduce, own, summed)
        self.bytes_received += 2 * values.nbytes * (self.size - 1) // self.size
        return total

    def from_leader(self, compute: Callable[[], Item]) -> Item:
        """What `compute` returns on rank 0, which alone calls it."""
        return self.gather(compute() if self.leads else None)[0]  # type: ignore[return-value]

    def meet(self, state: bytes | memoryview = b"") -> None:
        """Wait until every rank has come this far, without an error and with the same `state`."""
        self._roll_call(READY, topic=zlib.crc32(state))

    def fair_threads(self) -> int:
        """This rank's share of its processors, which others on its machine may also run on."""
        own = Allowance.here()
        return default_threads(own.share(self.gather_nearby(own)))

    def gather_nearby(self, item: Item) -> list[Item]:
        """The items of the ranks on this one's machine."""
        host = load_mpi().Get_processor_name()
        return [theirs for other, theirs in self.gather((host, item)) if other == host]

    def spans_machines(self) -> bool:
        return len(set(self.gather(load_mpi().Get_processor_name()))) > 1

    def _roll_call(
        self, action: int, size: int = 0, topic: int = 0, error: BaseException | None = None
    ) -> np.ndarray:
        """The `size` of each rank's next message, if all are about to do the same."""
        answers = np.empty((self.size, 3), np.int64)
        self._wait(self.comm.Iallgather, np.array([action, topic, size], np.int64), answers)
        self.bytes_received += answers.nbytes - answers[0].nbytes
        if (answers[:, 0] == FAILED).any():
            first = int(np.argmax(answers[:, 0] == FAILED))
            own = error if first == self.rank else None
            shared = self.comm.bcast(own and _portable(own, first), first)
            self.shared_failure = own or shared
            raise self.shared_failure
        if (answers[:, :2] != answers[0, :2]).any():
            self.shared_failure = InputError(
                "the ranks disagree; all need the same arguments, the same versions of the "
                "libraries and the same kind of processor"
            )
            raise self.shared_failure
        return answers[:, 2]

    def _inbox(self, size: int, largest: int) -> np.ndarray:
        inbox = np.empty(size, np.uint8)
        if largest > SMALL_MESSAGE:
            self.meet()
        return inbox

    def _opened(self, inbox: np.ndarray, sizes: np.ndarray, own: Item) -> list[Item]:
        self.bytes_received += len(inbox) - int(sizes[self.rank])
        messages = _split(inbox, sizes)
        return [own if r == self.rank else pickle.loads(m.data) for r, m in enumerate(messages)]

    def _in_pieces(self, outgoing: Sequence[Any], incoming: Sequence[np.ndarray]) -> list[Any]:
        """Start to swap bytes with every other rank. Pieces arrive in the order they were sent."""
        return [
            start(piece, rank)
            for start, messages in ((self.comm.Irecv, incoming), (self.comm.Isend, outgoing))
            for rank, message in enumerate(messages)
            if rank != self.rank
            for piece in _pieces(np.frombuffer(message, np.uint8))
        ]

    def _wait(self, start: Callable[..., Any], *buffers: Any) -> None:
        self.in_step = False
        started, began = start(*buffers), time.perf_counter()
        requests = started if isinstance(started, list) else [started]
        is_roll_call = start == self.comm.Iallgather
        while not all(request.Test() for request in requests):
            waited = time.perf_counter() - began
            # After a roll call everyone is here, and data moves only while they poll.
            if is_roll_call and waited > SPIN_SECONDS:
                time.sleep(min(NAP_SHARE * waited, LONGEST_NAP))
            elif hasattr(os, "sched_yield"):
                os.sched_yield()
        self.in_step = True


def _split(box: np.ndarray, sizes: Any) -> list[np.ndarray]:
    return np.split(box, np.cumsum(sizes)[:-1])


def _pieces(array: np.ndarray) -> list[np.ndarray]:
    """Views that cover a contiguous array, each small enough for one message."""
    flat, step = array.reshape(-1), LARGEST_MESSAGE // array.itemsize
    return [flat[first : first + step] for first in range(0, len(flat), step)]


@contextmanager
def together(comm: Any = None) -> Iterator[Ranks]:
    """Run a block on every rank of `comm`, or of the job. If it fails on one, it raises on all."""
    ranks = Ranks(_checked(comm).Dup())  # A copy keeps these messages apart from the caller's.
    try:
        yield ranks
        ranks._roll_call(DONE)
    except BaseException as error:
        if not ranks.in_step and ranks.size > 1:
            # The others cannot be told in the middle of a message.
            if not isinstance(error, KeyboardInterrupt):
                traceback.print_exc()
            ranks.comm.Abort(ABORTED)
        if ranks.shared_failure is None and ranks.in_step:
            ranks._roll_call(FAILED, error=error)
        raise
    finally:
        ranks.comm.Free()


def load_mpi() -> Any:
    """mpi4py's MPI module. Importing it starts MPI."""
    try:
        from mpi4py import MPI
    except ModuleNotFoundError:
        raise ModuleNotFoundError(
            "running on MPI ranks needs mpi4py: pip install 'sbp-graphblas[mpi]'", name="mpi4py"
        ) from None
    except (ImportError, RuntimeError) as error:
        raise ModuleNotFoundError(
            f"mpi4py found no MPI library ({str(error).splitlines()[0]}); load your cluster's, "
            "or on one machine: pip install mpich",
            name="mpi4py.MPI",
        ) from None
    return MPI


def _checked(comm: Any) -> Any:
    MPI = load_mpi()
    if comm is not None:
        if not isinstance(comm, MPI.Intracomm) or comm == MPI.COMM_NULL:
            raise InputError(f"comm must be an mpi4py intracommunicator or None, not {comm!r}")
        return comm
    names = [name for name in LAUNCHED if name in os.environ] or [LAUNCHED_BY_SLURM]
    if MPI.COMM_WORLD.Get_size() == 1 and any(os.environ.get(n, "1") != "1" for n in names):
        raise InputError(
            "several ranks were launched, but each is alone: the launcher belongs to another MPI "
            "than the one that mpi4py has loaded, or srun needs --mpi=pmix or --mpi=pmi2"
        )
    return MPI.COMM_WORLD


def _portable(error: BaseException, rank: int) -> BaseException:
    """A copy of `error` for the other ranks, which says where it came from."""
    try:
        copy: BaseException = pickle.loads(pickle.dumps(error))
    except Exception:
        copy = RuntimeError(f"{type(error).__name__}: {error}")
    copy.add_note(f"Raised on rank {rank}:\n{''.join(traceback.format_exception(error))}")
    return copy
