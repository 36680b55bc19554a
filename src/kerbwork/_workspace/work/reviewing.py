"""Day by day: each day's plan beside its record, counted exactly as Progress counts it."""

import datetime
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from kerbwork._base.faults import InputError
from kerbwork._base.languages import Translator
from kerbwork._base.text import counted, join_phrases, phrase, to_epoch_minutes
from kerbwork._jobs.plan import open_case
from kerbwork._jobs.review import Made, Reviewed, findings_for, recorded_stops
from kerbwork._outputs.pages import View
from kerbwork._search.budget import Progress
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.records.day import TABLE_OF_PLANNER, Checkoff, is_of_day, what_happened
from kerbwork._tables.records.store import RecordStore
from kerbwork._workspace.displayed_faults import EXPECTED_ERRORS
from kerbwork._workspace.live.board import bare_routes, work_from_files
from kerbwork._workspace.live.routes import PlannedRoutes, read_routes
from kerbwork._workspace.live.tally import Matching
from kerbwork._workspace.processes import WorkerContext
from kerbwork._workspace.recent_records import TABLES_READ_BY
from kerbwork._workspace.run_input import RunInput
from kerbwork._workspace.work.phones import prepare_routes


class PlannedDay(NamedTuple):
    """A date, and the run that stands for it."""

    date: datetime.date
    asked: RunInput
    is_practice: bool


class Review(NamedTuple):
    """A row for each day, and what the reader must know of them."""

    rows: Sequence[Reviewed]
    notes: Sequence[str]


def review_view(
    context: WorkerContext, tables: Path, planner: str, days: Sequence[PlannedDay], language: str
) -> View:
    """Return the page that reviews some days, which are in order."""
    review = reviewed_days(context, tables, planner, days)
    findings = findings_for(
        days[-1].asked.case_name, open_case(tables).settings, planner, review.rows
    )
    answer = join_phrases(" ", [findings.answer, *review.notes])
    return findings._replace(answer=answer).view(Translator(language))


def reviewed_days(
    context: WorkerContext, tables: Path, planner: str, days: Sequence[PlannedDay]
) -> Review:
    """Set each of some days, which are in order, beside its plan."""
    since = days[0].date - datetime.timedelta(1)
    case = open_case(tables, records_from=[f"{table}={since}" for table in TABLES_READ_BY[planner]])
    assert case.stored_records
    notes = []
    reviewed = []
    tickets_from_files = 0.0
    uncounted = 0
    with case.stored_records.reading() as store:
        try:
            in_tables = _stops_in_tables(case, store, planner, to_epoch_minutes(since))
        except InputError as error:
            in_tables = []
            notes.append(phrase("A file is not counted until it is mended: {}", error.message))
        for number, day in enumerate(days):
            context.watch(Progress(phrase("Going through the records"), number / len(days)))
            routes, noted = _day_as_noted(context, store, planner, day)
            checkoffs = _with_files(noted, in_tables, day.date, routes)
            total = Matching(routes.stops, checkoffs).total()
            expected = total.expected if total.found is not None else 0.0
            reviewed.append(
                Reviewed(
                    day.date, total.planned, total.done, total.extra, expected, total.found or 0
                )
            )
            uncounted += total.uncounted
            if planner == "patrol":
                tickets_from_files += (total.found or 0) - sum(tick.found or 0 for tick in noted)
    if uncounted and planner == "collect":
        notes.append(phrase("This leaves out {} with no amount yet.", counted(uncounted, "meter")))
    if tickets_from_files:
        tickets = counted(round(tickets_from_files), "ticket")
        notes.append(
            phrase("Found only in the city's files, and so not under Progress: {}.", tickets)
        )
    return Review(reviewed, notes)


def _day_as_noted(
    context: WorkerContext, store: RecordStore, planner: str, day: PlannedDay
) -> tuple[PlannedRoutes, list[Checkoff]]:
    """Return a day's routes, and the same checkoffs that Progress shows."""
    routes = read_routes(day.asked.folder)
    # Ticks say what was expected of them. For work that was typed in, only the plan's problem does.
    if routes is None and work_from_files(store, planner, day.date, PlannedRoutes({})):
        with suppress(*EXPECTED_ERRORS):
            prepare_routes(context._replace(watch=lambda _: None), day.asked)
        routes = read_routes(day.asked.folder)
    routes = routes or bare_routes(day.asked)
    from_phones = [] if day.is_practice else what_happened(store, planner, day.date).checkoffs
    return routes, [*from_phones, *work_from_files(store, planner, day.date, routes)]


def _stops_in_tables(case: Case[Any], store: RecordStore, planner: str, since: float) -> list[Made]:
    """Return the stops as the tables have them, if those say more than the day's record does.

    They do where the city's own tickets have been added, or a file stands beside the database.
    """
    condition = "table_name = ? AND time >= ? AND NOT counted AND ended IS NULL"
    tickets = store.select(condition, rows.OFFENCES.name, since, order="time LIMIT 1")
    has_tickets = planner == "patrol" and (any(tickets) or case.has_file(rows.OFFENCES))
    if has_tickets or case.has_file(rows.SCHEMAS[TABLE_OF_PLANNER[planner]]):
        return recorded_stops(case, planner)
    return []


def _with_files(
    noted: Sequence[Checkoff], in_tables: Sequence[Made], date: datetime.date, routes: PlannedRoutes
) -> list[Checkoff]:
    """Return the checkoffs with the tickets, and the further stops, that only the tables have."""
    midnight = to_epoch_minutes(date)
    first = routes.first_record_minute
    todays = [stop for stop in in_tables if is_of_day(stop.time - midnight, first)]
    found_at = {(stop.item, round(60 * (stop.time - midnight))): stop.found for stop in todays}
    unlisted = Counter((tick.item, round(60 * tick.minute)) for tick in noted if tick.is_done)
    checkoffs = []
    for tick in noted:
        # Two ticks of one kerb and second cannot be told apart, so each keeps its own figure.
        place = tick.item, round(60 * tick.minute)
        is_raised = unlisted[place] == 1 and (found := found_at.get(place)) is not None
        checkoffs.append(tick._replace(found=found) if is_raised and tick.is_done else tick)
    for stop in todays:
        minute = stop.time - midnight
        unlisted[stop.item, round(60 * minute)] -= 1
        if unlisted[stop.item, round(60 * minute)] < 0:
            expected = routes.expected_at(stop.item, minute)
            checkoffs.append(Checkoff("", stop.item, minute, True, stop.found, expected))
    return checkoffs
