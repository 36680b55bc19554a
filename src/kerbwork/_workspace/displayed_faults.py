"""What went wrong, in a form that a page can show with a way to mend it."""

import errno
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from kerbwork._base.faults import Fault, InputError, StorageError
from kerbwork._base.text import join_phrases, phrase
from kerbwork._base.verdict import InvalidPlanError, NoPlanError
from kerbwork._tables.records.record import RECORD_SCHEMAS
from kerbwork._tables.rows import SCHEMAS


class DisplayedFault(NamedTuple):
    message: str
    table: str = ""
    rows: tuple[int, ...] = ()

    @classmethod
    def of(cls, fault: Fault) -> "DisplayedFault":
        # Where the workspace lies is nothing to the reader.
        source = Path(fault.source).name if Path(fault.source).is_absolute() else fault.source
        table = source.removesuffix(".csv") if source.endswith(".csv") else ""
        table = source if source in RECORD_SCHEMAS else table
        message = replace(fault, source=source).message
        return cls(message, table if table in SCHEMAS else "", fault.rows[:5])


class DisplayedError(Exception):
    def __init__(self, *troubles: DisplayedFault) -> None:
        super().__init__(*troubles)
        self.troubles = troubles

    @property
    def message(self) -> str:
        return join_phrases("\n", (trouble.message for trouble in self.troubles))


ExpectedError = InputError | InvalidPlanError | NoPlanError | DisplayedError
EXPECTED_ERRORS = InputError, InvalidPlanError, NoPlanError, DisplayedError


def faults_to_display(error: ExpectedError | OSError) -> list[DisplayedFault]:
    """Return what to tell the user of an error."""
    if isinstance(error, OSError):
        error = _as_storage_error(error)
    if isinstance(error, StorageError):
        # Whoever is to mend the file needs its whole path.
        return [DisplayedFault(fault.message) for fault in error.faults]
    if isinstance(error, InputError):
        return list(map(DisplayedFault.of, error.faults))
    return (
        list(error.troubles)
        if isinstance(error, DisplayedError)
        else [DisplayedFault(error.message)]
    )


def _as_storage_error(error: OSError) -> StorageError:
    source = str(error.filename or phrase("The workspace"))
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        remedy = "Free some space on that disk, and try again"
        return StorageError(Fault(source, "its disk is full", remedy))
    cause = phrase("it cannot be read or written ({})", error.strerror)
    remedy = "Check that its disk has room, and that this account may write to its folder"
    return StorageError(Fault(source, cause, remedy))
