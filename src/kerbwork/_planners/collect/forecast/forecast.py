"""Forecast the cash in all meters by either model, with ranges and with forced collections."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Bools, Floats, StructArray
from kerbwork._base.faults import Fault, InputError
from kerbwork._base.text import (
    MINUTES_PER_DAY,
    format_number,
    from_epoch_minutes,
    join_phrases,
    phrase,
)
from kerbwork._planners.collect.forecast.history import History, is_last_of_meter
from kerbwork._planners.collect.forecast.ranges import range_among_meters, range_factors
from kerbwork._planners.collect.forecast.seasonal import SeasonalModel
from kerbwork._planners.collect.forecast.study import SpellAssessment, assess_spells
from kerbwork._planners.collect.options import CollectOptions

_NEVER_EMPTIED_WIDENING = (0.3, 1.7)
"""The further factors on the low and high ends for a meter whose last emptying is not known."""


@dataclass(frozen=True, eq=False)
class Forecast:
    """A `Forecast` holds what is expected of each meter. Every field is indexed by meter."""

    cash: Floats
    """The likeliest cash in the meter."""
    low: Floats
    """The low end of the range that holds the true cash with the chance `CONFIDENCE`."""
    high: Floats
    """The high end of that range."""
    cash_per_hour: Floats
    """The mean takings while open over the coming day, or over the week if it is shut that day."""
    last_emptied: Floats
    """The epoch minute of the meter's last collection, or NaN if it has had none."""
    forced_reasons: list[str]
    """The reason why the meter must be emptied, worded to follow "it", or "" if it need not be."""


class _Prediction(NamedTuple):
    """A `_Prediction` is one model's forecast, with the evidence on how far to trust it."""

    cash: Floats
    cash_per_hour: Floats
    past_spells: StructArray
    expected_amounts: Floats
    """The amount that the model would have forecast for each of `past_spells`, or NaN."""
    error_inflation: float
    """The factor by which errors on new spells exceed those on `past_spells`."""
    known_levels: Floats
    """The level of takings of each meter that has one, in any one unit."""


def forecast(
    history: History,
    moments: Floats,
    settings: CollectOptions,
    assessment: SpellAssessment | None = None,
) -> Forecast:
    """Forecast the cash in each meter at its epoch minute in `moments`.

    All of `history` must lie before those moments. A caller that already has the result of
    `assess_spells` may pass it as `assessment`. Raise `InputError` if no spell is reliable.
    """
    spells = history.spells
    assessment = assessment or assess_spells(history, settings)
    is_reliable = (spells["open_min"] > 0) & ~assessment.is_outlier
    if not is_reliable.any():
        cause = "no meter has two collections, with open time between, before the time forecast"
        raise InputError(Fault("collections", cause, "Add history, or give cash and cash_per_hour"))
    last_emptied = history.last_emptied()
    is_never_emptied = np.isnan(last_emptied)
    # A meter with no history is taken to have filled for as long as the others.
    typical_last_emptied = np.minimum(np.nanmedian(last_emptied), moments)
    filling_since = np.where(is_never_emptied, typical_last_emptied, last_emptied)
    open_min = history.open_min(np.arange(history.meter_count), filling_since, moments)

    if settings.model == "study":
        prediction = _predict_by_study(history, assessment, open_min)
    else:
        prediction = _predict_by_seasonal_model(history, is_reliable, filling_since, moments)

    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = prediction.past_spells["amount"] / prediction.expected_amounts
        ratios = ratios**prediction.error_inflation
        factors = range_factors(prediction.past_spells, ratios, open_min)
        has_no_reliable_spell = np.bincount(spells["meter"], is_reliable, history.meter_count) == 0
        factors[has_no_reliable_spell] = range_among_meters(prediction.known_levels)
    factors[is_never_emptied] *= _NEVER_EMPTIED_WIDENING
    low_factors, high_factors = factors.T
    return Forecast(
        cash=prediction.cash,
        low=prediction.cash * np.minimum(low_factors, 1),
        high=prediction.cash * np.maximum(high_factors, 1),
        cash_per_hour=prediction.cash_per_hour,
        last_emptied=last_emptied,
        forced_reasons=_forced_reasons(history, assessment, prediction.cash, open_min, settings),
    )


def _predict_by_study(
    history: History, assessment: SpellAssessment, open_min: Floats
) -> _Prediction:
    """Multiply each meter's open minutes by its latest rate, or by the median if it has none."""
    spells = history.spells
    rates = np.full(history.meter_count, np.nan)
    rates[spells["meter"]] = assessment.rate_after  # Each meter's last spell is assigned last.
    known_rates = rates[~np.isnan(rates)]
    median_rate = float(np.median(known_rates)) if len(known_rates) else 0.0
    rates = np.nan_to_num(rates, nan=median_rate)
    return _Prediction(
        cash=rates * open_min,
        cash_per_hour=60 * rates,
        past_spells=spells,
        expected_amounts=assessment.rate_before * spells["open_min"],
        error_inflation=1.0,
        known_levels=known_rates,
    )


def _predict_by_seasonal_model(
    history: History, is_reliable: Bools, filling_since: Floats, moments: Floats
) -> _Prediction:
    """Fit the default model, and take from it each meter's cash and its coming takings."""
    meters = np.arange(history.meter_count)
    opens_within_a_day = history.open_min(meters, moments, moments + MINUTES_PER_DAY) > 0
    horizon = moments + np.where(opens_within_a_day, 1, 7) * MINUTES_PER_DAY
    open_hours_ahead = np.maximum(history.open_min(meters, moments, horizon) / 60, 1e-9)
    model = SeasonalModel(history, is_reliable)
    return _Prediction(
        cash=model.takings(filling_since, moments),
        cash_per_hour=model.takings(moments, horizon) / open_hours_ahead,
        past_spells=model.spells,
        expected_amounts=model.expected_amounts,
        error_inflation=model.error_inflation,
        known_levels=model.mean_levels,
    )


def _forced_reasons(
    history: History,
    assessment: SpellAssessment,
    cash: Floats,
    open_min: Floats,
    settings: CollectOptions,
) -> list[str]:
    """Return, for each meter, the reasons why it must be emptied, or "" if there are none."""
    reasons: list[list[str]] = [[] for _ in cash]
    for index in np.flatnonzero(is_last_of_meter(history.spells)):
        meter, _, until, spell_open_min, amount = history.spells[index].item()
        day = f"{from_epoch_minutes(until):%Y-%m-%d}"
        if assessment.is_outlier[index]:
            expected = format_number(np.nan_to_num(assessment.rate_before[index]) * spell_open_min)
            reasons[meter].append(
                phrase("held {} on {}, where {} was expected", format_number(amount), day, expected)
            )
        elif assessment.is_overdue[index]:
            reasons[meter].append(phrase("had been left too long or too full on {}", day))
    for meter in np.flatnonzero(cash > settings.full_box):
        full_box = format_number(settings.full_box)
        reasons[meter].append(phrase("is expected to hold over {}", full_box))
    for meter in np.flatnonzero(open_min > 60 * settings.longest_gap_h):
        open_hours = format_number(round(open_min[meter] / 60))
        reasons[meter].append(phrase("has not been emptied for {} open hours", open_hours))
    return [join_phrases("; ", meter_reasons) for meter_reasons in reasons]
