"""Operators and elementwise functions on numbers, lanes and vectors, broadcast as in NumPy."""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from llvmlite.ir import IRBuilder, Value
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.types import Type
from numba.core.typing.templates import AbstractTemplate, Signature, infer_global, signature
from numba.extending import lower_builtin, lower_cast

from .types import WIDTH, LanesType, Values, VectorType, broadcast, call_llvm

Emitter = Callable[..., Any]
REAL, INTEGER, TRUTH = types.float64, types.int64, types.boolean


def _component(value_type: Type) -> Any:
    if isinstance(value_type, VectorType):
        return value_type.component
    if isinstance(value_type, types.BaseTuple) and all(map(_is_number, value_type)):
        return REAL
    if isinstance(value_type, types.Array) and value_type.ndim == 1:
        return REAL
    return types.unliteral(value_type)


def _is_number(value_type: Type) -> bool:
    return isinstance(value_type, types.Integer | types.Float | types.Boolean)


def _kind(value_type: Type) -> Any:
    component = _component(value_type)
    return component.kind if isinstance(component, LanesType) else component


def _common_kind(value_types: Any) -> Any:
    kinds = [_kind(each) for each in value_types]
    if any(isinstance(kind, types.Float) for kind in kinds):
        return REAL
    return TRUTH if all(kind == TRUTH for kind in kinds) else INTEGER


def _result_type(arguments: Any, kind: Any) -> Any:
    counts = {each.count for each in arguments if isinstance(each, VectorType | types.BaseTuple)}
    if len(counts) > 1 or not all(_is_number(_kind(each)) for each in arguments):
        return None
    laned = any(isinstance(_component(each), LanesType) for each in arguments)
    component = LanesType(kind) if laned else kind
    return VectorType(component, counts.pop()) if counts else component


def _entry(array: Any, axis: int) -> float:
    return float(array[axis]) if axis < len(array) else math.nan


def _operand(
    context: BaseContext,
    builder: IRBuilder,
    value: Any,
    value_type: Type,
    axis: int,
    kind: Any,
    laned: bool,
) -> Any:
    """One component of an argument, converted to the kind and width of the operation."""
    if isinstance(value_type, VectorType):
        value, value_type = builder.extract_value(value, axis), value_type.component
    elif isinstance(value_type, types.BaseTuple):
        value, value_type = builder.extract_value(value, axis), value_type[axis]
    elif isinstance(value_type, types.Array):
        arguments = [value, ir.IntType(64)(axis)]
        value = context.compile_internal(builder, _entry, REAL(value_type, INTEGER), arguments)
        value_type = REAL
    if not isinstance(value_type, LanesType):
        value = context.cast(builder, value, value_type, kind)
        return broadcast(builder, value) if laned else value
    if value_type.kind == kind:
        return value
    return builder.sitofp(value, context.get_value_type(LanesType(kind)))


def _define(
    function: Any,
    arity: int,
    emitters: dict[Any, Emitter],
    gives: Any = None,
    *,
    conditions: int = 0,
    is_operator: bool = False,
) -> None:
    """Teach Numba `function`. Its first `conditions` arguments stay truth values."""

    def working_kind(arguments: Any) -> Any:
        kind = _common_kind(arguments[conditions:])
        return kind if kind in emitters else REAL

    class Typing(AbstractTemplate):
        key = function

        def generic(self, arguments: Any, keywords: Any) -> Any:
            ours = any(isinstance(each, LanesType | VectorType) for each in arguments)
            if len(arguments) != arity or (is_operator and not ours):
                return None
            kind = working_kind(arguments)
            result = _result_type(arguments, gives or kind) if kind in emitters else None
            return result and signature(result, *arguments)

    def lower(context: BaseContext, builder: IRBuilder, call: Signature, values: Values) -> Value:
        kind, result = working_kind(call.args), call.return_type
        laned = isinstance(_component(result), LanesType)
        kinds = [TRUTH] * conditions + [kind] * (arity - conditions)

        def component(axis: int) -> Any:
            operands = [
                _operand(context, builder, value, value_type, axis, wanted, laned)
                for value, value_type, wanted in zip(values, call.args, kinds, strict=True)
            ]
            return emitters[kind](builder, *operands)

        if isinstance(result, VectorType):
            return cgutils.pack_array(builder, [component(axis) for axis in range(result.count)])
        return component(0)

    infer_global(function, types.Function(Typing))
    if not is_operator:
        lower_builtin(function, *[types.Any] * arity)(lower)
        return
    for ours in (LanesType, VectorType):
        others = (LanesType, VectorType, types.Number, types.Boolean, types.BaseTuple, types.Array)
        patterns = {(ours, other) for other in others} | {(other, ours) for other in others[2:]}
        for pattern in patterns if arity == 2 else [(ours,)]:
            lower_builtin(function, *pattern)(lower)


