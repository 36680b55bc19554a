"""The stored records that belong to a folder of tables."""

import json
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from kerbwork._base.files import read_json
from kerbwork._tables.records.database import FILE_NAME, Database
from kerbwork._tables.records.store import RecordStore

_POINTER_NAME = ".kerbwork-records"


class Snapshot(NamedTuple):
    """A case's database, as it was when its last record had some number."""

    database: Path
    last_record: int
    is_borrowed: bool = False
    """Whether the folder is a copy, which may read the database but not write to it."""

    @contextmanager
    def reading(self) -> Iterator[RecordStore]:
        """Open the records for reading."""
        with closing(Database(self.database)) as database, database.reading() as connection:
            yield RecordStore(connection, self.last_record)

    @contextmanager
    def writing(self) -> Iterator[RecordStore]:
        """Open the records, as they are now, for one transaction."""
        assert not self.is_borrowed
        with closing(Database(self.database)) as database, database.writing() as connection:
            yield RecordStore(connection)

    def lend_to(self, folder: Path) -> None:
        """Let a copy of the case's plain files read these records as its own."""
        pointer = {"database": str(self.database.absolute()), "last_record": self.last_record}
        (folder / _POINTER_NAME).write_text(json.dumps(pointer), encoding="utf-8")


def snapshot_for(folder: Path) -> Snapshot | None:
    """Return the records that a folder has or borrows. A case of plain files has none."""
    if (folder / _POINTER_NAME).is_file():
        pointer = read_json(folder / _POINTER_NAME)
        return Snapshot(Path(pointer["database"]), pointer["last_record"], is_borrowed=True)
    if not (folder / FILE_NAME).is_file():
        return None
    with closing(Database(folder / FILE_NAME)) as database, database.reading() as connection:
        return Snapshot(folder / FILE_NAME, RecordStore(connection).last_number)
