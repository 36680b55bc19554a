"""Ticks and a feed's offences, written into the case's tables of records."""

import datetime
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.saving import changing, write_files
from kerbwork._base.text import datetime_of, minutes_of
from kerbwork._importers.table.editing import Changes, TableFile
from kerbwork._jobs.plan import open_case
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._workspace.live.log import FieldLog
from kerbwork._workspace.live.tracker import Tick

_IN_FULL = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d(:\d\d)?")


class Record(NamedTuple):
    table: str
    item: str
    second: int
    """Since 1970."""
    cells: Changes


def file_records(log: FieldLog, tables: Path) -> None:
    """A row that is there already is not added again, so being cut off does no harm."""
    with changing(tables):
        ticks, reports = log.unfiled_ticks(), log.unfiled_reports()
        if not (ticks or reports):
            return
        added, removed = list[Record](), list[Record]()
        for _, date, kind, is_undone, tick in ticks:
            (removed if is_undone else added).extend(_records_of(tick, date, kind))
        for _, kerb, began, ended in reports:
            if kerb and began is not None and ended is not None:
                cells = {"ended": _written(round(60 * max(began, ended)))}
                added.append(Record("offences", kerb, round(60 * began), cells))
        case, files = open_case(tables), dict[str, str]()
        for table in {record.table for record in (*added, *removed)}:
            own = ([r for r in records if r.table == table] for records in (added, removed))
            files |= _changed(case, table, *own)
        write_files(tables, files)
        log.mark_filed(((not is_undone, row) for row, _, _, is_undone, _ in ticks), reports)


def _records_of(tick: Tick, date: str, kind: str) -> Iterator[Record]:
    second = round(60 * (minutes_of(datetime.date.fromisoformat(date)) + tick.minute))
    if kind == "patrol":
        tickets = round(tick.found or 0)
        yield Record("inspections", tick.item, second, {"tickets": tickets})
        yield from [Record("offences", tick.item, second, {"counted": "1"})] * tickets
    elif kind == "collect" and tick.found is not None:
        yield Record("collections", tick.item, second, {"amount": tick.found, "van": tick.person})


def _changed(
    case: Case[Any], table: str, added: Sequence[Record], removed: Sequence[Record]
) -> dict[str, str]:
    schema = rows.SCHEMAS[table]
    file, read, there = TableFile(case, schema), case.optional(schema), defaultdict(list)
    subject = "meter" if schema is rows.COLLECTIONS else "kerb"
    if read and not read.whole:
        raise InputError(Fault(read.source, "it has faults", "Mend them first"))
    for row in read.rows if read else ():
        # The city's own forms, such as a date and a time apart, cannot be mixed with ours.
        if not _IN_FULL.fullmatch(file.cell(row.row, "time")):
            times = {name: getattr(row, name, None) for name in ("time", "ended")}
            file.replace(
                row.row, [{n: _written(round(60 * own)) for n, own in times.items() if own}]
            )
        there[getattr(row, subject), round(60 * row.time)].append(row.row)
    for record in removed:
        if alike := there[record.item, record.second]:
            file.replace(alike.pop(), [])
    for record in added:
        if alike := there[record.item, record.second]:
            alike.pop()
        else:
            file.add({subject: record.item, "time": _written(record.second), **record.cells})
    return file.files()


def _written(second: int) -> str:
    return str(datetime_of(0) + datetime.timedelta(seconds=second))
