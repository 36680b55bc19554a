"""Build a collection problem from a case's tables."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from kerbwork._base import limits
from kerbwork._base.faults import OPTIONS_SOURCE
from kerbwork._base.mentions import mention
from kerbwork._base.text import comma_list, natural_key, phrase, to_epoch_minutes
from kerbwork._planners.collect.describe.reasons import is_too_full, is_too_large
from kerbwork._planners.collect.forecast.history import read_collections
from kerbwork._planners.collect.loading.calibration import calibrate
from kerbwork._planners.collect.loading.meters import (
    build_meters,
    cumulative_open_minutes,
    with_counting_time,
    with_same_day_collections,
    with_time_windows,
)
from kerbwork._planners.collect.loading.travel import read_travel
from kerbwork._planners.collect.options import CollectOptions, parse_hourly_factors
from kerbwork._planners.collect.plan import Plan
from kerbwork._planners.collect.problem import DEPOT, Depot, Meter, Problem, Shift
from kerbwork._planners.collect.replanning.resume import with_resumption
from kerbwork._planners.replanning.resume import read_earlier_plan
from kerbwork._planners.vehicles.loading import (
    check_depots_exist,
    read_break,
    warn_about_ignored_timing,
)
from kerbwork._tables import daily, rows
from kerbwork._tables.case import Case
from kerbwork._tables.hours.holidays import holiday_calendar
from kerbwork._tables.schema import Table
from kerbwork._tables.shift_spans import ShiftSpan, read_shift_spans


def load_problem(case: Case[CollectOptions]) -> Problem:
    """Read the case, or raise `InputError` with every fault in the tables that are needed."""
    earlier, inherited_options = read_earlier_plan(case, Plan, CollectOptions)
    notices: list[str] = []
    if case.settings.date is None:
        vans = case.required_table(rows.VANS).rows
        date, notice = daily.default_date(vans, case.settings.timezone)
        case.settings = case.settings.overridden(date=date)
        notices.append(notice)

    problem = with_counting_time(_read_whole_day(case, inherited_options, notices))
    problem = replace(problem, notices=(*problem.notices, *_uncollectable_notices(problem)))
    if case.settings.resume_at is None:
        return problem
    assert case.settings.date
    return with_resumption(problem, earlier, case.what_happened("collect", case.settings.date))


def _read_whole_day(
    case: Case[CollectOptions], inherited_options: Mapping[str, object], notices: list[str]
) -> Problem:
    """Return the problem for the whole of the case's date, adding to `notices` on the way."""
    settings = case.settings
    assert settings.date
    meter_rows = _read_meter_rows(case)
    if settings.max_forced is not None and settings.min_forced > settings.max_forced:
        case.faults.add(OPTIONS_SOURCE, "min_forced is above max_forced", "Swap them")
    shifts, depot_rows = _read_shifts(case)
    keys = case.optional_table(rows.KEYS)
    midnight = to_epoch_minutes(settings.date)
    last_shift_end = max((shift.end for shift in shifts), default=0)
    # A plan for the rest of a day goes by later records, and its check must read them too.
    collections = _read_needed_collections(case, meter_rows, midnight + last_shift_end)
    past_collections = [row for row in collections if row.time <= midnight]

    travel = read_travel(case, depot_rows, meter_rows)
    approach_count = len(travel.minutes)
    depot_approaches = [DEPOT, *range(approach_count - len(depot_rows) + 1, approach_count)]
    shifts = [shift._replace(depot=depot_approaches[shift.depot]) for shift in shifts]

    opening_hours = sorted({row.hours for row in meter_rows})
    calendar = holiday_calendar(case, meter_rows)
    meters = build_meters(case, meter_rows, opening_hours, calendar, past_collections, notices)
    meters = with_time_windows(meters, calendar, settings.date, last_shift_end)
    last_shift_start = max(shift.start for shift in shifts)
    meters = with_same_day_collections(meters, collections, midnight, last_shift_start, notices)

    hourly_factors = np.array(parse_hourly_factors(settings.hourly_factors))
    travel.minutes.scale(settings.travel_factor)
    if settings.calibrate != "no":
        fitted_factors, notice = calibrate(travel, meters, past_collections, settings)
        hourly_factors *= fitted_factors
        notices.append(notice)
    key_copies = _key_copies(keys, meters, notices)

    return Problem(
        name=case.name,
        notices=(*case.warnings.messages(), *notices),
        settings=settings,
        meters=meters,
        shifts=shifts,
        travel=travel.minutes,
        depots={
            approach: Depot(row.id, row.unload_min)
            for approach, row in zip(depot_approaches, depot_rows, strict=True)
        },
        key_copies=key_copies,
        opening_hours=opening_hours,
        open_min=cumulative_open_minutes(opening_hours, settings.date, calendar),
        points=travel.points,
        drives=travel.drives,
        plane=travel.plane,
        calendar=calendar,
        extra_approaches=travel.extra_approaches,
        hourly_factors=hourly_factors.tolist(),
        sources=case.files,
        recorded_options={
            "date": str(settings.date),
            **case.given_flags(*CollectOptions.recorded_option_names()),
            **inherited_options,
        },
    )


