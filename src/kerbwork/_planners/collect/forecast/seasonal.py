"""Fit the default model, in which a meter's takings are a product of its level and four factors.

The factors are for the weekday in the whole city, the weekday at that meter, the date in the whole
city, and the hour of the day. A span's *exposure* is its open minutes weighted by those factors, so
its cash is the meter's level times its exposure.

Collections show only sums over several days. The factors are therefore fitted by sharing out each
sum in proportion to the model, updating one factor from the shares, and repeating.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kerbwork._base.arrays import Bools, Floats, Ints, StructArray
from kerbwork._base.text import MINUTES_PER_DAY
from kerbwork._planners.collect.forecast.history import History, is_last_of_meter
from kerbwork._planners.collect.forecast.levels import running_levels

_HISTORY_DAYS = 365
"""The age beyond which spells are ignored, counted back from the newest."""
_FITTING_ROUNDS = 10
_DEGREES_OF_FREEDOM_PER_METER = 3
"""About how many free parameters each meter's weekday factors amount to."""
_SEASON_DAYS = 21
"""The time for which a meter's level is taken to be constant while the factors are fitted."""
_MAX_SEASONS = 10_000
"""A number above that of any season since 1970, by which a meter and a season make one key."""
_PIECES_PER_CHUNK = 50_000
"""The number of pieces whose hours are worked out at once, which limits the memory used."""

# A prior pulls its factors towards 1, and counts for so many days of a typical meter's takings.
_CITY_WEEKDAY_PRIOR_DAYS = 1e-3
_METER_WEEKDAY_PRIOR_DAYS = 4.0
_DATE_PRIOR_DAYS = 6.0

_TINY = 1e-12
"""An amount that keeps a divisor above 0."""


class _DayPieces(NamedTuple):
    """These arrays describe spans of time that are cut at each midnight, one entry to a piece."""

    span: Ints
    """The index of the span that the piece is cut from."""
    meter: Ints
    day: Ints
    """The piece's date, in days since 1970."""
    open_min: NDArray[np.float32]
    """The time for which the meter was open, indexed by [piece, hour of the day]."""


