"""Let a kernel pass a named tuple of arrays to its subroutines cheaply."""

from typing import Protocol, TypeVar, cast

import numba

from kerbwork._search.kernels.plain_mode import IS_PLAIN_MODE

Fields = TypeVar("Fields")


class _ByReference(Protocol):
    """This is the signature of `by_reference`, as the type checker sees it."""

    def __call__(self, fields: Fields) -> Fields: ...


def _unchanged(fields: Fields) -> Fields:
    return fields


if IS_PLAIN_MODE:
    _implementation = numba.njit(inline="always")(_unchanged)
else:
    from kerbwork._search.kernels.tuple_pointers import pointer_to_tuple as _implementation

by_reference = cast(_ByReference, _implementation)
"""Call this at the start of a kernel, to turn a named tuple into one pointer with the same fields.

The result is valid until the kernel returns. In plain mode it is the tuple itself.
"""
