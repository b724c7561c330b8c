"""What Numba makes of `prefetch`. It is apart so that a kernel's module need not import Numba."""

from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import extending, types

from femtonet.compiled.prefetching import prefetch

_FOR_READING = 0
_INTO_EVERY_CACHE = 3
_AS_DATA = 1


def _typing(context: Any) -> Callable[..., object]:
    return lambda table, element: types.void


def _lowering(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    table = context.make_array(signature.args[0])(context, builder, arguments[0])
    address = builder.bitcast(builder.gep(table.data, [arguments[1]]), ir.IntType(8).as_pointer())
    hints = [ir.IntType(32)(hint) for hint in (_FOR_READING, _INTO_EVERY_CACHE, _AS_DATA)]
    kind = ir.FunctionType(ir.VoidType(), [each.type for each in (address, *hints)])
    builder.call(builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=kind), [address, *hints])
    return context.get_dummy_value()


cast(Any, extending).type_callable(prefetch)(_typing)
cast(Any, extending).lower_builtin(prefetch, types.Array, types.Integer)(_lowering)
