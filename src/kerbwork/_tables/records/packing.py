"""Read stored records as arrays, and keep past days packed as compressed arrays.

SQLite is slow to give a million rows, and quick to give one blob for each day. A packed day is only
a copy. It is deleted whenever one of its records is added or withdrawn.
"""

import json
import math
import zlib
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Floats
from kerbwork._base.text import MINUTES_PER_DAY
from kerbwork._tables.records.store import RecordStore

PACKED_FIELDS = ("subject", "node", "number", "time", "ended", "amount", "lon", "lat", "x", "y")
"""The columns of `records` that a block holds, in the order in which they are stored."""
_TEXT_FIELD_COUNT = 2
"""How many of those fields, from the first, hold text."""
_STORED_DTYPE = "<f8"
_ROWS_PER_BATCH = 20_000


class Block(NamedTuple):
    """A `Block` holds some records as one array, in order of time.

    Offences that only repeat an inspection's tickets are left out.
    """

    names: list[str]
    """The different ids in the fields of text."""
    values: Floats
    """Indexed by [field, record], with NaN for none. A field of text holds an index in `names`."""


class NameIndex(dict[str, int]):
    """Give each id an index from 0, in the order in which the ids are first looked up."""

    def __missing__(self, name: str) -> int:
        self[name] = len(self)
        return self[name]


def read_block(store: RecordStore, table: str, since: float) -> Block:
    """Return a table's records from `since`, which is a midnight in minutes since 1970."""
    names = NameIndex()
    parts = [np.zeros((len(PACKED_FIELDS), 0))]
    for block in _blocks(store, table, since):
        new_indices = np.array([names[name] for name in block.names], int)
        old_indices = block.values[:_TEXT_FIELD_COUNT].astype(int)
        block.values[:_TEXT_FIELD_COUNT] = new_indices[old_indices]
        parts.append(block.values)
    return Block(list(names), np.concatenate(parts, axis=1))


def unpacked_days(store: RecordStore, table: str, before: float, days: int) -> list[int]:
    """Return the days that are not packed, among the latest `days` that have records.

    Only records earlier than `before`, in minutes since 1970, count. Days count from 1970 too.
    """
    query = "SELECT day FROM packed_days WHERE table_name = ?"
    packed = {day for (day,) in store.connection.execute(query, [table])}
    latest_days: list[int] = []
    while len(latest_days) < days:
        latest_time = store.latest_time(table, before)
        if latest_time is None:
            break
        day = int(latest_time // MINUTES_PER_DAY)
        latest_days.append(day)
        before = day * MINUTES_PER_DAY
    return [day for day in latest_days if day not in packed]


def pack_day(store: RecordStore, table: str, day: int) -> None:
    """Store a packed copy of one day, which counts from 1970. The store must not be of the past."""
    span = day * MINUTES_PER_DAY, (day + 1) * MINUTES_PER_DAY
    names = NameIndex()
    parts = [np.zeros((len(PACKED_FIELDS), 0)), *_read_batches(store, table, *span, names)]
    (last_change,) = store.connection.execute(
        "SELECT max(coalesce(withdrawn, number)) FROM records "
        "WHERE table_name = ? AND time >= ? AND time < ?",
        (table, *span),
    ).fetchone()
    values = np.concatenate(parts, axis=1).astype(_STORED_DTYPE).tobytes()
    store.connection.execute(
        "INSERT OR REPLACE INTO packed_days VALUES (?, ?, ?, ?, ?)",
        (
            table,
            day,
            last_change or 0,
            zlib.compress(json.dumps(list(names)).encode()),
            zlib.compress(values, 1),
        ),
    )


def _blocks(store: RecordStore, table: str, since: float) -> Iterator[Block]:
    """Yield each packed day that is no newer than the store, and the unpacked records between."""
    packed = store.connection.execute(
        "SELECT day, names, packed FROM packed_days "
        "WHERE table_name = ? AND day >= ? AND last_change <= ? ORDER BY day",
        (table, since / MINUTES_PER_DAY, store.last_number),
    )
    for day, names, values in packed:
        yield from _unpacked_between(store, table, since, day * MINUTES_PER_DAY)
        matrix = np.frombuffer(zlib.decompress(values), _STORED_DTYPE).reshape(
            len(PACKED_FIELDS), -1
        )
        yield Block(json.loads(zlib.decompress(names)), matrix.astype(float))
        since = (day + 1) * MINUTES_PER_DAY
    yield from _unpacked_between(store, table, since, math.inf)


def _unpacked_between(
    store: RecordStore, table: str, since: float, until: float
) -> Iterator[Block]:
    names = NameIndex()
    if parts := list(_read_batches(store, table, since, until, names)):
        yield Block(list(names), np.concatenate(parts, axis=1))


def _read_batches(
    store: RecordStore, table: str, since: float, until: float, names: NameIndex
) -> Iterator[Floats]:
    """Yield the values of a span's records in batches, and add their ids to `names`."""
    cursor = store.connection.execute(
        f"SELECT {', '.join(PACKED_FIELDS)} FROM records "
        "WHERE table_name = ? AND time >= ? AND time < ? "
        f"AND NOT counted AND {store.in_force_condition} ORDER BY time, number",
        (table, since, until),
    )
    while batch := cursor.fetchmany(_ROWS_PER_BATCH):
        columns = list(zip(*batch, strict=True))
        indices = (list(map(names.__getitem__, cells)) for cells in columns[:_TEXT_FIELD_COUNT])
        yield np.array([*indices, *map(_as_floats, columns[_TEXT_FIELD_COUNT:])], float)


def _as_floats(cells: Sequence[float | None]) -> Floats:
    # NumPy is slow to turn None into NaN, and many columns hold nothing else.
    if cells[0] is None and cells.count(None) == len(cells):
        return np.full(len(cells), np.nan)
    return np.array(cells, float)
