"""Moving lanes to and from arrays, and looking across them.

Arrays are C-contiguous, with the lanes as their last axis.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from llvmlite.ir import IRBuilder, Value
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.types import Type
from numba.core.typing import Context as TypingContext
from numba.core.typing.templates import Signature
from numba.extending import intrinsic

from .jit import inlined
from .types import WIDTH, Intrinsic, Lanes, LanesType, Mask, Values, VectorType, broadcast, shuffle


def address(
    context: BaseContext,
    builder: IRBuilder,
    call: Signature,
    values: Values,
    *,
    laned: bool = False,
) -> Any:
    """Pointer to `array[indices]`, the first two arguments of a call; missing indices are 0."""
    array_type, index_type = call.args[:2]
    assert array_type.layout == "C"
    if isinstance(index_type, types.BaseTuple):
        given = list(zip(cgutils.unpack_tuple(builder, values[1]), index_type, strict=True))
    else:
        given = [(values[1], index_type)]
    indices = [context.cast(builder, value, kind, types.intp) for value, kind in given]
    indices += [context.get_constant(types.intp, 0)] * (array_type.ndim - len(indices))
    array = context.make_array(array_type)(context, builder, values[0])
    shape = list(cgutils.unpack_tuple(builder, array.shape))
    if laned:  # a constant spares a multiplication and a register
        shape[-1] = context.get_constant(types.intp, WIDTH)
    return cgutils.get_item_pointer2(context, builder, array.data, shape, None, "C", indices)


def as_lanes(builder: IRBuilder, pointer: Any, kind: Any, offset: int = 0) -> Any:
    """A pointer to the lanes that start `offset` rows after an array element."""
    lanes = builder.bitcast(pointer, kind.as_pointer())
    return builder.gep(lanes, [ir.IntType(64)(offset)])


@intrinsic
def load(typing: TypingContext, array: Type, indices: Type) -> Intrinsic:
    """`array[indices, :]` as lanes."""

    def emit(context: BaseContext, builder: IRBuilder, call: Signature, values: Values) -> Value:
        pointer = address(context, builder, call, values, laned=True)
        kind = context.get_value_type(call.return_type)
        return builder.load(as_lanes(builder, pointer, kind), align=8)

    return LanesType(array.dtype)(array, indices), emit


@intrinsic
def store(typing: TypingContext, array: Type, indices: Type, value: Type) -> Intrinsic:
    """Write lanes, or a vector of lanes, starting at `array[indices]`."""

    def emit(context: BaseContext, builder: IRBuilder, call: Signature, values: Values) -> None:
        pointer = address(context, builder, call, values, laned=True)
        for offset, row in enumerate(_components(builder, value, values[2])):
            builder.store(row, as_lanes(builder, pointer, row.type, offset), align=8)

    return types.none(array, indices, value), emit


@intrinsic
def gather(typing: TypingContext, array: Type, places: Type) -> Intrinsic:
    """`array.flat[places]`, with a place for each lane."""

    def emit(context: BaseContext, builder: IRBuilder, call: Signature, values: Values) -> Value:
        assert array.layout == "C"
        start = context.make_array(array)(context, builder, values[0]).data
        found = ir.Constant(context.get_value_type(call.return_type), None)
        for lane in map(ir.IntType(32), range(WIDTH)):
            pointer = builder.gep(start, [builder.extract_element(values[1], lane)])
            found = builder.insert_element(found, builder.load(pointer), lane)
        return found

    return LanesType(array.dtype)(array, places), emit


@intrinsic
def lane_numbers(typing: TypingContext) -> Intrinsic:
    """0, 1, 2, ..."""

    def emit(context: BaseContext, builder: IRBuilder, call: Signature, values: Values) -> Value:
        return ir.Constant(ir.VectorType(ir.IntType(64), WIDTH), list(range(WIDTH)))

    return LanesType(types.int64)(), emit


def _components(builder: IRBuilder, value_type: Type, value: Any) -> list[Any]:
    if isinstance(value_type, VectorType):
        return list(cgutils.unpack_tuple(builder, value, value_type.count))
    return [value]


def _each_component(value_type: Type, component: Any, change: Any) -> tuple[Any, Any]:
    """Result type and emitter of a function that changes each component of its first argument."""
    is_vector = isinstance(value_type, VectorType)

    def emit(context: BaseContext, builder: IRBuilder, call: Signature, values: Values) -> Value:
        parts = _components(builder, value_type, values[0])
        changed = [change(builder, part, *values[1:]) for part in parts]
        return cgutils.pack_array(builder, changed) if is_vector else changed[0]

    return (VectorType(component, value_type.count) if is_vector else component), emit


def _component_type(value_type: Type) -> Any:
    return value_type.component if isinstance(value_type, VectorType) else value_type


@intrinsic
def splat(typing: TypingContext, value: Type) -> Intrinsic:
    """The same number, or vector, in every lane."""
    value = types.unliteral(value)
    result, emit = _each_component(value, LanesType(_component_type(value)), broadcast)
    return result(value), emit


@intrinsic
def lane_of(typing: TypingContext, value: Type, lane: Type) -> Intrinsic:
    """The number, or vector, in one lane."""
    kind = _component_type(value).kind
    result, emit = _each_component(value, kind, lambda b, part, at: b.extract_element(part, at))
    return result(value, types.intp), emit


@intrinsic
def exchange(typing: TypingContext, value: Type, distance: Type) -> Intrinsic:
    """Swap each lane with lane `own ^ distance`. Doing it twice restores the value."""

    def swap(builder: IRBuilder, part: Any, mask: Any) -> Any:
        for bit in (1, 2, 4):
            wanted = builder.icmp_unsigned("!=", builder.and_(mask, mask.type(bit)), mask.type(0))
            swapped = shuffle(builder, part, [lane ^ bit for lane in range(WIDTH)])
            part = builder.select(wanted, swapped, part)
        return part

    result, emit = _each_component(value, _component_type(value), swap)
    return result(value, types.intp), emit


@intrinsic
def lane_bits(typing: TypingContext, mask: Type) -> Intrinsic:
    """An integer with one bit set for each true lane."""

    def emit(context: BaseContext, builder: IRBuilder, call: Signature, values: Values) -> Value:
        return builder.zext(builder.bitcast(values[0], ir.IntType(WIDTH)), ir.IntType(64))

    return types.int64(mask), emit


@inlined
def only_lane(lane: int) -> Mask:
    """A mask that is true in one lane."""
    return lane_numbers() == lane


@intrinsic
def first_lane(typing: TypingContext, bits: Type) -> Intrinsic:
    """The lowest set bit of `lane_bits`."""

    def emit(context: BaseContext, builder: IRBuilder, call: Signature, values: Values) -> Value:
        return builder.cttz(values[0], ir.IntType(1)(0))

    return types.int64(types.int64), emit


@inlined
def add_to(array: np.ndarray, row: int, value: Lanes) -> None:
    store(array, row, load(array, row) + value)


@inlined
def lane_sum(value: Lanes) -> float:
    value = value + exchange(value, 4)
    value = value + exchange(value, 2)
    return lane_of(value + exchange(value, 1), 0)


@inlined
def is_used(value: Lanes) -> bool:
    """Whether a number, or any of its lanes, is not zero."""
    return lane_bits(abs(value + splat(0.0)) > 0.0) != 0


def aligned(shape: tuple[int, ...], fill: float = 0.0, dtype: Any = np.float64) -> np.ndarray:
    """An array whose rows of lanes each fill one cache line."""
    count = math.prod(shape)
    room = np.full(count + WIDTH, fill, dtype)
    first = -room.ctypes.data % 64 // room.itemsize
    return room[first : first + count].reshape(shape)
