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
from kerbwork._base.text import counted, figure, listed, minutes_of, natural, phrase
from kerbwork._planners.collect.forecast.forecast import forecast
from kerbwork._planners.collect.forecast.history import build_history, read_collections
from kerbwork._planners.collect.forecast.suspects import history_notices
from kerbwork._planners.collect.options import CollectOptions
from kerbwork._planners.collect.problem import HORIZON_MIN, Meter, Problem, Shift
from kerbwork._planners.collect.reasons import is_too_full, is_too_large
from kerbwork._planners.collect.travel import calibrate, read_travel
from kerbwork._tables import daily, rows
from kerbwork._tables.case import Case
from kerbwork._tables.holidays import Almanac, almanac_of
from kerbwork._tables.schedules import opening
from kerbwork._tables.spans import Span, read_spans


def load_problem(case: Case[CollectOptions]) -> Problem:
    notices: list[str] = []
    if case.settings.date is None:
        date, notice = daily.default_date(case.required(rows.VANS).rows)
        case.settings, notices = case.settings.overridden(date=date), [notice]
    settings, table = case.settings, case.required(rows.METERS)
    assert settings.date
    listed_meters = sorted(table.rows, key=lambda meter: natural(meter.id))
    most = limits.TABLED_METERS if case.has(rows.TRAVEL) else limits.METERS
    limits.refuse_over(table.source, phrase("meters"), len(listed_meters), most)
    if settings.min_forced > (math.inf if settings.max_forced is None else settings.max_forced):
        case.faults.add("options", "min_forced is above max_forced", "Swap them")
    shifts, keys = _shifts(case), case.optional(rows.KEYS)
    depots = daily.todays(case, rows.DEPOTS).rows
    midnight = minutes_of(settings.date)
    last_start = midnight + max((shift.start for shift in shifts), default=0)
    collections = _collections(case, listed_meters, last_start)
    travel = read_travel(case, depots[0] if depots else None, listed_meters)

    hours = sorted({meter.hours for meter in listed_meters})
    almanac = almanac_of(case, listed_meters)
    history = [row for row in collections if row.time <= midnight]
    meters = _meters(case, listed_meters, hours, almanac, history, notices)
    meters = _after_todays_collections(meters, collections, midnight, notices)
    travel.minutes.scale(settings.travel_factor)
    if settings.calibrate != "no":
        shifts, notice = calibrate(travel, meters, shifts, history, settings.calibrate == "hourly")
        notices.append(notice)
    copies = {row.key: row.copies for row in keys.rows} if keys else {}
    if keys and (unlisted := sorted({m.key for m in meters} - {"", *copies}, key=natural)):
        notices.append(
            phrase("Not in {}, so taken to have copies for all: {}.", keys.source, listed(unlisted))
        )
    problem = Problem(
        case.name,
        (*case.doubts.messages(), *notices),
        settings,
        meters,
        shifts,
        travel.minutes,
        depots[0].unload_min,
        copies,
        hours,
        open_minutes(hours, settings.date, almanac),
        travel.points,
        travel.drives,
        travel.plane,
        almanac=almanac,
        further_approaches=travel.further_approaches,
        sources=case.files,
        recorded={"date": str(settings.date), **case.given(*CollectOptions.recorded())},
    )
    return replace(problem, notices=(*problem.notices, *_beyond_every_van(problem)))


def _beyond_every_van(problem: Problem) -> Iterator[str]:
    """Such a meter would be passed by day after day, however much it held."""
    for is_so, why, limit in (
        (is_too_large, phrase("its box is too large"), "capacity"),
        (is_too_full, phrase("it holds too much cash"), "max_cash"),
    ):
        if names := [name for name, place in problem.place_of.items() if is_so(problem, place)]:
            yield phrase(
                "No van may carry {}, since {}. Raise a van's {} for it.", listed(names), why, limit
            )


def open_minutes(hours: Sequence[str], date: datetime.date, almanac: Almanac) -> Floats:
    minutes = minutes_of(date) + np.arange(HORIZON_MIN + 1)
    return np.array(
        [opening(h, almanac, minutes[0], minutes[-1]).between(minutes[0], minutes) for h in hours]
    )


def _shifts(case: Case[CollectOptions]) -> list[Shift]:
    table = daily.todays(case, rows.VANS)
    room = {
        row.row: [math.inf if limit is None else limit for limit in (row.capacity, row.max_cash)]
        for row in table.rows
    }
    times = (Span(row.van, row.start, row.end, row.row) for row in table.rows)
    spans = read_spans(case, table.source, times, phrase("a van"))
    return [Shift(span.who, span.start, span.end, *room[span.row]) for span in spans]


def _collections(
    case: Case[CollectOptions], meters: Sequence[rows.Meter], until: float
) -> list[rows.Collection]:
    uncounted = [meter.row for meter in meters if meter.cash is None]
    table = case.optional(rows.COLLECTIONS)
    if case.settings.calibrate != "no" or (table and (table.rows or uncounted)):
        return read_collections(case, meters, until)
    if uncounted and not case.settings.assumed_cash:
        cause = "cash is missing, and there is no collections table to forecast it from"
        remedy = phrase("Give one or the other, or {}", mention("assumed_cash"))
        case.faults.add(case.required(rows.METERS).source, cause, remedy, uncounted)
    return []


def _after_todays_collections(
    meters: list[Meter], collections: Sequence[rows.Collection], midnight: float, notices: list[str]
) -> list[Meter]:
    emptied = defaultdict(list)
    for row in collections:
        if row.time >= midnight:
            emptied[row.meter].append(row.time - midnight)
    if emptied:
        notices.append(
            phrase(
                "Already emptied on this day, so later routes find only what has come in since:"
                " {}.",
                listed(sorted(emptied, key=natural)),
            )
        )
    return [
        own._replace(emptied=tuple(emptied[own.id]), forced="") if own.id in emptied else own
        for own in meters
    ]


def _meters(
    case: Case[CollectOptions],
    listed_meters: Sequence[rows.Meter],
    hours: list[str],
    almanac: Almanac,
    collections: Sequence[rows.Collection],
    notices: list[str],
) -> list[Meter]:
    settings, count = case.settings, len(listed_meters)
    cash, hourly, reasons = [0.0] * count, [0.0] * count, [""] * count
    unknown = sum(None in (meter.cash, meter.cash_per_hour) for meter in listed_meters)
    uncounted, history = sum(meter.cash is None for meter in listed_meters), None
    if unknown and settings.date and (table := case.optional(rows.COLLECTIONS)):
        midnight = minutes_of(settings.date)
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
        told = counted(uncounted, "meter"), figure(settings.assumed_cash)
        notices.append(phrase("The cash is only a guess: {} are taken to hold {} each.", *told))
    elif unknown:
        notices.append(
            phrase("cash_per_hour is missing for {}, taken as 0.", counted(unknown, "meter"))
        )
    if untimed := sum(meter.service_min is None for meter in listed_meters):
        taken = figure(settings.service_min)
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
