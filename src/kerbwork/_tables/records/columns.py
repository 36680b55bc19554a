"""A table of records as arrays, which take far less time and memory than rows."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from kerbwork._base.arrays import Floats, Ints
from kerbwork._tables import rows
from kerbwork._tables.records.record import FIELD_OF_COLUMN, rows_of
from kerbwork._tables.records.store import RecordStore
from kerbwork._tables.schema import Schema

_ROWS_AT_ONCE = 20_000


class RecordColumns(NamedTuple):
    """The rows of a table, less any offences that only repeat an inspection's tickets."""

    source: str
    row: Ints
    """Each row's number, for messages."""
    subjects: Sequence[str]
    """The different ids that the rows name."""
    subject: Ints
    """Each row's place in `subjects`."""
    time: Floats
    ended: Floats
    """NaN where a row does not give it, and so too in `amount`."""
    amount: Floats
    placed: Sequence[rows.Offence]
    """The offences that name no kerb, in the order of their rows."""


def columns_of_rows(schema: Schema[Any], source: str, listed: Sequence[Any]) -> RecordColumns:
    """Turn rows that have been read already into arrays."""
    listed = [row for row in listed if not getattr(row, "counted", False)]
    name_of = {FIELD_OF_COLUMN[column.name]: column.name for column in schema.columns}

    def numbers(field: str) -> Floats:
        return np.array([getattr(row, name_of.get(field, field), None) for row in listed], float)

    places = _Places()
    subject = np.array([places[getattr(row, name_of["subject"])] for row in listed], int)
    placed = [row for row in listed if not row.kerb] if schema is rows.OFFENCES else []
    row_numbers = np.array([row.row for row in listed], int)
    figures = numbers("time"), numbers("ended"), numbers("amount")
    return RecordColumns(source, row_numbers, list(places), subject, *figures, placed)


def stored_columns(store: RecordStore, schema: Schema[Any], since: float) -> RecordColumns:
    """Read a table's stored records from the minute `since` on."""
    condition = "table_name = ? AND time >= ? AND NOT counted"
    found = store.connection.execute(
        "SELECT subject, number, time, ended, amount FROM records "
        f"WHERE {condition} AND {store.in_force} ORDER BY time, number",
        (schema.name, since),
    )
    places = _Places()
    parts = [np.zeros((5, 0))]
    while batch := found.fetchmany(_ROWS_AT_ONCE):
        subjects, *figures = zip(*batch, strict=True)
        columns = [list(map(places.__getitem__, subjects)), *figures]
        parts.append(np.array(list(map(_as_floats, columns))))
    subject, number, time, ended, amount = np.concatenate(parts, axis=1)
    placed = []
    if "" in places:
        unnamed = store.select(
            f"{condition} AND subject = ''", schema.name, since, order="time, number"
        )
        placed = rows_of(schema, unnamed)
    return RecordColumns(
        schema.name,
        number.astype(int),
        list(places),
        subject.astype(int),
        time,
        ended,
        amount,
        placed,
    )


def _as_floats(cells: Sequence[float | None]) -> Floats:
    # NumPy is slow to turn None into NaN, and many columns hold nothing else.
    if cells[0] is None and cells.count(None) == len(cells):
        return np.full(len(cells), np.nan)
    return np.array(cells, float)


class _Places(dict[str, int]):
    """Numbers ids from 0, in the order in which they are first looked up."""

    def __missing__(self, name: str) -> int:
        self[name] = len(self)
        return self[name]
