"""Stored records as arrays. Past days are kept packed, since SQLite is slow to give a million rows.

A packed day is only a copy. It is deleted whenever one of its records is added or withdrawn.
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

FIELDS = ("subject", "node", "number", "time", "ended", "amount", "lon", "lat", "x", "y")
_TEXT_FIELDS = 2
_ROWS_AT_ONCE = 20_000


class Block(NamedTuple):
    """Some records in order of time, less any offences that only repeat an inspection's tickets."""

    names: list[str]
    values: Floats
    """[field, record], with NaN for none. A field of text holds a place in `names`."""


class Names(dict[str, int]):
    """Numbers ids from 0, in the order in which they are first looked up."""

    def __missing__(self, name: str) -> int:
        self[name] = len(self)
        return self[name]


def read_block(store: RecordStore, table: str, since: float) -> Block:
    """Return a table's records from the minute `since`, which is a midnight, on."""
    names = Names()
    parts = [np.zeros((len(FIELDS), 0))]
    for block in _blocks(store, table, since):
        places = np.array([names[name] for name in block.names], int)
        block.values[:_TEXT_FIELDS] = places[block.values[:_TEXT_FIELDS].astype(int)]
        parts.append(block.values)
    return Block(list(names), np.concatenate(parts, axis=1))


def unpacked_days(store: RecordStore, table: str, before: float, days: int) -> list[int]:
    """Return the days that are not packed, among the last so many that have records."""
    query = "SELECT day FROM packed_days WHERE table_name = ?"
    packed = {day for (day,) in store.connection.execute(query, [table])}
    found: list[int] = []
    while len(found) < days and (latest := store.latest_time(table, before)) is not None:
        day = int(latest // MINUTES_PER_DAY)
        found.append(day)
        before = day * MINUTES_PER_DAY
    return [day for day in found if day not in packed]


def pack_day(store: RecordStore, table: str, day: int) -> None:
    """Keep a packed copy of one day, which counts from 1970. The store must be the present one."""
    span = day * MINUTES_PER_DAY, (day + 1) * MINUTES_PER_DAY
    names = Names()
    parts = [np.zeros((len(FIELDS), 0)), *_from_rows(store, table, *span, names)]
    (last_change,) = store.connection.execute(
        "SELECT max(coalesce(withdrawn, number)) FROM records "
        "WHERE table_name = ? AND time >= ? AND time < ?",
        (table, *span),
    ).fetchone()
    values = np.concatenate(parts, axis=1).astype("<f8").tobytes()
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
    """Yield each packed day that is as the store saw it, and the rows between those."""
    packed = store.connection.execute(
        "SELECT day, names, packed FROM packed_days "
        "WHERE table_name = ? AND day >= ? AND last_change <= ? ORDER BY day",
        (table, since / MINUTES_PER_DAY, store.last_number),
    )
    for day, names, values in packed:
        yield from _unpacked_between(store, table, since, day * MINUTES_PER_DAY)
        matrix = np.frombuffer(zlib.decompress(values), "<f8").reshape(len(FIELDS), -1)
        yield Block(json.loads(zlib.decompress(names)), matrix.astype(float))
        since = (day + 1) * MINUTES_PER_DAY
    yield from _unpacked_between(store, table, since, math.inf)


def _unpacked_between(
    store: RecordStore, table: str, since: float, until: float
) -> Iterator[Block]:
    names = Names()
    if parts := list(_from_rows(store, table, since, until, names)):
        yield Block(list(names), np.concatenate(parts, axis=1))


def _from_rows(
    store: RecordStore, table: str, since: float, until: float, names: Names
) -> Iterator[Floats]:
    found = store.connection.execute(
        f"SELECT {', '.join(FIELDS)} FROM records WHERE table_name = ? AND time >= ? AND time < ? "
        f"AND NOT counted AND {store.in_force} ORDER BY time, number",
        (table, since, until),
    )
    while batch := found.fetchmany(_ROWS_AT_ONCE):
        columns = list(zip(*batch, strict=True))
        texts = (list(map(names.__getitem__, cells)) for cells in columns[:_TEXT_FIELDS])
        yield np.array([*texts, *map(_as_floats, columns[_TEXT_FIELDS:])], float)


def _as_floats(cells: Sequence[float | None]) -> Floats:
    # NumPy is slow to turn None into NaN, and many columns hold nothing else.
    if cells[0] is None and cells.count(None) == len(cells):
        return np.full(len(cells), np.nan)
    return np.array(cells, float)
