"""Compiled tasks that threads share a tile at a time, with no Python between and no GIL.

A *program* is an array that holds some tasks, each as the address of its code and a copy of its
arguments. One thread posts it on a *board*. It and any threads that serve the board then claim
tiles, and run all the tasks on each. Nobody waits for a thread that has claimed nothing.
"""

import ctypes
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import binding, ir
from numba.core import cgutils
from numba.extending import intrinsic

from sbp_graphblas.jit import cached, helper, kernel, pointer_to


class Tile(NamedTuple):
    """A task's last argument."""

    first: int
    stop: int
    number: int
    thread: int
    n_threads: int
    row: int  # where the thread's rows start, in an array that has room for every thread's
    shift: int  # row − first


# Takes a program and the task's other arguments, and appends them. The caller keeps those alive.
Task = Callable[[np.ndarray, tuple[Any, ...]], None]

# A program's first words, and its length.
END, CUTS, N_THREADS, ROWS_EACH, HEADER, PROGRAM_SIZE = 0, 1, 2, 3, 4, 2048
# A board's words. The counts of tiles only ever grow, and each has its own cache line.
CLAIMED, FINISHED, POSTED, PROGRAM, FIRST, STATUS, DISMISSED, PRESENT = 0, 16, *range(32, 38)
# A thread with nothing to do gives way this often before it sleeps: for a few milliseconds.
PATIENCE = 5_000
# So many values lie between two threads' scratch, which then share no cache line.
GAP = 64

_WORD = ir.IntType(64)
_TILE = numba.typeof(Tile(0, 0, 0, 0, 0, 0, 0))
_ENTRY = ir.FunctionType(_WORD, [_WORD, ir.ArrayType(_WORD, len(Tile._fields))])

if sys.platform == "win32":
    _YIELD = ctypes.windll.kernel32.SwitchToThread
else:
    _YIELD = ctypes.CDLL(None).sched_yield
binding.add_symbol("sbp_give_way", ctypes.cast(_YIELD, ctypes.c_void_p).value)
_give_way: Any = numba.types.ExternalFunction("sbp_give_way", numba.int32())


def task(function: Callable[..., int | None]) -> Task:
    """Compile work on one `Tile`. It allocates no array, and may return a status, 0 for success."""
    body: Any = helper(function)

    def typed(_: Any, program: Any, arguments: Any) -> Any:
        body.compile((*arguments, _TILE))
        compiled = body.overloads[(*arguments, _TILE)]

        def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
            entry = _entry_to(compiled, context, builder.module, values[1].type)
            record = cgutils.make_anonymous_struct(
                builder, [builder.ptrtoint(entry, _WORD), values[1]]
            )
            _append(
                context, builder, context.make_array(program)(context, builder, values[0]), record
            )

        return numba.void(program, arguments), emit

    append: Any = intrinsic(typed)

    def bind(program: np.ndarray, arguments: tuple[Any, ...]) -> None:
        append(program, arguments)

    # The machine code of all tasks is linked by name.
    bind.__module__, bind.__qualname__ = function.__module__, f"{function.__qualname__}.bind"
    return cached(bind, function, _nrt=False)


def _entry_to(compiled: Any, context: Any, module: Any, packed: Any) -> Any:
    """A function of an address and a tile, which calls a task with the arguments there."""
    entry = ir.Function(module, _ENTRY, "entry")
    entry.linkage, builder = "internal", ir.IRBuilder(entry.append_basic_block())
    given = builder.load(builder.inttoptr(entry.args[0], packed.as_pointer()))
    arguments = [*cgutils.unpack_tuple(builder, given), entry.args[1]]
    context.add_linking_libs([compiled.library])
    outcome, status = context.call_internal_no_propagate(
        builder, compiled.fndesc, compiled.signature, arguments
    )
    kind = compiled.signature.return_type
    status = _WORD(0) if kind == numba.none else context.cast(builder, status, kind, numba.int64)
    builder.ret(builder.select(outcome.is_error, _WORD(-1), status))
    return entry


