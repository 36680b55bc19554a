"""A day's criticality, checking times and recovery, with what each factor added."""

import datetime
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Bools, Floats, Ints
from kerbwork._base.text import (
    MINUTES_PER_DAY,
    counted,
    format_number,
    phrase,
    slug,
    to_epoch_minutes,
)
from kerbwork._planners.patrol.criticality.expected import Evidence, evidence_in
from kerbwork._planners.patrol.criticality.records import Events, Records
from kerbwork._planners.patrol.criticality.shrinkage import KINDS, Calendar, shrunk_rates
from kerbwork._planners.patrol.loading.enforced_hours import Enforcement
from kerbwork._planners.patrol.options import PatrolOptions
from kerbwork._tables import rows
from kerbwork._tables.options import first_dates

_COLOURS = (
    "green verde",
    "yellow amarela amarelo",
    "red vermelha vermelho",
    "brown castanha",
)
_LONGEST_NEGLECT_DAYS = 30
_LONGEST_RECOVERY_H = 12
_ENOUGH_VISITS = 60
_SLOWER = 6  # than its own records fade, since tickets are often exported long after the visits


class Estimate(NamedTuple):
    """Arrays are [kerb, hour]."""

    criticality: Floats
    check_min: Floats
    recovery_h: Floats
    """0 where the records do not tell."""
    parts: dict[str, Floats]
    """By factor. They sum to `criticality`."""
    notices: list[str]
    offences: Floats | None
    """Those that an inspection can expect to find. None if no record has shown any."""


def estimate(
    records: Records,
    enforcement: Enforcement,
    settings: PatrolOptions,
    date: datetime.date,
    learnt_before: datetime.date,
) -> Estimate:
    records = records.before(to_epoch_minutes(learnt_before))
    kerbs, notices = records.kerbs, records.stale_notices(date)
    calendar = Calendar(date, enforcement.almanac, settings.half_life_days)
    bands, kind = np.unique([k.tariff for k in kerbs], return_inverse=True)[1], calendar.kind(date)
    spaces: Floats = _filled([kerb.spaces for kerb in kerbs], 1.0)[:, None, None]
    cars = spaces * _occupancy(records, calendar, bands)
    permits = np.array([kerb.permits or 0.0 for kerb in kerbs])[:, None, None]
    residents = permits / np.maximum(permits + spaces, 1e-9)
    guess = settings.offences_per_car * np.maximum(cars * (1 - residents), 0.05)

    enforced = _enforced_by_kind(enforcement, calendar)
    # Free hours bring no offences, which says nothing of the hours that are paid.
    evidence = [own.within(enforced) for own in evidence_in(records, calendar)]
    expected, recovery_h = (
        own[:, kind] for own in _blended(evidence, guess, records, bands, calendar)
    )
    notices += [own.notice for own in evidence]
    notices += [
        phrase("{}: records from before {} are passed over.", table, first)
        for table, first in first_dates(settings.records_from).items()
    ]
    if not evidence:
        share = format_number(settings.offences_per_car)
        notices.append(
            phrase("No offence is recorded before {}; each car counts as {}.", learnt_before, share)
        )
    notices += [
        phrase(
            "{}: {} matched no kerb, by id or within {} m, and is not used."
            if len(times) == 1
            else "{}: {} matched no kerb, by id or within {} m, and are not used.",
            table,
            counted(len(times), "row"),
            format_number(settings.match_m),
        )
        for table, times in records.unmatched.items()
        if len(times)
    ]

    cars, usual = cars[:, kind], expected.mean()
    waited = days_waited(records.inspections, len(kerbs), learnt_before)
    effects = {
        "offences": expected,
        "severity": expected * (_relative_severity(records)[:, None] - 1),
        "occupancy": usual * cars / (cars.mean() or 1),
        "tariff": expected * (_relative_tariff(kerbs)[:, None] - 1),
        "permits": -expected * residents[:, 0],
        "neglect": neglect(expected, waited),
    }
    parts = {name: getattr(settings.factors, name) * effect for name, effect in effects.items()}
    total = np.sum(list(parts.values()), axis=0)
    # What lowers a value can take it down to nothing, but no further.
    lowering = np.sum([np.minimum(part, 0) for part in parts.values()], axis=0)
    kept = 1 - np.minimum(total, 0) / np.minimum(lowering, -1e-12)
    parts = {name: np.where(part < 0, part * kept, part) for name, part in parts.items()}

    own = np.array([kerb.check_min for kerb in kerbs], float)[:, None]
    # A mere guess takes no time to ticket, or the first empty visits would shorten the next plan.
    found = expected if any(own.seen.any() for own in evidence) else None
    usual_min = settings.check_min_per_car * cars
    usual_min += 0 if found is None else settings.check_min_per_offence * found
    check_min = np.where(np.isnan(own), usual_min.round(2), own)
    criticality = np.maximum(total, 0).round(6)
    return Estimate(criticality, check_min, recovery_h.round(2), parts, notices, found)


