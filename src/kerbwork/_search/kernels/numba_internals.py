"""Compile kernels with the help of a few private parts of Numba.

docs/kernels.md says what each of them gains. pyproject.toml caps Numba at the versions in which
they have been tested, and `plain_mode` does without them.
"""

import logging
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba

from kerbwork._search.kernels import plain_mode


def compile_kernel(function: Callable[..., Any], cache_folder: str) -> Any:
    """Compile a function that Python calls, and cache it in a folder unless that is empty."""
    # Kernels allocate nothing, so they need no reference counts. Those are atomic, and would make
    # threads contend for every array that they share.
    compiled = plain_mode.compile_kernel(function, cache_folder, _nrt=False)
    compiled._cache = _ForgivingCache(compiled._cache)
    return compiled


def compile_subroutine(function: Callable[..., Any], is_inlined: bool) -> Any:
    """Compile a function that only other compiled functions call."""
    compiled = plain_mode.compile_subroutine(function, is_inlined, _nrt=False)
    # Left alone, Numba compiles a version for each width of integer and for each literal.
    get_call_template = compiled.get_call_template

    def get_widened_template(argument_types: Any, keyword_types: Any) -> Any:
        return get_call_template(tuple(map(_widened, argument_types)), keyword_types)

    compiled.get_call_template = get_widened_template
    return compiled


def _widened(argument_type: Any) -> Any:
    return numba.int64 if isinstance(argument_type, numba.types.Integer) else argument_type


class _ForgivingCache:
    """This wraps Numba's own cache, in which a damaged file or a full disk would end the run."""

    _has_warned = False

    def __init__(self, cache: Any) -> None:
        self._cache = cache

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        """Return the cached code, or None if it is missing or damaged and must be compiled."""
        try:
            return self._cache.load_overload(signature, target_context)
        except Exception:  # A damaged pickle can raise anything.
            with suppress(OSError):
                self._cache.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        """Store compiled code. If that fails, warn once and carry on."""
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
