"""From a case's tables to a collection problem."""

import datetime
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from kerbwork._base import limits
from kerbwork._base.arrays import Floats
from kerbwork._base.mentions import mention
from kerbwork._base.text import (
    comma_list,
    counted,
    format_number,
    natural_key,
    phrase,
    to_epoch_minutes,
)
from kerbwork._planners.collect.describe.reasons import is_too_full, is_too_large
from kerbwork._planners.collect.forecast.forecast import forecast
from kerbwork._planners.collect.forecast.history import build_history, read_collections
from kerbwork._planners.collect.forecast.suspects import history_notices
from kerbwork._planners.collect.loading.travel import calibrate, read_travel
from kerbwork._planners.collect.options import CollectOptions, factor_by_hour
from kerbwork._planners.collect.plan import Plan
from kerbwork._planners.collect.problem import DEPOT, HORIZON_MIN, Depot, Meter, Problem, Shift
from kerbwork._planners.collect.replanning.resume import resumed
from kerbwork._planners.replanning.resume import earlier_plan
from kerbwork._planners.vehicles.loading import (
    check_depots_exist,
    read_break,
    warn_about_ignored_timing,
    windows_on,
)
from kerbwork._tables import daily, rows
from kerbwork._tables.case import Case
from kerbwork._tables.hours.holidays import HolidayCalendar, holiday_calendar
from kerbwork._tables.hours.schedules import open_minutes
from kerbwork._tables.shift_spans import ShiftSpan, read_shift_spans


def load_problem(case: Case[CollectOptions]) -> Problem:
    earlier, kept = earlier_plan(case, Plan, CollectOptions)
    notices: list[str] = []
    if case.settings.date is None:
        date, notice = daily.default_date(
            case.required_table(rows.VANS).rows, case.settings.timezone
        )
        case.settings, notices = case.settings.overridden(date=date), [notice]
    settings, table = case.settings, case.required_table(rows.METERS)
    assert settings.date
    listed_meters = sorted(table.rows, key=lambda meter: natural_key(meter.id))
    most = limits.MAX_METERS_IN_TRAVEL_TABLE if case.has(rows.TRAVEL) else limits.MAX_METERS
    limits.check_limit(table.source, phrase("meters"), len(listed_meters), most)
    if settings.min_forced > (math.inf if settings.max_forced is None else settings.max_forced):
        case.faults.add("options", "min_forced is above max_forced", "Swap them")
    (shifts, depots), keys = _shifts(case), case.optional_table(rows.KEYS)
    midnight = to_epoch_minutes(settings.date)
    # A plan for the rest of a day goes by later records, and its check must read them too.
    last_end = max((shift.end for shift in shifts), default=0)
    collections = _collections(case, listed_meters, midnight + last_end)
    travel = read_travel(case, depots, listed_meters)
    homes = [DEPOT, *range(len(travel.minutes) - len(depots) + 1, len(travel.minutes))]
    shifts = [shift._replace(home=homes[shift.home]) for shift in shifts]

    hours = sorted({meter.hours for meter in listed_meters})
    almanac = holiday_calendar(case, listed_meters)
    history = [row for row in collections if row.time <= midnight]
    meters = _meters(case, listed_meters, hours, almanac, history, notices)
    meters = [
        meter._replace(
            visit_hours=row.visit_hours,
            windows=windows_on(row.visit_hours, almanac, settings.date, last_end),
        )
        for meter, row in zip(meters, listed_meters, strict=True)
    ]
    known_until = max(shift.start for shift in shifts)
    meters = _after_todays_collections(meters, collections, midnight, known_until, notices)
    paces = np.array(factor_by_hour(settings.hourly_factors))
    travel.minutes.scale(settings.travel_factor)
    if settings.calibrate != "no":
        fitted, notice = calibrate(travel, meters, history, settings)
        paces *= fitted
        notices.append(notice)
    copies = {row.key: row.copies for row in keys.rows} if keys else {}
    if keys and (unlisted := sorted({m.key for m in meters} - {"", *copies}, key=natural_key)):
        notices.append(
            phrase(
                "Not in {}, so taken to have copies for all: {}.", keys.source, comma_list(unlisted)
            )
        )
    problem = Problem(
        case.name,
        (*case.warnings.messages(), *notices),
        settings,
        meters,
        shifts,
        travel.minutes,
        {home: Depot(row.id, row.unload_min) for home, row in zip(homes, depots, strict=True)},
        copies,
        hours,
        open_minutes_by_meter(hours, settings.date, almanac),
        travel.points,
        travel.drives,
        travel.plane,
        almanac=almanac,
        further_approaches=travel.further_approaches,
        paces=paces.tolist(),
        sources=case.files,
        recorded={
            "date": str(settings.date),
            **case.given_flags(*CollectOptions.recorded()),
            **kept,
        },
    )
    problem = with_counting_time(problem)
    problem = replace(problem, notices=(*problem.notices, *_beyond_every_van(problem)))
    if settings.resume_at is None:
        return problem
    return resumed(problem, earlier, case.what_happened("collect", settings.date))


