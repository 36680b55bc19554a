"""One writer at a time in a folder, among threads, processes and machines.

The lock is the operating system's, so it ends with the process that holds it.
"""

import os
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from kerbwork._base.faults import Fault, InputError

LOCK_NAME = ".kerbwork-lock"
PATIENCE_S = 600.0
_LOOK_EVERY_S = 0.02

_holders: dict[Path, int] = {}
"""The folders that this process has locked, each with its thread."""


def is_locked_by_us(folder: Path) -> bool:
    return _holders.get(folder.resolve()) == threading.get_ident()


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Wait for our turn. The folder is made if need be. Raises OSError if it cannot be used."""
    key, deadline = folder.resolve(), time.monotonic() + PATIENCE_S
    while not (turn := _try_to_lock(key)):
        if time.monotonic() > deadline:
            cause = "another Kerbwork has been changing it for too long"
            raise InputError(Fault(str(folder), cause, "Wait for that one to end, or stop it"))
        time.sleep(_LOOK_EVERY_S)
    try:
        with turn:
            _holders[key] = threading.get_ident()
            try:
                yield
            finally:
                del _holders[key]
                _remove_file(key)
    finally:
        if os.name == "nt":  # which removes a file only when nobody has it open
            _remove_file(key)


def remove_lock_files() -> None:
    """For a process that is about to end without unwinding."""
    for folder in list(_holders):
        _remove_file(folder)


def _try_to_lock(folder: Path) -> ExitStack | None:
    """What releases the lock, or None if another has it."""
    from filelock import FileLock, Timeout

    path = folder / LOCK_NAME
    folder.mkdir(parents=True, exist_ok=True)
    # Windows refuses to open a file in the moment that it is being removed.
    busy = [Timeout, FileNotFoundError, *[PermissionError] * (os.name == "nt" and path.exists())]
    with ExitStack() as stack, suppress(*busy):
        # Each holder removes the file as it leaves, and a lock on a removed file stops nobody.
        # So the name must mean the same file before and after.
        opened = os.open(path, os.O_RDONLY | os.O_CREAT, 0o666)
        stack.callback(os.close, opened)
        stack.enter_context(FileLock(path, timeout=0))
        if os.path.samestat(os.fstat(opened), path.stat()):
            return stack.pop_all()
    return None


def _remove_file(folder: Path) -> None:
    with suppress(OSError):
        (folder / LOCK_NAME).unlink()
