"""Build the problem's meters, with their cash, their service times and their time windows."""

import datetime
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Floats
from kerbwork._base.text import (
    comma_list,
    counted,
    format_number,
    natural_key,
    phrase,
    to_epoch_minutes,
)
from kerbwork._planners.collect.forecast.forecast import forecast
from kerbwork._planners.collect.forecast.history import build_history
from kerbwork._planners.collect.forecast.suspects import history_notices
from kerbwork._planners.collect.options import CollectOptions
from kerbwork._planners.collect.problem import HORIZON_MIN, Meter, Problem
from kerbwork._planners.vehicles.loading import windows_on
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.hours.holidays import HolidayCalendar
from kerbwork._tables.hours.schedules import open_minutes


class _Estimate(NamedTuple):
    """An `_Estimate` fills in what a meter's row leaves empty. Its fields are as in `Meter`."""

    cash: float = 0.0
    cash_per_hour: float = 0.0
    forced_reason: str = ""


def build_meters(
    case: Case[CollectOptions],
    meter_rows: Sequence[rows.Meter],
    opening_hours: list[str],
    calendar: HolidayCalendar,
    past_collections: Sequence[rows.Collection],
    notices: list[str],
) -> list[Meter]:
    """Return a meter for each row, and add a notice on each kind of value that was filled in."""
    default_service_min = case.settings.service_min
    estimates = _estimate_cash(case, meter_rows, calendar, past_collections, notices)
    if untimed_count := sum(row.service_min is None for row in meter_rows):
        notices.append(
            phrase(
                "service_min is missing for {}, taken as {}.",
                counted(untimed_count, "meter"),
                format_number(default_service_min),
            )
        )

    meters = []
    for row, estimate in zip(meter_rows, estimates, strict=True):
        forced_reason = ""
        if row.forced:
            forced_reason = phrase("is marked as forced")
        elif row.cash is None:
            forced_reason = estimate.forced_reason
        cash_per_hour = estimate.cash_per_hour if row.cash_per_hour is None else row.cash_per_hour
        meter = Meter(
            id=row.id,
            cash=estimate.cash if row.cash is None else row.cash,
            cash_per_hour=cash_per_hour,
            opening_hours_row=opening_hours.index(row.hours),
            key=row.key,
            size=row.size,
            service_min=default_service_min if row.service_min is None else row.service_min,
            forced_reason=forced_reason,
            visit_hours=row.visit_hours,
            location=row,
        )
        meters.append(meter)
    return meters


def _estimate_cash(
    case: Case[CollectOptions],
    meter_rows: Sequence[rows.Meter],
    calendar: HolidayCalendar,
    past_collections: Sequence[rows.Collection],
    notices: list[str],
) -> list[_Estimate]:
    """Return each meter's cash as forecast, or else as assumed, or else as 0, with a notice."""
    settings = case.settings
    meter_count = len(meter_rows)
    incomplete_count = sum(row.cash is None or row.cash_per_hour is None for row in meter_rows)
    without_cash_count = sum(row.cash is None for row in meter_rows)
    if not incomplete_count:
        return [_Estimate()] * meter_count
    incomplete_meters = counted(incomplete_count, "meter")

    table = case.optional_table(rows.COLLECTIONS)
    if table and settings.date:
        midnight = to_epoch_minutes(settings.date)
        history = build_history(past_collections, meter_rows, calendar, midnight)
        needs_forecast = without_cash_count > 0 and not settings.assumed_cash
        # A city's first records say nothing yet, and must not stop what worked without them.
        if history.spells["open_min"].any() or needs_forecast:
            predicted = forecast(history, np.full(meter_count, midnight), settings)
            notices.append(
                phrase("Cash is forecast from past collections for {}.", incomplete_meters)
            )
            meter_ids = [row.id for row in meter_rows]
            notices += history_notices(table.source, history, meter_ids, midnight)
            cash = predicted.cash.tolist()
            cash_per_hour = predicted.cash_per_hour.tolist()
            return list(map(_Estimate, cash, cash_per_hour, predicted.forced_reasons))

    if without_cash_count and settings.assumed_cash:
        notices.append(
            phrase(
                "The cash is only a guess: {} are taken to hold {} each.",
                counted(without_cash_count, "meter"),
                format_number(settings.assumed_cash),
            )
        )
        return [_Estimate(cash=settings.assumed_cash)] * meter_count
    notices.append(phrase("cash_per_hour is missing for {}, taken as 0.", incomplete_meters))
    return [_Estimate()] * meter_count


def with_time_windows(
    meters: Sequence[Meter], calendar: HolidayCalendar, date: datetime.date, last_shift_end: float
) -> list[Meter]:
    """Return the meters with the time windows that their visiting hours give on `date`."""
    return [
        meter._replace(windows=windows_on(meter.visit_hours, calendar, date, last_shift_end))
        for meter in meters
    ]


def with_same_day_collections(
    meters: Sequence[Meter],
    collections: Sequence[rows.Collection],
    midnight: float,
    last_shift_start: float,
    notices: list[str],
) -> list[Meter]:
    """Return the meters with the times at which they were emptied on the day planned.

    That day starts at the epoch minute `midnight`. A meter that was emptied by `last_shift_start`
    is no longer forced, and is named in a notice. Later records do neither, because they may come
    from the very routes that are being planned.
    """
    emptied_at = defaultdict(list)
    for row in collections:
        if row.time >= midnight:
            emptied_at[row.meter].append(row.time - midnight)
    already_emptied = {
        meter_id for meter_id, minutes in emptied_at.items() if min(minutes) <= last_shift_start
    }
    if already_emptied:
        notices.append(
            phrase(
                "Already emptied on this day, so later routes find only what has come in since:"
                " {}.",
                comma_list(sorted(already_emptied, key=natural_key)),
            )
        )
    return [
        meter._replace(
            emptied_at=tuple(emptied_at[meter.id]),
            forced_reason="" if meter.id in already_emptied else meter.forced_reason,
        )
        for meter in meters
    ]


def with_counting_time(problem: Problem) -> Problem:
    """Return the problem with each meter's service time lengthened by the cash that it holds.

    The cash is what is expected midway through the working day. Any counting time that a meter
    already has is replaced.
    """
    minutes_per_unit = problem.settings.service_min_per_100 / 100
    first_start = min(shift.start for shift in problem.shifts)
    last_end = max(shift.end for shift in problem.shifts)
    midway = (first_start + last_end) / 2
    meters = []
    for place, meter in enumerate(problem.meters, start=1):
        counting_min = minutes_per_unit * max(problem.accrued_cash(place, midway), 0)
        service_min = meter.service_min - meter.counting_min + counting_min
        meters.append(meter._replace(service_min=service_min, counting_min=counting_min))
    return replace(problem, meters=meters)


def cumulative_open_minutes(
    opening_hours: Sequence[str], date: datetime.date, calendar: HolidayCalendar
) -> Floats:
    """Return `Problem.open_min`: the time open since 00:00, indexed by [opening hours, minute]."""
    moments = to_epoch_minutes(date) + np.arange(HORIZON_MIN + 1)
    midnight = moments[0]
    return np.array(
        [
            open_minutes(hours, calendar, midnight, moments[-1]).between(midnight, moments)
            for hours in opening_hours
        ]
    )
