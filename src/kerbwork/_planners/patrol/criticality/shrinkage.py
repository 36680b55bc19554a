"""Rates by kerb, kind of day and hour, from records that are thin in most of those cells.

This is empirical Bayes shrinkage. A first guess is corrected for one grouping after another, from
the whole city down to one kerb in one hour. Each correction is (seen + s) ÷ (expected + s): a gamma
prior of strength s, so a group with few records keeps close to the wider groups that hold it.

Records are summed into cells: [even or odd day, kerb, kind of day, hour].
"""

import datetime
import math
from collections.abc import Callable, Container
from typing import Any, NamedTuple

import numpy as np

from kerbwork._base.arrays import Floats, Ints
from kerbwork._base.text import MINUTES_PER_DAY, from_epoch_minutes

KINDS = 3
_SAME_WEEKDAY = 1.5
_NEXT_HOUR = 0.4
_MOST_STRENGTH = 30


class Calendar(NamedTuple):
    """How much each past day counts towards `date`."""

    date: datetime.date
    holidays: Container[datetime.date]
    half_life_days: float

    def kind(self, date: datetime.date) -> int:
        """0 for a weekday, 1 for a Saturday, 2 for a Sunday or holiday."""
        return 2 if date in self.holidays else max(date.weekday() - 4, 0)

    def weigh(self, days: Ints, latest: int) -> tuple[Ints, Floats]:
        """The kind and the weight of each of these days, which count from 1970."""
        first = days.min(initial=latest)
        is_present = np.bincount(days - first) > 0
        distinct = first + np.flatnonzero(is_present)
        which = (np.cumsum(is_present) - 1)[days - first]
        dates = [from_epoch_minutes(day * MINUTES_PER_DAY).date() for day in distinct.tolist()]
        kinds = np.array([self.kind(date) for date in dates], int)
        alike = np.array([date.weekday() == self.date.weekday() for date in dates], bool)
        weights = 0.5 ** ((latest - distinct) / self.half_life_days)
        return kinds[which], (weights * np.where(alike, _SAME_WEEKDAY, 1))[which]

    def cells(self, kerbs: int, kerb: Ints, time: Floats, amount: Any, latest: int) -> Floats:
        """The weighted sum of the amounts."""
        day = (time // MINUTES_PER_DAY).astype(int)
        kind, weight = self.weigh(day, latest)
        at, shape = (day % 2, kerb, kind, (time // 60 % 24).astype(int)), (2, kerbs, KINDS, 24)
        sums = np.bincount(np.ravel_multi_index(at, shape), weight * amount, math.prod(shape))
        return sums.reshape(shape).astype(float)


def shrunk_rates(
    seen: Floats, looks: Floats, guess: Floats, near: Any, bands: Ints, noise: float = 1.0
) -> Floats:
    """[kerb, kind, hour]: what one look would see. `noise` is a look's variance over its mean."""

    def summed(*axes: int) -> Callable[[Floats], Floats]:
        return lambda cells: cells.sum(axis=axes, keepdims=True)

    def around(cells: Floats) -> Floats:
        return cells + _NEXT_HOUR * (np.roll(cells, 1, axis=2) + np.roll(cells, -1, axis=2))

    def by_band(cells: Floats) -> Floats:
        return np.bincount(bands, cells.sum(axis=(1, 2)))[bands, None, None].astype(float)

    def nearby(cells: Floats) -> Floats:
        return (near @ cells.sum(axis=(1, 2)))[:, None, None]

    def nearby_hours(cells: Floats) -> Floats:
        return around((near @ cells.sum(axis=1))[:, None])

    rate = np.broadcast_to(guess, seen.shape[1:]).copy()
    for group, usual, is_learnt in (
        (summed(0, 1, 2), 0.5, False),
        (summed(0, 2), 2, False),
        (lambda cells: around(summed(0, 1)(cells)), 2, False),
        (summed(0), 10, False),
        (by_band, 5, False),
        (nearby, 4, False),
        (summed(1, 2), 1, False),
        (nearby_hours, 20, True),
        (summed(2), 4, True),
        (lambda cells: around(summed(1)(cells)), 2, True),
        (around, 4, True),
        (lambda cells: cells, 2, True),
    ):
        found = np.array([group(half) for half in seen])
        expected = np.array([group(rate * half) for half in looks])
        strength = _strength(found, expected, noise * usual) if is_learnt else noise * usual
        rate *= (found.sum(axis=0) + strength) / (expected.sum(axis=0) + strength)
    return rate


def _strength(found: Floats, expected: Floats, least: float) -> float:
    """Noise over pattern, where pattern is what odd and even days agree on."""
    both = (expected[0] * expected[1]).sum()
    if both <= 0:
        return least
    off = found - expected
    pattern = max((off[0] * off[1]).sum() / both, 1e-9)
    noise = ((off**2).sum() - pattern * (expected**2).sum()) / expected.sum()
    return float(np.clip(noise / pattern, least, _MOST_STRENGTH * least))