def _read_meter_rows(case: Case[CollectOptions]) -> list[rows.Meter]:
    """Return the meters' rows in order of id, or raise `InputError` if there are too many."""
    table = case.required_table(rows.METERS)
    max_meters = limits.MAX_METERS_IN_TRAVEL_TABLE if case.has(rows.TRAVEL) else limits.MAX_METERS
    limits.check_limit(table.source, phrase("meters"), len(table.rows), max_meters)
    return sorted(table.rows, key=lambda row: natural_key(row.id))


def _read_shifts(case: Case[CollectOptions]) -> tuple[list[Shift], list[rows.Depot]]:
    """Return the day's shifts, and the depots that they use.

    Each shift's `depot` is an index in that list, because approaches are not yet numbered.
    """
    vans = daily.rows_for_case_date(case, rows.VANS)
    depots = daily.rows_for_case_date(case, rows.DEPOTS)
    check_depots_exist(case, vans.source, vans.rows, depots)
    warn_about_ignored_timing(case, vans)
    default_depot_id = depots.rows[0].id if depots.rows else ""
    used_ids = {van.depot or default_depot_id for van in vans.rows}
    used_depots = [depot for depot in depots.rows if depot.id in used_ids] or depots.rows[:1]
    depot_index = {depot.id: index for index, depot in enumerate(used_depots)}

    van_by_row = {van.row: van for van in vans.rows}
    spans = (ShiftSpan(van.van, van.start, van.end, van.row) for van in vans.rows)
    shifts = []
    for span in read_shift_spans(case, vans.source, spans, phrase("a van")):
        van = van_by_row[span.row]
        shift = Shift(
            van=span.name,
            start=span.start_min,
            end=span.end_min,
            capacity=math.inf if van.capacity is None else van.capacity,
            max_cash=math.inf if van.max_cash is None else van.max_cash,
            depot=depot_index.get(van.depot or default_depot_id, 0),
            break_=read_break(case, vans.source, van),
        )
        shifts.append(shift)
    return shifts, used_depots


def _read_needed_collections(
    case: Case[CollectOptions], meters: Sequence[rows.Meter], until: float
) -> list[rows.Collection]:
    """Return the collections up to the epoch minute `until`, or none if the case does without.

    Add a fault if a meter's cash is missing, and can be neither forecast nor assumed.
    """
    rows_without_cash = [meter.row for meter in meters if meter.cash is None]
    table = case.optional_table(rows.COLLECTIONS)
    if case.settings.calibrate != "no" or (table and (table.rows or rows_without_cash)):
        return read_collections(case, meters, until)
    if rows_without_cash and not case.settings.assumed_cash:
        cause = "cash is missing, and there is no collections table to forecast it from"
        remedy = phrase("Give one or the other, or {}", mention("assumed_cash"))
        case.faults.add(case.required_table(rows.METERS).source, cause, remedy, rows_without_cash)
    return []


def _key_copies(
    keys: Table[rows.Key] | None, meters: Sequence[Meter], notices: list[str]
) -> dict[str, int]:
    """Return the number of copies of each key, and add a notice on keys that the table lacks."""
    if not keys:
        return {}
    copies = {row.key: row.copies for row in keys.rows}
    if unlisted := {meter.key for meter in meters if meter.key and meter.key not in copies}:
        names = comma_list(sorted(unlisted, key=natural_key))
        notices.append(
            phrase("Not in {}, so taken to have copies for all: {}.", keys.source, names)
        )
    return copies


def _uncollectable_notices(problem: Problem) -> Iterator[str]:
    """Yield notices on meters that no van may carry, which would be left out day after day."""
    for exceeds_limit, reason, column in (
        (is_too_large, phrase("its box is too large"), "capacity"),
        (is_too_full, phrase("it holds too much cash"), "max_cash"),
    ):
        meter_ids = [
            meter_id
            for meter_id, place in problem.place_by_id.items()
            if exceeds_limit(problem, place)
        ]
        if meter_ids:
            yield phrase(
                "No van may carry {}, since {}. Raise a van's {} for it.",
                comma_list(meter_ids),
                reason,
                column,
            )
