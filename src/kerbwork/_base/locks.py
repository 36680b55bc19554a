"""One writer at a time in a folder, among threads, processes and machines.

The lock is the operating system's, so it ends with the process that holds it. On a drive
that has no such locks, markers stand in.
"""

import errno
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from random import SystemRandom

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.lock_markers import MarkerLock, remove_markers

LOCK_NAME = ".kerbwork-lock"
PATIENCE_S = 600.0
_LOOK_EVERY_S = 0.02
_PRIVATE_FILE_LASTS_S = 300.0
_NO_FLOCK = {errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP}

_holders: dict[Path, int] = {}
"""The folders that this process has locked, each with its thread."""


def is_locked_by_us(folder: Path) -> bool:
    return _holders.get(folder.resolve()) == threading.get_ident()


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Wait for our turn. The folder is made if need be. Raises OSError if it cannot be used."""
    key = folder.resolve()
    turn = _wait_for(key)
    if turn is None:
        cause = "another Kerbwork has been changing it for too long"
        raise InputError(Fault(str(folder), cause, "Wait for that one to end, or stop it"))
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
    remove_markers()


def _wait_for(folder: Path) -> ExitStack | None:
    """Return what releases the folder's lock, or None if another has kept it for too long."""
    deadline = time.monotonic() + PATIENCE_S
    markers: MarkerLock | None = None
    while True:
        folder.mkdir(parents=True, exist_ok=True)
        try:
            turn = markers.try_to_lock() if markers else _try_to_lock(folder / LOCK_NAME)
        except FileNotFoundError:  # The last holder has just removed the file, or the folder.
            turn = None
        except OSError as error:
            if markers or error.errno not in _NO_FLOCK:
                raise
            _remove_file(folder)
            markers = MarkerLock(folder)
            continue
        if turn or time.monotonic() > deadline:
            return turn
        # Waiters that woke together would keep getting in each other's way.
        time.sleep(_LOOK_EVERY_S * SystemRandom().uniform(0.5, 1.5))


if sys.platform == "win32":

    def _try_to_lock(path: Path) -> ExitStack | None:
        """Return what releases the lock, or None if another has it."""
        from filelock import FileLock, Timeout

        # Windows refuses to open a file in the moment that it is being removed.
        busy = (Timeout, PermissionError) if path.exists() else (Timeout,)
        with ExitStack() as stack, suppress(*busy):
            opened = os.open(path, os.O_RDONLY | os.O_CREAT, 0o666)
            stack.callback(os.close, opened)
            stack.enter_context(FileLock(path, timeout=0))
            if _is_still_named(opened, path):
                return stack.pop_all()
        return None

else:
    import fcntl

    def _try_to_lock(path: Path) -> ExitStack | None:
        """Return what releases the lock, or None if another has it."""
        opened = _open_for_every_account(path)
        if opened is None:
            return None
        # Some drives report a lock that is taken as a lack of permission.
        with ExitStack() as stack, suppress(BlockingIOError, PermissionError):
            stack.callback(os.close, opened)
            fcntl.flock(opened, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # Closing is not enough if a forked child shares the descriptor.
            stack.callback(fcntl.flock, opened, fcntl.LOCK_UN)
            if _is_still_named(opened, path):
                return stack.pop_all()
        return None

    def _open_for_every_account(path: Path) -> int | None:
        """Open or make the lock's file. Return None if another account keeps it private."""
        try:
            opened = os.open(path, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o666)
        except FileExistsError:
            pass
        else:
            with suppress(OSError):  # Memory sticks have no permissions to change.
                os.fchmod(opened, 0o666)  # whatever the umask is
            return opened
        # Reading is enough for a lock, except on NFS.
        for access in (os.O_RDWR, os.O_RDONLY):
            with suppress(PermissionError):
                return os.open(path, access | os.O_NOFOLLOW)
        # It comes from an earlier version, or its maker was killed before it could share it.
        # Whether it is held cannot be asked, so its age must tell.
        if time.time() - path.lstat().st_mtime > _PRIVATE_FILE_LASTS_S:
            path.unlink()
        return None


def _is_still_named(opened: int, path: Path) -> bool:
    """Return whether the path still means the open file.

    Each holder removes the file as it leaves, and a lock on a removed file stops nobody.
    """
    return os.path.samestat(os.fstat(opened), path.stat())


def _remove_file(folder: Path) -> None:
    with suppress(OSError):
        (folder / LOCK_NAME).unlink()
