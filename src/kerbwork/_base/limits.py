"""Refuse input that is too large to handle. docs/files.md states the same limits."""

from contextlib import suppress
from pathlib import Path

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.text import format_number, phrase

MAX_FILE_BYTES = 500 * 10**6
"""The largest file that is read into memory whole."""
MAX_UNPACKED_BYTES = 2 * 10**9
"""The largest content of an archive, such as a workbook, and the largest map extract or layer."""
MAX_ROWS = 10_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 60_000_000
"""The most rows times columns in one file or sheet."""
MAX_METERS = 100_000
"""The most parking meters in a case with no travel table."""
MAX_METERS_IN_TRAVEL_TABLE = 12_000
"""The most parking meters where a time is held for every pair of them."""
MAX_ROWS_BY_TABLE = {
    "streets": 2_000_000,
    "kerbs": 250_000,
    "tasks": 250_000,
    "shifts": 10_000,
    "vans": 1_000,
    "trucks": 10_000,
    "depots": 100,
}
"""The most rows that may hold on one day, for the tables whose limit is below `MAX_ROWS`."""

_BYTES_PER_GB = 1e9


def check_limit(source: str, plural_noun: str, count: float, max_count: int) -> None:
    """Raise an `InputError` if `source` has too many of the things that `plural_noun` names."""
    if count > max_count:
        limit = format_number(max_count)
        cause = phrase("it has over {} {}, which is the limit", limit, plural_noun)
        raise InputError(Fault(source, cause, "Cut it down to the area and the period in hand"))


def check_memory(source: str, needed_bytes: float) -> None:
    """Raise an `InputError` if the machine has too little memory for `source`.

    That is better than being killed by the system halfway through the work.
    """
    total_bytes = _memory_bytes()
    if needed_bytes > total_bytes:
        cause = phrase(
            "it needs about {} GB, and the machine has {}",
            format_number(round(needed_bytes / _BYTES_PER_GB, 1)),
            format_number(round(total_bytes / _BYTES_PER_GB, 1)),
        )
        remedy = "Plan a smaller area, use fewer threads, or use a larger machine"
        raise InputError(Fault(source, cause, remedy))


def _memory_bytes() -> float:
    """Return the machine's total memory, or the limit of a Linux container if that is less."""
    import psutil

    limits = [psutil.virtual_memory().total]
    with suppress(ValueError, OSError):
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text("ascii")))
    return min(limits)