def with_counting_time(problem: Problem) -> Problem:
    """A stop takes longer by the cash that its meter is expected to hold midway through the day."""
    rate, shifts = problem.settings.service_min_per_100 / 100, problem.shifts
    midway, meters = (min(s.start for s in shifts) + max(s.end for s in shifts)) / 2, []
    for place, meter in enumerate(problem.meters, start=1):
        counting = rate * max(problem.gathered(place, midway), 0)
        service_min = meter.service_min - meter.counting_min + counting
        meters.append(meter._replace(service_min=service_min, counting_min=counting))
    return replace(problem, meters=meters)


def _beyond_every_van(problem: Problem) -> Iterator[str]:
    """Such a meter would be passed by day after day, however much it held."""
    for is_so, why, limit in (
        (is_too_large, phrase("its box is too large"), "capacity"),
        (is_too_full, phrase("it holds too much cash"), "max_cash"),
    ):
        if names := [name for name, place in problem.place_of.items() if is_so(problem, place)]:
            yield phrase(
                "No van may carry {}, since {}. Raise a van's {} for it.",
                comma_list(names),
                why,
                limit,
            )


def open_minutes_by_meter(
    hours: Sequence[str], date: datetime.date, almanac: HolidayCalendar
) -> Floats:
    minutes = to_epoch_minutes(date) + np.arange(HORIZON_MIN + 1)
    return np.array(
        [
            open_minutes(h, almanac, minutes[0], minutes[-1]).between(minutes[0], minutes)
            for h in hours
        ]
    )


def _shifts(case: Case[CollectOptions]) -> tuple[list[Shift], list[rows.Depot]]:
    """Also the depots that they use. So far, a shift's `home` is its number among those."""
    table, depots = (
        daily.rows_for_case_date(case, rows.VANS),
        daily.rows_for_case_date(case, rows.DEPOTS),
    )
    check_depots_exist(case, table.source, table.rows, depots)
    warn_about_ignored_timing(case, table)
    first = depots.rows[0].id if depots.rows else ""
    named = {row.depot or first for row in table.rows}
    used = [depot for depot in depots.rows if depot.id in named] or depots.rows[:1]
    number_of = {depot.id: number for number, depot in enumerate(used)}
    shifts, row_of = [], {row.row: row for row in table.rows}
    times = (ShiftSpan(row.van, row.start, row.end, row.row) for row in table.rows)
    for span in read_shift_spans(case, table.source, times, phrase("a van")):
        row = row_of[span.row]
        capacity, max_cash = (
            math.inf if own is None else own for own in (row.capacity, row.max_cash)
        )
        home, due = number_of.get(row.depot or first, 0), read_break(case, table.source, row)
        shifts.append(Shift(span.who, span.start, span.end, capacity, max_cash, home, due))
    return shifts, used


