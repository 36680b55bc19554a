"""Put faults and errors into a form that a page can show, with links for mending them."""

import errno
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from kerbwork._base.faults import Fault, InputError, StorageError
from kerbwork._base.text import join_phrases, phrase
from kerbwork._base.verdict import InvalidPlanError, NoPlanError
from kerbwork._tables.records.record import RECORD_SCHEMAS
from kerbwork._tables.rows import SCHEMAS

_MAX_ROWS_LINKED = 5


class DisplayedFault(NamedTuple):
    """A `DisplayedFault` is a message for the user, with the place where it can be mended."""

    message: str
    table: str = ""
    """The name of the table to open in the editor. It is empty if there is none."""
    rows: tuple[int, ...] = ()
    """The numbers of the first few faulty rows."""

    @classmethod
    def of(cls, fault: Fault) -> "DisplayedFault":
        """Convert a fault, leaving out the folder of its file."""
        # The reader has no use for the path of the workspace.
        source = Path(fault.source).name if Path(fault.source).is_absolute() else fault.source
        table = ""
        if source in RECORD_SCHEMAS or source.endswith(".csv"):
            table = source.removesuffix(".csv")
        message = replace(fault, source=source).message
        return cls(message, table if table in SCHEMAS else "", fault.rows[:_MAX_ROWS_LINKED])


class DisplayedError(Exception):
    """A `DisplayedError` carries faults that are ready to show. A worker can pickle it."""

    def __init__(self, *faults: DisplayedFault) -> None:
        super().__init__(*faults)
        self.faults = faults

    @property
    def message(self) -> str:
        """Return the messages of all the faults, one on each line."""
        return join_phrases("\n", (fault.message for fault in self.faults))


ExpectedError = InputError | InvalidPlanError | NoPlanError | DisplayedError
EXPECTED_ERRORS = InputError, InvalidPlanError, NoPlanError, DisplayedError
"""The errors that are explained to the user. Any other, except an `OSError`, is a bug."""


def faults_to_display(error: ExpectedError | OSError) -> list[DisplayedFault]:
    """Return the faults that explain an error to the user."""
    if isinstance(error, OSError):
        error = _as_storage_error(error)
    if isinstance(error, StorageError):
        # Whoever is to mend the file needs its whole path.
        return [DisplayedFault(fault.message) for fault in error.faults]
    if isinstance(error, InputError):
        return list(map(DisplayedFault.of, error.faults))
    if isinstance(error, DisplayedError):
        return list(error.faults)
    return [DisplayedFault(error.message)]


def _as_storage_error(error: OSError) -> StorageError:
    source = str(error.filename or phrase("The workspace"))
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        remedy = "Free some space on that disk, and try again"
        return StorageError(Fault(source, "its disk is full", remedy))
    cause = phrase("it cannot be read or written ({})", error.strerror)
    remedy = "Check that its disk has room, and that this account may write to its folder"
    return StorageError(Fault(source, cause, remedy))
