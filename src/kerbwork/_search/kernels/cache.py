"""Choose the folder in which a kernel's compiled code is kept between runs.

Numba notices a change only in a kernel's own file. But the compiled code also holds the subroutines
that the kernel calls and the values of the constants that they read, wherever those are defined. So
the folder is named after a fingerprint of all of them.
"""

import hashlib
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numba
import numpy as np
from platformdirs import user_cache_path

from kerbwork._search.kernels.plain_mode import IS_PLAIN_MODE

_THIS_PACKAGE = Path(__file__).parent
_SEARCH_PACKAGE = _THIS_PACKAGE.parent


def cache_folder_for(kernel: Callable[..., Any]) -> str:
    """Return the folder for a kernel's compiled code, or an empty text if none can be written."""
    root = _cache_root()
    if root is None:
        return ""
    digest = hashlib.sha256(_compiler_fingerprint() + _fingerprint(sys.modules[kernel.__module__]))
    return str(root / f"kernels-{digest.hexdigest()[:16]}")


def compiled_marker_file(planner: str) -> Path | None:
    """Return the file that is to be made once all of a planner's kernels have been compiled.

    Its name changes with the planner's code, and it goes when the cache is deleted. None says that
    there is no cache.
    """
    root = _cache_root()
    if root is None:
        return None
    digest = hashlib.sha256(_compiler_fingerprint())
    for package in (_SEARCH_PACKAGE, _SEARCH_PACKAGE.with_name("_planners") / planner):
        for path in sorted(package.rglob("*.py")):
            digest.update(path.read_bytes())
    return root / f"{planner}-{digest.hexdigest()[:16]}-ready"


@cache
def _cache_root() -> Path | None:
    """Return the first folder that can be written to, of those in which a cache may be kept."""
    candidates = [user_cache_path("kerbwork"), _SEARCH_PACKAGE / "__pycache__"]
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        candidates.insert(0, Path(chosen))
    for folder in candidates:
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            # On Windows, the module tempfile would try a read-only folder for ever.
            probe = folder / f"probe-{os.getpid()}"
            probe.touch()
            probe.unlink()
            return folder
    return None


@cache
def _compiler_fingerprint() -> bytes:
    """Return a digest of what decides how any kernel is compiled."""
    settings = numba.__version__, numba.config.BOUNDSCHECK, int(numba.config.OPT), IS_PLAIN_MODE
    digest = hashlib.sha256(repr(settings).encode())
    for path in sorted(_THIS_PACKAGE.glob("*.py")):
        digest.update(path.read_bytes())
    return digest.digest()


def _fingerprint(module: ModuleType) -> bytes:
    """Return a digest of a module's source, and of all that its compiled functions can use."""
    digest = hashlib.sha256(Path(module.__file__ or "").read_bytes())
    for name, value in _globals_of(module):
        defining_module = value.py_func.__module__ if hasattr(value, "py_func") else None
        if defining_module not in (None, module.__name__):
            digest.update(_finished_fingerprint(defining_module))
        elif (constant := _as_constant(value)) is not None:
            digest.update(f"{name}={constant}".encode())
    return digest.digest()


@cache
def _finished_fingerprint(module_name: str) -> bytes:
    """Return the fingerprint of a module that has been imported to its end."""
    return _fingerprint(sys.modules[module_name])


def _globals_of(module: ModuleType) -> Iterator[tuple[str, Any]]:
    """Yield a module's globals, and those of the modules of its own package that it imports."""
    package = module.__name__.partition(".")[0]
    for name, value in sorted(vars(module).items()):
        if name.startswith("__"):
            continue
        if not isinstance(value, ModuleType):
            yield name, value
        elif value.__name__.partition(".")[0] == package:
            for inner_name, inner_value in sorted(vars(value).items()):
                if not inner_name.startswith("__"):
                    yield f"{name}.{inner_name}", inner_value


def _as_constant(value: object) -> str | None:
    """Return a value as text if Numba would compile it into a kernel, and otherwise None."""
    if value is None or isinstance(value, int | float | str | np.generic | np.dtype):
        return repr(value)
    if isinstance(value, np.ndarray):
        return f"{value.dtype} {value.tolist()}"
    if isinstance(value, tuple):
        return repr([_as_constant(item) for item in value])
    if isinstance(value, type) and issubclass(value, tuple):  # A kernel can make a named tuple.
        return repr([getattr(value, "_fields", None), getattr(value, "_field_defaults", None)])
    return None
