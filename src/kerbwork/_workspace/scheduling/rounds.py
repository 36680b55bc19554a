"""Carry out one round of a schedule: take the new files, plan the next working day, and send."""

import datetime
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from kerbwork._base import clock
from kerbwork._base.text import format_short_date, join_phrases, phrase, to_epoch_minutes
from kerbwork._jobs.plan import open_case
from kerbwork._tables import daily, rows
from kerbwork._workspace.access.audit import THE_APP, Action
from kerbwork._workspace.access.rights import CASH_PLANNER
from kerbwork._workspace.case import StoredCase
from kerbwork._workspace.displayed_faults import EXPECTED_ERRORS, DisplayedError, faults_to_display
from kerbwork._workspace.editing.day_crews import DayCrews
from kerbwork._workspace.labels import PLANNER_PAGES, run_description
from kerbwork._workspace.live.links import Links
from kerbwork._workspace.planning import crews_of, day_record_of, usual_run
from kerbwork._workspace.runs import SCHEDULE_REQUEST, StoredRun
from kerbwork._workspace.scheduling.files import take_new_files
from kerbwork._workspace.scheduling.schedule import Line, Report, Schedule, Schedules
from kerbwork._workspace.tasks import Lane, Task, TaskCancelledError
from kerbwork._workspace.workspace import Workspace

_ONE_DAY = datetime.timedelta(1)
_BEGUN_SHARE = 0.25
"""A day has begun once this share of its hours on shift is past. One early riser is not enough."""
_LATE_AFTER = datetime.timedelta(minutes=10)


def start_due_rounds(workspace: Workspace) -> list[Task[None]]:
    """Start a round in each case where one is due, and return their tasks."""
    tasks = []
    for number in workspace.cases():
        with suppress(*EXPECTED_ERRORS, OSError):  # A damaged case says so on its own pages.
            case = workspace.case(number)
            if case and Schedules(case).due():
                tasks.append(start_round(workspace, case))
    return tasks


def start_round(workspace: Workspace, case: StoredCase, is_asked_for: bool = False) -> Task[None]:
    """Start the round that is due, or with `is_asked_for` an extra one, unless one is running."""
    return workspace.tasks.submit(
        Lane.SCHEDULE,
        _task_key(case),
        lambda task: _carry_out(task, workspace, case, is_asked_for),
    )


def round_under_way(workspace: Workspace, case: StoredCase) -> Task[Any] | None:
    """Return the task of a case's round, if one is waiting or running."""
    return workspace.tasks.find(_task_key(case))


def _task_key(case: StoredCase) -> tuple[str, int]:
    return "round", case.number


def _carry_out(task: Task[Any], workspace: Workspace, case: StoredCase, is_asked_for: bool) -> None:
    """Make a round, and store its report. One that the app's closing cuts off stays due."""
    schedules = Schedules(case)
    schedule = schedules.get()
    due = schedules.due()
    if schedule is None or not (due or is_asked_for):
        return
    report = Report(clock.now(), [])
    try:
        report.lines.extend(_steps(task, workspace, case, schedule, due or case.city_now()))
    except TaskCancelledError:
        return
    except Exception as error:  # Whatever happens, a round must not be made again every minute.
        report.lines.append(Line(phrase("It could not be run ({}).", str(error)), is_trouble=True))
    with case.database.writing():
        schedules.add_report(report)
        if due and schedules.get() == schedule:
            schedules.mark_done(due)


def _steps(
    task: Task[Any],
    workspace: Workspace,
    case: StoredCase,
    schedule: Schedule,
    due: datetime.datetime,
) -> Iterator[Line]:
    if case.city_now() - due > _LATE_AFTER:
        when = format_short_date(due.date()), f"{due:%H:%M}"
        yield Line(phrase("This makes up for the round that was due on {} at {}.", *when))
    if schedule.folder:
        yield from take_new_files(task, workspace, case, schedule.folder)
    for planner in schedule.planners:
        try:
            yield from _plans_without_crew(case, planner, due.date())
            yield _plan(workspace, case, planner, due, schedule.sends)
        except (*EXPECTED_ERRORS, OSError) as error:
            reason = DisplayedError(*faults_to_display(error)).message
            yield Line(_no_plan(planner, reason), True, planner)


