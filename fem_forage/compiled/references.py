"""Named tuples that are passed by address.

Numba hands a helper every number in every array's header as an argument of its own. With a whole
`State`, most of the time to compile would go into that.
"""

from typing import Any

from llvmlite.ir import IRBuilder, Value
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.typing.templates import AttributeTemplate, Signature, infer_getattr
from numba.extending import intrinsic, lower_getattr_generic, models, register_model

from .types import Intrinsic, Values


class Reference(types.Type):
    """Its members are read as the tuple's are. Those that are named tuples are references too."""

    def __init__(self, target: Any) -> None:
        self.target, self.members = target, dict(zip(target.fields, target, strict=True))
        self.instance_class = target.instance_class
        super().__init__(f"Reference({target})")


@register_model(Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: Reference) -> None:
        target = manager.lookup(reference.target).get_value_type()
        super().__init__(manager, reference, target.as_pointer())


@infer_getattr
class _Members(AttributeTemplate):
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        member = reference.members.get(name)
        return Reference(member) if isinstance(member, types.BaseNamedTuple) else member


@lower_getattr_generic(Reference)
def _member(
    context: BaseContext, builder: IRBuilder, kind: Reference, value: Value, name: str
) -> Value:
    address = cgutils.gep_inbounds(builder, value, 0, list(kind.members).index(name))
    is_reference = isinstance(kind.members[name], types.BaseNamedTuple)
    return address if is_reference else builder.load(address)


@intrinsic
def by_reference(typing: Any, value: types.Type) -> Intrinsic:
    """For a kernel to call on its argument. It must not outlive the kernel."""

    def emit(context: BaseContext, builder: IRBuilder, call: Signature, values: Values) -> Value:
        return cgutils.alloca_once_value(builder, values[0])

    return Reference(value)(value), emit
