"""Two things that Numba does not offer. They change the speed, and never a result."""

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


def _borrowed(typing: Any, given: Any) -> Any:
    """In compiled code, `borrowed(arrays)` is the same array, or tuple of them, with no owner.

    Numba counts the users of an array whenever it is handed to a function, which makes small steps
    ten times slower. It does not count for a borrowed one. So borrow only what someone else keeps
    for as long as it is used, such as an argument, and never return it.
    """

    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def disown(kind: Any, value: Any) -> Any:
            if isinstance(kind, types.Array):
                owner = context.data_model_manager[kind].get_field_position("meminfo")
                return builder.insert_value(value, value.type.elements[owner](None), owner)
            for place, each in enumerate(getattr(kind, "types", ())):  # those in a tuple
                part = disown(each, builder.extract_value(value, place))
                value = builder.insert_value(value, part, place)
            return value

        return disown(given, arguments[0])

    return given(given), write


prefetch: Any = intrinsic(_prefetch)
borrowed: Any = intrinsic(_borrowed)
