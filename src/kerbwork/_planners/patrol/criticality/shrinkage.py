"""Estimate rates by kerb, type of day and hour, from records that are thin in most such cells.

This is empirical Bayes shrinkage. A first guess is corrected for one grouping after another, from
the whole city down to one kerb in one hour. Each correction is (observed + s) ÷ (expected + s).
That is a gamma prior of strength s, so a group with few records keeps close to the wider groups
that hold it.

Records are summed into cells, which are indexed by [even or odd day, kerb, type of day, hour].
"""

import datetime
import math
from collections.abc import Callable, Container
from typing import Any, NamedTuple

import numpy as np

from kerbwork._base.arrays import Floats, Ints
from kerbwork._base.text import MINUTES_PER_DAY, from_epoch_minutes

DAY_TYPE_COUNT = 3
"""The types of day are 0 for a weekday, 1 for a Saturday, and 2 for a Sunday or a holiday."""
_SAME_WEEKDAY_WEIGHT = 1.5
"""A past day counts this much more if it is the same day of the week as the date."""
_ADJACENT_HOUR_WEIGHT = 0.4
"""In a grouping that is smoothed over hours, the hour on either side counts this much."""
_MAX_STRENGTH_FACTOR = 30
"""A fitted strength is at most this many times the grouping's lowest."""

# These are the axes of one half of the cells: the even days, or the odd ones.
_KERB_AXIS = 0
_DAY_TYPE_AXIS = 1
_HOUR_AXIS = 2


