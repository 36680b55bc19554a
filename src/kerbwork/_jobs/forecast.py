"""Forecast the cash in each meter from its history of collections, and test the forecast."""

import datetime
from bisect import bisect_right
from collections.abc import Sequence
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from kerbwork._base.clock import city_now
from kerbwork._base.faults import Fault, InputError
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
from kerbwork._jobs.arguments import CaseSource
from kerbwork._jobs.options import JobOptions, check_job_options
from kerbwork._jobs.plan import open_case
from kerbwork._jobs.results import Results, TableResults
from kerbwork._planners.collect.forecast import backtest as backtesting
from kerbwork._planners.collect.forecast import forecast as forecasting
from kerbwork._planners.collect.forecast.history import build_history, read_collections
from kerbwork._planners.collect.forecast.ranges import CONFIDENCE
from kerbwork._planners.collect.forecast.suspects import describe_suspects, history_notices
from kerbwork._tables import rows
from kerbwork._tables.hours.holidays import HolidayCalendar, holiday_calendar

_DEFAULT_SHIFT_STARTS_MIN = [0, 13 * 60]
"""Where a backtest by shift cuts the day, unless the vans start at two or more different times."""


class MeterCash(NamedTuple):
    """A `MeterCash` is the forecast for one meter. Amounts are in the currency of the records."""

    meter: str
    """The meter's id."""
    cash: float
    """The cash that it is estimated to hold."""
    low: float
    """The lower end of a range that is meant to hold the true amount eight times in ten."""
    high: float
    """The upper end of that range."""
    cash_per_hour: float
    """What the meter takes while it is open, on average over the next day."""
    last_emptied: str
    """The time of its last collection, like "2026-03-04 15:00", or empty if it has had none."""
    forced: int
    """1 if the meter should be emptied whatever it holds, or else 0."""
    reason: str
    """Why its collection is forced, or empty if it is not."""
    suspect: str
    """Why the meter seems broken or robbed, or empty if it does not."""


class _ForecastInput:
    """A `_ForecastInput` holds a case's meters, and their collections up to some moment."""

    def __init__(
        self, path: CaseSource, moment: datetime.datetime | None, **options: object
    ) -> None:
        """Read the case at `path` as it stood at `moment`, or with None as it stands now."""
        self.case = open_case(path, False, **options)
        self.settings = self.case.settings
        moment = JobOptions().overridden(at=moment).at or city_now(self.settings.timezone)
        if moment.tzinfo and self.settings.timezone:
            moment = moment.astimezone(ZoneInfo(self.settings.timezone))
        self.minute = to_epoch_minutes(moment.replace(tzinfo=None))
        """The moment, in minutes since 1970 on the city's clock."""
        meters = self.case.required_table(rows.METERS).rows
        self.meters = sorted(meters, key=lambda meter: natural_key(meter.id))
        self.collections = read_collections(self.case, self.meters, self.minute)
        self.case.faults.raise_any()
        self.calendar = holiday_calendar(self.case, self.meters)
        self.history = build_history(self.collections, self.meters, self.calendar, self.minute)


def forecast(
    case: CaseSource,
    *,
    at: datetime.datetime | None = None,
    model: Literal["default", "study"] | None = None,
    weights: Sequence[float] | None = None,
) -> TableResults[MeterCash]:
    """Estimate the cash in each meter from past collections, and return a `MeterCash` for each.

    `case` is the path of a case with the tables meters and collections. `at` is the moment to
    forecast, on the city's clock, and defaults to now. Later collections are ignored.

    `model` is "default", or "study" for the formula of Carvalho (2017). `weights` are the weights
    that the study's formula gives to past collections, the latest first. Giving them chooses that
    model, unless `model` says otherwise.

    The list also has a `summary`, `notices`, and `write(file)`, which saves it as a CSV file.
    Raise `InputError` with the faults found in the tables or the options.
    """
    if weights and not model:
        model = "study"
    return forecast_with_options(case, at, model=model, weights=weights)


def forecast_with_options(
    case: CaseSource, moment: datetime.datetime | None, **options: object
) -> TableResults[MeterCash]:
    """Forecast each meter's cash as `forecast` does, with any options for reading the case."""
    data = _ForecastInput(case, moment, **options)
    predicted = forecasting.forecast(
        data.history, np.full(len(data.meters), data.minute), data.settings
    )

    amounts = [predicted.cash, predicted.low, predicted.high, predicted.cash_per_hour]
    rounded_amounts = np.round(amounts, 2).T.tolist()
    suspects = describe_suspects(data.history)
    table = []
    for index, meter in enumerate(data.meters):
        cash, low, high, cash_per_hour = rounded_amounts[index]
        reason = predicted.forced_reasons[index]
        table.append(
            MeterCash(
                meter=meter.id,
                cash=cash,
                low=low,
                high=high,
                cash_per_hour=cash_per_hour,
                last_emptied=_format_moment(predicted.last_emptied[index]),
                forced=1 if reason else 0,
                reason=reason,
                suspect=suspects[index],
            )
        )

    notices = _forecast_notices(data, table)
    fullest = int(predicted.cash.argmax())
    summary = phrase(
        "Cash on the street: {}; the fullest meter, {}, holds {}. Forced collections: {}.",
        format_number(predicted.cash.sum()),
        data.meters[fullest].id,
        format_number(predicted.cash[fullest]),
        format_number(sum(row.forced for row in table)),
    )
    return TableResults(table, summary, notices, data.case.files)


