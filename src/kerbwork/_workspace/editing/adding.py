"""Put new or changed files into a case. Files of records go into its database."""

from collections.abc import Collection, Sequence
from pathlib import Path

from kerbwork._base.faults import InputError
from kerbwork._tables.records.additions import compare_with_stored
from kerbwork._tables.records.record import Record, SourceKind
from kerbwork._tables.records.store import RecordStore
from kerbwork._workspace.case import StoredCase
from kerbwork._workspace.editing.record_files import read_record_file, record_table_of


def add_files(
    case: StoredCase,
    author: str,
    description: str,
    files: Sequence[Path],
    removing: Collection[str] = (),
    replaces_records: bool = False,
    moved_records: Collection[int] = (),
) -> None:
    """Add some files to a case, and remove those named in `removing`, as one change.

    With `replaces_records`, the files' records replace those that came from earlier files. A file
    of records that has faults stays a plain file, so that it can be mended. `moved_records` are the
    numbers of stored records that the files give again at other places.
    """
    with case.database.writing() as connection:
        source = RecordStore(connection).get_or_add_source(SourceKind.FILE)
    plain_contents = {}
    incoming: dict[str, list[Record]] = {}
    removing = list(removing)
    for file in files:
        table = record_table_of(file)
        if table and (records := _records_unless_faulty(case, file, source)):
            incoming[table] = records
            if (case.tables / file.name).exists():
                removing.append(file.name)
        else:
            plain_contents[file.name] = file.read_bytes()

    def store_records(store: RecordStore) -> None:
        store.withdraw_numbered(moved_records)
        # Inspections go before offences, since correcting a checkoff counts its tickets again.
        for table in sorted(incoming):
            compare_with_stored(store, table, incoming[table], replaces_records).apply(store)

    case.changes.make(author, description, plain_contents, removing, store_records)


def _records_unless_faulty(case: StoredCase, file: Path, source: int) -> list[Record]:
    """Return a file's records, or an empty list if it has any fault."""
    try:
        return [record for part in read_record_file(file, case.settings, source) for record in part]
    except InputError:
        return []
