"""Compile kernels through Numba's documented interface alone.

Set the environment variable KERBWORK_PLAIN_NUMBA to 1 to use nothing else. Plans are then the same,
but take longer to compile and to find.
"""

import os
from collections.abc import Callable
from typing import Any

import numba

IS_PLAIN_MODE = os.environ.get("KERBWORK_PLAIN_NUMBA", "0") not in ("", "0")


def compile_kernel(function: Callable[..., Any], cache_folder: str, **options: bool) -> Any:
    """Compile a function that Python calls, and cache it in a folder unless that is empty."""
    options |= {"nogil": True}
    # Numba reads this setting as it decorates, so other code in the process can keep its own.
    other_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = cache_folder
    try:
        return _njit(function, cache=bool(cache_folder), **options)
    except (OSError, RuntimeError):  # Numba has found no folder that it can write to.
        return _njit(function, **options)
    finally:
        numba.config.CACHE_DIR = other_folder


def compile_subroutine(function: Callable[..., Any], is_inlined: bool, **options: bool) -> Any:
    """Compile a function that only other compiled functions call."""
    return _njit(function, forceinline=is_inlined, **options)


def _njit(function: Callable[..., Any], **options: bool) -> Any:
    # With NumPy's error model, a division needs no test for zero.
    return numba.njit(error_model="numpy", **options)(function)
