"""Define a stored record, and convert records to and from the rows of their tables.

The fields of `Record` and `RecordValues` are the columns of the SQL table `records`, so renaming
one needs a migration. An *entry* is a record's `RecordValues`.
"""

from collections.abc import Iterable, Mapping, Sequence
from enum import StrEnum
from typing import Any, NamedTuple

from kerbwork._tables import rows
from kerbwork._tables.schema import Schema

RECORD_SCHEMAS: dict[str, Schema[Any]] = {
    schema.name: schema
    for schema in (
        rows.OFFENCES,
        rows.INSPECTIONS,
        rows.OCCUPANCY,
        rows.COLLECTIONS,
        rows.TASKS_DONE,
    )
}
"""The tables that say what happened. All others describe the city, and stay plain files."""

FIELD_OF_COLUMN = {
    **dict.fromkeys(("kerb", "meter", "task"), "subject"),
    **dict.fromkeys(("severity", "tickets", "share", "amount"), "amount"),
    **dict.fromkeys(("van", "truck"), "crew"),
    **{name: name for name in ("time", "ended", "counted", "node", "lon", "lat", "x", "y")},
}
"""The field of `RecordValues` that holds each column of those tables."""

SEAL_COLUMN = "seal"
"""A cash box's seal number is kept under this header, among a record's other cells."""


class RecordValues(NamedTuple):
    """A `RecordValues` holds what a row says, in the same form for every table of records."""

    subject: str
    """The id of the kerb, meter or task. An offence may have a place instead."""
    time: float
    """Minutes since 1970 on the city's clock, rounded to the second."""
    amount: float | None = None
    """The tickets, cash, share or severity."""
    ended: float | None = None
    """When an offence ended, in the same form as `time`."""
    crew: str = ""
    """The van or truck."""
    counted: bool = False
    """True for an offence that an inspection's tickets include, so that it is not counted again."""
    node: str = ""
    """This and the coordinates give the place of an offence that names no kerb."""
    lon: float | None = None
    lat: float | None = None
    x: float | None = None
    y: float | None = None


class SourceKind(StrEnum):
    """A `SourceKind` is one of the ways in which records come in."""

    PHONE = "phone"
    FEED = "feed"
    FILE = "file"


class Outcome(StrEnum):
    """An `Outcome` is what one tap on a phone has reported."""

    DONE = "done"
    SKIPPED = "skipped"
    OPENED = "opened"
    """The crew has opened its page, and so is known to have a phone."""
    UNDONE = "undone"
    """The crew has taken back the tap of this id, which may not even have arrived yet."""
    TOO_EARLY = "too early"
    """The tap came before its day had begun, and counts for nothing."""
    TOO_LATE = "too late"
    """The tap was made after its day was over, and counts for nothing."""


class Record(NamedTuple):
    """A `Record` is one thing that happened.

    It is never changed: a correction withdraws it and adds another.
    """

    table_name: str | None
    """None for what belongs in no table, such as a skip or a checkoff made for practice."""
    source: int
    """The id, in the SQL table `sources`, of the phone, feed or file that it came from."""
    source_id: str | None
    """The source's own id for it: that of the tap, or of the feed's offence."""
    entry: RecordValues
    other_cells: str | None = None
    """The cells of a city's own columns, as a JSON object by header."""
    outcome: str | None = None
    """An `Outcome`, if it comes from a phone."""
    tapped_at: float | None = None
    """The instant of the tap, in seconds since 1970."""
    expected: float | None = None
    """The tickets or cash that the plan expected there."""
    by_feed: bool = False
    """Whether the feed, and not the plan, had sent the officer there."""
    time_in_file: float | None = None
    """If a file's row has been joined to this checkoff, that row's time in minutes since 1970."""
    number: int = 0
    """Its place in the order in which records were stored, or 0 if it is not stored yet."""


def to_the_second(minutes: float) -> float:
    """Round a time in minutes, so that it is the same after being written out and read again."""
    return round(60 * minutes) / 60


def entries_of(columns: Mapping[str, Sequence[Any]]) -> list[RecordValues]:
    """Turn a table's parsed columns, by name, into entries. An empty cell is None."""
    row_count = len(columns["time"])
    cells_by_field = {FIELD_OF_COLUMN[name]: cells for name, cells in columns.items()}
    fields = []
    for name in RecordValues._fields:
        default = RecordValues._field_defaults.get(name, "")
        cells = cells_by_field.get(name, [None] * row_count)
        if name in ("time", "ended"):
            cells = [None if cell is None else to_the_second(cell) for cell in cells]
        fields.append([default if cell is None else cell for cell in cells])
    return list(map(RecordValues, *fields))


def entries_of_rows(schema: Schema[Any], table_rows: Sequence[Any]) -> list[RecordValues]:
    """Turn a table's rows into entries."""
    names = schema.column_names
    return entries_of({name: [getattr(row, name) for row in table_rows] for name in names})


def rows_of(schema: Schema[Any], records: Iterable[Record]) -> list[Any]:
    """Turn records into a table's rows. A row's number is its record's."""
    indices = [RecordValues._fields.index(FIELD_OF_COLUMN[name]) for name in schema.column_names]
    return [
        schema.row_type(record.number, *[record.entry[index] for index in indices])
        for record in records
    ]
