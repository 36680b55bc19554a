"""Export a whole case as plain files, with its stored records written out as tables."""

import io
import zipfile
from collections.abc import Callable, Iterator
from itertools import chain, islice
from pathlib import Path

from kerbwork._base.faults import InputError
from kerbwork._base.text import phrase
from kerbwork._jobs.plan import open_case
from kerbwork._tables.case import find_tables
from kerbwork._tables.files.writer import csv_text
from kerbwork._tables.options import CaseOptions
from kerbwork._tables.records.additions import compare_with_stored
from kerbwork._tables.records.record import RECORD_SCHEMAS, Record
from kerbwork._tables.records.store import RecordStore
from kerbwork._workspace.editing.record_files import (
    ROWS_AT_ONCE,
    cells_of,
    header_for,
    read_record_file,
    record_table_of,
)
from kerbwork._workspace.processes import WorkerContext
from kerbwork._workspace.versions import plain_files


def zip_case(context: WorkerContext, tables: Path, target: Path) -> None:
    """Write a zip of a case, from a copy that `StoredCase.copy_to` has made.

    A plain file of records is merged with the stored ones. If it has faults, it goes in beside them
    as TABLE-to-mend.
    """
    context.report_progress(phrase("Writing the file"))
    case = open_case(tables)
    assert case.stored_records
    names = {path: path.name for path in plain_files(tables)}
    with (
        zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive,
        case.stored_records.reading() as store,
    ):
        for table in RECORD_SCHEMAS:
            if store.latest_time(table) is None:
                continue
            in_files = []
            for path, _ in find_tables(tables).get(table, ()):
                if (records := _records_in_file(path, case.settings)) is None:
                    names[path] = f"{path.stem}-to-mend{path.suffix}"
                else:
                    in_files += records
                    del names[path]
            _write_table(archive, table, _all_records(store, table, in_files))
        for path, name in names.items():
            archive.write(path, name)


def _records_in_file(path: Path, settings: CaseOptions) -> list[Record] | None:
    """Return the records in a plain file, or None if it cannot be read as records."""
    if not record_table_of(path):
        return None
    try:
        return [record for part in read_record_file(path, settings, source=0) for record in part]
    except InputError:
        return None


def _all_records(
    store: RecordStore, table: str, in_files: list[Record]
) -> Callable[[], Iterator[Record]]:
    """Return a function that iterates over a table's stored records merged with `in_files`.

    The table may be too long to hold in memory, and it is needed twice.
    """
    difference = compare_with_stored(store, table, in_files)
    corrected = {record.number for record in difference.withdrawn}
    return lambda: chain(
        (record for record in store.between(table) if record.number not in corrected),
        difference.added,
    )


def _write_table(
    archive: zipfile.ZipFile, table: str, records: Callable[[], Iterator[Record]]
) -> None:
    header = header_for(RECORD_SCHEMAS[table], records())
    rows = chain([header], (cells_of(record, header) for record in records()))
    member = archive.open(f"{table}.csv", "w", force_zip64=True)
    with io.TextIOWrapper(member, encoding="utf-8", newline="") as file:
        while part := list(islice(rows, ROWS_AT_ONCE)):
            file.write(csv_text(part[0], part[1:]))
