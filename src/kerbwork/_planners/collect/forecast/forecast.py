"""One forecast for all meters, by either model, with its ranges and forced collections."""

from dataclasses import dataclass

import numpy as np

from kerbwork._base.arrays import Floats
from kerbwork._base.faults import Fault, InputError
from kerbwork._base.text import (
    MINUTES_PER_DAY,
    format_number,
    from_epoch_minutes,
    join_phrases,
    phrase,
)
from kerbwork._planners.collect.forecast.default import Seasonal
from kerbwork._planners.collect.forecast.history import History
from kerbwork._planners.collect.forecast.ranges import ENDS, WIDE, range_factors
from kerbwork._planners.collect.forecast.study import Reading, read_spells
from kerbwork._planners.collect.options import CollectOptions


@dataclass(frozen=True, eq=False)
class Forecast:
    """Arrays are by meter."""

    cash: Floats
    low: Floats
    high: Floats
    cash_per_hour: Floats
    """While open, on average over the coming day."""
    last_emptied: Floats
    forced: list[str]
    """The reason, or ''."""


def forecast(
    history: History, at: Floats, settings: CollectOptions, reading: Reading | None = None
) -> Forecast:
    """The cash in each meter at its moment in `at`. All of `history` lies before those moments."""
    spells, everyone = history.spells, np.arange(len(history.opening_of))
    reading = reading or read_spells(history, settings)
    sound = (spells["open_min"] > 0) & ~reading.strange
    if not sound.any():
        cause = "no meter has two collections, with open time between, before the time forecast"
        raise InputError(Fault("collections", cause, "Add history, or give cash and cash_per_hour"))
    last = history.last_emptied()
    # A meter with no history is taken to have filled for as long as the others.
    since = np.where(np.isnan(last), np.minimum(np.nanmedian(last), at), last)
    open_min = history.open_min(everyone, since, at)
    ahead = (
        at
        + np.where(history.open_min(everyone, at, at + MINUTES_PER_DAY) > 0, 1, 7) * MINUTES_PER_DAY
    )
    hours_ahead = np.maximum(history.open_min(everyone, at, ahead) / 60, 1e-9)

    if settings.model == "study":
        rates = np.full(len(everyone), np.nan)
        rates[spells["meter"]] = reading.after
        levels = rates[~np.isnan(rates)]
        rates = np.nan_to_num(rates, nan=float(np.median(levels)) if len(levels) else 0.0)
        cash, hourly = rates * open_min, 60 * rates
        optimism, tried, expected = 1.0, spells, reading.expected * spells["open_min"]
    else:
        model = Seasonal(history, sound)
        optimism = model.optimism
        cash, hourly = (
            model.cash(everyone, since, at),
            model.cash(everyone, at, ahead) / hours_ahead,
        )
        tried, expected, levels = (
            model.spells,
            model.levels_before * model.ordinary,
            model.known_levels,
        )

    with np.errstate(divide="ignore", invalid="ignore"):
        factors = range_factors(tried, (tried["amount"] / expected) ** optimism, open_min)
        among_meters = np.quantile(levels / np.median(levels), ENDS) if len(levels) > 9 else WIDE
    factors[np.bincount(spells["meter"], sound, len(everyone)) == 0] = np.nan_to_num(
        among_meters, nan=1
    )
    factors[np.isnan(last)] *= (0.3, 1.7)
    low, high = cash * np.minimum(factors[:, 0], 1), cash * np.maximum(factors[:, 1], 1)
    return Forecast(
        cash, low, high, hourly, last, _forced(history, reading, cash, open_min, settings)
    )


def _forced(
    history: History, reading: Reading, cash: Floats, open_min: Floats, settings: CollectOptions
) -> list[str]:
    reasons: list[list[str]] = [[] for _ in cash]
    spells = history.spells
    for at in np.flatnonzero(np.diff(spells["meter"], append=-1) != 0):
        meter, _, until, minutes, amount = spells[at].item()
        day = f"{from_epoch_minutes(until):%Y-%m-%d}"
        if reading.strange[at]:
            expected = format_number(np.nan_to_num(reading.expected[at]) * minutes)
            reasons[meter].append(
                phrase("held {} on {}, where {} was expected", format_number(amount), day, expected)
            )
        elif reading.doubted[at]:
            reasons[meter].append(phrase("had been left too long or too full on {}", day))
    for meter in np.flatnonzero(cash > settings.full_box):
        reasons[meter].append(
            phrase("is expected to hold over {}", format_number(settings.full_box))
        )
    for meter in np.flatnonzero(open_min > 60 * settings.longest_gap_h):
        reasons[meter].append(
            phrase(
                "has not been emptied for {} open hours", format_number(round(open_min[meter] / 60))
            )
        )
    return [join_phrases("; ", own) for own in reasons]
