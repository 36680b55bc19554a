"""Compiling kernels, and keeping them compiled between runs."""

import hashlib
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from platformdirs import user_cache_path

from kerbwork._base.text import phrase
from kerbwork._search.budget import SolveContext
from kerbwork._search.kernels.numba_internals import compile_callee, compile_kernel

Function = TypeVar("Function", bound=Callable[..., Any])

Switch = bool | None
"""Whether a kernel has to heed some rule. With None, it is compiled without that rule's code.

Test it as `if data.switch`, alone or with `and`, and that code is not even looked at.
"""

_SHARED = Path(__file__).parents[1]
_READ_BY_KERNELS = (
    "numba_compiler",
    "numba_internals",
    "references",
    "records",
    "dispatch_data",
    "data",
)
"""Files that have no kernel of their own, but whose code or constants are compiled into some."""


def switches(always: bool = False, **wanted: bool) -> dict[str, Switch]:
    """All None unless one is wanted, or `always`. So there are two ways to compile a kernel."""
    return {name: own if always or any(wanted.values()) else None for name, own in wanted.items()}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    return cast(Function, compile_kernel(function, _cache_folder(_package_of(function))))


def subroutine(function: Function) -> Function:
    """Compile a function that only other compiled functions call."""
    return cast(Function, compile_callee(function, inlined=False))


def inline(function: Function) -> Function:
    """Compile a hot `step` into its callers."""
    return cast(Function, compile_callee(function, inlined=True))


@contextmanager
def compiling_announced(run: SolveContext) -> Iterator[None]:
    """If a kernel called in here has to be compiled, tell the user, and stop the run's clock."""

    class Listener(event.Listener):  # type: ignore[misc]
        def __init__(self) -> None:
            self._began: list[float] = []  # One kernel's steps are compiled in the middle of it.

        def on_start(self, _: object) -> None:
            self._began.append(time.monotonic())
            run.report_progress(phrase("Compiling the search, which is kept for later runs"))

        def on_end(self, _: object) -> None:
            if len(self._began) == 1:
                run.exclude_from_budget(time.monotonic() - self._began[0])
            del self._began[-1:]

    with event.install_listener("numba:compile", Listener()):
        yield


def compiled_marker_file(kind: str) -> Path | None:
    """A file to be made once a planner's kernels are all compiled. It goes with their cache."""
    folder = _cache_folder(_SHARED.with_name("_planners") / kind)
    return Path(folder) / "ready" if folder else None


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
    for path in sorted({*_SHARED.rglob("*.py"), *package.rglob("*.py")}):
        source = path.read_bytes()
        if b"_search.kernels import" in source or path.stem in _READ_BY_KERNELS:
            digest.update(source)
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    roots = [Path(chosen)] if chosen else []
    for root in (*roots, user_cache_path("kerbwork"), _SHARED / "__pycache__"):
        folder = root / f"kernels-{digest.hexdigest()[:16]}"
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            # Not with tempfile, which on Windows tries a read-only folder for ever.
            (probe := folder / f"probe-{os.getpid()}").touch()
            probe.unlink()
            return str(folder)
    return ""
