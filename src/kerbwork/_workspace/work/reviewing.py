"""Set each day's plan beside its record, for the page "Day by day".

Stops are matched to the plan as on the Progress page, but those that only the tables have
count too.
"""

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
from kerbwork._jobs.review import RecordedStop, ReviewedDay, recorded_stops, review_page
from kerbwork._outputs.pages import View
from kerbwork._search.budget import Progress
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.records.day import TABLE_OF_PLANNER, Checkoff, is_of_day, what_happened
from kerbwork._tables.records.store import RecordStore
from kerbwork._workspace.displayed_faults import EXPECTED_ERRORS
from kerbwork._workspace.live.board import routes_from_plan_file, work_entered_by_office
from kerbwork._workspace.live.routes import PlannedRoutes, read_routes
from kerbwork._workspace.live.tally import StopMatching
from kerbwork._workspace.processes import WorkerContext
from kerbwork._workspace.recent_records import TABLES_READ_BY
from kerbwork._workspace.run_input import RunInput
from kerbwork._workspace.work.phones import prepare_routes


class PlannedDay(NamedTuple):
    """A `PlannedDay` is a date, with the run whose plan stands for it."""

    date: datetime.date
    run_input: RunInput
    is_practice: bool


class Review(NamedTuple):
    """A `Review` holds a row for each day, and the notices that go with them."""

    rows: Sequence[ReviewedDay]
    notices: Sequence[str]


def review_view(
    context: WorkerContext, tables: Path, planner: str, days: Sequence[PlannedDay], language: str
) -> View:
    """Return the page that reviews some days, which are in order."""
    review = reviewed_days(context, tables, planner, days)
    findings = review_page(
        days[-1].run_input.case_name, open_case(tables).settings, planner, review.rows
    )
    answer = join_phrases(" ", [findings.answer, *review.notices])
    return findings._replace(answer=answer).view(Translator(language))


def reviewed_days(
    context: WorkerContext, tables: Path, planner: str, days: Sequence[PlannedDay]
) -> Review:
    """Compare each of some days, which are in order, with its plan."""
    since = days[0].date - datetime.timedelta(1)
    case = open_case(tables, records_from=[f"{table}={since}" for table in TABLES_READ_BY[planner]])
    assert case.stored_records
    notices = []
    reviewed = []
    tickets_only_in_tables = 0.0
    uncounted = 0
    with case.stored_records.reading() as store:
        try:
            in_tables = _stops_in_tables(case, store, planner, to_epoch_minutes(since))
        except InputError as error:
            in_tables = []
            notices.append(phrase("A file is not counted until it is mended: {}", error.message))
        for number, day in enumerate(days):
            context.on_progress(Progress(phrase("Going through the records"), number / len(days)))
            routes, recorded = _day_as_recorded(context, store, planner, day)
            checkoffs = _with_stops_in_tables(recorded, in_tables, day.date, routes)
            total = StopMatching(routes.stops, checkoffs).total()
            expected = total.expected if total.found is not None else 0.0
            reviewed.append(
                ReviewedDay(
                    day.date, total.planned, total.done, total.extra, expected, total.found or 0
                )
            )
            uncounted += total.uncounted
            if planner == "patrol":
                tickets_only_in_tables += (total.found or 0) - sum(
                    checkoff.found or 0 for checkoff in recorded
                )
    if uncounted and planner == "collect":
        notices.append(
            phrase("This leaves out {} with no amount yet.", counted(uncounted, "meter"))
        )
    if tickets_only_in_tables:
        tickets = counted(round(tickets_only_in_tables), "ticket")
        notices.append(
            phrase("Found only in the city's files, and so not under Progress: {}.", tickets)
        )
    return Review(reviewed, notices)


def _day_as_recorded(
    context: WorkerContext, store: RecordStore, planner: str, day: PlannedDay
) -> tuple[PlannedRoutes, list[Checkoff]]:
    """Return a day's routes, and its checkoffs from phones and the office, less any practice."""
    routes = read_routes(day.run_input.folder)
    # A phone's checkoffs store what was expected. For work from files, only the routes know that.
    if routes is None and work_entered_by_office(store, planner, day.date, PlannedRoutes({})):
        with suppress(*EXPECTED_ERRORS):
            prepare_routes(context._replace(on_progress=lambda _: None), day.run_input)
        routes = read_routes(day.run_input.folder)
    routes = routes or routes_from_plan_file(day.run_input)
    from_phones = [] if day.is_practice else what_happened(store, planner, day.date).checkoffs
    return routes, [*from_phones, *work_entered_by_office(store, planner, day.date, routes)]


def _stops_in_tables(
    case: Case[Any], store: RecordStore, planner: str, since: float
) -> list[RecordedStop]:
    """Return the stops in the tables, or an empty list if they add nothing to the day's record.

    They add something where the city's own tickets have been imported, or where a plain file of
    records stands beside the database.
    """
    condition = "table_name = ? AND time >= ? AND NOT counted AND ended IS NULL"
    tickets = store.select(condition, rows.OFFENCES.name, since, order="time LIMIT 1")
    has_tickets = planner == "patrol" and (any(tickets) or case.has_file(rows.OFFENCES))
    if has_tickets or case.has_file(rows.SCHEMAS[TABLE_OF_PLANNER[planner]]):
        return recorded_stops(case, planner)
    return []


def _with_stops_in_tables(
    recorded: Sequence[Checkoff],
    in_tables: Sequence[RecordedStop],
    date: datetime.date,
    routes: PlannedRoutes,
) -> list[Checkoff]:
    """Return the checkoffs with the tickets, and the further stops, that only the tables have."""
    midnight = to_epoch_minutes(date)
    first = routes.first_record_minute
    day_stops = [stop for stop in in_tables if is_of_day(stop.time - midnight, first)]
    found_at = {_key(stop.item, stop.time - midnight): stop.found for stop in day_stops}
    unmatched = Counter(
        _key(checkoff.item, checkoff.minute) for checkoff in recorded if checkoff.is_done
    )
    checkoffs = []
    for checkoff in recorded:
        key = _key(checkoff.item, checkoff.minute)
        # Two checkoffs of one kerb and second cannot be told apart, so each keeps its own figure.
        if checkoff.is_done and unmatched[key] == 1 and found_at.get(key) is not None:
            checkoff = checkoff._replace(found=found_at[key])
        checkoffs.append(checkoff)
    for stop in day_stops:
        minute = stop.time - midnight
        key = _key(stop.item, minute)
        unmatched[key] -= 1
        if unmatched[key] < 0:
            expected = routes.expected_at(stop.item, minute)
            checkoffs.append(Checkoff("", stop.item, minute, True, stop.found, expected))
    return checkoffs


def _key(item: str, minute: float) -> tuple[str, int]:
    """Return the item and the whole second by which a checkoff is matched to a table's row."""
    return item, round(60 * minute)
