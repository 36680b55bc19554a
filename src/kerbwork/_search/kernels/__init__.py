"""Mark the functions that Numba compiles. docs/kernels.md has the rules for writing them."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

from numba.core import event

from kerbwork._search.budget import COMPILING, SolveContext
from kerbwork._search.kernels import plain_mode
from kerbwork._search.kernels.cache import cache_folder_for, compiled_marker_file

_compiler: Any = plain_mode
if not plain_mode.IS_PLAIN_MODE:
    from kerbwork._search.kernels import numba_internals

    _compiler = numba_internals

__all__ = [
    "Switch",
    "compiled_marker_file",
    "compiling_announced",
    "inline",
    "kernel",
    "subroutine",
    "switches",
]

Function = TypeVar("Function", bound=Callable[..., Any])

Switch = bool | None
"""A switch says whether a kernel must heed some rule, such as breaks.

Numba compiles a separate version for None, from which the optimiser removes that rule's code.
"""


def switches(always: bool = False, **wanted: bool) -> dict[str, Switch]:
    """Return the switches as they are if any is on or `always` is set, and otherwise all None.

    So a kernel is compiled in only two versions: one with no optional rules, and one with all.
    """
    if always or any(wanted.values()):
        return dict(wanted)
    return dict.fromkeys(wanted)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    return cast(Function, _compiler.compile_kernel(function, cache_folder_for(function)))


def subroutine(function: Function) -> Function:
    """Compile a function that only other compiled functions call."""
    return cast(Function, _compiler.compile_subroutine(function, is_inlined=False))


def inline(function: Function) -> Function:
    """Compile a short, much-used subroutine into the code of each of its callers."""
    return cast(Function, _compiler.compile_subroutine(function, is_inlined=True))


@contextmanager
def compiling_announced(context: SolveContext) -> Iterator[None]:
    """Tell the user if a kernel has to be compiled, and keep that time out of the budget."""
    with event.install_listener("numba:compile", _CompileListener(context)):
        yield


class _CompileListener(event.Listener):  # type: ignore[misc]
    """This listener hears when Numba starts and ends compiling a function."""

    def __init__(self, context: SolveContext) -> None:
        self._context = context
        self._depth = 0
        """The number of compilations under way, since a kernel's subroutines compile within it."""
        self._started_at = 0.0

    def on_start(self, _: object) -> None:
        """Report that compiling has begun."""
        if self._depth == 0:
            self._started_at = time.monotonic()
        self._depth += 1
        self._context.report_progress(COMPILING)

    def on_end(self, _: object) -> None:
        """Give the time back to the budget, once the outermost compilation has ended."""
        if self._depth == 1:
            self._context.exclude_from_budget(time.monotonic() - self._started_at)
        self._depth = max(self._depth - 1, 0)