def _plans_without_crew(case: StoredCase, planner: str, since: datetime.date) -> Iterator[Line]:
    """Yield a warning for each plan on the phones whose day has been called off since."""
    for handout in Links(case).handouts_between(since, datetime.date.max):
        run = case.runs.get(handout.run)
        if run and run.kind == planner and not crews_of(case, run).spans():
            text = phrase("{} is on the phones, but nobody works then.", run_description(run))
            yield Line(text, True, planner, run.number)


def _plan(
    workspace: Workspace, case: StoredCase, planner: str, due: datetime.datetime, sends: bool
) -> Line:
    """Plan the next working day, unless someone has, and return what came of it."""
    date = _next_working_day(case, planner, due)
    if date is None:
        return Line(_no_plan(planner, phrase("Nobody has a shift to come.")), True, planner)
    if standing := _plan_to_leave(case, planner, date):
        text = phrase("{} was there already, and is left as it is.", run_description(standing))
        return _with_what_phones_have(case, standing, date, text, sends)
    run = workspace.run_queue.add(case, usual_run(case, planner, date, SCHEDULE_REQUEST))
    _note(case, Action.PLANNED, run)
    run = workspace.run_queue.wait_for(case, run)
    if not run.has_plan:
        reason = DisplayedError(*run.faults).message
        return Line(_no_plan(planner, reason), True, planner, run.number)
    # Someone may have planned the day while the search ran.
    if not sends or _plan_to_leave(case, planner, date):
        text = phrase("{} is ready.", run_description(run))
        return _with_what_phones_have(case, run, date, text, sends)
    workspace.live_plans.hand_out(case, run, date)
    _note(case, Action.SENT, run)
    return Line(phrase("{} is on the phones.", run_description(run)), False, planner, run.number)


def _with_what_phones_have(
    case: StoredCase, run: StoredRun, date: datetime.date, text: str, sends: bool
) -> Line:
    """Return a line about a run that was not sent now, with a warning if phones should have it."""
    handout = Links(case).handout(date, run.kind)
    warning = ""
    if handout and handout.run != run.number:
        warning = phrase("The phones have another plan, no. {}.", handout.run)
    elif sends and not handout:
        warning = phrase("It has not been sent to phones.")
    return Line(join_phrases(" ", (text, warning)), bool(warning), run.kind, run.number)


def _next_working_day(
    case: StoredCase, planner: str, due: datetime.datetime
) -> datetime.date | None:
    """Return the first date whose work had not begun when the round was due, and is not over."""
    tables = open_case(case.tables)
    schema = rows.SCHEMAS[PLANNER_PAGES[planner].crew]
    crew_rows = tables.required_table(schema).rows
    tables.faults.raise_any()
    date = daily.next_working_day(crew_rows, due.date())
    while date:
        spans = DayCrews(tables, schema, date).spans()
        midnight = to_epoch_minutes(date)
        minute = to_epoch_minutes(due) - midnight
        past_min = sum(max(min(end, minute) - start, 0) for start, end in spans)
        has_begun = past_min > _BEGUN_SHARE * sum(end - start for start, end in spans)
        is_over = midnight + max(end for _, end in spans) <= to_epoch_minutes(case.city_now())
        if not (has_begun or is_over):
            break
        date = daily.next_working_day(crew_rows, date + _ONE_DAY)
    return date


def _plan_to_leave(case: StoredCase, planner: str, date: datetime.date) -> StoredRun | None:
    """Return a date's plan that a person or a program has made, or that crews have begun on."""
    plans = [run for run in case.runs.of_date(date, planner) if run.has_plan]
    handout = Links(case).handout(date, planner)
    sent = handout and case.runs.get(handout.run)
    if sent and (sent.request_id != SCHEDULE_REQUEST or day_record_of(case, sent).checkoffs):
        return sent
    # The days of a week are an outlook, which a plan from newer records may follow.
    return next(
        (run for run in plans if run.request_id != SCHEDULE_REQUEST and not run.within), None
    )


def _no_plan(planner: str, reason: str) -> str:
    return phrase("{}: no plan was made. {}", PLANNER_PAGES[planner].tab, reason)


def _note(case: StoredCase, action: Action, run: StoredRun) -> None:
    case.audit.add(THE_APP, action, run_description(run), case.number, run.kind == CASH_PLANNER)
