"""What follows from a day's runs: planning its rest, seeing that it has changed, and
reviewing it.
"""

import datetime
from collections.abc import Sequence
from typing import Any, NamedTuple

from kerbwork._base import clock
from kerbwork._base.text import (
    comma_list,
    format_short_date,
    join_phrases,
    phrase,
    to_epoch_minutes,
)
from kerbwork._base.text import format_clock as time_of_day
from kerbwork._jobs.plan import open_case
from kerbwork._planners.replanning.resume import minute_in_shifts
from kerbwork._tables import rows
from kerbwork._tables.records.day import DayRecord, what_happened
from kerbwork._tables.records.store import RecordStore
from kerbwork._workspace.case import StoredCase
from kerbwork._workspace.editing.day_crews import DayCrews
from kerbwork._workspace.editing.day_tables import DayTable
from kerbwork._workspace.live.links import Links
from kerbwork._workspace.run_input import RunInput
from kerbwork._workspace.runs import StoredRun
from kerbwork._workspace.words import PLANNER_PAGES
from kerbwork._workspace.work.reviewing import PlannedDay
from kerbwork._workspace.workspace import Workspace

_NEAR_ENOUGH_MIN = 15
_MOST_DAYS_REVIEWED = 60


class RestOfDay(NamedTuple):
    """What a supervisor says when the rest of a day is to be planned."""

    minute: int
    """The time of day from which to plan, in minutes after midnight."""
    going_home: Sequence[str] = ()
    """The officers or vehicles that stop then."""
    behind: Sequence[str] = ()
    """Vehicles with no phone that are behind their plan, each as `NAME=MINUTES`."""


def date_planned(case: StoredCase, run: StoredRun) -> datetime.date:
    """Return the day that a run is about, even if it was not asked for with a date."""
    settings = case.settings
    return run.date or settings.date or clock.city_time(run.asked, settings.timezone).date()


def crews_of(case: StoredCase, run: StoredRun) -> DayCrews:
    """Return who works on a run's day, by the case as it is now."""
    schema = rows.SCHEMAS[PLANNER_PAGES[run.kind].crew]
    return DayCrews(open_case(case.tables), schema, date_planned(case, run))


def day_record_of(case: StoredCase, run: StoredRun) -> DayRecord:
    """Return what has happened so far on a run's day."""
    with case.database.reading() as connection:
        return what_happened(RecordStore(connection), run.kind, date_planned(case, run))


def run_like(earlier: StoredRun, language: str, **changes: Any) -> StoredRun:
    """Return a new request with an earlier run's planner, options and seconds."""
    asked = earlier.model_dump(include={"kind", "options", "seconds"}) | changes
    return StoredRun(**asked, asked=clock.now(), language=language)


def plan_the_rest(
    workspace: Workspace,
    case: StoredCase,
    earlier: StoredRun,
    rest: RestOfDay,
    author: str,
    language: str,
) -> StoredRun:
    """Send home those who stop, and queue a plan that starts from what has happened."""
    options: dict[str, Any] = {"steady": True}
    if earlier.kind != "patrol":
        options = {"behind": list(rest.behind)}
    if earlier.kind == "cover":
        options["partial"] = True
    with case.changes.alone():
        crews = crews_of(case, earlier)
        if rest.going_home:
            at = time_of_day(rest.minute)
            what = phrase("Going home at {}: {}", at, comma_list(rest.going_home, 3))
            files = crews.send_home(rest.going_home, datetime.time.fromisoformat(at))
            case.changes.make(
                author, join_phrases(" · ", (what, format_short_date(crews.date))), files
            )
        resume_at = time_of_day(_minute_to_resume(case, earlier, rest.minute))
        options = earlier.options | options | {"resume_at": resume_at, "date": str(crews.date)}
        run = run_like(earlier, language, options=options, after=earlier.number)
        return workspace.run_queue.add(case, run)


def has_day_changed(workspace: Workspace, case: StoredCase, run: StoredRun) -> bool:
    """Return whether the day's crews, places, closures or orders differ from those planned."""
    page = PLANNER_PAGES[run.kind]
    if run.date is None or not page.crew:
        return False
    names = [page.crew, page.places, rows.CLOSURES.name]
    if run.kind == "patrol":
        names.append(rows.ORDERS.name)
    with workspace.draft() as folder:
        RunInput.of(case, run).restore_tables(folder, only=[*names, "settings"])
        then, now = (
            [DayTable(opened, rows.SCHEMAS[name], run.date).in_force() for name in names]
            for opened in (open_case(folder), open_case(case.tables))
        )
    return then != now


def days_to_review(case: StoredCase, planner: str) -> list[PlannedDay]:
    """Return the latest days up to today, each with the plan handed out, or else its latest."""
    today = case.city_now().date()
    latest = case.runs.latest_plans(planner, today, _MOST_DAYS_REVIEWED)
    chosen = {datetime.date.fromisoformat(date): (run, False) for date, run in latest.items()}
    first = min(chosen) if len(chosen) == _MOST_DAYS_REVIEWED else datetime.date.min
    for handout in Links(case).handouts_between(first, today):
        if handout.kind == planner:
            chosen[handout.date] = handout.run, handout.practice_since is not None
    return [
        PlannedDay(date, RunInput.of(case, run), is_practice)
        for date, (number, is_practice) in sorted(chosen.items())[-_MOST_DAYS_REVIEWED:]
        if (run := case.runs.get(number))
    ]


def _minute_to_resume(case: StoredCase, earlier: StoredRun, typed: int) -> float:
    """Return the typed minute, unless crews with phones are at work and it is still to come.

    Only what they have ticked counts as done, so a later start would leave them idle until then.
    """
    date = date_planned(case, earlier)
    handout = Links(case).handout(date, earlier.kind)
    if not handout or handout.practice_since or not day_record_of(case, earlier).by_person:
        return typed
    now = to_epoch_minutes(case.city_now()) - to_epoch_minutes(date)
    spans = crews_of(case, earlier).spans()
    is_under_way = any(now < end for _, end in spans)
    is_to_come = minute_in_shifts(time_of_day(typed), spans) > now + _NEAR_ENOUGH_MIN
    if not (is_under_way and is_to_come):
        return typed
    if earlier_time := earlier.options.get("resume_at"):
        return max(now, minute_in_shifts(earlier_time[:5], spans))
    return now
