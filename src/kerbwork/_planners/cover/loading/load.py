"""From a case's tables to a covering problem."""

import math
from collections import Counter
from dataclasses import replace
from typing import Any

from kerbwork._base.mentions import mention
from kerbwork._base.text import MINUTES_PER_DAY, counted, format_number, natural_key, phrase
from kerbwork._planners.cover.graph.fleet_splits import left_out_by_all
from kerbwork._planners.cover.loading.depots import read_yards
from kerbwork._planners.cover.loading.on_foot import load_rounds
from kerbwork._planners.cover.loading.tasks import is_due, listed_tasks, street_tasks
from kerbwork._planners.cover.options import CoverOptions
from kerbwork._planners.cover.plan import Plan
from kerbwork._planners.cover.problem import Problem, Shift, Site, alike_shifts
from kerbwork._planners.cover.replanning.resume import resumed
from kerbwork._planners.replanning.resume import earlier_plan
from kerbwork._planners.vehicles.loading import (
    check_depots_exist,
    read_break,
    warn_about_ignored_timing,
)
from kerbwork._streets.driving import read_roads
from kerbwork._streets.network import read_network
from kerbwork._streets.sizes import VehicleSize
from kerbwork._streets.snapping import check_nodes_exist
from kerbwork._tables import daily, rows
from kerbwork._tables.case import Case
from kerbwork._tables.records.day import RECORDS_LEAD_MIN, DayRecord
from kerbwork._tables.schema import Schema
from kerbwork._tables.shift_spans import ShiftSpan, read_shift_spans

_FOR_TRUCKS = (
    "trucks",
    "capacity",
    "shift_min",
    "height_m",
    "weight_t",
    "width_m",
    "u_turn_min",
    "cross_turn_min",
    "streets",
    "compact",
    "resume_at",
)
_FOR_STREETS = ("both_sides", "service_km_per_h")


def load_problem(case: Case[CoverOptions]) -> Problem:
    if case.settings.on_foot:
        for flag in case.given_flags(*_FOR_TRUCKS, *_FOR_STREETS):
            case.faults.add("options", phrase("{} does not apply on foot", flag), "Drop it")
    earlier, kept = earlier_plan(case, Plan, CoverOptions)
    dated, notices = _settle_date(case)
    problem = load_rounds(case) if case.settings.on_foot else _load_streets(case)
    problem = replace(
        problem,
        notices=(*notices, *problem.notices),
        sources=case.files,
        recorded=dated | case.given_flags(*CoverOptions.recorded()) | kept,
    )
    if case.settings.resume_at is None:
        return problem
    return resumed(problem, earlier, _day_record(case, problem, earlier))


def _day_record(case: Case[CoverOptions], problem: Problem, earlier: Plan | None) -> DayRecord:
    """Return the day's ticks, with the tasks that the office has entered for crews with phones."""
    date = case.settings.date
    record = case.what_happened("cover", date)
    first_start = min((shift.start or 0 for shift in problem.shifts), default=0)
    routes = earlier.routes if earlier else ()
    truck_of = {service.task: route.truck for route in routes for service in route.tasks}
    ticked = {checkoff.item for checkoff in record.checkoffs if checkoff.is_done}
    by_truck = {truck: list(checkoffs) for truck, checkoffs in record.by_person.items()}
    for checkoff in case.written_up("cover", date, first_start - RECORDS_LEAD_MIN):
        truck = checkoff.person or truck_of.get(checkoff.item)
        if truck in by_truck and checkoff.item not in ticked:
            ticked.add(checkoff.item)
            minute = max(checkoff.minute, first_start)
            by_truck[truck].append(checkoff._replace(person=truck, minute=minute))
            by_truck[truck].sort(key=lambda checkoff: checkoff.minute)
    return DayRecord(by_truck)


def _settle_date(case: Case[CoverOptions]) -> tuple[dict[str, str], list[str]]:
    """What a plan must record if days differ, and a notice if no date was given."""
    schemas: list[Schema[Any]] = [rows.CLOSURES]
    schemas += [] if case.settings.on_foot else [rows.TRUCKS, rows.DEPOTS]
    listed = [row for table in map(case.optional_table, schemas) if table for row in table.rows]
    tasks = (
        None if case.settings.on_foot or case.settings.streets else case.optional_table(rows.TASKS)
    )
    if not (daily.varies_by_date(listed) or (tasks and any(row.hours for row in tasks.rows))):
        return {"date": str(case.settings.date)} if case.given_flags("date") else {}, []
    if case.settings.date:
        return {"date": str(case.settings.date)}, []
    trucks = [row for row in listed if isinstance(row, rows.Truck)]
    date, notice = daily.default_date(trucks, case.settings.timezone)
    case.settings = case.settings.overridden(date=date)
    return {"date": str(date)}, [notice]