class DayWeights(NamedTuple):
    """`DayWeights` says how much each past day counts towards an estimate for `date`."""

    date: datetime.date
    holidays: Container[datetime.date]
    half_life_days: float
    """A day counts half as much as one that is this much newer."""

    def day_type(self, date: datetime.date) -> int:
        """Return 0 for a weekday, 1 for a Saturday, and 2 for a Sunday or a holiday."""
        return 2 if date in self.holidays else max(date.weekday() - 4, 0)

    def weigh_days(self, days: Ints, last_day: int) -> tuple[Ints, Floats]:
        """Return the type and the weight of each of these days, which count from 1970.

        The weights fade backwards from `last_day`.
        """
        # This finds the distinct days as `np.unique` would, but without a sort.
        first_day = days.min(initial=last_day)
        is_present = np.bincount(days - first_day) > 0
        distinct_days = first_day + np.flatnonzero(is_present)
        distinct_indices = (np.cumsum(is_present) - 1)[days - first_day]

        dates = [from_epoch_minutes(day * MINUTES_PER_DAY).date() for day in distinct_days.tolist()]
        day_types = np.array([self.day_type(date) for date in dates], int)
        is_same_weekday = np.array([date.weekday() == self.date.weekday() for date in dates], bool)
        weights = 0.5 ** ((last_day - distinct_days) / self.half_life_days)
        weights *= np.where(is_same_weekday, _SAME_WEEKDAY_WEIGHT, 1)
        return day_types[distinct_indices], weights[distinct_indices]

    def sum_cells(
        self, kerb_count: int, kerbs: Ints, times: Floats, amounts: Any, last_day: int
    ) -> Floats:
        """Return the weighted sum of the records' amounts in each cell.

        `times` are in minutes since 1970. `amounts` is an array, or one number for all records.
        """
        days = (times // MINUTES_PER_DAY).astype(int)
        hours = (times // 60 % 24).astype(int)
        day_types, weights = self.weigh_days(days, last_day)
        shape = (2, kerb_count, DAY_TYPE_COUNT, 24)
        cells = np.ravel_multi_index((days % 2, kerbs, day_types, hours), shape)
        return np.bincount(cells, weights * amounts, math.prod(shape)).reshape(shape).astype(float)


class _Grouping(NamedTuple):
    """A `_Grouping` is one way to pool cells, for one correction of the rates."""

    pool: Callable[[Floats], Floats]
    """This turns an array indexed by [kerb, type of day, hour] into each cell's group total."""
    strength: float
    """The strength of the prior, in offences. If it is fitted, this is its lowest value."""
    is_fitted: bool = False
    """Whether the strength is fitted to the records."""


def shrink_rates(
    observed: Floats,
    exposure: Floats,
    prior: Floats,
    proximity: Any,
    tariff_groups: Ints,
    dispersion: float = 1.0,
) -> Floats:
    """Return the amount expected per unit of exposure, indexed by [kerb, type of day, hour].

    `observed` and `exposure` are cells, and `prior` is the first guess at the rates. `dispersion`
    is the variance of one observation over its mean.
    """
    rates = np.broadcast_to(prior, observed.shape[1:]).copy()
    for grouping in _list_groupings(proximity, tariff_groups):
        pooled = np.array([grouping.pool(half) for half in observed])
        expected = np.array([grouping.pool(rates * half) for half in exposure])
        strength = dispersion * grouping.strength
        if grouping.is_fitted:
            strength = _fit_strength(pooled, expected, min_strength=strength)
        rates *= (pooled.sum(axis=0) + strength) / (expected.sum(axis=0) + strength)
    return rates


def _list_groupings(proximity: Any, tariff_groups: Ints) -> list[_Grouping]:
    """Return the groupings in the order in which they correct the rates, the widest first."""

    def whole_city(cells: Floats) -> Floats:
        return cells.sum(axis=(_KERB_AXIS, _DAY_TYPE_AXIS, _HOUR_AXIS), keepdims=True)

    def by_day_type(cells: Floats) -> Floats:
        return cells.sum(axis=(_KERB_AXIS, _HOUR_AXIS), keepdims=True)

    def by_smoothed_hour(cells: Floats) -> Floats:
        return _smooth_hours(cells.sum(axis=(_KERB_AXIS, _DAY_TYPE_AXIS), keepdims=True))

    def by_day_type_and_hour(cells: Floats) -> Floats:
        return cells.sum(axis=_KERB_AXIS, keepdims=True)

    def by_tariff(cells: Floats) -> Floats:
        totals = np.bincount(tariff_groups, cells.sum(axis=(_DAY_TYPE_AXIS, _HOUR_AXIS)))
        return totals[tariff_groups, None, None].astype(float)

    def by_neighbourhood(cells: Floats) -> Floats:
        return (proximity @ cells.sum(axis=(_DAY_TYPE_AXIS, _HOUR_AXIS)))[:, None, None]

    def by_kerb(cells: Floats) -> Floats:
        return cells.sum(axis=(_DAY_TYPE_AXIS, _HOUR_AXIS), keepdims=True)

    def by_neighbourhood_and_smoothed_hour(cells: Floats) -> Floats:
        return _smooth_hours((proximity @ cells.sum(axis=_DAY_TYPE_AXIS))[:, None])

    def by_kerb_and_day_type(cells: Floats) -> Floats:
        return cells.sum(axis=_HOUR_AXIS, keepdims=True)

    def by_kerb_and_smoothed_hour(cells: Floats) -> Floats:
        return _smooth_hours(cells.sum(axis=_DAY_TYPE_AXIS, keepdims=True))

    def by_cell(cells: Floats) -> Floats:
        return cells

    return [
        _Grouping(whole_city, strength=0.5),
        _Grouping(by_day_type, strength=2),
        _Grouping(by_smoothed_hour, strength=2),
        _Grouping(by_day_type_and_hour, strength=10),
        _Grouping(by_tariff, strength=5),
        _Grouping(by_neighbourhood, strength=4),
        _Grouping(by_kerb, strength=1),
        _Grouping(by_neighbourhood_and_smoothed_hour, strength=20, is_fitted=True),
        _Grouping(by_kerb_and_day_type, strength=4, is_fitted=True),
        _Grouping(by_kerb_and_smoothed_hour, strength=2, is_fitted=True),
        _Grouping(_smooth_hours, strength=4, is_fitted=True),
        _Grouping(by_cell, strength=2, is_fitted=True),
    ]


def _smooth_hours(cells: Floats) -> Floats:
    """Return the cells with a share of the hour on either side added to each."""
    adjacent = np.roll(cells, 1, axis=_HOUR_AXIS) + np.roll(cells, -1, axis=_HOUR_AXIS)
    return cells + _ADJACENT_HOUR_WEIGHT * adjacent


def _fit_strength(observed: Floats, expected: Floats, min_strength: float) -> float:
    """Return the ratio of noise to signal, where signal is what even and odd days agree on."""
    joint_expected = (expected[0] * expected[1]).sum()
    if joint_expected <= 0:
        return min_strength
    residuals = observed - expected
    signal = max((residuals[0] * residuals[1]).sum() / joint_expected, 1e-9)
    noise = ((residuals**2).sum() - signal * (expected**2).sum()) / expected.sum()
    return float(np.clip(noise / signal, min_strength, _MAX_STRENGTH_FACTOR * min_strength))
