"""How much Kerbwork takes on. docs/files.md states the same figures."""

from contextlib import suppress
from pathlib import Path

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.text import format_number, phrase

MAX_FILE_BYTES = 500 * 10**6
MAX_UNPACKED_BYTES = 2 * 10**9
MAX_ROWS = 10_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 60_000_000
MAX_METERS = 100_000
MAX_METERS_IN_TRAVEL_TABLE = 12_000
MAX_ROWS_BY_TABLE = {
    "streets": 2_000_000,
    "kerbs": 250_000,
    "tasks": 250_000,
    "shifts": 10_000,
    "vans": 1_000,
    "trucks": 10_000,
    "depots": 100,
}


def check_limit(source: str, what: str, count: float, most: int) -> None:
    if count > most:
        cause = phrase("it has over {} {}, which is the limit", format_number(most), what)
        raise InputError(Fault(source, cause, "Cut it down to the area and the period in hand"))


def check_memory(source: str, needed_bytes: float) -> None:
    """Better than being killed by the system halfway."""
    if needed_bytes > (there := _memory_bytes()):
        cause = phrase(
            "it needs about {} GB, and the machine has {}",
            format_number(round(needed_bytes / 1e9, 1)),
            format_number(round(there / 1e9, 1)),
        )
        remedy = "Plan a smaller area, use fewer threads, or use a larger machine"
        raise InputError(Fault(source, cause, remedy))


def _memory_bytes() -> float:
    import psutil

    limits = [psutil.virtual_memory().total]
    with suppress(ValueError, OSError):  # A container on Linux may have less.
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text("ascii")))
    return min(limits)