def _append(context: Any, builder: Any, program: Any, record: Any) -> None:
    """Write where the next record will start, and then this one."""
    start = builder.load(program.data)
    end = builder.add(start, _WORD(1 + context.get_abi_sizeof(record.type) // 8))
    with cgutils.if_unlikely(builder, builder.icmp_signed(">", end, program.nitems)):
        context.call_conv.return_user_exc(builder, OverflowError, ("too many tasks for a tile",))
    place = builder.gep(program.data, [start])
    builder.store(record, builder.bitcast(builder.gep(place, [_WORD(1)]), record.type.as_pointer()))
    builder.store(end, place)
    builder.store(end, program.data)


def new_program(n_threads: int, rows_each: int) -> np.ndarray:
    program = np.empty(PROGRAM_SIZE, np.int64)
    program[END], program[N_THREADS], program[ROWS_EACH] = HEADER, n_threads, rows_each
    return program


def new_board(n_threads: int) -> np.ndarray:
    """Its last words say of each thread but the first whether it serves the board."""
    return np.zeros(PRESENT + n_threads - 1, np.int64)


@kernel
def lead(board: np.ndarray, program: np.ndarray, cuts: np.ndarray) -> int:
    """Post a program and work on it until all tiles are done. Return any status that is not 0."""
    program[CUTS], board[PROGRAM] = cuts.ctypes.data, program.ctypes.data
    board[FIRST], board[STATUS] = board[POSTED], 0
    fetch_add(board, POSTED, len(cuts) - 1)
    while _load(board, FINISHED) < board[POSTED]:
        _work(board, 0)
    return board[STATUS]


@kernel
def serve(board: np.ndarray, thread: int) -> None:
    """Work on whatever is posted, until nothing has been for a while."""
    idle = 0
    while idle < PATIENCE and not _load(board, DISMISSED):
        idle = 0 if _work(board, thread) else idle + 1
    fetch_add(board, PRESENT + thread - 1, -1)


@helper
def _work(board: np.ndarray, thread: int) -> bool:
    """Try to claim a tile and run it. Say whether any was left."""
    ticket = _load(board, CLAIMED)
    if ticket >= _load(board, POSTED):
        _give_way()
        return False
    if _replace(board, CLAIMED, ticket, ticket + 1):
        program, k = pointer_to(board[PROGRAM], ticket), ticket - board[FIRST]
        cuts, at, status = pointer_to(program[CUTS], ticket), HEADER, board[STATUS]
        row = thread * program[ROWS_EACH]
        tile = Tile(cuts[k], cuts[k + 1], k, thread, program[N_THREADS], row, row - cuts[k])
        while at < program[END] and status == 0:
            status, at = _call(program[at + 1], board[PROGRAM] + 8 * (at + 2), tile), program[at]
        if status:
            board[STATUS] = status
        fetch_add(board, FINISHED, 1)
    return True


def _call_entry(_: Any, entry: Any, arguments: Any, tile: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.call(builder.inttoptr(values[0], _ENTRY.as_pointer()), values[1:])

    return numba.int64(entry, arguments, _TILE), emit


def _atomic(result: Any, operation: Callable[..., Any]) -> Any:
    """f(board, index, *numbers), which all threads see happen in one order."""

    def typed(_: Any, board: Any, *numbers: Any) -> Any:
        def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
            index, *others = cgutils.unpack_tuple(builder, values[1])
            data = context.make_array(board)(context, builder, values[0]).data
            return operation(builder, builder.gep(data, [index]), *others)

        return result(
            board, numba.types.StarArgTuple.from_types([numba.int64] * len(numbers))
        ), emit

    return intrinsic(typed)


def _own_row(_: Any, scratch: Any, thread: Any) -> Any:
    """scratch[thread, :-GAP]. Without reference counts, numba lets no helper return a view."""
    kind = scratch.copy(ndim=1)

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        whole = context.make_array(scratch)(context, builder, values[0])
        row, width = (
            context.make_array(kind)(context, builder),
            builder.extract_value(whole.shape, 1),
        )
        data, size = builder.gep(whole.data, [builder.mul(values[1], width)]), whole.itemsize
        shape = [builder.sub(width, _WORD(GAP))]
        context.populate_array(
            row, data=data, shape=shape, strides=[size], itemsize=size, meminfo=None
        )
        return row._getvalue()

    return kind(scratch, numba.int64), emit


own: Any = intrinsic(_own_row)
_call: Any = intrinsic(_call_entry)
_load = _atomic(numba.int64, lambda b, at: b.load_atomic(at, "seq_cst", 8))
fetch_add = _atomic(numba.int64, lambda b, at, more: b.atomic_rmw("add", at, more, "seq_cst"))
_replace = _atomic(
    numba.boolean, lambda b, at, old, new: b.extract_value(b.cmpxchg(at, old, new, "seq_cst"), 1)
)
