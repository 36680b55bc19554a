"""Compare plans with the records of their days: planned with done, and expected with found."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from kerbwork._base.faults import OPTIONS_SOURCE, Fault, InputError
from kerbwork._base.files import StrPath
from kerbwork._base.text import (
    counted,
    format_number,
    format_percent,
    format_short_date,
    phrase,
    to_epoch_minutes,
)
from kerbwork._jobs.arguments import CaseSource, as_paths
from kerbwork._jobs.plan import open_case
from kerbwork._jobs.results import NO_VALUE, ChartResults, rounded_csv
from kerbwork._jobs.saved_plans import load_as_planned, read_any_plan
from kerbwork._outputs.charts import Chart, ChartPage
from kerbwork._outputs.options import OutputOptions
from kerbwork._planners.collect.checking import check as collect_check
from kerbwork._planners.patrol.checking import check as patrol_check
from kerbwork._planners.patrol.criticality.records import match_to_inspections, read_records
from kerbwork._streets.network import read_network
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.records.day import RECORDS_LEAD_MIN, is_of_day


class ReviewedDay(NamedTuple):
    """This row compares a day's plan with its records. A stop is an inspection or a collection."""

    date: datetime.date
    planned: int
    """The number of stops in the plan."""
    done: int
    """The number of planned stops that were made."""
    unplanned: int
    """The number of stops that were made beyond the plan."""
    expected: float | None
    """The tickets or cash expected at the stops that were made, or None if none were forecast."""
    found: float
    """The tickets written or the cash counted, at all the stops that were made."""


class RecordedStop(NamedTuple):
    """This is one stop that the records show: an inspection or a collection."""

    item: str
    """The id of the kerb or the meter."""
    time: float
    """When the stop was made, in minutes since 1970 on the city's clock."""
    found: float | None
    """The tickets written or the cash collected, or None if the cash has not been counted."""


def review(case: CaseSource, plans: StrPath | Sequence[StrPath]) -> ChartResults[ReviewedDay]:
    """Compare patrol or collection plans with the records of what was done, day by day.

    `case` is the path of the case that holds the records. `plans` is the path of a plan.json or of
    its folder, or a list of such paths. If two plans have the same date, the later in the list
    counts. A planned stop is done if the records have its kerb or meter on that day.

    Return a row for each date, in order. It has the `date`, the numbers of stops `planned`, `done`
    and `unplanned`, and the tickets or cash `expected` and `found`. The list also has a `summary`
    and `write(folder)`.

    Raise `InputError` unless the plans are all of patrols or all of collection, and have dates.
    """
    saved_plans = [
        read_any_plan(path / "plan.json" if path.is_dir() else path) for path in as_paths(plans)
    ]
    if {plan.kind for plan in saved_plans} not in ({"patrol"}, {"collect"}):
        cause = "only patrols and collection leave records to review"
        raise InputError(Fault(OPTIONS_SOURCE, cause, "Give plans of one of those two"))

    day_of_date = {}
    records = None
    for plan in saved_plans:
        problem = load_as_planned(case, plan)
        if problem.settings.date is None:
            raise InputError(Fault(problem.name, "a plan has no date", "Plan with a date"))
        if records is None:
            records = recorded_stops(open_case(case), plan.kind)
        day_of_date[problem.settings.date] = _review_day(problem, plan, records)
    days = [day_of_date[date] for date in sorted(day_of_date)]
    page = review_page(problem.name, problem.settings, problem.kind, days)
    return ChartResults(days, page, "review", rounded_csv(ReviewedDay._fields, days))


def recorded_stops(case: Case[Any], planner: str) -> list[RecordedStop]:
    """Return a case's recorded inspections if `planner` is "patrol", or else its collections."""
    return _recorded_inspections(case) if planner == "patrol" else _recorded_collections(case)


def _recorded_inspections(case: Case[Any]) -> list[RecordedStop]:
    """Return each inspection with its tickets: those it states, or those matched to it if more."""
    kerbs = case.required_table(rows.KERBS).rows
    records = read_records(case, kerbs, read_network(case))
    case.faults.raise_any()
    inspections = records.inspections
    # An offence with an end was seen by a sensor, so it is no ticket.
    tickets = records.offences.select(np.isnan(records.offences.ended))
    inspection_of_ticket = match_to_inspections(tickets, inspections)
    matched = inspection_of_ticket[inspection_of_ticket >= 0]
    matched_counts = np.bincount(matched, minlength=len(inspections.kerb))
    ticket_counts = np.fmax(matched_counts, inspections.amount).astype(int)
    return [
        RecordedStop(kerbs[kerb].id, time, count)
        for kerb, time, count in zip(
            inspections.kerb.tolist(),
            inspections.time.tolist(),
            ticket_counts.tolist(),
            strict=True,
        )
    ]


def _recorded_collections(case: Case[Any]) -> list[RecordedStop]:
    table = case.optional_table(rows.COLLECTIONS)
    case.faults.raise_any()
    return [RecordedStop(row.meter, row.time, row.amount) for row in table.rows] if table else []


