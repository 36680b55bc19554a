"""Numba's private parts, which make kernels quicker to compile and to run.

Only this module and `numba_compiler` touch them. If a release of Numba lacks one, kernels are
compiled the public way, and give the same plans.
"""

import logging
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba

from kerbwork._search.kernels.numba_compiler import lean

# Kernels allocate nothing, so Numba's reference counts can go. They are atomic, and would have
# threads fight over every array that they share.
_FOR_ALL = {"_nrt": False, "no_cfunc_wrapper": True}
_FOR_CALLEES = {"no_cpython_wrapper": True}


def compile_kernel(function: Callable[..., Any], cache_folder: str) -> Any:
    """For Python to call. With no folder, it is not cached."""
    # Numba reads this when it decorates, so other code in the process keeps its own setting.
    theirs, numba.config.CACHE_DIR = getattr(numba.config, "CACHE_DIR", ""), cache_folder
    try:
        compiled = _njit(
            function, _FOR_ALL, nogil=True, cache=bool(cache_folder), **lean(is_callee=False)
        )
    except (OSError, RuntimeError):  # Numba found no folder that it can write to.
        compiled = _njit(function, _FOR_ALL, nogil=True, **lean(is_callee=False))
    finally:
        numba.config.CACHE_DIR = theirs
    if hasattr(compiled, "_cache"):
        compiled._cache = _ForgivingCache(compiled._cache)
    return compiled


class _ForgivingCache:
    """Numba's own cache lets a damaged file or a full disk end the run."""

    _has_warned = False

    def __init__(self, cache: Any) -> None:
        self._cache = cache

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # Numba would first import all that it can compile, which cached code does not need.
            if hasattr(self._cache, "_load_overload") and _start_runtime(context):
                return self._cache._load_overload(signature, context)
            return self._cache.load_overload(signature, context)
        except Exception:  # A damaged pickle can raise anything.
            with suppress(OSError):
                self._cache.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        try:
            self._cache.save_overload(*arguments)
        except Exception as error:
            if not _ForgivingCache._has_warned:
                _ForgivingCache._has_warned = True
                logging.getLogger("kerbwork").warning(
                    "The compiled search cannot be kept in %s (%s), so the next run will compile "
                    "it again. Make room there, or set NUMBA_CACHE_DIR to another folder.",
                    Path(self._cache.cache_path).parent,
                    getattr(error, "strerror", None) or error,
                )


def _start_runtime(context: Any) -> bool:
    """Says whether it could. Compiled code may call on it."""
    try:
        from numba.core.runtime import rtsys
    except ImportError:
        return False
    rtsys.initialize(context)
    return True


def compile_callee(function: Callable[..., Any], inlined: bool) -> Any:
    compiled = _njit(function, _FOR_ALL | _FOR_CALLEES, forceinline=inlined, **lean(is_callee=True))
    # Left alone, Numba compiles a version for each width of integer and for each literal.
    if template := getattr(compiled, "get_call_template", None):
        compiled.get_call_template = lambda args, kws: template(tuple(map(_widened, args)), kws)
    return compiled


def _njit(function: Callable[..., Any], private: dict[str, bool], **public: Any) -> Any:
    known = {name: value for name, value in private.items() if _is_an_option(name)}
    return numba.njit(error_model="numpy", **known, **public)(function)


def _is_an_option(name: str) -> bool:
    """Numba itself would refuse an unknown one only when it comes to compile."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return False
    return hasattr(CPUTargetOptions, name)


def _widened(argument: Any) -> Any:
    return numba.int64 if isinstance(argument, numba.types.Integer) else argument
