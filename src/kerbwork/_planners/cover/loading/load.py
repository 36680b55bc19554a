"""Build a covering problem from a case's tables."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from kerbwork._base.faults import OPTIONS_SOURCE
from kerbwork._base.mentions import mention
from kerbwork._base.text import counted, format_distance, format_number, phrase
from kerbwork._planners.cover.graph.fleet_splits import find_left_out
from kerbwork._planners.cover.loading.depots import read_facilities
from kerbwork._planners.cover.loading.on_foot import load_on_foot
from kerbwork._planners.cover.loading.shifts import read_shifts
from kerbwork._planners.cover.loading.tasks import is_due, make_street_tasks, read_tasks
from kerbwork._planners.cover.options import CoverOptions
from kerbwork._planners.cover.plan import Plan
from kerbwork._planners.cover.problem import Problem, Shift, Task, make_default_shifts
from kerbwork._planners.cover.replanning.resume import with_resumption
from kerbwork._planners.replanning.resume import read_earlier_plan
from kerbwork._planners.vehicles.loading import warn_about_ignored_timing
from kerbwork._streets.dead_ends import find_short_dead_ends
from kerbwork._streets.driving import read_roads
from kerbwork._streets.network import read_network
from kerbwork._streets.snapping import check_nodes_exist
from kerbwork._tables import daily, rows
from kerbwork._tables.case import Case
from kerbwork._tables.records.day import RECORDS_LEAD_MIN, DayRecord
from kerbwork._tables.schema import Schema

_TRUCK_OPTIONS = (
    "trucks",
    "capacity",
    "shift_min",
    "height_m",
    "weight_t",
    "width_m",
    "u_turn_min",
    "dead_end_min",
    "leave_dead_ends_m",
    "cross_turn_min",
    "streets",
    "compact",
    "resume_at",
)
"""The options that do not apply on foot."""
_STREET_TASK_OPTIONS = ("both_sides", "service_km_per_h")
"""The options that apply only to trucks whose tasks are made from the streets."""


def load_problem(case: Case[CoverOptions]) -> Problem:
    """Return a case's covering problem, or raise `InputError` with every fault found."""
    if case.settings.on_foot:
        for flag in case.given_flags(*_TRUCK_OPTIONS, *_STREET_TASK_OPTIONS):
            case.faults.add(OPTIONS_SOURCE, phrase("{} does not apply on foot", flag), "Drop it")
    earlier, inherited_options = read_earlier_plan(case, Plan, CoverOptions)
    date_option, date_notices = _settle_date(case)
    problem = load_on_foot(case) if case.settings.on_foot else _load_for_trucks(case)
    problem = replace(
        problem,
        notices=(*date_notices, *problem.notices),
        sources=case.files,
        recorded_options=date_option
        | case.given_flags(*CoverOptions.recorded_option_names())
        | inherited_options,
    )
    if case.settings.resume_at is None:
        return problem
    return with_resumption(problem, earlier, _read_day_record(case, problem, earlier))


def _read_day_record(case: Case[CoverOptions], problem: Problem, earlier: Plan | None) -> DayRecord:
    """Return the day's checkoffs, with the tasks that the office entered for crews with phones."""
    date = case.settings.date
    record = case.what_happened("cover", date)
    first_start = min((shift.start or 0 for shift in problem.shifts), default=0)
    routes = earlier.routes if earlier else ()
    planned_truck = {service.task: route.truck for route in routes for service in route.tasks}
    done_ids = {checkoff.item for checkoff in record.checkoffs if checkoff.is_done}
    by_truck = {truck: list(checkoffs) for truck, checkoffs in record.by_person.items()}
    for checkoff in case.checkoffs_from_files("cover", date, first_start - RECORDS_LEAD_MIN):
        truck = checkoff.person or planned_truck.get(checkoff.item)
        if truck in by_truck and checkoff.item not in done_ids:
            done_ids.add(checkoff.item)
            minute = max(checkoff.minute, first_start)
            by_truck[truck].append(checkoff._replace(person=truck, minute=minute))
            by_truck[truck].sort(key=lambda checkoff: checkoff.minute)
    return DayRecord(by_truck)


def _settle_date(case: Case[CoverOptions]) -> tuple[dict[str, str], list[str]]:
    """Return the date as an option for the plan to record, and a notice if it was assumed.

    If the case differs from day to day and no date was given, one is chosen and put into the
    case's settings. If all days are alike, the date is recorded only when it was given as a flag.
    """
    settings = case.settings
    schemas: list[Schema[Any]] = [rows.CLOSURES]
    if not settings.on_foot:
        schemas += [rows.TRUCKS, rows.DEPOTS]
    dated_rows = [row for table in map(case.optional_table, schemas) if table for row in table.rows]
    task_table = None if settings.on_foot or settings.streets else case.optional_table(rows.TASKS)
    has_hours = task_table and any(row.hours for row in task_table.rows)
    if not (daily.varies_by_date(dated_rows) or has_hours):
        date_option = {"date": str(settings.date)} if case.given_flags("date") else {}
        return date_option, []
    if settings.date:
        return {"date": str(settings.date)}, []
    truck_rows = [row for row in dated_rows if isinstance(row, rows.Truck)]
    date, notice = daily.default_date(truck_rows, settings.timezone)
    case.settings = settings.overridden(date=date)
    return {"date": str(date)}, [notice]