def _review_day(problem: Any, plan: Any, records: Sequence[RecordedStop]) -> ReviewedDay:
    """Compare one patrol or collection plan with those of the records that belong to its day.

    A day lasts 24 hours. It begins an hour before its first shift, to allow for early starters.
    """
    midnight = to_epoch_minutes(problem.settings.date)
    first_minute = min(shift.start for shift in problem.shifts) - RECORDS_LEAD_MIN
    stops = [stop for stop in records if is_of_day(stop.time - midnight, first_minute)]
    expected: float | None
    if plan.kind == "patrol":
        planned_counts = _planned_inspections(problem, plan)
        expected = _expected_tickets(problem, stops)
    else:
        planned_cash = _planned_cash(problem, plan)
        planned_counts = Counter({meter: len(cash) for meter, cash in planned_cash.items()})
        expected = _expected_cash(planned_cash, stops)
    done = (planned_counts & Counter(stop.item for stop in stops)).total()
    return ReviewedDay(
        date=problem.settings.date,
        planned=planned_counts.total(),
        done=done,
        unplanned=len(stops) - done,
        expected=expected,
        found=sum(stop.found or 0 for stop in stops),
    )


def _planned_inspections(problem: Any, plan: Any) -> Counter[str]:
    """Return how often a patrol plan inspects each kerb, by the kerb's id."""
    return Counter(
        problem.kerbs[inspection.kerb].id
        for route in patrol_check.PlanChecker(problem, plan).routes
        for inspection in route.inspections
    )


def _expected_tickets(problem: Any, stops: Sequence[RecordedStop]) -> float | None:
    """Return the offences expected at these stops, or None if the problem has no such estimate."""
    if problem.tickets_per_inspection is None:
        return None
    expected = [
        problem.tickets_per_inspection[problem.kerb_index[stop.item], int(stop.time // 60 % 24)]
        for stop in stops
        if stop.item in problem.kerb_index
    ]
    return float(sum(expected))


def _planned_cash(problem: Any, plan: Any) -> dict[str, list[float]]:
    """Return the cash that a collection plan expects at each visit to a meter, by meter id."""
    cash_of_meter = defaultdict(list)
    for route in collect_check.Replay(problem, plan).routes:
        for call in route.visits:
            if call.place:  # Place 0 is the depot, and the meters follow it.
                cash_of_meter[problem.meters[call.place - 1].id].append(call.cash)
    return cash_of_meter


def _expected_cash(planned_cash: dict[str, list[float]], stops: Sequence[RecordedStop]) -> float:
    """Return the cash that was expected at the planned visits that were made and counted."""
    # Cash that has not been counted must not look as if it were missing.
    visit_counts = Counter(stop.item for stop in stops if stop.found is not None)
    return float(sum(sum(cash[: visit_counts[meter]]) for meter, cash in planned_cash.items()))


def review_page(
    case_name: str, settings: OutputOptions, planner: str, days: Sequence[ReviewedDay]
) -> ChartPage:
    """Return the table and charts of some reviewed days, with a row of totals for each week."""
    is_cash = planner == "collect"

    def format_amount(amount: float | None) -> str:
        if amount is None:
            return NO_VALUE
        return settings.format_amount(amount) if is_cash else format_number(round(amount, 1))

    def table_row(label: str, day: ReviewedDay) -> tuple[str, ...]:
        counts = map(format_number, (day.planned, day.done, day.unplanned))
        return label, *counts, format_amount(day.expected), format_amount(day.found)

    days_of_week = defaultdict(list)
    for day in days:
        monday = day.date - datetime.timedelta(days=day.date.weekday())
        days_of_week[monday].append(day)
    table = []
    for monday, week in days_of_week.items():
        table += [table_row(format_short_date(day.date), day) for day in week]
        if len(week) > 1:
            table.append(table_row(phrase("Week of {}", format_short_date(monday)), _total(week)))

    total = _total(days)
    done_share = format_percent(total.done / (total.planned or 1))
    answer = phrase("{} of the planned stops were made.", done_share)
    if total.expected is not None:
        found = format_amount(total.found)
        expected = format_amount(total.expected)
        answer = phrase("{} Found: {}, where about {} was expected.", answer, found, expected)
    return ChartPage(
        phrase("Planned and done: {}", case_name),
        counted(len(days), "day"),
        (
            phrase("Date"),
            phrase("Planned"),
            phrase("Done"),
            phrase("Extra"),
            phrase("Expected"),
            phrase("Found"),
        ),
        table,
        phrase(
            "A planned stop is done if the records have its kerb or meter on that day. "
            "What was expected counts only the stops that were made."
        ),
        list(_charts(days, is_cash)),
        rows_are_series=False,
        answer=answer,
        language=settings.language,
    )


def _total(days: Sequence[ReviewedDay]) -> ReviewedDay:
    """Add up some days under the first one's date. `expected` is None if any day's is."""
    expected = [day.expected for day in days if day.expected is not None]
    return ReviewedDay(
        date=days[0].date,
        planned=sum(day.planned for day in days),
        done=sum(day.done for day in days),
        unplanned=sum(day.unplanned for day in days),
        expected=sum(expected) if len(expected) == len(days) else None,
        found=sum(day.found for day in days),
    )


def _charts(days: Sequence[ReviewedDay], is_cash: bool) -> Iterator[Chart]:
    """Yield a chart of the stops by day, and one of the tickets or cash."""
    planned = [day.planned for day in days]
    done = [day.done for day in days]
    yield Chart.by_day(phrase("Stops planned (blue) and done (orange)"), [planned, done])

    quantity = phrase("Cash" if is_cash else "Tickets")
    found = [day.found for day in days]
    expected = [day.expected for day in days if day.expected is not None]
    if len(expected) == len(days):
        title = phrase("{} expected (blue) and found (orange)", quantity)
        yield Chart.by_day(title, [expected, found])
    else:
        yield Chart.by_day(quantity, [found])
