"""Find the stored records that belong to a folder of tables, as they are at one moment."""

import json
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from kerbwork._base.files import read_json
from kerbwork._tables.records.database import DATABASE_FILE_NAME, Database
from kerbwork._tables.records.store import RecordStore

_POINTER_NAME = ".kerbwork-records"
"""The file by which a copy of a case's tables points to the original's database."""


class Snapshot(NamedTuple):
    """A `Snapshot` stands for a case's records as they were at one moment."""

    database: Path
    last_record: int
    """The number of the last addition or withdrawal that the snapshot sees."""
    is_borrowed: bool = False
    """Whether the folder is a copy, which may read the database but not write to it."""

    @contextmanager
    def reading(self) -> Iterator[RecordStore]:
        """Open the records, as they were at the snapshot, for reading."""
        with closing(Database(self.database)) as database, database.reading() as connection:
            yield RecordStore(connection, self.last_record)

    @contextmanager
    def writing(self) -> Iterator[RecordStore]:
        """Open the records, as they are now, for one transaction."""
        assert not self.is_borrowed
        with closing(Database(self.database)) as database, database.writing() as connection:
            yield RecordStore(connection)

    def write_pointer_in(self, folder: Path) -> None:
        """Let a copy of the case's plain files read these records as its own."""
        pointer = {"database": str(self.database.absolute()), "last_record": self.last_record}
        (folder / _POINTER_NAME).write_text(json.dumps(pointer), encoding="utf-8")


def snapshot_for(folder: Path) -> Snapshot | None:
    """Return the records that a folder has or borrows, or None for a case of plain files."""
    if (folder / _POINTER_NAME).is_file():
        pointer = read_json(folder / _POINTER_NAME)
        return Snapshot(Path(pointer["database"]), pointer["last_record"], is_borrowed=True)
    if not (folder / DATABASE_FILE_NAME).is_file():
        return None
    with (
        closing(Database(folder / DATABASE_FILE_NAME)) as database,
        database.reading() as connection,
    ):
        return Snapshot(folder / DATABASE_FILE_NAME, RecordStore(connection).last_number)
