"""Give a made-up case a database, as a workspace does, and put checkoffs into it."""

import datetime
from contextlib import closing, contextmanager

from kerbwork._base.text import to_epoch_minutes
from kerbwork._tables.records.database import DATABASE_FILE_NAME, Database
from kerbwork._tables.records.day import TABLE_OF_PLANNER
from kerbwork._tables.records.record import Outcome, Record, RecordValues, SourceKind, to_the_second
from kerbwork._tables.records.store import RecordStore

DAY = datetime.date(2026, 3, 4)


@contextmanager
def store_of(case):
    """Open the records of a case's folder for writing. The database is made if need be."""
    path = case / DATABASE_FILE_NAME
    database = Database(path) if path.exists() else Database.create(path)
    with closing(database), database.writing() as connection:
        yield RecordStore(connection)


def tick(case, planner, person, item, minute, outcome=Outcome.DONE, found=None, date=DAY):
    """Store a checkoff as a phone reports it, at a minute after the date's midnight."""
    table = TABLE_OF_PLANNER[planner] if outcome == Outcome.DONE else None
    crew = "" if planner == "patrol" else person
    time = to_the_second(to_epoch_minutes(date) + minute)
    values = RecordValues(item, time, found, crew=crew)
    with store_of(case) as store:
        source = store.get_or_add_source(SourceKind.PHONE, person, str(date), planner)
        store.add([Record(table, source, f"{item} {minute}", values, outcome=outcome)])