def _format_moment(minute: float) -> str:
    """Return minutes since 1970 as text like "2026-03-04 15:00", and NaN as empty text."""
    return "" if np.isnan(minute) else f"{from_epoch_minutes(minute):%Y-%m-%d %H:%M}"


def _forecast_notices(data: _ForecastInput, table: Sequence[MeterCash]) -> list[str]:
    """Return the warnings about the case and its history, and what the forecast assumed."""
    notices = data.case.warnings.messages()
    source = data.case.required_table(rows.COLLECTIONS).source
    meter_ids = [meter.id for meter in data.meters]
    notices += history_notices(source, data.history, meter_ids, data.minute)
    if never_emptied := sum(not row.last_emptied for row in table):
        meters = counted(never_emptied, "meter")
        notices.append(phrase("There is no history for {}, taken as like the others.", meters))
    if correction_count := len(data.collections) - len(data.history.spells):
        corrections = counted(correction_count, "correction row")
        notices.append(phrase("Added {} to rows of the same meter and time.", corrections))
    return notices


def backtest(
    case: CaseSource,
    *,
    at: datetime.datetime | None = None,
    weights: Sequence[float] | None = None,
    sweep: bool = False,
    by: Literal["zone", "shift", "weekday", "hours"] | None = None,
) -> Results[backtesting.Score]:
    """Test each model of the forecast on a case's own history, and return a row of scores for each.

    On days spread over the history, each collection is forecast from what was known at midnight.
    `case` is the path of a case, of which only the collections before `at` are used. `at` defaults
    to now, and `weights` are as for `forecast`. If the case names its holidays, the study's model
    is also tried without them. `sweep` adds the ten weightings that the study tried. `by` splits
    each model's row into groups, with names like "study, Monday".

    A row has the `model`, the number of `collections`, and three shares. `error` is the sum of the
    absolute errors as a share of the cash collected, and `bias` is the same with their signs.
    `in_range` is the share of the amounts that lay between the forecast's `low` and `high`.

    Raise `InputError` if a table has a fault, or the history is too short to test on.
    """
    check_job_options(by=by)
    data = _ForecastInput(case, at, weights=weights)
    default_settings = data.settings.overridden(model="default")
    study_settings = data.settings.overridden(model="study")
    models = {"default": (data.history, default_settings), "study": (data.history, study_settings)}
    if data.settings.holidays:
        no_holidays = HolidayCalendar(lat_lon=data.calendar.lat_lon)
        blind_history = build_history(data.collections, data.meters, no_holidays, data.minute)
        models["study, blind to holidays"] = (blind_history, study_settings)
    if sweep:
        for weighting in backtesting.STUDY_WEIGHTINGS:
            name = "study " + "/".join(f"{weight:.2f}" for weight in weighting)
            models[name] = (data.history, study_settings.overridden(weights=weighting))
    scores = backtesting.backtest(models, _grouping(data, by) if by else None)
    return Results(scores, _backtest_summary(scores, len(models)))


def _backtest_summary(scores: Sequence[backtesting.Score], model_count: int) -> str:
    # Every model is scored on the same collections.
    collection_count = sum(score.collections for score in scores) // model_count
    lines = [f"Backtest on {counted(collection_count, 'collection')}, from earlier days alone:"]
    width = max(len(score.model) for score in scores)
    for score in scores:
        lines.append(
            f"  {score.model:<{width}} error {score.error:.2%}, bias {score.bias:+.1%}, "
            f"{score.in_range:.0%} in its {CONFIDENCE:.0%} range"
        )
    return "\n".join(lines)


def _grouping(data: _ForecastInput, by: str) -> backtesting.Grouping:
    """Return a function that gives the sort key and the name of a collection's group."""
    if by == "zone" and not any(meter.zone for meter in data.meters):
        source = data.case.required_table(rows.METERS).source
        raise InputError(Fault(source, "no meter has a zone", "Add a column zone"))
    vans = data.case.optional_table(rows.VANS)
    shift_starts = sorted({van.start for van in vans.rows if not van.off}) if vans else []
    if len(shift_starts) < 2:
        shift_starts = _DEFAULT_SHIFT_STARTS_MIN

    def group_of(meter_index: int, minute: float) -> tuple[float, str]:
        if by == "weekday":
            moment = from_epoch_minutes(minute)
            return moment.weekday(), f"{moment:%A}"
        if by == "shift":
            # Before the day's first start, the index is -1: the last shift of the day before.
            start = shift_starts[bisect_right(shift_starts, minute % MINUTES_PER_DAY) - 1]
            return start, f"from {format_clock(start)}"
        return 0, getattr(data.meters[meter_index], by) or f"no {by}"

    return group_of
