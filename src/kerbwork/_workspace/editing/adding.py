"""Putting new or changed files into a case. Those that hold records go into its database."""

from collections.abc import Collection, Sequence
from pathlib import Path

from kerbwork._base.faults import InputError
from kerbwork._tables.records.additions import additions
from kerbwork._tables.records.record import Record, SourceKind
from kerbwork._tables.records.store import RecordStore
from kerbwork._workspace.case import StoredCase
from kerbwork._workspace.editing.record_files import read_record_file, record_table_of


def add_files(
    case: StoredCase,
    author: str,
    what: str,
    files: Sequence[Path],
    removing: Collection[str] = (),
    replaces_records: bool = False,
) -> None:
    """Make one change of some files.

    A file of records that has faults stays a file, to be mended.
    """
    with case.database.writing() as connection:
        source = RecordStore(connection).source(SourceKind.FILE)
    plain = {}
    incoming: dict[str, list[Record]] = {}
    removing = list(removing)
    for file in files:
        table = record_table_of(file)
        if table and (records := _sound_records(case, file, source)):
            incoming[table] = records
            if (case.tables / file.name).exists():
                removing.append(file.name)
        else:
            plain[file.name] = file.read_bytes()

    def store_records(store: RecordStore) -> None:
        # Inspections go before offences, since correcting a tick counts its tickets again.
        for table in sorted(incoming):
            additions(store, table, incoming[table], replaces_records).apply(store)

    case.changes.make(author, what, plain, removing, store_records)


def _sound_records(case: StoredCase, file: Path, source: int) -> list[Record]:
    try:
        return [record for part in read_record_file(file, case.settings, source) for record in part]
    except InputError:
        return []
