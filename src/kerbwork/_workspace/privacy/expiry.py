"""Take officers' names off all that is older than a case allows. Every record stays."""

import datetime
from contextlib import suppress
from pathlib import Path

from kerbwork._base import clock
from kerbwork._base.faults import Fault, FaultCollector, InputError
from kerbwork._base.text import phrase, quoted, to_epoch_minutes
from kerbwork._tables import rows
from kerbwork._tables.case import read_laid_out_table
from kerbwork._tables.columns.layout import find_layout
from kerbwork._tables.files.grids import read_delimited
from kerbwork._tables.records.database import read_fact, write_fact
from kerbwork._tables.records.record import SourceKind
from kerbwork._workspace.case import StoredCase
from kerbwork._workspace.editing.table_cells import read_cells
from kerbwork._workspace.privacy.cleaning import LEFT_OUT_ENDING, delete_old_uploads
from kerbwork._workspace.privacy.stored_files import (
    delete_everywhere,
    drop_unused_versions,
    rewrite_everywhere,
)
from kerbwork._workspace.privacy.unread_columns import schema_of
from kerbwork._workspace.runs import StoredRun
from kerbwork._workspace.scheduling.schedule import Schedules

DAYS_ALLOWED = range(7, 36_501)
"""A week is the least, so that no day is touched while phones may still send its ticks."""
_DAYS_KEPT = "days that names are kept"
_EXPIRED_BEFORE = "names expired before"
_PLANNERS_OF_OFFICERS = ("patrol", "sectors")
_TABLES_OF_OFFICERS = (rows.SHIFTS, rows.ROTA)


def days_names_are_kept(case: StoredCase) -> int | None:
    """Return for how many days a case keeps officers' names. None means for ever."""
    with case.database.reading() as connection:
        return read_fact(connection, _DAYS_KEPT)


def names_expired_before(case: StoredCase) -> datetime.date | None:
    """Return the date before which names have been taken off, if they ever were."""
    with case.database.reading() as connection:
        written = read_fact(connection, _EXPIRED_BEFORE)
    return datetime.date.fromisoformat(written) if written else None


def set_days_names_are_kept(case: StoredCase, typed: str) -> int | None:
    """Store and return the days that are typed, if any. Raise `InputError` if they are unfit."""
    days = None
    if typed:
        days = int(typed) if typed.isdecimal() and len(typed) < 10 else 0
        if days not in DAYS_ALLOWED:
            remedy = phrase("Write {} or more, or leave it empty", DAYS_ALLOWED.start)
            raise InputError(Fault(quoted(typed), "it is not a number of days to keep", remedy))
    with case.database.writing() as connection:
        write_fact(connection, _DAYS_KEPT, days)
    return days


def first_date_kept(case: StoredCase) -> datetime.date | None:
    """Return the first date whose names the case may still hold, or None if it keeps all."""
    days = days_names_are_kept(case)
    return case.city_now().date() - datetime.timedelta(days) if days else None


def expire_names(case: StoredCase, before: datetime.date, scratch: Path) -> None:
    """Take the names off every day before a date. No run may be under way."""
    midnight = datetime.datetime.combine(before, datetime.time())
    instant = clock.instant_of(midnight, case.settings.timezone)
    with case.database.writing() as connection:
        _expire_runs(case, before)
        connection.execute("DELETE FROM links WHERE planner = 'patrol' AND date < ?", [str(before)])
        connection.execute(
            "UPDATE sources SET name = '#' || id WHERE kind = ? AND planner = 'patrol' "
            "AND date < ? AND name != '#' || id",
            (SourceKind.PHONE, str(before)),
        )
        connection.execute(
            "DELETE FROM changes WHERE coalesce(made_at, 0) < ?", [instant.timestamp()]
        )
    delete_old_uploads(case)
    delete_everywhere(case, [f"{schema.name}{LEFT_OUT_ENDING}" for schema in _TABLES_OF_OFFICERS])
    rewrite_everywhere(case, _lists_staff, lambda file: _without_past(case, file, before), scratch)
    drop_unused_versions(case)
    Schedules(case).drop_reports_before(instant)
    case.audit.expire_details(case.number, instant)
    with case.database.writing() as connection:
        write_fact(connection, _EXPIRED_BEFORE, str(before))
    case.database.erase_deleted()


def _expire_runs(case: StoredCase, before: datetime.date) -> None:
    """Delete the runs for earlier days that name officers, and part the others from them."""
    runs = case.runs.page(None, limit=-1)
    old = {run.number for run in runs if _day_of(case, run) < before}
    for run in runs:  # The newest come first, so a whole line of adjustments is followed.
        if run.job == "adjust" and run.number not in old and run.after:
            old.discard(run.after)
    for run in runs:
        if run.number not in old:
            if run.within in old:
                case.runs.save(run.model_copy(update={"within": None}))
        elif run.kind in _PLANNERS_OF_OFFICERS:
            case.runs.delete(run)
        elif any(map(_lists_staff, run.versions)):
            kept = {name: digest for name, digest in run.versions.items() if not _lists_staff(name)}
            case.runs.save(run.model_copy(update={"versions": kept}))


def _day_of(case: StoredCase, run: StoredRun) -> datetime.date:
    """Return the day that a run plans, or for sectors the day on which they were drawn."""
    settings = case.settings
    asked = clock.city_time(run.asked, settings.timezone).date()
    return asked if run.kind == "sectors" else run.date or min(asked, settings.date or asked)


def _lists_staff(name: str) -> bool:
    return schema_of(name) in _TABLES_OF_OFFICERS


def _without_past(case: StoredCase, file: Path, before: datetime.date) -> str | None:
    """Return shifts or a rota without the rows that hold only before a date, or None if none do."""
    schema = schema_of(file.name)
    assert schema
    settings = case.settings
    faults = FaultCollector()
    with suppress(InputError):
        layout = find_layout(read_delimited(file, settings.encoding, faults), schema, faults)
        table = read_laid_out_table(layout, schema, (), settings, lambda _: None, faults, faults)
        past = {row.row for row in table.rows if _holds_only_before(row, before)}
        # A line of a roster may stand for several days.
        past -= {row.row for row in table.rows if not _holds_only_before(row, before)}
        if past:
            cells = read_cells(file, settings.encoding)
            kept = [line for number, line in enumerate(cells.cells, 1) if number not in past]
            return cells._replace(cells=kept).as_text()
    return None


def _holds_only_before(row: rows.Shift | rows.Duty, date: datetime.date) -> bool:
    is_repeated = isinstance(row, rows.Duty) and row.every_weeks
    return row.date is not None and row.date < to_epoch_minutes(date) and not is_repeated
