"""Lock a folder with marker files, on a drive that has no locks of its own.

A process that wants the folder puts a marker in it, and holds the lock if there is then no other
marker. No marker's name is ever used again, so clearing away a dead one cannot remove a live one.

A holder touches its marker every few seconds, as a heartbeat. A marker that has been silent for
long is dead, unless its process can be seen to exist still.
"""

import hashlib
import os
import secrets
import socket
import threading
import time
from contextlib import ExitStack, suppress
from pathlib import Path

HEARTBEAT_INTERVAL_S = 2.0
MAX_SILENCE_S = 30.0
"""How long a marker may go untouched before its holder is suspected to be dead."""
_MARKER_PREFIX = ".kerbwork-lock-"

_held_markers: set[Path] = set()
"""The markers that this process has made and not yet removed."""


class MarkerLock:
    """Make the attempts of one wait for a folder, and time the silence of its other markers."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._first_seen_s: dict[tuple[str, int], float] = {}
        """When each marker was first seen, keyed by its name and the time of its last touch.

        Only this machine's clock is read, since a network drive's clock may be wrong.
        """

    def try_to_lock(self) -> ExitStack | None:
        """Return a context whose exit releases the lock, or None if the lock is taken."""
        if self._has_live_marker():
            return None
        pid = os.getpid()
        name = f"{_MARKER_PREFIX}{pid}-{self._process_fingerprint(pid)}-{secrets.token_hex(8)}"
        marker = self._folder / name
        with ExitStack() as stack:
            _held_markers.add(marker)
            stack.callback(_held_markers.discard, marker)
            stack.callback(_remove_marker, marker)
            marker.touch(exist_ok=False)
            if self._has_live_marker(other_than=marker):
                return None
            released = threading.Event()
            stack.callback(released.set)
            threading.Thread(target=_send_heartbeats, args=(marker, released), daemon=True).start()
            return stack.pop_all()

    def _has_live_marker(self, other_than: Path | None = None) -> bool:
        markers = [path for path in self._folder.iterdir() if path.name.startswith(_MARKER_PREFIX)]
        # Every marker is looked at each time, so that several dead ones time out together.
        live = [marker for marker in markers if marker != other_than and self._is_live(marker)]
        return bool(live)

    def _is_live(self, marker: Path) -> bool:
        """Return whether a marker's holder may still be at work, and remove the marker if not."""
        try:
            touched_ns = marker.lstat().st_mtime_ns
        except FileNotFoundError:
            return False
        now_s = time.monotonic()
        silent_since_s = self._first_seen_s.setdefault((marker.name, touched_ns), now_s)
        if now_s - silent_since_s < MAX_SILENCE_S:
            return True
        pid, _, rest = marker.name.removeprefix(_MARKER_PREFIX).partition("-")
        if pid.isdecimal() and rest.startswith(f"{self._process_fingerprint(int(pid))}-"):
            return True  # The holder is only suspended, or too busy to touch its marker.
        _remove_marker(marker)
        return False

    def _process_fingerprint(self, pid: int) -> str:
        """Return a code for a process on this machine, which no other process or folder shares.

        If no such process is running, the code is random, and so matches no marker.
        """
        import psutil

        with suppress(psutil.Error):
            process = psutil.Process(pid)
            if process.status() != psutil.STATUS_ZOMBIE:
                identity = socket.gethostname(), process.create_time(), self._folder
                return hashlib.sha256(ascii(identity).encode()).hexdigest()[:16]
        return secrets.token_hex(8)


def remove_markers() -> None:
    """Remove this process's markers, when it is about to exit without unwinding its stack."""
    for marker in list(_held_markers):
        _remove_marker(marker)


def _send_heartbeats(marker: Path, released: threading.Event) -> None:
    while not released.wait(HEARTBEAT_INTERVAL_S):
        with suppress(OSError):
            os.utime(marker)


def _remove_marker(marker: Path) -> None:
    with suppress(OSError):
        marker.unlink()
