"""How many offences an inspection can expect to find, and how soon a kerb fills with new ones."""

from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Bools, Floats, Ints
from kerbwork._base.text import DAY_MIN, counted
from kerbwork._planners.patrol.criticality.records import Events, Records
from kerbwork._planners.patrol.criticality.shrinkage import KINDS, Calendar

_LONGEST_OFFENCE_MIN = 360  # beyond this it has mostly been found already, or the sensor is stuck
_REPEAT_MIN = 120
_TICKET_BEFORE_MIN, _TICKET_AFTER_MIN = 10, 60
_BUSY_DAY = 20
_RECOVERIES_H = (2, 2.5, 3, 4, 5, 6, 8)


class Evidence(NamedTuple):
    """Arrays are cells, or broadcast to them."""

    seen: Floats
    looks: Floats
    notice: str
    recovery_h: float = 0.0
    fresh: Floats | None = None
    """The part of `seen` that began since a visit two hours earlier could have found it."""


def evidence_in(records: Records, calendar: Calendar) -> Evidence | None:
    offences, inspections = records.offences, records.inspections
    visit = _inspection_of(offences, inspections)
    recent = offences.time >= inspections.time.min(initial=1e12) // DAY_MIN * DAY_MIN
    if not len(offences.kerb):
        found_nothing = records.lists_offences and len(inspections.kerb)
        return _from_inspections(records, calendar, recent, visit) if found_nothing else None
    on_visits = recent.any() and (visit[recent] >= 0).mean() >= 0.5
    timed = np.isfinite(offences.ended).mean() >= 0.5
    if recent.any() and (on_visits or not timed):
        return _from_inspections(records, calendar, recent, visit)
    latest = int(offences.time.max() // DAY_MIN)
    looks = _days_watched(offences, calendar, latest)
    if timed:
        return _from_sensors(offences, calendar, len(records.kerbs), looks, latest)
    seen = calendar.cells(len(records.kerbs), offences.kerb, offences.time, 1.0, latest)
    notice = (
        "There are tickets but no inspections, so the tickets also show where officers used to "
        "walk, and a kerb is worth its tickets in that hour of a mean day. Record every "
        "inspection, also those that find nothing."
    )
    return Evidence(seen, looks, notice)


def _days_watched(offences: Events, calendar: Calendar, latest: int) -> Floats:
    """A day with no offence at all, where such days are busy, is a gap in the records."""
    days = (offences.time // DAY_MIN).astype(int)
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

    notice = "Offences have ends, so they are taken as all that there were, as sensors give them."
    return Evidence(
        in_progress(_LONGEST_OFFENCE_MIN), looks, notice, fresh=in_progress(_REPEAT_MIN)
    )


def _inspection_of(offences: Events, inspections: Events) -> Ints:
    """The latest inspection of each offence's kerb that could have found it; else -1."""
    if not len(inspections.kerb):
        return np.full(len(offences.kerb), -1)
    apart = 1e9
    starts, times = (e.kerb * apart + e.time for e in (inspections, offences))
    found = np.searchsorted(starts, times + _TICKET_BEFORE_MIN, side="right") - 1
    return np.where((found >= 0) & (times - starts[found] <= _TICKET_AFTER_MIN), found, -1)


def _from_inspections(records: Records, calendar: Calendar, recent: Bools, visit: Ints) -> Evidence:
    """A ticket that belongs to no inspection shows that there was one."""
    offences, visits = records.offences, records.inspections
    stray = offences.where(recent & (visit < 0))
    implied, tickets = np.unique(np.c_[stray.kerb, stray.time // 60], axis=0, return_counts=True)
    found = np.r_[np.bincount(visit[recent & (visit >= 0)], minlength=len(visits.kerb)), tickets]
    visits = visits.joined(Events.of(implied[:, 0], 60 * implied[:, 1]))
    order = np.lexsort((visits.time, visits.kerb))
    visits, found = visits.where(order), found[order]

    same_day = np.diff(visits.kerb * 1e6 + visits.time // DAY_MIN, prepend=-1) == 0
    gaps = np.where(same_day, np.maximum(np.diff(visits.time // 60, prepend=0), 0.5), np.inf)
    recovery_h = _recovery(visits.kerb, found, gaps)
    latest, kerbs = int(visits.time.max() // DAY_MIN), len(records.kerbs)
    seen, looks = (
        calendar.cells(kerbs, visits.kerb, visits.time, amount, latest)
        for amount in (found, np.minimum(gaps / (recovery_h or 0.5), 1))
    )
    notice = f"{counted(len(found), 'inspection')} found {counted(int(found.sum()), 'offence')}."
    if len(implied):
        notice += f" Of those inspections, {len(implied):,} are known only from their tickets."
    if early := int((~recent).sum()):
        notice += f" Not used, being older than the first inspection: {counted(early, 'offence')}."
    return Evidence(seen, looks, notice, recovery_h)


def _recovery(kerb: Ints, found: Ints, gaps: Floats) -> float:
    """The likeliest, if repeat visits clearly find less; else 0."""

    def likelihood(recovery_h: float) -> float:
        regained = np.minimum(gaps / recovery_h, 1)
        rate = np.bincount(kerb, found) / (np.bincount(kerb, regained) + 1e-9)
        return float(found @ np.log(rate[kerb] * regained + 1e-12))

    best = max(_RECOVERIES_H, key=likelihood)
    return best if likelihood(best) > likelihood(0.5) + 3 else 0.0