def _cut_into_days(history: History, meters: Ints, since: Floats, until: Floats) -> _DayPieces:
    """Cut some spans, each at one meter and between two epoch minutes, at every midnight."""
    first_day = np.floor(since / MINUTES_PER_DAY).astype(int)
    last_day = np.floor(until / MINUTES_PER_DAY).astype(int)
    span = np.repeat(np.arange(len(meters)), last_day - first_day + 1)
    day = first_day[span] + np.arange(len(span)) - np.searchsorted(span, span)
    open_min = np.zeros((len(span), 24), np.float32)
    for index, schedule in enumerate(history.schedules):
        pieces = np.flatnonzero(history.schedule_by_meter[meters[span]] == index)
        for chunk in np.array_split(pieces, len(pieces) // _PIECES_PER_CHUNK + 1):
            hour_edges = day[chunk, None] * MINUTES_PER_DAY + 60.0 * np.arange(25)
            hour_edges = np.clip(hour_edges, since[span[chunk], None], until[span[chunk], None])
            open_min[chunk] = np.diff(schedule.until(hour_edges))
    return _DayPieces(span, meters[span], day, open_min)


def _recent_spells(spells: StructArray) -> StructArray:
    """Return the spells of the last year, and each meter's last spell however old it is."""
    is_recent = spells["until"] > spells["until"].max() - _HISTORY_DAYS * MINUTES_PER_DAY
    return spells[is_last_of_meter(spells) | is_recent]


class SeasonalModel:
    """A `SeasonalModel` holds the fitted factors and each meter's current level."""

    def __init__(self, history: History, is_reliable: Bools) -> None:
        """Fit the factors to the spells that `is_reliable` marks, of which there must be one."""
        self._history = history
        meter_count = history.meter_count
        spells = _recent_spells(history.spells[is_reliable])
        pieces = _cut_into_days(history, spells["meter"], spells["since"], spells["until"])
        self._first_day = pieces.day.min()
        self._hour_factors = np.ones(24)
        self._city_weekday_factors = np.ones(7)
        self._meter_weekday_factors = np.ones((meter_count, 7))
        self._date_factors = np.ones(pieces.day.max() - self._first_day + 2)
        """The factor for each date from `_first_day` on, and a last one that stays 1."""
        self._fit_factors(pieces, spells)
        cash = np.bincount(spells["meter"], spells["amount"], meter_count)
        exposure = np.bincount(spells["meter"], self._exposures(pieces, len(spells)), meter_count)
        self.mean_levels = cash[exposure > 0] / exposure[exposure > 0]
        """The mean level of each meter that has a reliable spell."""

        # An outlier may be the start of a new level, so the levels see every spell.
        is_usable = (history.spells["open_min"] > 0) & (history.spells["amount"] >= 0)
        spells = _recent_spells(history.spells[is_usable])
        pieces = _cut_into_days(history, spells["meter"], spells["since"], spells["until"])
        exposures = self._exposures(pieces, len(spells))
        typical_level = float(np.median(self.mean_levels))
        levels = running_levels(spells, exposures, meter_count, typical_level)
        self._levels = levels.current
        self.spells = spells
        """The spells from which the levels were learnt."""
        # A forecast that is made beforehand cannot know the factors of the dates.
        foreseen_exposures = self._exposures(pieces, len(spells), with_date_factors=False)
        self.expected_amounts = levels.before_spell * foreseen_exposures
        """The amount that would have been forecast for each of `spells`, or NaN for a first."""
        fitted_share = _DEGREES_OF_FREEDOM_PER_METER * len(self.mean_levels) / len(spells)
        self.error_inflation = 1 / np.sqrt(max(1 - fitted_share, 0.5))
        """The factor by which errors on new spells exceed those on the spells that were fitted."""

    def takings(self, since: Floats, until: Floats) -> Floats:
        """Return the cash that each meter takes between its two epoch minutes."""
        meters = np.arange(self._history.meter_count)
        pieces = _cut_into_days(self._history, meters, since, until)
        return self._levels * self._exposures(pieces, len(meters))

    def _daily_factors(self, pieces: _DayPieces, with_date_factors: bool = True) -> Floats:
        """Return each piece's product of weekday and date factors. An unknown date counts as 1."""
        date = pieces.day - self._first_day
        is_fitted = with_date_factors & (date >= 0) & (date < len(self._date_factors))
        weekday = pieces.day % 7
        return (
            self._city_weekday_factors[weekday]
            * self._meter_weekday_factors[pieces.meter, weekday]
            * self._date_factors[np.where(is_fitted, date, -1)]
        )

    def _hour_weighted_minutes(self, pieces: _DayPieces) -> NDArray[np.float32]:
        return pieces.open_min @ self._hour_factors.astype(np.float32)

    def _exposures(
        self, pieces: _DayPieces, span_count: int, with_date_factors: bool = True
    ) -> Floats:
        """Return the exposure of each span that the pieces were cut from."""
        daily_factors = self._daily_factors(pieces, with_date_factors)
        by_piece = self._hour_weighted_minutes(pieces) * daily_factors
        return np.bincount(pieces.span, by_piece, span_count).astype(float)

    def _fit_factors(self, pieces: _DayPieces, spells: StructArray) -> None:
        """Fit all the factors in place, updating one kind at a time."""
        amounts = spells["amount"]
        span = pieces.span
        weekday = pieces.day % 7
        # A level for each meter and season keeps a meter's drift out of the other factors.
        season = spells["until"][span] // (_SEASON_DAYS * MINUTES_PER_DAY)
        _, meter_season = np.unique(pieces.meter * _MAX_SEASONS + season, return_inverse=True)
        cash_per_open_min = amounts.sum() / spells["open_min"].sum()
        season_levels = np.full(meter_season.max() + 1, cash_per_open_min + _TINY)

        open_day_count = max((pieces.open_min.sum(axis=1) > 0).sum(), 1)
        daily_cash = amounts.sum() / open_day_count + _TINY
        daily_cash_by_meter = self._daily_cash_by_meter(pieces, amounts)
        meter_weekday_prior = _METER_WEEKDAY_PRIOR_DAYS * (np.repeat(daily_cash_by_meter, 7) + 1e-6)
        # Each entry has some factors, the index of each piece's factor, and the prior in cash.
        factor_kinds = (
            (season_levels, meter_season, 0.0),
            (self._city_weekday_factors, weekday, _CITY_WEEKDAY_PRIOR_DAYS * daily_cash),
            (self._date_factors, pieces.day - self._first_day, _DATE_PRIOR_DAYS * daily_cash),
            (self._meter_weekday_factors.ravel(), 7 * pieces.meter + weekday, meter_weekday_prior),
        )
        for _ in range(_FITTING_ROUNDS):
            for factors, factor_by_piece, prior in factor_kinds:
                rates = season_levels[meter_season] * self._daily_factors(pieces)
                expected = rates * self._hour_weighted_minutes(pieces)
                found_ratio = (amounts / np.maximum(np.bincount(span, expected), _TINY))[span]
                found_cash = np.bincount(factor_by_piece, expected * found_ratio, len(factors))
                expected_cash = np.bincount(factor_by_piece, expected, len(factors))
                without_factor = expected_cash / np.maximum(factors, _TINY)
                factors[:] = (found_cash + prior) / (without_factor + prior + _TINY) + _TINY
            # A piece has many hours, so their factors are updated apart, with a prior of one day.
            both_rates = np.array([rates * found_ratio, rates], np.float32)
            found_by_hour, expected_by_hour = both_rates @ pieces.open_min
            found_cash = found_by_hour * self._hour_factors
            self._hour_factors = (found_cash + daily_cash) / (expected_by_hour + daily_cash)

    def _daily_cash_by_meter(self, pieces: _DayPieces, amounts: Floats) -> Floats:
        """Return each meter's mean cash in a piece, with each amount shared evenly among pieces."""
        meter_count = self._history.meter_count
        cash_by_piece = (amounts / np.bincount(pieces.span))[pieces.span]
        piece_counts = np.maximum(np.bincount(pieces.meter, minlength=meter_count), 1)
        return np.bincount(pieces.meter, cash_by_piece, meter_count) / piece_counts
