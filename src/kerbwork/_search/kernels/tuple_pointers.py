"""Teach Numba a type that points to a named tuple and has the same fields.

Numba passes a tuple as all of its parts, and an array as seven words or more. For a search's data
that makes hundreds of words at each call, which is slow both to run and to compile. This module
uses Numba's low-level interface for extensions, with some private helpers.
"""

import hashlib
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model


class _TuplePointer(types.Type):  # type: ignore[misc]
    """This is Numba's type for a pointer to a named tuple of the type `target`."""

    def __init__(self, target: Any) -> None:
        self.target = target
        # A type's name goes into each function's, and the tuple's own is thousands of letters long.
        digest = hashlib.sha256(str(target).encode()).hexdigest()[:12]
        super().__init__(f"{target.instance_class.__name__}_{digest}")

    @property
    def key(self) -> Any:
        """Return the value by which Numba tells whether two such types are the same."""
        return self.target

    def type_of(self, field: str) -> Any:
        """Return a field's type. A nested named tuple is read as a pointer too."""
        field_type = self.target[self.target.fields.index(field)]
        is_nested = isinstance(field_type, types.BaseNamedTuple)
        return _TuplePointer(field_type) if is_nested else field_type


@register_model(_TuplePointer)
class _PointerModel(models.PrimitiveModel):  # type: ignore[misc]
    """This tells Numba that a value of the type is one machine pointer."""

    def __init__(self, manager: Any, pointer_type: _TuplePointer) -> None:
        llvm_type = manager.lookup(pointer_type.target).get_value_type().as_pointer()
        super().__init__(manager, pointer_type, llvm_type)


@infer_getattr
class _FieldTypes(AttributeTemplate):  # type: ignore[misc]
    """This tells Numba's type inference which attributes such a pointer has."""

    key = _TuplePointer

    def generic_resolve(self, pointer_type: _TuplePointer, field: str) -> Any:
        """Return the type of a field, or None if the tuple has no such field."""
        return pointer_type.type_of(field) if field in pointer_type.target.fields else None


@lower_getattr_generic(_TuplePointer)  # type: ignore[untyped-decorator]
def _read_field(
    context: Any, builder: Any, pointer_type: _TuplePointer, pointer: Any, field: str
) -> Any:
    """Emit the code that reads one field through the pointer."""
    address = cgutils.gep_inbounds(builder, pointer, 0, pointer_type.target.fields.index(field))
    field_type = pointer_type.type_of(field)
    if isinstance(field_type, _TuplePointer):
        return address
    return impl_ret_borrowed(context, builder, field_type, _load_invariant(builder, address))


def _load_invariant(builder: Any, address: Any) -> Any:
    """Load a value word by word, each marked as never changing so that a register can keep it."""
    llvm_type = address.type.pointee
    if not isinstance(llvm_type, ir.Aggregate):
        word = builder.load(address)
        word.set_metadata("invariant.load", builder.module.add_metadata([]))
        return word
    value = ir.Constant(llvm_type, ir.Undefined)
    for index in range(len(llvm_type.elements)):
        part = _load_invariant(builder, cgutils.gep_inbounds(builder, address, 0, index))
        value = builder.insert_value(value, part, index)
    return value


@intrinsic  # type: ignore[untyped-decorator]
def pointer_to_tuple(typing_context: Any, tuple_type: Any) -> Any:
    """Copy a named tuple to the calling kernel's stack, and return a pointer to the copy."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = cgutils.alloca_once_value(builder, arguments[0])
        # This empty instruction hides where the pointer is from, so no read moves above the write.
        opaque = ir.FunctionType(pointer.type, [pointer.type])
        return builder.asm(opaque, "", "=r,0,~{memory}", [pointer], side_effect=True)

    return _TuplePointer(tuple_type)(tuple_type), generate
