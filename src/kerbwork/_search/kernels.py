"""Compiling kernels, and keeping them compiled between runs."""

import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from platformdirs import user_cache_path

from kerbwork._search.budget import Run

Function = TypeVar("Function", bound=Callable[..., Any])

_SHARED = Path(__file__).parent
# Kernels allocate nothing, so Numba's reference counts can go. They are atomic, and would have
# threads fight over every array that they share.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    folder = _cache_folder(_package_of(function))
    # Numba reads this when it decorates, so other code in the process keeps its own setting.
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder
    try:
        return cast(Function, numba.njit(nogil=True, cache=bool(folder), **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = theirs


def step(function: Function) -> Function:
    """Compile a function that only other compiled functions call."""
    return _callee(function, forceinline=False)


def inline(function: Function) -> Function:
    """Compile a hot `step` into its callers."""
    return _callee(function, forceinline=True)


def _callee(function: Function, forceinline: bool) -> Function:
    compiled = numba.njit(no_cpython_wrapper=True, forceinline=forceinline, **_OPTIONS)(function)
    if compiled is not function:
        # Left alone, Numba compiles a version for each width of integer and for each literal.
        template = compiled.get_call_template
        compiled.get_call_template = lambda args, kws: template(tuple(map(_widened, args)), kws)
    return cast(Function, compiled)


def _widened(argument: Any) -> Any:
    return numba.int64 if isinstance(argument, numba.types.Integer) else argument


@contextmanager
def compiling_announced(run: Run) -> Iterator[None]:
    """Tell the user if a kernel called in here has to be compiled, not found in the cache."""

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            run.tell("Compiling the search; only the first run needs this")

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield


def _package_of(function: Callable[..., Any]) -> Path:
    """The folder of the planner that it belongs to, or else that of the shared kernels."""
    _, layer, package, *_ = function.__module__.split(".")
    return _SHARED.with_name(layer) / package if layer == "_planners" else _SHARED


@cache
def _cache_folder(package: Path) -> str:
    """A writable folder named after the sources of a package's kernels; '' if there is none.

    Numba notices a change only in a kernel's own file, not in those of the steps that it calls.
    """
    digest = hashlib.sha256(repr((numba.__version__, numba.config.BOUNDSCHECK)).encode())
    for path in sorted({*_SHARED.glob("*.py"), *package.rglob("*.py")}):
        source = path.read_bytes()
        if b"_search.kernels import" in source:
            digest.update(source)
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    roots = [Path(chosen)] if chosen else []
    for root in (*roots, user_cache_path("kerbwork"), _SHARED / "__pycache__"):
        folder = root / f"kernels-{digest.hexdigest()[:16]}"
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return str(folder)
    return ""
