"""Instructions that numba does not reach by itself.

Its loops spill a sum of table rows to memory. LLVM's portable vector type keeps it in registers.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.cpython.unsafe import numbers
from numba.extending import intrinsic

# The sums that are held in registers at once. A table's rows are padded to a multiple of it.
LANES = 64
# A load that misses the cache takes about as long as the work on so many entries.
AHEAD = 16

trailing_zeros: Any = numbers.trailing_zeros


def _weighted_row_sum(_: Any, table: Any, rows: Any, shares: Any, n: Any, out: Any) -> Any:
    """out = shares[:n] @ table[rows[:n]], for a uint8 `table` and uint16 `shares` and `out`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        table, rows, shares, out = (
            context.make_array(signature.args[at])(context, builder, values[at])
            for at in (0, 1, 2, 4)
        )
        narrow, wide = (ir.VectorType(ir.IntType(bits), LANES) for bits in (8, 16))
        everywhere = ir.Constant(ir.VectorType(ir.IntType(32), LANES), None)
        length, total = out.nitems, cgutils.alloca_once(builder, wide)
        with cgutils.for_range_slice(builder, length.type(0), length, length.type(LANES)) as (
            at,
            _,
        ):
            builder.store(wide(None), total)
            with cgutils.for_range(builder, values[3]) as loop:
                row, share = (
                    builder.load(builder.gep(x.data, [loop.index])) for x in (rows, shares)
                )
                place = builder.gep(table.data, [builder.add(builder.mul(row, length), at)])
                costs = builder.load(builder.bitcast(place, narrow.as_pointer()), align=1)
                share = builder.insert_element(wide(None), share, ir.IntType(32)(0))
                share = builder.shuffle_vector(share, share, everywhere)
                term = builder.mul(builder.zext(costs, wide), share)
                builder.store(builder.add(builder.load(total), term), total)
            place = builder.bitcast(builder.gep(out.data, [at]), wide.as_pointer())
            builder.store(builder.load(total), place, align=2)

    return types.void(table, rows, shares, n, out), emit


weighted_row_sum: Any = intrinsic(_weighted_row_sum)


def _prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start to load array[index] into the cache. Any index is harmless."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        place = builder.bitcast(builder.gep(data, [values[1]]), cgutils.voidptr_t)
        flag = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, flag, flag, flag])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [place, flag(0), flag(3), flag(1)])  # to read, keep, as data

    return types.void(array, types.intp), emit


prefetch: Any = intrinsic(_prefetch)
