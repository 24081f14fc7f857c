"""A hint to the processor, which Numba does not offer. It changes the speed, and never a result."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


def _prefetch(typing: Any, table: Any, row: Any, column: Any) -> Any:
    """In compiled code, `prefetch(table, row, column)` starts to fetch a cell, and does not wait.

    A million people do not fit in the processor's cache, and reading one at random takes as long as
    hundreds of additions. Asked for early, many are on their way at once.
    """

    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(table)(context, builder, arguments[0])
        cell = cgutils.get_item_pointer(context, builder, table, array, arguments[1:])
        to_read, keep_near, data = map(cgutils.int32_t, (0, 3, 1))
        given = [builder.bitcast(cell, cgutils.voidptr_t), to_read, keep_near, data]
        kind = ir.FunctionType(ir.VoidType(), [each.type for each in given])
        builder.call(cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch"), given)
        return context.get_dummy_value()

    return types.void(table, types.intp, types.intp), write


prefetch: Any = intrinsic(_prefetch)
