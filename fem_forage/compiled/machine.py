"""Counters shared between threads, hints, and calls to separately compiled functions."""

from llvmlite import ir
from llvmlite.ir import IRBuilder, Value
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.types import Type
from numba.core.typing import Context as TypingContext
from numba.core.typing.templates import Signature
from numba.extending import intrinsic

from .lanes import address
from .types import Intrinsic, Values


@intrinsic
def count_up(typing: TypingContext, counters: Type, place: Type) -> Intrinsic:
    """Add one atomically, publishing this thread's earlier writes. Gives the old value."""

    def emit(context: BaseContext, builder: IRBuilder, call: Signature, values: Values) -> Value:
        pointer = address(context, builder, call, values)
        return builder.atomic_rmw("add", pointer, ir.IntType(64)(1), "acq_rel")

    return types.int64(counters, place), emit


@intrinsic
def read_count(typing: TypingContext, counters: Type, place: Type) -> Intrinsic:
    """A counter's value, with all that was written before it was raised."""

    def emit(context: BaseContext, builder: IRBuilder, call: Signature, values: Values) -> Value:
        return builder.load_atomic(address(context, builder, call, values), "acquire", 8)

    return types.int64(counters, place), emit


@intrinsic
def address_of(typing: TypingContext, array: Type, indices: Type) -> Intrinsic:
    def emit(context: BaseContext, builder: IRBuilder, call: Signature, values: Values) -> Value:
        return address(context, builder, call, values)

    return types.CPointer(array.dtype)(array, indices), emit


@intrinsic
def prefetch(typing: TypingContext, array: Type, indices: Type) -> Intrinsic:
    """Start fetching an element into the cache. It need not exist."""

    def emit(context: BaseContext, builder: IRBuilder, call: Signature, values: Values) -> None:
        pointer = builder.bitcast(address(context, builder, call, values), cgutils.voidptr_t)
        options = [ir.IntType(32)(option) for option in (0, 3, 1)]  # read, keep close, data
        kind = ir.FunctionType(ir.VoidType(), [each.type for each in (pointer, *options)])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [pointer, *options])

    return types.none(array, indices), emit


@intrinsic
def keep_rolled(typing: TypingContext) -> Intrinsic:
    """Stop LLVM from unrolling the enclosing loop, which slows one that is short."""

    def emit(context: BaseContext, builder: IRBuilder, call: Signature, values: Values) -> None:
        kind = ir.FunctionType(ir.VoidType(), [])
        nothing = cgutils.get_or_insert_function(builder.module, kind, "llvm.sideeffect")
        builder.call(nothing, [], attrs=("convergent",))

    return types.none(), emit


@intrinsic
def call_address(typing: TypingContext, function: Type, pointers: Type, number: Type) -> Intrinsic:
    """Call `void function(double*, ..., double)` at an address."""

    def emit(context: BaseContext, builder: IRBuilder, call: Signature, values: Values) -> None:
        arguments = [*cgutils.unpack_tuple(builder, values[1]), values[2]]
        kind = ir.FunctionType(ir.VoidType(), [value.type for value in arguments])
        builder.call(builder.inttoptr(values[0], kind.as_pointer()), arguments)

    return types.none(function, pointers, types.float64), emit
