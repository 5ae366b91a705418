"""Short vectors in compiled code. `axes` is any vector or tuple with an entry for each axis."""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from llvmlite.ir import IRBuilder, Value
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.types import Type
from numba.core.typing import Context as TypingContext
from numba.core.typing.templates import AbstractTemplate, Signature, infer_global, signature
from numba.extending import intrinsic, lower_builtin, overload, overload_method

from .arithmetic import fma, minimum, sqrt
from .jit import inlined
from .lanes import address, as_lanes, store
from .types import WIDTH, Intrinsic, Lanes, LanesType, Values, Vector, VectorType


@intrinsic
def vector(typing: TypingContext, components: Type, axes: Type) -> Intrinsic:
    """The vector of the first components of a uniform tuple."""

    def emit(context: BaseContext, builder: IRBuilder, call: Signature, values: Values) -> Value:
        return cgutils.pack_array(builder, cgutils.unpack_tuple(builder, values[0])[: axes.count])

    return VectorType(components.dtype, axes.count)(components, axes), emit


@intrinsic
def as_tuple(typing: TypingContext, value: Type) -> Intrinsic:
    def emit(context: BaseContext, builder: IRBuilder, call: Signature, values: Values) -> Value:
        return values[0]

    return types.UniTuple(value.component, value.count)(value), emit


@intrinsic
def load_vector(typing: TypingContext, array: Type, indices: Type, axes: Type) -> Intrinsic:
    """Consecutive rows of lanes, from `array[indices]` on."""

    def emit(context: BaseContext, builder: IRBuilder, call: Signature, values: Values) -> Value:
        pointer = address(context, builder, call, values, laned=True)
        kind = context.get_value_type(call.return_type.component)
        rows = [as_lanes(builder, pointer, kind, axis) for axis in range(axes.count)]
        return cgutils.pack_array(builder, [builder.load(row, align=8) for row in rows])

    return VectorType(LanesType(array.dtype), axes.count)(array, indices, axes), emit


def _elements(builder: IRBuilder, pointer: Any, count: int, stride: int) -> list[Any]:
    return [builder.gep(pointer, [ir.IntType(64)(axis * stride)]) for axis in range(count)]


def _reader(stride: int) -> Any:
    @intrinsic
    def read(typing: TypingContext, array: Type, indices: Type, axes: Type) -> Intrinsic:
        def emit(
            context: BaseContext, builder: IRBuilder, call: Signature, values: Values
        ) -> Value:
            places = _elements(builder, address(context, builder, call, values), axes.count, stride)
            return cgutils.pack_array(builder, [builder.load(place) for place in places])

        return VectorType(array.dtype, axes.count)(array, indices, axes), emit

    return read


def _writer(stride: int) -> Any:
    @intrinsic
    def write(typing: TypingContext, array: Type, indices: Type, value: Type) -> Intrinsic:
        def emit(context: BaseContext, builder: IRBuilder, call: Signature, values: Values) -> None:
            start = address(context, builder, call, values)
            for axis, place in enumerate(_elements(builder, start, value.count, stride)):
                builder.store(builder.extract_value(values[2], axis), place)

        return types.none(array, indices, value), emit

    return write


read, write = _reader(1), _writer(1)  # consecutive numbers from array[indices] on
read_lane, write_lane = _reader(WIDTH), _writer(WIDTH)  # one lane of consecutive rows


@inlined
def add_vector(array: np.ndarray, row: int, value: Vector) -> None:
    store(array, row, load_vector(array, row, value) + value)


@inlined
def dot(a: Vector, b: Vector) -> Lanes:
    total = a[0] * b[0]
    for axis in range(1, len(a)):
        total = fma(a[axis], b[axis], total)
    return total


@inlined
def norm(a: Vector) -> Lanes:
    return sqrt(dot(a, a))


@inlined
def component_sum(a: Vector) -> Lanes:
    total = a[0]
    for axis in range(1, len(a)):
        total = total + a[axis]
    return total


@inlined
def smallest_component(a: Vector) -> Lanes:
    smallest = a[0]
    for axis in range(1, len(a)):
        smallest = minimum(a[axis], smallest)
    return smallest


def _vector_typing(function: Any, result: Any) -> None:
    @infer_global(function)
    class Typing(AbstractTemplate):
        def generic(self, arguments: Any, keywords: Any) -> Any:
            first, *indices = arguments
            if isinstance(first, VectorType) and all(isinstance(i, types.Integer) for i in indices):
                return signature(result(first), first, *[types.intp] * len(indices))
            return None


_vector_typing(len, lambda _: types.intp)
_vector_typing(operator.getitem, lambda given: given.component)


@lower_builtin(len, VectorType)
def _length(context: BaseContext, builder: IRBuilder, call: Signature, values: Values) -> Value:
    return context.get_constant(types.intp, call.args[0].count)


@lower_builtin(operator.getitem, VectorType, types.Integer)
def _item(context: BaseContext, builder: IRBuilder, call: Signature, values: Values) -> Value:
    """Past the end, a component is NaN: a user's x[2] in 2D is then reported, not misread."""
    count, (components, axis) = call.args[0].count, values
    chosen = builder.extract_value(components, 0)
    if call.return_type == types.float64:
        chosen = chosen.type(float("nan"))
    for place in range(-count, count):
        here = builder.icmp_signed("==", axis, axis.type(place))
        chosen = builder.select(here, builder.extract_value(components, place % count), chosen)
    return chosen


@lower_builtin("getiter", VectorType)
def _iterate(context: BaseContext, builder: IRBuilder, call: Signature, values: Values) -> Value:
    as_tuple = types.UniTuple(call.args[0].component, call.args[0].count)
    return context.get_function("getiter", call.return_type(as_tuple))(builder, values)


# The NumPy spellings that users reach for in their own forces.
@overload(np.dot)
@overload(operator.matmul)
def _numpy_dot(a: Any, b: Any) -> Any:
    if isinstance(a, VectorType) or isinstance(b, VectorType):

        def product(a: Any, b: Any) -> Any:
            return component_sum(a * b)

        return product
    return None


@overload(np.linalg.norm)
def _numpy_norm(a: Any) -> Any:
    def length(a: Any) -> Any:
        return norm(a)

    return length if isinstance(a, VectorType) else None


@overload(np.sum)
@overload_method(VectorType, "sum")
def _numpy_sum(a: Any) -> Any:
    def total(a: Any) -> Any:
        return component_sum(a)

    return total if isinstance(a, VectorType) else None
