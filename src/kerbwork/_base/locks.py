"""Allow one writer at a time in a folder, among threads, processes and machines.

The lock is the operating system's, so it ends with the process that holds it. On a drive that has
no such locks, the marker files of `lock_markers` are used instead.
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
MAX_WAIT_S = 600.0
"""How long a writer waits for the lock before it gives up."""
_POLL_INTERVAL_S = 0.02
"""The mean pause between two attempts to take the lock."""
_MAX_PRIVATE_FILE_AGE_S = 300.0
"""The age at which a lock file that this account cannot open is taken to be abandoned."""
_NO_FLOCK_ERRNOS = {errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP}
"""The errors by which a drive says that it has no locks."""

_holder_threads: dict[Path, int] = {}
"""The id of the thread that holds each folder which this process has locked."""


def is_locked_by_this_thread(folder: Path) -> bool:
    """Return whether the calling thread holds a folder's lock already."""
    return _holder_threads.get(folder.resolve()) == threading.get_ident()


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Wait for a folder's lock, and hold it. The folder is made if it does not exist.

    Raise an `InputError` if the wait is too long, and an `OSError` if the folder cannot be used.
    """
    resolved = folder.resolve()
    lock = _wait_for_lock(resolved)
    if lock is None:
        cause = "another Kerbwork has been changing it for too long"
        raise InputError(Fault(str(folder), cause, "Wait for that one to end, or stop it"))
    try:
        with lock:
            _holder_threads[resolved] = threading.get_ident()
            try:
                yield
            finally:
                del _holder_threads[resolved]
                _remove_lock_file(resolved)
    finally:
        if os.name == "nt":  # Windows removes a file only when nobody has it open.
            _remove_lock_file(resolved)


def remove_lock_files() -> None:
    """Remove this process's lock files, when it is about to exit without unwinding its stack."""
    for folder in list(_holder_threads):
        _remove_lock_file(folder)
    remove_markers()


def _wait_for_lock(folder: Path) -> ExitStack | None:
    """Return a context whose exit releases the folder's lock, or None after `MAX_WAIT_S`."""
    deadline = time.monotonic() + MAX_WAIT_S
    marker_lock: MarkerLock | None = None
    while True:
        folder.mkdir(parents=True, exist_ok=True)
        try:
            lock = marker_lock.try_to_lock() if marker_lock else _try_to_lock(folder / LOCK_NAME)
        except FileNotFoundError:  # The last holder has just removed the file, or the folder.
            lock = None
        except OSError as error:
            if marker_lock or error.errno not in _NO_FLOCK_ERRNOS:
                raise
            _remove_lock_file(folder)
            marker_lock = MarkerLock(folder)
            continue
        if lock or time.monotonic() > deadline:
            return lock
        # The pause is random, since waiters that woke together would keep blocking each other.
        time.sleep(_POLL_INTERVAL_S * SystemRandom().uniform(0.5, 1.5))


if sys.platform == "win32":

    def _try_to_lock(path: Path) -> ExitStack | None:
        """Return a context whose exit releases the lock, or None if the lock is taken."""
        from filelock import FileLock, Timeout

        # Windows refuses to open a file in the moment that it is being removed.
        busy_errors = (Timeout, PermissionError) if path.exists() else (Timeout,)
        with ExitStack() as stack, suppress(*busy_errors):
            descriptor = os.open(path, os.O_RDONLY | os.O_CREAT, 0o666)
            stack.callback(os.close, descriptor)
            stack.enter_context(FileLock(path, timeout=0))
            if _is_still_at_path(descriptor, path):
                return stack.pop_all()
        return None

else:
    import fcntl

    def _try_to_lock(path: Path) -> ExitStack | None:
        """Return a context whose exit releases the lock, or None if the lock is taken."""
        descriptor = _open_for_every_account(path)
        if descriptor is None:
            return None
        # Some drives report a lock that is taken as a lack of permission.
        with ExitStack() as stack, suppress(BlockingIOError, PermissionError):
            stack.callback(os.close, descriptor)
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # Closing is not enough if a forked child shares the descriptor.
            stack.callback(fcntl.flock, descriptor, fcntl.LOCK_UN)
            if _is_still_at_path(descriptor, path):
                return stack.pop_all()
        return None

    def _open_for_every_account(path: Path) -> int | None:
        """Open or make the lock file. Return None if another account keeps it private."""
        try:
            descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o666)
        except FileExistsError:
            pass
        else:
            with suppress(OSError):  # Memory sticks have no permissions to change.
                os.fchmod(descriptor, 0o666)  # The umask may have taken some away.
            return descriptor
        # Reading is enough for a lock, except on NFS.
        for access in (os.O_RDWR, os.O_RDONLY):
            with suppress(PermissionError):
                return os.open(path, access | os.O_NOFOLLOW)
        # The file comes from an earlier version, or its maker was killed before it could share it.
        # There is no way to ask whether it is held, so its age must decide.
        if time.time() - path.lstat().st_mtime > _MAX_PRIVATE_FILE_AGE_S:
            path.unlink()
        return None


def _is_still_at_path(descriptor: int, path: Path) -> bool:
    """Return whether an open file is still the one that its path leads to.

    Each holder removes the file as it leaves, and a lock on a removed file stops nobody.
    """
    return os.path.samestat(os.fstat(descriptor), path.stat())


def _remove_lock_file(folder: Path) -> None:
    with suppress(OSError):
        (folder / LOCK_NAME).unlink()
