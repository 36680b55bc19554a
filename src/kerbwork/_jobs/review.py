"""Plans beside the records of their days: planned against done, and expected against found."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.files import StrPath
from kerbwork._base.text import (
    counted,
    format_number,
    format_percent,
    format_short_date,
    phrase,
    to_epoch_minutes,
)
from kerbwork._jobs.plan import open_case
from kerbwork._jobs.results import ChartResults, table_of
from kerbwork._jobs.saved_plans import load_as_planned, read_any
from kerbwork._outputs.charts import Chart, ChartPage
from kerbwork._outputs.options import OutputOptions
from kerbwork._planners.collect.checking import check as collect
from kerbwork._planners.patrol.checking import check as patrol
from kerbwork._planners.patrol.criticality.records import inspection_of, read_records
from kerbwork._planners.plan_file import PlanFile
from kerbwork._planners.protocol import AnyProblem
from kerbwork._streets.network import read_network
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.records.day import RECORDS_LEAD_MIN, is_of_day


class Reviewed(NamedTuple):
    date: datetime.date
    planned: int
    done: int
    """Of the planned stops."""
    unplanned: int
    expected: float | None
    """At the stops that were made. None where nothing foretold the tickets."""
    found: float


class Made(NamedTuple):
    """A recorded stop."""

    item: str
    time: float
    found: float | None
    """None for a meter whose cash has not been counted."""


def review(case: StrPath, plans: StrPath | Sequence[StrPath]) -> ChartResults[Reviewed]:
    """A row for each plan.json of patrols or collection. Of two for a date, the later counts."""
    paths = map(Path, [plans] if isinstance(plans, str | PathLike) else plans)
    listed = [read_any(path / "plan.json" if path.is_dir() else path) for path in paths]
    if len({plan.kind for plan in listed}) != 1 or listed[0].kind not in ("patrol", "collect"):
        cause = "only patrols and collection leave records to review"
        raise InputError(Fault("options", cause, "Give plans of one of those two"))
    return reviewed(case, ((load_as_planned(case, plan), plan) for plan in listed))


def reviewed(
    case: StrPath, planned: Iterable[tuple[AnyProblem, PlanFile]]
) -> ChartResults[Reviewed]:
    """`case` has the records. There is at least one plan, and all are of one planner."""
    days, made = {}, None
    for problem, plan in planned:
        if problem.settings.date is None:
            raise InputError(Fault(problem.name, "a plan has no date", "Plan with a date"))
        if made is None:
            made = recorded_stops(open_case(case), plan.kind)
        days[problem.settings.date] = _day(problem, plan, made)
    listed = [days[date] for date in sorted(days)]
    findings = findings_for(problem.name, problem.settings, problem.kind, listed)
    return ChartResults(listed, findings, "review", table_of(Reviewed._fields, listed))


def recorded_stops(opened: Case[Any], planner: str) -> list[Made]:
    """Return the inspections or the collections that a case's tables hold."""
    return list(_inspections(opened) if planner == "patrol" else _collections(opened))


def _inspections(opened: Case[Any]) -> Iterator[Made]:
    kerbs = opened.required_table(rows.KERBS).rows
    records = read_records(opened, kerbs, read_network(opened))
    opened.faults.raise_any()
    visits, offences = records.inspections, records.offences
    # What a sensor saw is no ticket.
    visit = inspection_of(offences.where(np.isnan(offences.ended)), visits)
    tickets = np.bincount(visit[visit >= 0], minlength=len(visits.kerb))
    tickets = np.fmax(tickets, visits.amount).astype(int)
    for kerb, time, count in zip(
        visits.kerb.tolist(), visits.time.tolist(), tickets.tolist(), strict=True
    ):
        yield Made(kerbs[kerb].id, time, count)


def _collections(opened: Case[Any]) -> Iterator[Made]:
    table = opened.optional_table(rows.COLLECTIONS)
    opened.faults.raise_any()
    return (Made(row.meter, row.time, row.amount) for row in (table.rows if table else ()))


def _day(problem: Any, plan: Any, records: Sequence[Made]) -> Reviewed:
    """A day runs for 24 hours from its first shift's start, less an hour for early starters."""
    midnight = to_epoch_minutes(problem.settings.date)
    first_minute = min(shift.start for shift in problem.shifts) - RECORDS_LEAD_MIN
    made = [stop for stop in records if is_of_day(stop.time - midnight, first_minute)]
    stops, expected = defaultdict(list), None
    if plan.kind == "patrol":
        for route in patrol.Replay(problem, plan).routes:
            for inspection in route.inspections:
                stops[problem.kerbs[inspection.kerb].id].append(0.0)
        if problem.offences is not None:
            known = (own for own in made if own.item in problem.kerb_index)
            expected = sum(
                problem.offences[problem.kerb_index[m.item], int(m.time // 60 % 24)] for m in known
            )
    else:
        for call in (
            call for route in collect.Replay(problem, plan).routes for call in route.calls
        ):
            if call.place:
                stops[problem.meters[call.place - 1].id].append(call.cash)
    visits = Counter(own.item for own in made)
    kept = [value for item, values in stops.items() for value in values[: visits[item]]]
    if plan.kind == "collect":
        # Cash that has not been counted must not look as if it were missing.
        counts = Counter(stop.item for stop in made if stop.found is not None)
        expected = sum(sum(values[: counts[item]]) for item, values in stops.items())
    planned, found = sum(map(len, stops.values())), sum(own.found or 0 for own in made)
    return Reviewed(
        problem.settings.date,
        planned,
        len(kept),
        len(made) - len(kept),
        None if expected is None else float(expected),
        found,
    )


def findings_for(
    name: str, settings: OutputOptions, planner: str, days: Sequence[Reviewed]
) -> ChartPage:
    """Return the table and charts of some days that have been reviewed."""
    is_cash = planner == "collect"

    def amount(value: float) -> str:
        return settings.money(value) if is_cash else format_number(round(value, 1))

    def line(label: str, own: Sequence[Reviewed]) -> tuple[str, ...]:
        counts = (format_number(sum(day[at] for day in own)) for at in (1, 2, 3))  # type: ignore[misc]
        foretold = [day.expected for day in own if day.expected is not None]
        expected = amount(sum(foretold)) if len(foretold) == len(own) else "–"
        return label, *counts, expected, amount(sum(day.found for day in own))

    weeks = defaultdict(list)
    for day in days:
        weeks[day.date - datetime.timedelta(day.date.weekday())].append(day)
    table = []
    for monday, own in weeks.items():
        table += [line(format_short_date(day.date), [day]) for day in own]
        table += [line(phrase("Week of {}", format_short_date(monday)), own)] * (len(own) > 1)
    *_, expected, found = line("", days)
    share = format_percent(sum(day.done for day in days) / (sum(day.planned for day in days) or 1))
    answer = phrase("{} of the planned stops were made.", share)
    if expected != "–":
        answer = phrase("{} Found: {}, where about {} was expected.", answer, found, expected)
    return ChartPage(
        phrase("Planned and done: {}", name),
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


def _charts(days: Sequence[Reviewed], is_cash: bool) -> Iterator[Chart]:
    _, planned, done, _, expected, found = zip(*days, strict=True)
    yield Chart.by_day(phrase("Stops planned (blue) and done (orange)"), [planned, done])
    what = phrase("Cash" if is_cash else "Tickets")
    if None in expected:
        yield Chart.by_day(what, [found])
    else:
        yield Chart.by_day(phrase("{} expected (blue) and found (orange)", what), [expected, found])
