"""Passing a named tuple of arrays between compiled functions as one pointer.

Numba passes a tuple as all of its parts, and an array as seven words or more. For a search's data
that is hundreds of words at each call, which is slow both to run and to compile.
"""

import hashlib
from typing import Any, Protocol, TypeVar, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

Fields = TypeVar("Fields")


class _Reference(types.Type):  # type: ignore[misc]
    def __init__(self, target: Any) -> None:
        self.target = target
        # It goes into each function's name, where the tuple's own would be thousands of letters.
        digest = hashlib.sha256(str(target).encode()).hexdigest()[:12]
        super().__init__(f"{target.instance_class.__name__}_{digest}")

    @property
    def key(self) -> Any:
        return self.target

    def type_of(self, field: str) -> Any:
        own = self.target[self.target.fields.index(field)]
        return _Reference(own) if isinstance(own, types.BaseNamedTuple) else own


@register_model(_Reference)
class _Pointer(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: _Reference) -> None:
        pointer = manager.lookup(reference.target).get_value_type().as_pointer()
        super().__init__(manager, reference, pointer)


@infer_getattr
class _FieldTypes(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, reference: _Reference, field: str) -> Any:
        return reference.type_of(field) if field in reference.target.fields else None


@lower_getattr_generic(_Reference)  # type: ignore[untyped-decorator]
def _read_field(context: Any, builder: Any, reference: _Reference, pointer: Any, field: str) -> Any:
    address = cgutils.gep_inbounds(builder, pointer, 0, reference.target.fields.index(field))
    if isinstance(reference.type_of(field), _Reference):
        return address
    return impl_ret_borrowed(
        context, builder, reference.type_of(field), _read_constant(builder, address)
    )


def _read_constant(builder: Any, address: Any) -> Any:
    """Word by word, each marked as never changing, so that it can be kept in a register."""
    kind = address.type.pointee
    if not isinstance(kind, ir.Aggregate):
        word = builder.load(address)
        word.set_metadata("invariant.load", builder.module.add_metadata([]))
        return word
    whole = ir.Constant(kind, ir.Undefined)
    for number in range(len(kind.elements)):
        part = _read_constant(builder, cgutils.gep_inbounds(builder, address, 0, number))
        whole = builder.insert_value(whole, part, number)
    return whole


@intrinsic  # type: ignore[untyped-decorator]
def _by_reference(typing_context: Any, fields: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = cgutils.alloca_once_value(builder, arguments[0])
        # This empty instruction hides where the pointer is from, so no read moves above the write.
        opaque = ir.FunctionType(pointer.type, [pointer.type])
        return builder.asm(opaque, "", "=r,0,~{memory}", [pointer], side_effect=True)

    return _Reference(fields)(fields), generate


class _ByReference(Protocol):
    def __call__(self, fields: Fields) -> Fields: ...


by_reference = cast(_ByReference, _by_reference)
"""For the start of a kernel. The result has the tuple's fields, and lasts until the kernel ends."""
