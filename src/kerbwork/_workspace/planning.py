"""Set up the runs that follow from earlier ones, and choose the days to review."""

import datetime
from collections.abc import Sequence
from typing import Any, NamedTuple

from kerbwork._base import clock
from kerbwork._base.text import (
    comma_list,
    format_clock,
    format_short_date,
    join_phrases,
    phrase,
    to_epoch_minutes,
)
from kerbwork._jobs.plan import open_case
from kerbwork._planners.replanning.resume import minute_in_shifts
from kerbwork._search.options import DEFAULT_SECONDS
from kerbwork._tables import rows
from kerbwork._tables.records.day import DayRecord, what_happened
from kerbwork._tables.records.store import RecordStore
from kerbwork._workspace.case import StoredCase
from kerbwork._workspace.editing.day_crews import DayCrews
from kerbwork._workspace.labels import PLANNER_PAGES
from kerbwork._workspace.live.links import Links
from kerbwork._workspace.run_input import RunInput
from kerbwork._workspace.runs import SCHEDULE_REQUEST, StoredRun
from kerbwork._workspace.work.reviewing import PlannedDay
from kerbwork._workspace.workspace import Workspace

_NEAR_ENOUGH_MIN = 15
"""A replanning time that is no further ahead than this is used as it was typed."""
_MAX_DAYS_REVIEWED = 60
_RUNS_LOOKED_AT = 50


class RestOfDay(NamedTuple):
    """A `RestOfDay` is a supervisor's request to plan the rest of a day."""

    minute: int
    """The time of day from which to plan, in minutes after midnight."""
    going_home: Sequence[str] = ()
    """The officers or vehicles that stop then."""
    behind: Sequence[str] = ()
    """Vehicles with no phone that are behind their plan, each as `NAME=MINUTES`."""


def date_planned(case: StoredCase, run: StoredRun) -> datetime.date:
    """Return the day that a run plans.

    That is the run's date, or else the settings' date, or else the day on which it was asked for.
    """
    settings = case.settings
    return run.date or settings.date or clock.city_time(run.asked, settings.timezone).date()


def crews_of(case: StoredCase, run: StoredRun) -> DayCrews:
    """Return the crews of a run's day, from the case as it is now."""
    schema = rows.SCHEMAS[PLANNER_PAGES[run.kind].crew]
    return DayCrews(open_case(case.tables), schema, date_planned(case, run))


def day_record_of(case: StoredCase, run: StoredRun) -> DayRecord:
    """Return what has happened so far on a run's day."""
    with case.database.reading() as connection:
        return what_happened(RecordStore(connection), run.kind, date_planned(case, run))


def run_like(earlier: StoredRun, language: str, **changes: Any) -> StoredRun:
    """Return a new run with an earlier run's planner, options and seconds, plus `changes`."""
    fields = earlier.model_dump(include={"kind", "options", "seconds"}) | changes
    return StoredRun(**fields, asked=clock.now(), language=language)


def usual_run(case: StoredCase, planner: str, date: datetime.date, request_id: str) -> StoredRun:
    """Return a run for a date, with the choices of the planner's latest plan of a whole day."""
    # The schedule's runs carry a person's choices on, but a program's have choices of their own.
    whole_days = (
        run
        for run in case.runs.latest_of(planner, _RUNS_LOOKED_AT)
        if not run.after and run.request_id in ("", SCHEDULE_REQUEST)
    )
    settings = case.settings
    unchosen = StoredRun(
        kind=planner, seconds=settings.seconds or DEFAULT_SECONDS, asked=clock.now()
    )
    latest = next(whole_days, unchosen)
    options = {name: value for name, value in latest.options.items() if name != "closed_streets"}
    options["date"] = str(date)
    return run_like(latest, latest.language, options=options, request_id=request_id)


def plan_the_rest(
    workspace: Workspace,
    case: StoredCase,
    earlier: StoredRun,
    rest: RestOfDay,
    author: str,
    language: str,
) -> StoredRun:
    """End the shifts of those who go home, and queue a plan that starts from what has happened."""
    options: dict[str, Any] = {"steady": True}
    if earlier.kind != "patrol":
        options = {"behind": list(rest.behind)}
    if earlier.kind == "cover":
        options["partial"] = True
    with case.changes.locked():
        crews = crews_of(case, earlier)
        if rest.going_home:
            time = format_clock(rest.minute)
            action = phrase("Going home at {}: {}", time, comma_list(rest.going_home, 3))
            files = crews.send_home(rest.going_home, datetime.time.fromisoformat(time))
            description = join_phrases(" · ", (action, format_short_date(crews.date)))
            case.changes.make(author, description, files)
        resume_at = format_clock(_minute_to_resume(case, earlier, rest.minute))
        options = earlier.options | options | {"resume_at": resume_at, "date": str(crews.date)}
        run = run_like(earlier, language, options=options, after=earlier.number)
        return workspace.run_queue.add(case, run)


def days_to_review(case: StoredCase, planner: str) -> list[PlannedDay]:
    """Return the latest planned days up to today, in order of date.

    Each has the plan that was handed out, or else its latest plan.
    """
    today = case.city_now().date()
    latest = case.runs.latest_plans(planner, today, _MAX_DAYS_REVIEWED)
    run_of_date = {datetime.date.fromisoformat(date): number for date, number in latest.items()}
    first = min(run_of_date) if len(run_of_date) == _MAX_DAYS_REVIEWED else datetime.date.min
    practice_dates = set()
    for handout in Links(case).handouts_between(first, today):
        if handout.kind == planner:
            run_of_date[handout.date] = handout.run
            if handout.practice_since is not None:
                practice_dates.add(handout.date)
    return [
        PlannedDay(date, RunInput.of(case, run), date in practice_dates)
        for date in sorted(run_of_date)[-_MAX_DAYS_REVIEWED:]
        if (run := case.runs.get(run_of_date[date]))
    ]


def _minute_to_resume(case: StoredCase, earlier: StoredRun, typed_minute: int) -> float:
    """Return the minute after midnight from which to plan the rest of the day.

    That is the typed minute, unless it is still to come and crews with phones are at work. Only
    what they have checked off counts as done, so a later start would leave them idle until then.
    The plan then starts now, though never before the earlier run's own start.
    """
    date = date_planned(case, earlier)
    handout = Links(case).handout(date, earlier.kind)
    if not handout or handout.practice_since or not day_record_of(case, earlier).by_person:
        return typed_minute
    now = to_epoch_minutes(case.city_now()) - to_epoch_minutes(date)
    spans = crews_of(case, earlier).spans()
    is_under_way = any(now < end for _, end in spans)
    is_to_come = minute_in_shifts(format_clock(typed_minute), spans) > now + _NEAR_ENOUGH_MIN
    if not (is_under_way and is_to_come):
        return typed_minute
    if earlier_time := earlier.options.get("resume_at"):
        return max(now, minute_in_shifts(earlier_time[:5], spans))
    return now
