"""The default model: a meter's takings are its level × its weekday × the city's day × the hour.

Collections show only sums over several days. The factors are fitted by sharing each sum out in
proportion to the model, updating one factor from the shares, and repeating.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kerbwork._base.arrays import Bools, Floats, Ints, StructArray
from kerbwork._base.text import MINUTES_PER_DAY
from kerbwork._planners.collect.forecast.history import History
from kerbwork._planners.collect.forecast.levels import running_levels

_WINDOW_DAYS = 365
_ROUNDS = 10
_FREEDOM = 3  # about how many free factors each meter's week amounts to
# How much evidence each prior counts for, in a typical meter's days.
_WEEKDAY_PRIOR, _DAY_PRIOR = 4.0, 6.0
_SEASON_DAYS = 21


class Pieces(NamedTuple):
    """Spans of time, cut at each midnight."""

    span: Ints
    meter: Ints
    day: Ints
    minutes: NDArray[np.float32]
    """[piece, hour]: how long the meter was open."""


def cut_into_days(history: History, meters: Ints, since: Floats, until: Floats) -> Pieces:
    first, last = (np.floor(moments / MINUTES_PER_DAY).astype(int) for moments in (since, until))
    span = np.repeat(np.arange(len(meters)), last - first + 1)
    day = first[span] + np.arange(len(span)) - np.searchsorted(span, span)
    minutes = np.zeros((len(span), 24), np.float32)
    for number, hours in enumerate(history.openings):
        own = np.flatnonzero(history.opening_of[meters[span]] == number)
        for part in np.array_split(own, len(own) // 50_000 + 1):
            edges = day[part, None] * MINUTES_PER_DAY + 60.0 * np.arange(25)
            edges = np.clip(edges, since[span[part], None], until[span[part], None])
            minutes[part] = np.diff(hours.until(edges))
    return Pieces(span, meters[span], day, minutes)


def _recent(spells: StructArray) -> StructArray:
    """A meter's last spell counts however old it is."""
    last_of = np.diff(spells["meter"], append=-1) != 0
    return spells[
        last_of | (spells["until"] > spells["until"].max() - _WINDOW_DAYS * MINUTES_PER_DAY)
    ]


class Seasonal:
    """Its factors are fitted to the spells marked `sound`, of which there is at least one."""

    def __init__(self, history: History, sound: Bools) -> None:
        self._history = history
        spells = _recent(history.spells[sound])
        pieces = cut_into_days(history, spells["meter"], spells["since"], spells["until"])
        self._first_day, meters = pieces.day.min(), len(history.opening_of)
        self._hour, self._shared = np.ones(24), np.ones(7)
        self._own, self._day = np.ones((meters, 7)), np.ones(pieces.day.max() - self._first_day + 2)
        self._fit(pieces, spells)
        taken = np.bincount(spells["meter"], spells["amount"], meters)
        exposed = np.bincount(spells["meter"], self._exposure(pieces, len(spells)), meters)
        self.known_levels = taken[exposed > 0] / exposed[exposed > 0]

        # Outliers may be the start of a new level, so the levels see every spell.
        usable = (history.spells["open_min"] > 0) & (history.spells["amount"] >= 0)
        self.spells = spells = _recent(history.spells[usable])
        pieces = cut_into_days(history, spells["meter"], spells["since"], spells["until"])
        self.ordinary = self._exposure(pieces, len(spells), by_day=False)
        """[spell]: its open minutes, weighted as a forecast made beforehand would weigh them."""
        exposures = self._exposure(pieces, len(spells))
        fitted_share = _FREEDOM * len(self.known_levels) / len(spells)
        self.optimism = 1 / np.sqrt(max(1 - fitted_share, 0.5))
        """How much larger fresh errors are than those on the spells that were fitted."""
        typical = float(np.median(self.known_levels))
        self.levels, self.levels_before = running_levels(spells, exposures, meters, typical)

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

    def _fit(self, pieces: Pieces, spells: StructArray) -> None:
        amounts, span, meters = spells["amount"], pieces.span, len(self._own)
        weekday, day = pieces.day % 7, pieces.day - self._first_day
        # A slow level for each meter and few weeks keeps its drift out of the other factors.
        _, season = np.unique(
            pieces.meter * 10_000 + spells["until"][span] // (_SEASON_DAYS * MINUTES_PER_DAY),
            return_inverse=True,
        )
        per_open_min = amounts.sum() / spells["open_min"].sum()
        level = np.full(season.max() + 1, per_open_min + 1e-12)
        a_day = amounts.sum() / max((pieces.minutes.sum(axis=1) > 0).sum(), 1) + 1e-12
        by_piece = (amounts / np.bincount(span))[span]
        days = np.maximum(np.bincount(pieces.meter, minlength=meters), 1)
        typical = np.repeat(np.bincount(pieces.meter, by_piece, meters) / days, 7) + 1e-6
        for _ in range(_ROUNDS):
            for factor, group, prior in (
                (level, season, 0.0),
                (self._shared, weekday, 1e-3 * a_day),
                (self._day, day, _DAY_PRIOR * a_day),
                (self._own.ravel(), 7 * pieces.meter + weekday, _WEEKDAY_PRIOR * typical),
            ):
                rates = level[season] * self._factors(pieces)
                expected = rates * (pieces.minutes @ self._hour.astype(np.float32))
                ratio = (amounts / np.maximum(np.bincount(span, expected), 1e-12))[span]
                got = np.bincount(group, expected * ratio, len(factor))
                due = np.bincount(group, expected, len(factor))
                without_factor = due / np.maximum(factor, 1e-12)
                factor[:] = (got + prior) / (without_factor + prior + 1e-12) + 1e-12
            got, due = np.array([rates * ratio, rates], np.float32) @ pieces.minutes
            self._hour = (got * self._hour + a_day) / (due + a_day)