def _collections(
    case: Case[CollectOptions], meters: Sequence[rows.Meter], until: float
) -> list[rows.Collection]:
    uncounted = [meter.row for meter in meters if meter.cash is None]
    table = case.optional_table(rows.COLLECTIONS)
    if case.settings.calibrate != "no" or (table and (table.rows or uncounted)):
        return read_collections(case, meters, until)
    if uncounted and not case.settings.assumed_cash:
        cause = "cash is missing, and there is no collections table to forecast it from"
        remedy = phrase("Give one or the other, or {}", mention("assumed_cash"))
        case.faults.add(case.required_table(rows.METERS).source, cause, remedy, uncounted)
    return []


def _after_todays_collections(
    meters: list[Meter],
    collections: Sequence[rows.Collection],
    midnight: float,
    known_until: float,
    notices: list[str],
) -> list[Meter]:
    """Records from after the minute `known_until` may be of the very routes that are planned."""
    emptied = defaultdict(list)
    for row in collections:
        if row.time >= midnight:
            emptied[row.meter].append(row.time - midnight)
    if known := {meter for meter, minutes in emptied.items() if min(minutes) <= known_until}:
        notices.append(
            phrase(
                "Already emptied on this day, so later routes find only what has come in since:"
                " {}.",
                comma_list(sorted(known, key=natural_key)),
            )
        )
    return [
        own._replace(emptied=tuple(emptied[own.id]), forced="" if own.id in known else own.forced)
        for own in meters
    ]


def _meters(
    case: Case[CollectOptions],
    listed_meters: Sequence[rows.Meter],
    hours: list[str],
    almanac: HolidayCalendar,
    collections: Sequence[rows.Collection],
    notices: list[str],
) -> list[Meter]:
    settings, count = case.settings, len(listed_meters)
    cash, hourly, reasons = [0.0] * count, [0.0] * count, [""] * count
    unknown = sum(None in (meter.cash, meter.cash_per_hour) for meter in listed_meters)
    uncounted, history = sum(meter.cash is None for meter in listed_meters), None
    if unknown and settings.date and (table := case.optional_table(rows.COLLECTIONS)):
        midnight = to_epoch_minutes(settings.date)
        history = build_history(collections, listed_meters, almanac, midnight)
        # A city's first records tell nothing yet, and must not stop what worked without them.
        if not history.spells["open_min"].any() and (settings.assumed_cash or not uncounted):
            history = None
    if history and table:
        made = forecast(history, np.full(count, midnight), settings)
        cash, hourly, reasons = made.cash.tolist(), made.cash_per_hour.tolist(), made.forced
        notices.append(
            phrase("Cash is forecast from past collections for {}.", counted(unknown, "meter"))
        )
        notices += history_notices(table.source, history, [m.id for m in listed_meters], midnight)
    elif uncounted and settings.assumed_cash:
        cash = [settings.assumed_cash] * count
        told = counted(uncounted, "meter"), format_number(settings.assumed_cash)
        notices.append(phrase("The cash is only a guess: {} are taken to hold {} each.", *told))
    elif unknown:
        notices.append(
            phrase("cash_per_hour is missing for {}, taken as 0.", counted(unknown, "meter"))
        )
    if untimed := sum(meter.service_min is None for meter in listed_meters):
        taken = format_number(settings.service_min)
        notices.append(
            phrase("service_min is missing for {}, taken as {}.", counted(untimed, "meter"), taken)
        )
    return [
        Meter(
            row.id,
            cash[n] if row.cash is None else row.cash,
            hourly[n] if row.cash_per_hour is None else row.cash_per_hour,
            hours.index(row.hours),
            row.key,
            row.size,
            settings.service_min if row.service_min is None else row.service_min,
            phrase("is marked as forced") if row.forced else reasons[n] if row.cash is None else "",
        )
        for n, row in enumerate(listed_meters)
    ]
