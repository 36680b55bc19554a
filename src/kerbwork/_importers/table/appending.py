"""Adding imported rows to those that a table has already."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.mentions import mention
from kerbwork._base.text import listed, phrase, quoted
from kerbwork._importers.table.draft import Draft
from kerbwork._importers.table.network import Columns
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.schema import Schema


def after_those_there(home: Case, schema: Schema[Any], new: Columns, draft: Draft) -> Columns:
    """Rows that the table already has are not added again, so a second import does no harm."""
    if schema.key or schema is rows.STREETS:
        cause = phrase("rows cannot be appended to {}, whose ids must not repeat", schema.name)
        raise InputError(Fault("options", cause, phrase("Use {}", mention("overwrite", True))))
    table = home.required(schema)
    home.faults.raise_any()
    if table.unknown:
        cause = phrase(
            "appending would lose its own columns {}", listed(map(quoted, table.unknown))
        )
        raise InputError(Fault(table.source, cause, "Add the rows in a spreadsheet"))
    count = len(draft.layout.numbers)
    columns = [(at, c) for at, c in enumerate(schema.columns, 1) if c.name in {*new, *table.cells}]
    old = [tuple(row[at] for at, _ in columns) for row in table.rows]
    added: Iterable[tuple[Any, ...]] = zip(
        *(
            [c.default if v is None else v for v in new.get(c.name, [None] * count)]
            for _, c in columns
        ),
        strict=True,
    )
    if draft.tally.found["rows placed from their address"] and schema is rows.OFFENCES:
        added = _as_placed_before(added, old, [c.name for _, c in columns])
    incoming = Counter(added)
    fresh = list((incoming - Counter(old)).elements())
    draft.tally.assumed["rows that the table already had"] += count - len(fresh)
    if schema in (rows.COLLECTIONS, rows.OCCUPANCY) or "tickets" in new:
        # Their first two columns say where and when, and then there is only one true figure.
        corrected, before = {row[:2] for row in fresh}, len(old)
        old = [row for row in old if row[:2] not in corrected or row in incoming]
        draft.tally.assumed["rows that correct one of the same time"] += before - len(old)
    return {c.name: [row[at] for row in (*old, *fresh)] for at, (_, c) in enumerate(columns)}


def _as_placed_before(
    added: Iterable[tuple[Any, ...]], old: Sequence[tuple[Any, ...]], names: Sequence[str]
) -> Iterator[tuple[Any, ...]]:
    """An address moves a little as more house numbers become known, but its ticket is the same."""
    axes, near = (("lon", "lat"), 4e-4) if "lon" in names else (("x", "y"), 40)
    east, north = map(names.index, axes)

    def but_for_its_place(row: tuple[Any, ...]) -> tuple[Any, ...]:
        return tuple(cell for at, cell in enumerate(row) if at not in (east, north))

    earlier = defaultdict(list)
    for row in old:
        earlier[but_for_its_place(row)].append(row)
    for row in added:
        alike = earlier.get(but_for_its_place(row), []) if row[east] is not None else []
        away = {
            own: math.dist((own[east], own[north]), (row[east], row[north]))
            for own in alike
            if own[east] is not None
        }
        if away and min(away.values()) < near:
            alike.remove(row := min(away, key=away.__getitem__))
        yield row
