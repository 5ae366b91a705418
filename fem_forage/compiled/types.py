"""Numba types for eight numbers worked on at once, and for points in space.

`Lanes` is an LLVM vector, so code that uses it is vectorised by construction, on any processor.
`Vector` has 1 to 3 components, each a number or lanes. Its length is part of its type, which is
how one source serves every dimension. Nothing is reassociated or fused unless the code says so:
a lane's result never depends on its place or its neighbours.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from llvmlite import ir
from llvmlite.ir import IRBuilder, Value
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.core.typing.templates import Signature
from numba.extending import models, register_model

WIDTH = 8  # four are slower even under AVX2; sixteen gain little, and a lone trial pays for them

# For annotations only: these values exist in compiled code alone.
Lanes: TypeAlias = Any
Mask: TypeAlias = Any
Vector: TypeAlias = Any

Values: TypeAlias = Sequence[Value]  # the arguments of the call whose code is being emitted
# What Numba asks of an intrinsic: its signature, and the function that emits its code.
Intrinsic: TypeAlias = tuple[Signature, Callable[..., Value | None]]


class LanesType(types.Type):
    def __init__(self, kind: Any) -> None:
        self.kind = kind
        super().__init__(f"Lanes({kind})")


class VectorType(types.IterableType):
    # Numba merges the types of a function's returns in this order, and otherwise by their hashes.
    # A vector must come first, as a tuple and an array have no common type without it.
    bitwidth = -1

    def __init__(self, component: Any, count: int) -> None:
        self.component, self.count = component, count
        super().__init__(f"Vector({component} x {count})")

    def can_convert_from(self, context: Any, other: Any) -> Any:
        """Lets the branches of a user's force return a vector, a tuple or an array."""
        is_tuple = isinstance(other, types.BaseTuple) and other.count == self.count
        fits = is_tuple or (isinstance(other, types.Array) and other.ndim == 1)
        return Conversion.safe if fits and self.component == types.float64 else None

    @property
    def iterator_type(self) -> Any:
        return types.UniTuple(self.component, self.count).iterator_type


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: LanesType) -> None:
        scalar = manager.lookup(lanes.kind).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(scalar, WIDTH))


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: VectorType) -> None:
        component = manager.lookup(vector.component).get_value_type()
        super().__init__(manager, vector, ir.ArrayType(component, vector.count))


def index(value: int) -> Any:
    return ir.IntType(32)(value)


def shuffle(builder: IRBuilder, lanes: Any, order: list[int]) -> Any:
    pattern = ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), order)
    return builder.shuffle_vector(lanes, lanes, pattern)


def broadcast(builder: IRBuilder, scalar: Any) -> Any:
    empty = ir.Constant(ir.VectorType(scalar.type, WIDTH), ir.Undefined)
    return shuffle(builder, builder.insert_element(empty, scalar, index(0)), [0] * WIDTH)


def call_llvm(builder: IRBuilder, name: str, *values: Any) -> Any:
    """Call an LLVM intrinsic on doubles, or on lanes of them."""
    kind = values[0].type
    suffix = f"v{WIDTH}f64" if isinstance(kind, ir.VectorType) else "f64"
    declared = ir.FunctionType(kind, [kind] * len(values))
    function = cgutils.get_or_insert_function(builder.module, declared, f"llvm.{name}.{suffix}")
    return builder.call(function, values)