def _load_for_trucks(case: Case[CoverOptions]) -> Problem:
    """Return the problem of serving the tasks table, or else the streets, with trucks."""
    settings = case.settings
    task_table = None
    if not settings.streets and case.optional_table(rows.TASKS):
        task_table = case.required_table(rows.TASKS)
        _reject_street_task_options(case)
    truck_table = case.optional_table(rows.TRUCKS)
    depot_table = case.optional_table(rows.DEPOTS)
    if depot_table:
        check_nodes_exist(case, depot_table.source, depot_table.rows)
    shifts = read_shifts(case)
    network = read_network(case)
    if network is None:
        raise case.faults.to_error()
    roads = read_roads(case, network)
    if task_table:
        last_end = max((shift.end for shift in shifts if shift.minutes < math.inf), default=0)
        tasks = read_tasks(case, roads, last_end)
    else:
        tasks = make_street_tasks(case, roads)
    facilities = read_facilities(case, roads, tasks, [shift.depot.id for shift in shifts] or [""])
    shifts = [shift._replace(depot=facilities.find_depot(shift.depot.id)) for shift in shifts]
    shifts = shifts or make_default_shifts(facilities.depots[0], settings, math.inf, math.inf)
    if task_table:
        _check_pinned_trucks_exist(case, shifts)
    case.faults.raise_any()

    not_due = [task for task in tasks if not is_due(task)]
    due = [task for task in tasks if is_due(task)]
    depot_nodes = {depot.node for depot in facilities.depots}
    dead_end_streets = find_short_dead_ends(network, settings.leave_dead_ends_m, depot_nodes)
    for_crews_on_foot = [task for task in due if task.street in dead_end_streets]
    notices = list(facilities.notices)
    if not task_table:
        notices.append(_street_tasks_notice(settings, tasks))
    notices += _not_due_notices(settings, not_due)
    if for_crews_on_foot:
        count = counted(len(for_crews_on_foot), "task")
        length = format_distance(settings.leave_dead_ends_m)
        notices.append(phrase("Left to crews on foot: {} in dead ends of up to {}.", count, length))
    warn_about_ignored_timing(case, task_table, truck_table)
    tasks = [task for task in due if task.street not in dead_end_streets]
    facility_nodes = depot_nodes | {dump.node for dump in facilities.dumps}
    problem = Problem(
        name=case.name,
        notices=(*case.warnings.messages(), *notices),
        settings=settings,
        variant="streets",
        roads=roads.with_access_to({task.street for task in tasks}, facility_nodes),
        tasks=tasks,
        shifts=shifts,
        has_unlimited_fleet=not truck_table and settings.trucks is None,
        dumps=facilities.dumps,
        depots=facilities.depots,
        not_due=not_due,
        for_crews_on_foot=for_crews_on_foot,
    )
    return replace(problem, left_out=find_left_out(problem), has_tasks_from_map=not task_table)


def _reject_street_task_options(case: Case[CoverOptions]) -> None:
    """Add a fault for each flag that does not apply because the case has a tasks table."""
    for flag in case.given_flags(*_STREET_TASK_OPTIONS):
        cause = phrase("{} is for tasks made from the streets, but there is a tasks table", flag)
        remedy = phrase("Drop it, or pick streets with {}", mention("streets"))
        case.faults.add(OPTIONS_SOURCE, cause, remedy)


def _check_pinned_trucks_exist(case: Case[CoverOptions], shifts: Sequence[Shift]) -> None:
    """Add a fault for each task that is pinned to a truck that the case does not have."""
    truck_table = case.optional_table(rows.TRUCKS)
    if truck_table:
        truck_names = truck_table.ids_in("truck")
    elif case.settings.trucks:
        truck_names = frozenset(shift.truck for shift in shifts)
    else:
        truck_names = frozenset()
    task_table = case.optional_table(rows.TASKS)
    if not task_table or truck_names is None:
        return
    for row in task_table.rows:
        if row.truck and row.truck not in truck_names:
            cause = "truck is unknown"
            remedy = "Correct it, or add it to the trucks table"
            case.faults.add(task_table.source, cause, remedy, [row.row], row.truck)


def _street_tasks_notice(settings: CoverOptions, tasks: Sequence[Task]) -> str:
    """Return the notice that says which streets have become tasks."""
    count = counted(len({task.street for task in tasks}), "street")
    which = phrase("that were picked") if settings.streets else phrase("that vehicles may use")
    return phrase("The tasks are the {} {}; their demand is in metres.", count, which)


def _not_due_notices(settings: CoverOptions, not_due: Sequence[Task]) -> Iterator[str]:
    """Yield notices about the tasks whose hours hold no time on the date planned."""
    if not_due:
        count = counted(len(not_due), "task")
        yield phrase("Not due on {}, by their hours: {}.", settings.date, count)
    after_midnight_count = sum(bool(task.windows) for task in not_due)
    if after_midnight_count:
        yield phrase(
            "Of those, {} could be served after midnight. Their hours belong to the next date,"
            " so plan that date with a shift from 00:00.",
            format_number(after_midnight_count),
        )
