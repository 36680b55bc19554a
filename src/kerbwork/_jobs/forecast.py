"""The cash in each meter at some moment, from its history of collections."""

import datetime
from bisect import bisect_right
from collections.abc import Sequence
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from kerbwork._base.clock import city_now
from kerbwork._base.faults import Fault, InputError
from kerbwork._base.files import StrPath
from kerbwork._base.text import (
    MINUTES_PER_DAY,
    counted,
    format_clock,
    format_number,
    from_epoch_minutes,
    natural_key,
    phrase,
    to_epoch_minutes,
)
from kerbwork._jobs.options import JobOptions
from kerbwork._jobs.plan import open_case
from kerbwork._jobs.results import Results, TableResults
from kerbwork._planners.collect.forecast import backtest as backtesting
from kerbwork._planners.collect.forecast import forecast as forecasting
from kerbwork._planners.collect.forecast.history import build_history, read_collections
from kerbwork._planners.collect.forecast.ranges import CONFIDENCE
from kerbwork._planners.collect.forecast.suspects import history_notices, suspicions
from kerbwork._tables import rows
from kerbwork._tables.hours.holidays import HolidayCalendar, holiday_calendar

_USUAL_SHIFTS = [0, 13 * 60]


class MeterCash(NamedTuple):
    meter: str
    cash: float
    low: float
    high: float
    cash_per_hour: float
    last_emptied: str
    forced: int
    reason: str
    suspect: str


class _Past:
    """A case's meters, and their collections up to a moment."""

    def __init__(self, case: StrPath, at: datetime.datetime | None, **options: object) -> None:
        self.case = opened = open_case(case, False, **options)
        self.settings = opened.settings
        moment = JobOptions().overridden(at=at).at or city_now(self.settings.timezone)
        if moment.tzinfo and self.settings.timezone:
            moment = moment.astimezone(ZoneInfo(self.settings.timezone))
        self.at = to_epoch_minutes(moment.replace(tzinfo=None))
        self.meters = sorted(
            opened.required_table(rows.METERS).rows, key=lambda meter: natural_key(meter.id)
        )
        self.collections = read_collections(opened, self.meters, self.at)
        opened.faults.raise_any()
        self.almanac = holiday_calendar(opened, self.meters)
        self.history = build_history(self.collections, self.meters, self.almanac, self.at)


def forecast(
    case: StrPath,
    *,
    at: datetime.datetime | None = None,
    model: Literal["default", "study"] | None = None,
    weights: Sequence[float] | None = None,
) -> TableResults[MeterCash]:
    """A row for each meter at the local time `at`, or now. `weights` imply the study's model."""
    return forecast_with(case, at, model=model or ("study" if weights else None), weights=weights)


def forecast_with(
    case: StrPath, at: datetime.datetime | None, **options: object
) -> TableResults[MeterCash]:
    """Forecast each meter's cash, with any options for reading the case."""
    past = _Past(case, at, **options)
    made = forecasting.forecast(past.history, np.full(len(past.meters), past.at), past.settings)

    amounts = np.round([made.cash, made.low, made.high, made.cash_per_hour], 2).T.tolist()
    emptied = [
        "" if np.isnan(t) else f"{from_epoch_minutes(t):%Y-%m-%d %H:%M}" for t in made.last_emptied
    ]
    table = [
        MeterCash._make([meter.id, *figures, last, int(bool(reason)), reason, suspect])
        for meter, figures, last, reason, suspect in zip(
            past.meters, amounts, emptied, made.forced, suspicions(past.history), strict=True
        )
    ]
    notices = past.case.warnings.messages()
    source, ids = (
        past.case.required_table(rows.COLLECTIONS).source,
        [meter.id for meter in past.meters],
    )
    notices += history_notices(source, past.history, ids, past.at)
    if never := emptied.count(""):
        notices.append(
            phrase("There is no history for {}, taken as like the others.", counted(never, "meter"))
        )
    if corrections := len(past.collections) - len(past.history.spells):
        added = counted(corrections, "correction row")
        notices.append(phrase("Added {} to rows of the same meter and time.", added))
    fullest = int(made.cash.argmax())
    summary = phrase(
        "Cash on the street: {}; the fullest meter, {}, holds {}. Forced collections: {}.",
        format_number(made.cash.sum()),
        past.meters[fullest].id,
        format_number(made.cash[fullest]),
        format_number(sum(row.forced for row in table)),
    )
    return TableResults(table, summary, notices, past.case.files)


def backtest(
    case: StrPath,
    *,
    at: datetime.datetime | None = None,
    weights: Sequence[float] | None = None,
    sweep: bool = False,
    by: Literal["zone", "shift", "weekday", "hours"] | None = None,
) -> Results[backtesting.Score]:
    """A row for each model, scored on collections before `at` that it was not shown.

    `sweep` adds the study's ten weightings. `by` splits each row, as in `study, Monday`.
    """
    JobOptions().overridden(by=by)
    past = _Past(case, at, weights=weights)
    default, study = (past.settings.overridden(model=name) for name in ("default", "study"))
    models = {"default": (past.history, default), "study": (past.history, study)}
    if past.settings.holidays:
        blind = build_history(
            past.collections, past.meters, HolidayCalendar(lat_lon=past.almanac.lat_lon), past.at
        )
        models["study, blind to holidays"] = blind, study
    for own in backtesting.STUDYS_WEIGHTS if sweep else ():
        name = "study " + "/".join(f"{weight:.2f}" for weight in own)
        models[name] = past.history, study.overridden(weights=own)
    scores = backtesting.backtest(models, _grouping(past, by) if by else None)
    width, count = max(len(own.model) for own in scores), sum(own.collections for own in scores)
    lines = [
        f"  {score.model:<{width}} error {score.error:.2%}, bias {score.bias:+.1%}, "
        f"{score.in_range:.0%} in its {CONFIDENCE:.0%} range"
        for score in scores
    ]
    title = f"Backtest on {counted(count // len(models), 'collection')}, from earlier days alone:"
    return Results(scores, "\n".join([title, *lines]))


def _grouping(past: _Past, by: str) -> backtesting.Grouping:
    if by == "zone" and not any(meter.zone for meter in past.meters):
        source = past.case.required_table(rows.METERS).source
        raise InputError(Fault(source, "no meter has a zone", "Add a column zone"))
    vans = past.case.optional_table(rows.VANS)
    starts = sorted({van.start for van in vans.rows if not van.off}) if vans else []
    starts = starts if starts[1:] else _USUAL_SHIFTS

    def group_of(meter: int, minute: float) -> tuple[float, str]:
        if by == "weekday":
            return from_epoch_minutes(minute).weekday(), f"{from_epoch_minutes(minute):%A}"
        if by == "shift":
            start = starts[bisect_right(starts, minute % MINUTES_PER_DAY) - 1]
            return start, f"from {format_clock(start)}"
        return 0, getattr(past.meters[meter], by) or f"no {by}"

    return group_of
