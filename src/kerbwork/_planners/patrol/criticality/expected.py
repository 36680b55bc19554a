"""How many offences an inspection can expect to find, and how soon a kerb fills with new ones."""

from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Bools, Floats, Ints
from kerbwork._base.text import MINUTES_PER_DAY, counted, format_number, phrase
from kerbwork._planners.patrol.criticality.records import Events, Records, inspection_of
from kerbwork._planners.patrol.criticality.shrinkage import KINDS, Calendar

_LONGEST_OFFENCE_MIN = 360  # beyond this it has mostly been found already, or the sensor is stuck
_REPEAT_MIN = 120
_BUSY_DAY = 20
_RECOVERIES_H = (2, 2.5, 3, 4, 5, 6, 8)


class Evidence(NamedTuple):
    """Arrays are cells, or broadcast to them."""

    seen: Floats
    looks: Floats
    notice: str
    weight: float
    """How many records it rests on, the old ones counting less."""
    latest: int
    """Its last day, from 1970."""
    recovery_h: float = 0.0
    fresh: Floats | None = None
    """The part of `seen` that began since a visit two hours earlier could have found it."""

    def within(self, cells: Bools) -> "Evidence":
        if cells.all():
            return self
        fresh = None if self.fresh is None else self.fresh * cells
        return self._replace(seen=self.seen * cells, looks=self.looks * cells, fresh=fresh)