def _enforced_by_kind(enforcement: Enforcement, calendar: Calendar) -> Bools:
    """[kerb, kind of day, hour], as in the two weeks from the date on."""
    found = np.zeros((len(enforcement.on(None)), KINDS, 24), bool)
    for later in range(14):
        date = calendar.date + datetime.timedelta(later)
        found[:, calendar.kind(date)] |= enforcement.on(date if enforcement.varies else None)
    return found


def _blended(
    evidence: Sequence[Evidence], guess: Floats, records: Records, bands: Ints, calendar: Calendar
) -> tuple[Floats, Floats]:
    """The offences expected and the hours of recovery, as [kerb, kind of day, hour].

    Tickets a day and offences an inspection are not on one scale. So each kind of evidence gives
    its own estimate, and counts by how many records it rests on.
    """
    rates, weights, recoveries = [guess], [0.0], [np.zeros(guess.shape)]
    if not any(own.seen.any() for own in evidence):
        # The guess holds against a handful of empty visits, and then soon gives way.
        enough = min(_ENOUGH_VISITS, len(records.kerbs))
        weights[0] = enough**2 / max(sum(own.weight for own in evidence), 1)
    latest = max((own.latest for own in evidence), default=0)
    for own in evidence:
        rates.append(shrunk_rates(own.seen, own.looks, rates[-1], records.near, bands))
        weights.append(
            own.weight * 0.5 ** ((latest - own.latest) / (_SLOWER * calendar.half_life_days))
        )
        recovery_h = np.full(guess.shape, own.recovery_h)
        if own.fresh is not None:
            fresh = shrunk_rates(own.fresh, own.seen, np.ones(1), records.near, bands, 3)
            recovery_h = np.clip(2 / fresh, 2, _LONGEST_RECOVERY_H)
        recoveries.append(recovery_h)
    shares = np.array(weights) / sum(weights)
    return np.tensordot(shares, rates, axes=1), recoveries[shares.argmax()]


def days_waited(inspections: Events, kerbs: int, date: datetime.date) -> Floats:
    """1 for a kerb seen yesterday. One never seen counts as seen on the eve of the records."""
    today, days = to_epoch_minutes(date) // MINUTES_PER_DAY, inspections.time // MINUTES_PER_DAY
    last = np.full(kerbs, days.min(initial=today) - 1)
    np.maximum.at(last, inspections.kerb, days)
    return today - last


def neglect(values: Floats, waited: Floats) -> Floats:
    """Each day missed adds the kerb's own value, and a little for one that has next to none."""
    missed = np.minimum(waited - 1, _LONGEST_NEGLECT_DAYS)[:, None]
    return missed * (values + np.nanmean(values) / 4)


def _filled(values: Sequence[float | None], default: float) -> Floats:
    """Gaps get the mean of the rest."""
    array = np.array(values, float)
    known = ~np.isnan(array)
    return np.where(known, array, array[known].mean() if known.any() else default)


def _occupancy(records: Records, calendar: Calendar, bands: Ints) -> Floats:
    counts, kerbs = records.occupancy, len(records.kerbs)
    usual = _filled([kerb.occupancy for kerb in records.kerbs], 1.0)[:, None, None]
    if not len(counts.kerb):
        return np.broadcast_to(usual, (kerbs, KINDS, 24))
    latest = int(counts.time.max() // MINUTES_PER_DAY)
    seen, looks = (
        calendar.cells(kerbs, counts.kerb, counts.time, amount, latest)
        for amount in (counts.amount, 1.0)
    )
    return np.minimum(shrunk_rates(seen, looks, usual + 0.01, records.near, bands, 0.2), 1)


def _relative_severity(records: Records) -> Floats:
    """Each kerb's mean over the city's, as if it also had three mean offences."""
    graded, kerbs = records.offences.where(~np.isnan(records.offences.amount)), len(records.kerbs)
    mean = graded.amount.mean() if graded.amount.any() else np.inf
    sums = np.bincount(graded.kerb, graded.amount / mean, kerbs)
    return (sums + 3) / (np.bincount(graded.kerb, minlength=kerbs) * (mean < np.inf) + 3)


def _relative_tariff(kerbs: Sequence[rows.Kerb]) -> Floats:
    """A tariff is a price, or one of Lisbon's colours. Any other word counts as the mean."""

    @cache
    def level(tariff: str) -> float | None:
        with suppress(ValueError):
            if 0 <= (price := float(tariff.strip("€$£R ").replace(",", "."))) < 1e9:
                return price
        return next(
            (n for n, words in enumerate(_COLOURS, 1) if slug(tariff) in words.split()), None
        )

    levels = _filled([level(kerb.tariff) for kerb in kerbs], 1.0)
    return levels / levels.mean() if levels.any() else levels + 1
