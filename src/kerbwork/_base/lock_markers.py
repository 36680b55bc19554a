"""Locking a folder on a drive that has no locks of its own.

Whoever wants the folder puts a marker in it, and holds it if there is then no other. Each marker
has a name that is never used again, so clearing away a dead one cannot remove a live one.

A holder touches its marker every few seconds. One that has been silent for long is dead, unless its
process is seen to be there still.
"""

import hashlib
import os
import secrets
import socket
import threading
import time
from contextlib import ExitStack, suppress
from pathlib import Path

BEAT_EVERY_S = 2.0
SILENT_FOR_S = 30.0
_PREFIX = ".kerbwork-lock-"

_held: set[Path] = set()
"""This process's markers."""


class MarkerLock:
    """One wait for a folder. It remembers how long each other marker has been silent."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._first_seen: dict[tuple[str, int], float] = {}
        """By name and time of last touch. Only our own clock is read, as a drive's may be wrong."""

    def try_to_lock(self) -> ExitStack | None:
        """Return what releases the lock, or None if another has it."""
        if self._has_rival():
            return None
        name = f"{_PREFIX}{os.getpid()}-{self._identity(os.getpid())}-{secrets.token_hex(8)}"
        marker = self._folder / name
        with ExitStack() as stack:
            _held.add(marker)
            stack.callback(_held.discard, marker)
            stack.callback(_remove, marker)
            marker.touch(exist_ok=False)
            if self._has_rival(beside=marker):
                return None
            released = threading.Event()
            stack.callback(released.set)
            threading.Thread(target=_beat, args=(marker, released), daemon=True).start()
            return stack.pop_all()

    def _has_rival(self, beside: Path | None = None) -> bool:
        markers = [path for path in self._folder.iterdir() if path.name.startswith(_PREFIX)]
        # All are looked at each time, so that several dead ones fall silent together.
        live = [marker for marker in markers if marker != beside and self._is_live(marker)]
        return bool(live)

    def _is_live(self, marker: Path) -> bool:
        """Return whether the marker's holder may still be at work. A dead one is cleared away."""
        try:
            touched = marker.lstat().st_mtime_ns
        except FileNotFoundError:
            return False
        now = time.monotonic()
        if now - self._first_seen.setdefault((marker.name, touched), now) < SILENT_FOR_S:
            return True
        pid, _, rest = marker.name.removeprefix(_PREFIX).partition("-")
        if pid.isdecimal() and rest.startswith(f"{self._identity(int(pid))}-"):
            return True  # It is only suspended, or too busy to touch its marker.
        _remove(marker)
        return False

    def _identity(self, pid: int) -> str:
        """Return a code for a process that runs here, which no other process or folder shares."""
        import psutil

        with suppress(psutil.Error):
            process = psutil.Process(pid)
            if process.status() != psutil.STATUS_ZOMBIE:
                facts = socket.gethostname(), process.create_time(), self._folder
                return hashlib.sha256(ascii(facts).encode()).hexdigest()[:16]
        return secrets.token_hex(8)


def remove_markers() -> None:
    """Remove this process's markers, since it is about to end without unwinding."""
    for marker in list(_held):
        _remove(marker)


def _beat(marker: Path, released: threading.Event) -> None:
    while not released.wait(BEAT_EVERY_S):
        with suppress(OSError):
            os.utime(marker)


def _remove(marker: Path) -> None:
    with suppress(OSError):
        marker.unlink()