def evidence_in(records: Records, calendar: Calendar) -> list[Evidence]:
    """From the offences that stand alone, and then from the inspections; either may be lacking."""
    offences, inspections = records.offences, records.inspections
    if not records.lists_offences:  # Nothing says what a visit found.
        return []
    visit = inspection_of(offences, inspections)
    # On a day when most tickets belong to listed inspections, the others imply one of their own.
    _, day = np.unique(offences.time // MINUTES_PER_DAY, return_inverse=True)
    on_a_listed_day = (np.bincount(day, visit >= 0) >= np.bincount(day) / 2)[day]
    timed = 2 * np.isfinite(offences.ended).sum() >= max(len(day), 1)
    if timed and not on_a_listed_day.any():
        return [_from_offences(offences, calendar, len(records.kerbs), timed)]
    alone, found = (visit < 0) & ~on_a_listed_day, []
    if alone.any():
        found.append(
            _from_offences(offences.where(~on_a_listed_day), calendar, len(records.kerbs), timed)
        )
    if len(inspections.kerb):
        found.append(_from_inspections(records, calendar, ~alone, visit))
    return found


def _from_offences(offences: Events, calendar: Calendar, kerbs: int, timed: bool) -> Evidence:
    latest = int(offences.time.max() // MINUTES_PER_DAY)
    looks = _days_watched(offences, calendar, latest)
    if timed:
        return _from_sensors(offences, calendar, kerbs, looks, latest)
    notice = phrase(
        "There are tickets but no inspections for them, so they also show where officers "
        "used to walk, and a kerb is worth its tickets in that hour of a mean day. Record "
        "every inspection, also those that find nothing."
    )
    seen = calendar.cells(kerbs, offences.kerb, offences.time, 1.0, latest)
    return Evidence(seen, looks, notice, _weight(offences, calendar), latest)


def _weight(events: Events, calendar: Calendar) -> float:
    age_days = (events.time.max() - events.time) / MINUTES_PER_DAY
    return float((0.5 ** (age_days / calendar.half_life_days)).sum())


def _days_watched(offences: Events, calendar: Calendar, latest: int) -> Floats:
    """A day with no offence at all, where such days are busy, is a gap in the records."""
    days = (offences.time // MINUTES_PER_DAY).astype(int)
    counts = np.bincount(days - days.min())
    kinds, weights = calendar.weigh(np.arange(days.min(), latest + 1), latest)
    for kind in np.unique(kinds[counts > 0]):
        if np.median(counts[(kinds == kind) & (counts > 0)]) >= _BUSY_DAY:
            weights[(kinds == kind) & (counts == 0)] = 0
    cell = np.arange(days.min(), latest + 1) % 2 * KINDS + kinds
    return np.bincount(cell, weights, 2 * KINDS).reshape(2, 1, KINDS, 1).astype(float)


def _from_sensors(
    offences: Events, calendar: Calendar, kerbs: int, looks: Floats, latest: int
) -> Evidence:
    """An officer who comes at any moment of an hour finds the offences then in progress."""
    lasts = offences.ended - offences.time
    lasts = np.where(np.isnan(lasts), np.nanmedian(lasts), lasts)

    def in_progress(up_to_min: float) -> Floats:
        total, since = np.zeros((2, kerbs, KINDS, 24)), offences.time
        kerb, until = offences.kerb, since + np.minimum(lasts, up_to_min)
        while len(kerb):
            hour_end = (since // 60 + 1) * 60
            share = (np.minimum(until, hour_end) - since) / 60
            total += calendar.cells(kerbs, kerb, since, share, latest)
            goes_on = until > hour_end
            kerb, since, until = kerb[goes_on], hour_end[goes_on], until[goes_on]
        return total

    notice = phrase(
        "Offences have ends, so they are taken as all that there were, as sensors give them."
    )
    seen, fresh = in_progress(_LONGEST_OFFENCE_MIN), in_progress(_REPEAT_MIN)
    return Evidence(seen, looks, notice, _weight(offences, calendar), latest, fresh=fresh)


def _from_inspections(
    records: Records, calendar: Calendar, counted_in: Bools, visit: Ints
) -> Evidence:
    """A ticket that belongs to no inspection shows that there was one."""
    offences, visits = records.offences, records.inspections
    stray = offences.where(counted_in & (visit < 0))
    implied, tickets = np.unique(np.c_[stray.kerb, stray.time // 60], axis=0, return_counts=True)
    found = np.r_[
        np.bincount(visit[counted_in & (visit >= 0)], minlength=len(visits.kerb)), tickets
    ]
    if len(implied):
        visits = visits.joined(Events.of(implied[:, 0], 60 * implied[:, 1]))
        order = np.lexsort((visits.time, visits.kerb))
        visits, found = visits.where(order), found[order]

    same_day = np.diff(visits.kerb * 1e6 + visits.time // MINUTES_PER_DAY, prepend=-1) == 0
    gaps = np.where(same_day, np.maximum(np.diff(visits.time // 60, prepend=0), 0.5), np.inf)
    recovery_h = _recovery(visits.kerb, found, gaps)
    latest, kerbs = int(visits.time.max() // MINUTES_PER_DAY), len(records.kerbs)
    seen, looks = (
        calendar.cells(kerbs, visits.kerb, visits.time, amount, latest)
        for amount in (found, np.minimum(gaps / (recovery_h or 0.5), 1))
    )
    notice = phrase(
        "{} found {}.", counted(len(found), "inspection"), counted(int(found.sum()), "offence")
    )
    if len(implied):
        notice = phrase(
            "{} Of those inspections, {} are known only from their tickets.",
            notice,
            format_number(len(implied)),
        )
    return Evidence(seen, looks, notice, _weight(visits, calendar), latest, recovery_h)


def _recovery(kerb: Ints, found: Ints, gaps: Floats) -> float:
    """The likeliest, if repeat visits clearly find less; else 0."""

    def likelihood(recovery_h: float) -> float:
        regained = np.minimum(gaps / recovery_h, 1)
        rate = np.bincount(kerb, found) / (np.bincount(kerb, regained) + 1e-9)
        return float(found @ np.log(rate[kerb] * regained + 1e-12))

    best = max(_RECOVERIES_H, key=likelihood)
    return best if likelihood(best) > likelihood(0.5) + 3 else 0.0
