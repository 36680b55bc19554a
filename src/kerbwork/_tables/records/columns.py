"""A table of records as arrays, which take far less time and memory than rows."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from kerbwork._base.arrays import Floats, Ints
from kerbwork._base.mentions import table_mention
from kerbwork._tables import rows
from kerbwork._tables.records.packing import FIELDS, Names, read_block
from kerbwork._tables.records.record import FIELD_OF_COLUMN
from kerbwork._tables.records.store import RecordStore
from kerbwork._tables.schema import Schema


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

    places = Names()
    subject = np.array([places[getattr(row, name_of["subject"])] for row in listed], int)
    placed = [row for row in listed if not row.kerb] if schema is rows.OFFENCES else []
    row_numbers = np.array([row.row for row in listed], int)
    figures = numbers("time"), numbers("ended"), numbers("amount")
    return RecordColumns(source, row_numbers, list(places), subject, *figures, placed)


def stored_columns(store: RecordStore, schema: Schema[Any], since: float) -> RecordColumns:
    """Read a table's stored records from the minute `since`, which is a midnight, on."""
    names, values = read_block(store, schema.name, since)
    field = dict(zip(FIELDS, values, strict=True))
    subject = field["subject"].astype(int)
    placed = []
    if schema is rows.OFFENCES and "" in names:
        placed = _as_offences(names, values[:, subject == names.index("")])
    return RecordColumns(
        table_mention(schema.name),
        field["number"].astype(int),
        names,
        subject,
        field["time"].copy(),
        field["ended"].copy(),
        field["amount"].copy(),
        placed,
    )


def _as_offences(names: Sequence[str], values: Floats) -> list[rows.Offence]:
    cells = np.where(np.isnan(values), np.array(None), values)
    return [
        rows.Offence(int(number), time, "", ended, severity, names[int(node)], lon, lat, x, y)
        for _, node, number, time, ended, severity, lon, lat, x, y in cells.T.tolist()
    ]