def _load_streets(case: Case[CoverOptions]) -> Problem:
    settings, notices = case.settings, list[str]()
    table = (
        None
        if settings.streets
        else case.optional_table(rows.TASKS) and case.required_table(rows.TASKS)
    )
    for flag in case.given_flags(*_FOR_STREETS) if table else ():
        cause = phrase("{} is for tasks made from the streets, but there is a tasks table", flag)
        remedy = phrase("Drop it, or pick streets with {}", mention("streets"))
        case.faults.add("options", cause, remedy)
    trucks, depots = case.optional_table(rows.TRUCKS), case.optional_table(rows.DEPOTS)
    if depots:
        check_nodes_exist(case, depots.source, depots.rows)
    shifts = _listed_shifts(case)
    network = read_network(case)
    if network is None:
        raise case.faults.to_error()
    roads = read_roads(case, network)
    ends = [(shift.start or 0) + shift.minutes for shift in shifts if shift.minutes < math.inf]
    tasks = listed_tasks(case, roads, max(ends, default=0)) if table else street_tasks(case, roads)
    yards = read_yards(case, roads, tasks, [shift.depot.id for shift in shifts] or [""])
    shifts = [shift._replace(depot=yards.named(shift.depot.id)) for shift in shifts]
    shifts = shifts or alike_shifts(yards.depots[0], settings, math.inf, math.inf)
    notices += yards.notices
    names = trucks.ids_in("truck") if trucks else {s.truck for s in shifts if settings.trucks}
    for row in table.rows if table else ():
        if table and row.truck and names is not None and row.truck not in names:
            cause, remedy = "truck is unknown", "Correct it, or add it to the trucks table"
            case.faults.add(table.source, cause, remedy, [row.row], row.truck)
    case.faults.raise_any()

    if not table:
        picked = counted(len({task.street for task in tasks}), "street")
        which = phrase("that were picked") if settings.streets else phrase("that vehicles may use")
        notices.append(phrase("The tasks are the {} {}; their demand is in metres.", picked, which))
    if not_due := [task for task in tasks if not is_due(task)]:
        tasks = list(filter(is_due, tasks))
        count = counted(len(not_due), "task")
        notices.append(phrase("Not due on {}, by their hours: {}.", settings.date, count))
    if after_midnight := sum(bool(task.windows) for task in not_due):
        notices.append(
            phrase(
                "Of those, {} could be served after midnight. Their hours belong to the next date,"
                " so plan that date with a shift from 00:00.",
                format_number(after_midnight),
            )
        )
    warn_about_ignored_timing(case, table, trucks)
    free = not trucks and settings.trucks is None
    told = (*case.warnings.messages(), *notices)
    problem = Problem(
        case.name,
        told,
        settings,
        "streets",
        roads,
        tasks,
        shifts,
        free,
        dumps=yards.dumps,
        depots=yards.depots,
        not_due=not_due,
    )
    return replace(problem, left_out=left_out_by_all(problem), serves_what_it_can=not table)


def _listed_shifts(case: Case[CoverOptions]) -> list[Shift]:
    """Of their depot, only the id is filled in."""
    if not case.optional_table(rows.TRUCKS):
        return []
    table, settings = daily.rows_for_case_date(case, rows.TRUCKS), case.settings
    if settings.trucks:
        case.faults.add(table.source, "the option trucks is set too", "Keep one of the two")
    depots = case.optional_table(rows.DEPOTS) and daily.rows_for_case_date(case, rows.DEPOTS)
    check_depots_exist(case, table.source, table.rows, depots)
    timed, rows_of = [], Counter(row.truck for row in table.rows)
    for row in table.rows:
        if row.start is not None and row.end is not None:
            timed.append(ShiftSpan(row.truck, row.start, row.end, row.row))
        elif row.end is not None:
            case.faults.add(table.source, "there is an end but no start", "Add it", [row.row])
        elif rows_of[row.truck] > 1:
            cause, remedy = "the same truck is repeated", "Give each shift a start and an end"
            case.faults.add(table.source, cause, remedy, [row.row], row.truck)
    minutes = {
        s.row: s.end - s.start
        for s in read_shift_spans(case, table.source, timed, phrase("a truck"))
    }
    return [
        Shift(
            row.truck,
            Site(row.depot, -1),
            (settings.capacity or math.inf) if row.capacity is None else row.capacity,
            minutes.get(row.row, settings.shift_min or math.inf),
            None if row.start is None else row.start % MINUTES_PER_DAY,
            VehicleSize(
                row.height_m or settings.height_m or 0,
                row.weight_t or settings.weight_t or 0,
                row.width_m or settings.width_m or 0,
            ),
            read_break(case, table.source, row),
        )
        for row in sorted(table.rows, key=lambda row: (natural_key(row.truck), row.start or 0))
    ]
