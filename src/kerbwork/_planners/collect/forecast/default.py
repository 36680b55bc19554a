"""The default model: a meter's takings are its level × its weekday × the city's day × the hour.

Collections show only sums over several days. The factors are fitted by sharing each sum out in
proportion to the model, updating one factor from the shares, and repeating.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kerbwork._base.arrays import Bools, Floats, Ints
from kerbwork._base.text import DAY_MIN
from kerbwork._planners.collect.forecast.history import History

_WINDOW_DAYS = 182
_ROUNDS = 25
_FREEDOM = 3  # about how many free factors each meter's week amounts to
# A level is a blend of two running means: half-life in days, and weight.
_MEMORIES = ((6.0, 0.6), (35.0, 0.4))
# How much evidence each prior counts for, in a typical meter's days.
_LEVEL_PRIOR, _WEEKDAY_PRIOR, _DAY_PRIOR = 0.05, 1.5, 4.0


class Pieces(NamedTuple):
    """Spans of time, cut at each midnight."""

    span: Ints
    meter: Ints
    day: Ints
    minutes: NDArray[np.float32]
    """[piece, hour]: how long the meter was open."""


def cut_into_days(history: History, meters: Ints, since: Floats, until: Floats) -> Pieces:
    first, last = (np.floor(moments / DAY_MIN).astype(int) for moments in (since, until))
    span = np.repeat(np.arange(len(meters)), last - first + 1)
    day = first[span] + np.arange(len(span)) - np.searchsorted(span, span)
    minutes = np.zeros((len(span), 24), np.float32)
    for number, hours in enumerate(history.openings):
        own = np.flatnonzero(history.opening_of[meters[span]] == number)
        for part in np.array_split(own, len(own) // 50_000 + 1):
            edges = day[part, None] * DAY_MIN + 60.0 * np.arange(25)
            edges = np.clip(edges, since[span[part], None], until[span[part], None])
            minutes[part] = np.diff(hours.until(edges))
    return Pieces(span, meters[span], day, minutes)


class Seasonal:
    """Fitted to the spells marked `sound`, of which there is at least one."""

    def __init__(self, history: History, sound: Bools) -> None:
        self._history = history
        latest = history.spells["until"][sound].max()
        # A meter's last spell counts however old it is.
        last_of = np.diff(history.spells["meter"][sound], append=-1) != 0
        spells = history.spells[sound]
        self.spells = spells = spells[last_of | (spells["until"] > latest - _WINDOW_DAYS * DAY_MIN)]
        pieces = cut_into_days(history, spells["meter"], spells["since"], spells["until"])
        self._first_day, meters = pieces.day.min(), len(history.opening_of)
        self._hour, self._shared = np.ones(24), np.ones(7)
        self._own, self._day = np.ones((meters, 7)), np.ones(pieces.day.max() - self._first_day + 2)
        self._fit(pieces)

        self.ordinary = self._exposure(pieces, len(spells), by_day=False)
        """[spell]: its open minutes, weighted as a forecast made beforehand would weigh them."""
        self._exposures = self._exposure(pieces, len(spells))
        taken = np.bincount(spells["meter"], spells["amount"], meters)
        exposed = np.bincount(spells["meter"], self._exposures, meters)
        self.known_levels = taken[exposed > 0] / exposed[exposed > 0]
        fitted_share = _FREEDOM * len(self.known_levels) / len(spells)
        self.optimism = 1 / np.sqrt(max(1 - fitted_share, 0.5))
        """How much larger fresh errors are than those on the spells that were fitted."""
        self.levels, self.levels_before = self._running_levels()

    def cash(self, meters: Ints, since: Floats, until: Floats) -> Floats:
        pieces = cut_into_days(self._history, meters, since, until)
        return self.levels[meters] * self._exposure(pieces, len(meters))

    def _factors(self, pieces: Pieces, by_day: bool = True) -> Floats:
        """Days outside the history get the last entry of `_day`, which stays 1."""
        day = pieces.day - self._first_day
        day = np.where(by_day & (day >= 0) & (day < len(self._day)), day, -1)
        return (
            self._shared[pieces.day % 7] * self._own[pieces.meter, pieces.day % 7] * self._day[day]
        )

    def _exposure(self, pieces: Pieces, spans: int, by_day: bool = True) -> Floats:
        weighted = (pieces.minutes @ self._hour.astype(np.float32)) * self._factors(pieces, by_day)
        return np.bincount(pieces.span, weighted, spans).astype(float)

    def _fit(self, pieces: Pieces) -> None:
        amounts, span, meters = self.spells["amount"], pieces.span, len(self._own)
        weekday, day = pieces.day % 7, pieces.day - self._first_day
        # A slow level for each meter and month keeps its drift out of the other factors.
        _, month = np.unique(
            pieces.meter * 10_000 + self.spells["until"][span] // (45 * DAY_MIN),
            return_inverse=True,
        )
        per_open_min = amounts.sum() / self.spells["open_min"].sum()
        level = np.full(month.max() + 1, per_open_min + 1e-12)
        a_day = amounts.sum() / max((pieces.minutes.sum(axis=1) > 0).sum(), 1) + 1e-12
        by_piece = (amounts / np.bincount(span))[span]
        days = np.maximum(np.bincount(pieces.meter, minlength=meters), 1)
        typical = np.repeat(np.bincount(pieces.meter, by_piece, meters) / days, 7) + 1e-6
        for _ in range(_ROUNDS):
            for factor, group, prior in (
                (level, month, 0.0),
                (self._shared, weekday, 1e-3 * a_day),
                (self._day, day, _DAY_PRIOR * a_day),
                (self._own.ravel(), 7 * pieces.meter + weekday, _WEEKDAY_PRIOR * typical),
            ):
                rates = level[month] * self._factors(pieces)
                expected = rates * (pieces.minutes @ self._hour.astype(np.float32))
                ratio = (amounts / np.maximum(np.bincount(span, expected), 1e-12))[span]
                got = np.bincount(group, expected * ratio, len(factor))
                due = np.bincount(group, expected, len(factor))
                without_factor = due / np.maximum(factor, 1e-12)
                factor[:] = (got + prior) / (without_factor + prior + 1e-12) + 1e-12
            got, due = np.array([rates * ratio, rates], np.float32) @ pieces.minutes
            self._hour = (got * self._hour + a_day) / (due + a_day)

    def _running_levels(self) -> tuple[Floats, Floats]:
        """Each meter's level now, and for each spell the level before it; NaN for the first."""
        spells, typical = self.spells, float(np.median(self.known_levels))
        prior = (
            _LEVEL_PRIOR
            * self._exposures.sum()
            / ((spells["until"] - spells["since"]).sum() / DAY_MIN)
        )
        half_lives, weights = np.array(_MEMORIES).T
        sums = np.zeros((2, len(self._own), len(half_lives)))
        before = np.full(len(spells), np.nan)

        def levels(meters: Ints) -> Floats:
            return (sums[0, meters] + prior * typical) / (sums[1, meters] + prior) @ weights

        rank = np.arange(len(spells)) - np.searchsorted(spells["meter"], spells["meter"])
        for turn in range(rank.max() + 1):
            at = np.flatnonzero(rank == turn)
            meters, days = spells["meter"][at], (spells["until"] - spells["since"])[at] / DAY_MIN
            before[at] = levels(meters) if turn else np.nan
            sums[:, meters] *= 0.5 ** (days[:, None] / half_lives)
            sums[:, meters] += np.array([spells["amount"][at], self._exposures[at]])[:, :, None]
        return levels(np.arange(len(self._own))), before
