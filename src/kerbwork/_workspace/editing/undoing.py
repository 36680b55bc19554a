"""Work out how to undo one change, given all that has happened since."""

from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.mentions import table_mention
from kerbwork._base.text import MINUTES_PER_DAY, phrase
from kerbwork._jobs.plan import open_case
from kerbwork._tables.records.office_rows import without_row
from kerbwork._tables.records.record import Outcome, Record, SourceKind
from kerbwork._tables.records.store import RecordStore
from kerbwork._workspace.editing.merging import MergeConflictError, merge_tables
from kerbwork._workspace.editing.record_files import read_record_file, record_table_of
from kerbwork._workspace.editing.table_cells import TableCells, read_cells
from kerbwork._workspace.versions import Versions, digest_of_file

_ONE_SECOND_MIN = 1 / 60


class FileChange(NamedTuple):
    """A `FileChange` holds a file's digests before and after a change. None means no file."""

    before: str | None
    after: str | None


class UndoBuilder:
    """Gather the files to write and remove, and revert the records, to undo one change.

    Its methods raise `InputError` if a later change stands in the way.
    """

    def __init__(self, tables: Path, versions: Versions, scratch: Path) -> None:
        self._tables = tables
        self._versions = versions
        self._scratch = scratch
        self._settings = open_case(tables).settings
        self._rows_added: list[Record] = []
        self._rows_removed: list[Record] = []
        self.to_write: dict[str, bytes] = {}
        self.to_remove: list[str] = []

    def add_file(self, name: str, change: FileChange) -> None:
        """Work out what one file of the change must become."""
        path = self._tables / name
        present = digest_of_file(path) if path.exists() else None
        if present == change.before and (present or not record_table_of(path)):
            return
        if present == change.after:
            if change.before:
                self.to_write[name] = self._versions.content(change.before)
            else:
                self.to_remove.append(name)
        elif present is None and record_table_of(path):
            self._add_stored_file(name, change)
        elif present is None or change.after is None:
            raise _changed_since_error(name)
        else:
            self._merge(name, change)

    def revert_records(self, store: RecordStore, after: int, up_to: int) -> None:
        """Withdraw what the change added between these numbers, and restore what it withdrew."""
        added = [*store.added_between(after, up_to), *self._rows_added]
        withdrawn = store.withdrawn_between(after, up_to)
        if repeated := store.repeated_since(up_to, added):
            raise _changed_since_error(table_mention(repeated.table_name or ""))
        store.forget_repeated(after, up_to)
        to_withdraw: dict[int, Record] = {}
        checkoffs = []
        for record in added:
            if in_force := _in_force_like(store, record, ignoring=to_withdraw):
                to_withdraw[in_force.number] = in_force
            elif checkoff := _late_checkoff_for(store, record):
                to_withdraw[checkoff.number] = checkoff
                checkoffs.append(without_row(store, checkoff))
            elif withdrawn or self._rows_removed:
                # What the change corrected has been corrected again, or taken back.
                raise _changed_since_error(record.table_name or "")
        store.withdraw(list(to_withdraw.values()))
        withdrawn += checkoffs
        withdrawn += _as_records(
            self._rows_removed, to_withdraw.values(), store.get_or_add_source(SourceKind.FILE)
        )
        store.add([record for record in withdrawn if not _is_undone_on_phone(store, record)])

    def _merge(self, name: str, change: FileChange) -> None:
        """Undo the change to a file that has been edited since, by a three-way merge."""
        present = read_cells(self._tables / name, self._settings.encoding)
        before, after = (self._cells(name, digest) for digest in change)
        try:
            cells = merge_tables(base=after.cells, ours=before.cells, theirs=present.cells)
        except MergeConflictError as conflict:
            raise _changed_since_error(name, conflict.row) from None
        if change.before is None and len(cells) == 1:
            self.to_remove.append(name)
        else:
            self.to_write[name] = present._replace(cells=cells).as_text().encode()

    def _cells(self, name: str, digest: str | None) -> TableCells:
        if digest is None:
            return TableCells([], "")
        self._versions.restore({name: digest}, self._scratch)
        return read_cells(self._scratch / name, self._settings.encoding)

    def _add_stored_file(self, name: str, change: FileChange) -> None:
        """Note the rows that the change added to or removed from a file that is now records."""
        before, after = (Counter(self._records(name, digest)) for digest in change)
        self._rows_added += (after - before).elements()
        self._rows_removed += (before - after).elements()

    def _records(self, name: str, digest: str | None) -> Sequence[Record]:
        if digest is None:
            return []
        self._versions.restore({name: digest}, self._scratch)
        parts = read_record_file(self._scratch / name, self._settings, source=0)
        return [record for part in parts for record in part]


def _as_records(rows: Sequence[Record], replaced: Iterable[Record], source: int) -> list[Record]:
    """Return a file's rows as records. A row that replaces a checkoff becomes that checkoff."""
    checkoffs = {
        (checkoff.entry.subject, checkoff.entry.time): checkoff
        for checkoff in replaced
        if checkoff.outcome
    }
    records = []
    for row in rows:
        checkoff = checkoffs.pop((row.entry.subject, row.entry.time), None)
        records.append(
            checkoff._replace(entry=row.entry) if checkoff else row._replace(source=source)
        )
    return records


def _in_force_like(
    store: RecordStore, record: Record, ignoring: dict[int, Record]
) -> Record | None:
    """Return the record if it is in force, or else a copy of it, or else None.

    Undoing a later change can have added such a copy. Records in `ignoring` are passed over.
    """
    if record.number not in ignoring and (same := store.numbered(record.number)):
        return same
    time = record.entry.time
    for other in store.between(record.table_name or "", time, time + _ONE_SECOND_MIN):
        is_alike = other.entry == record.entry and record.source_id in (None, other.source_id)
        if is_alike and other.number not in ignoring:
            return other
    return None


def _late_checkoff_for(store: RecordStore, row: Record) -> Record | None:
    """Return the checkoff that has been joined to a file's row since it was added, or None."""
    if row.outcome is not None:
        return None
    condition = "table_name = ? AND time >= ? AND time < ? AND subject = ? AND time_in_file = ?"
    time = row.entry.time
    values = row.table_name, time - MINUTES_PER_DAY, time + MINUTES_PER_DAY, row.entry.subject, time
    return next(store.select(f"{condition} AND outcome IS NOT NULL", *values), None)


def _is_undone_on_phone(store: RecordStore, record: Record) -> bool:
    if record.source_id is None:
        return False
    condition = "source = ? AND source_id = ? AND outcome = ?"
    return any(store.select(condition, record.source, record.source_id, Outcome.UNDONE))


def _changed_since_error(source: str, row: str = "") -> InputError:
    """Return the error that says that a later change stands in the way."""
    cause = phrase("it has been changed again since, so this cannot be undone")
    if row:
        cause = phrase("{} has been changed again since, so this cannot be undone", row)
    remedy = "Undo the later change first, or edit the table under Data"
    return InputError(Fault(source, cause, remedy))
