"""Numba's private parts, which make kernels quicker to compile and to run.

No other module touches them. If a release of Numba lacks one, kernels are compiled the public way,
and give the same plans.
"""

from collections.abc import Callable
from typing import Any

import numba

# Kernels allocate nothing, so Numba's reference counts can go. They are atomic, and would have
# threads fight over every array that they share.
_FOR_ALL = {"_nrt": False, "no_cfunc_wrapper": True}
_FOR_CALLEES = {"no_cpython_wrapper": True}


def compile_kernel(function: Callable[..., Any], cache_folder: str) -> Any:
    """For Python to call. With no folder, it is not cached."""
    # Numba reads this when it decorates, so other code in the process keeps its own setting.
    theirs, numba.config.CACHE_DIR = getattr(numba.config, "CACHE_DIR", ""), cache_folder
    try:
        return _njit(function, _FOR_ALL, nogil=True, cache=bool(cache_folder))
    finally:
        numba.config.CACHE_DIR = theirs


def compile_callee(function: Callable[..., Any], inlined: bool) -> Any:
    compiled = _njit(function, _FOR_ALL | _FOR_CALLEES, forceinline=inlined)
    # Left alone, Numba compiles a version for each width of integer and for each literal.
    if template := getattr(compiled, "get_call_template", None):
        compiled.get_call_template = lambda args, kws: template(tuple(map(_widened, args)), kws)
    return compiled


def _njit(function: Callable[..., Any], private: dict[str, bool], **public: bool) -> Any:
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