def _instruction(name: str) -> Emitter:
    return lambda builder, *values: getattr(builder, name)(*values)


def _intrinsic(name: str) -> Emitter:
    return lambda builder, *values: call_llvm(builder, name, *values)


def _comparison(symbol: str) -> dict[Any, Emitter]:
    return {
        REAL: lambda builder, a, b: builder.fcmp_ordered(symbol, a, b),
        INTEGER: lambda builder, a, b: builder.icmp_signed(symbol, a, b),
    }


def _choice(symbol: str) -> dict[Any, Emitter]:
    return {
        kind: lambda builder, a, b, test=test: builder.select(test(builder, a, b), a, b)
        for kind, test in _comparison(symbol).items()
    }


def _conversion(name: str, target: Any) -> Emitter:
    def emit(builder: IRBuilder, value: Any) -> Any:
        laned = isinstance(value.type, ir.VectorType)
        return getattr(builder, name)(value, ir.VectorType(target, WIDTH) if laned else target)

    return emit


def _function(name: str, arity: int, emitters: dict[Any, Emitter], **options: Any) -> Any:
    def stub(*values: Any) -> Any:
        raise TypeError(f"{name} exists in compiled code only")

    stub.__name__ = stub.__qualname__ = name
    _define(stub, arity, emitters, **options)
    return stub


for _name, _emitters in {
    "add": {REAL: _instruction("fadd"), INTEGER: _instruction("add")},
    "sub": {REAL: _instruction("fsub"), INTEGER: _instruction("sub")},
    "mul": {REAL: _instruction("fmul"), INTEGER: _instruction("mul")},
    "truediv": {REAL: _instruction("fdiv")},
    "pow": {REAL: _intrinsic("pow")},
    "and": {TRUTH: _instruction("and_"), INTEGER: _instruction("and_")},
    "or": {TRUTH: _instruction("or_"), INTEGER: _instruction("or_")},
    "xor": {TRUTH: _instruction("xor"), INTEGER: _instruction("xor")},
    "lshift": {INTEGER: _instruction("shl")},
    "rshift": {INTEGER: _instruction("lshr")},  # fills with zeros, as hashes need
}.items():
    _define(getattr(operator, f"__{_name}__"), 2, _emitters, is_operator=True)
    _define(getattr(operator, f"__i{_name}__"), 2, _emitters, is_operator=True)
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _define(getattr(operator, _name), 2, _comparison(_symbol), TRUTH, is_operator=True)
_define(operator.neg, 1, {REAL: _instruction("fneg")}, is_operator=True)
_define(operator.invert, 1, {TRUTH: _instruction("not_")}, is_operator=True)
_define(abs, 1, {REAL: _intrinsic("fabs")}, is_operator=True)


@lower_cast(types.BaseTuple, VectorType)
@lower_cast(types.Array, VectorType)
def _to_vector(
    context: BaseContext, builder: IRBuilder, source: Any, target: Any, value: Any
) -> Any:
    parts = [_operand(context, builder, value, source, k, REAL, False) for k in range(target.count)]
    return cgutils.pack_array(builder, parts)


sqrt = _function("sqrt", 1, {REAL: _intrinsic("sqrt")})
floor = _function("floor", 1, {REAL: _intrinsic("floor")})
fma = _function("fma", 3, {REAL: _intrinsic("fma")})  # a * b + c, rounded once
minimum = _function("minimum", 2, _choice("<"))  # the second argument, if either is NaN
maximum = _function("maximum", 2, _choice(">"))
_SELECT = dict.fromkeys((REAL, INTEGER, TRUTH), _instruction("select"))
where = _function("where", 3, _SELECT, conditions=1)
truncate = _function("truncate", 1, {REAL: _conversion("fptosi", ir.IntType(64))}, gives=INTEGER)
to_bits = _function("to_bits", 1, {REAL: _conversion("bitcast", ir.IntType(64))}, gives=INTEGER)
from_bits = _function(
    "from_bits", 1, {INTEGER: _conversion("bitcast", ir.DoubleType())}, gives=REAL
)
