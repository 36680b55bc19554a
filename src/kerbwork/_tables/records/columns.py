"""Hold a table of records as arrays, which take far less time and memory than rows."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from kerbwork._base.arrays import Floats, Ints
from kerbwork._base.mentions import table_mention
from kerbwork._tables import rows
from kerbwork._tables.records.packing import PACKED_FIELDS, NameIndex, read_block
from kerbwork._tables.records.record import FIELD_OF_COLUMN
from kerbwork._tables.records.store import RecordStore
from kerbwork._tables.schema import Schema


class RecordColumns(NamedTuple):
    """A `RecordColumns` holds a table's records as arrays, each indexed by [record].

    Offences that only repeat an inspection's tickets are left out.
    """

    source: str
    """The name by which a fault refers to the table."""
    row: Ints
    """The number of each record's row, for messages."""
    subjects: Sequence[str]
    """The different ids of kerbs, meters or tasks that the records name."""
    subject: Ints
    """The index in `subjects` of each record's id."""
    time: Floats
    """Minutes since 1970."""
    ended: Floats
    """When an offence ended, in minutes since 1970, or NaN where that is not given."""
    amount: Floats
    """The tickets, cash, share or severity, or NaN where that is not given."""
    offences_with_places: Sequence[rows.Offence]
    """The offences that give a place and name no kerb, in the same order as in the arrays."""


def columns_of_rows(schema: Schema[Any], source: str, table_rows: Sequence[Any]) -> RecordColumns:
    """Turn rows that have been read already into arrays."""
    kept = [row for row in table_rows if not getattr(row, "counted", False)]
    column_of_field = {FIELD_OF_COLUMN[name]: name for name in schema.column_names}

    def floats_of(field: str) -> Floats:
        column = column_of_field.get(field, field)
        return np.array([getattr(row, column, None) for row in kept], float)

    index_of = NameIndex()
    subject = np.array([index_of[getattr(row, column_of_field["subject"])] for row in kept], int)
    return RecordColumns(
        source=source,
        row=np.array([row.row for row in kept], int),
        subjects=list(index_of),
        subject=subject,
        time=floats_of("time"),
        ended=floats_of("ended"),
        amount=floats_of("amount"),
        offences_with_places=[row for row in kept if not row.kerb]
        if schema is rows.OFFENCES
        else [],
    )


def stored_columns(store: RecordStore, schema: Schema[Any], since: float) -> RecordColumns:
    """Read a table's stored records as arrays, from `since`, a midnight in minutes since 1970."""
    names, values = read_block(store, schema.name, since)
    values_of = dict(zip(PACKED_FIELDS, values, strict=True))
    subject = values_of["subject"].astype(int)
    placed = []
    if schema is rows.OFFENCES and "" in names:
        placed = _as_offences(names, values[:, subject == names.index("")])
    # The copies let the rest of the block be freed.
    return RecordColumns(
        source=table_mention(schema.name),
        row=values_of["number"].astype(int),
        subjects=names,
        subject=subject,
        time=values_of["time"].copy(),
        ended=values_of["ended"].copy(),
        amount=values_of["amount"].copy(),
        offences_with_places=placed,
    )


def _as_offences(names: Sequence[str], values: Floats) -> list[rows.Offence]:
    """Turn the values of a block into rows of offences that name no kerb."""
    cells = np.where(np.isnan(values), np.array(None), values)
    return [
        rows.Offence(int(number), time, "", ended, severity, names[int(node)], lon, lat, x, y)
        for _, node, number, time, ended, severity, lon, lat, x, y in cells.T.tolist()
    ]
