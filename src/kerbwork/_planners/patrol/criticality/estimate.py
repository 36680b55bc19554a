"""Estimate a day's criticality, checking times and recovery, with what each factor adds."""

import datetime
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import compress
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
from kerbwork._planners.patrol.criticality.evidence import Evidence, gather_evidence
from kerbwork._planners.patrol.criticality.records import Events, Records
from kerbwork._planners.patrol.criticality.shrinkage import DAY_TYPE_COUNT, DayWeights, shrink_rates
from kerbwork._planners.patrol.loading.enforced_hours import EnforcedHours
from kerbwork._planners.patrol.options import Factors, PatrolOptions
from kerbwork._planners.patrol.problem import MIN_REPEAT_GAP_H
from kerbwork._tables import rows
from kerbwork._tables.options import first_dates

_TARIFF_COLOUR_LEVELS = {
    "green": 1,
    "verde": 1,
    "yellow": 2,
    "amarela": 2,
    "amarelo": 2,
    "red": 3,
    "vermelha": 3,
    "vermelho": 3,
    "brown": 4,
    "castanha": 4,
}
"""These are Lisbon's tariff colours, in English and Portuguese, from the cheapest up."""
_MAX_PRICE = 1e9
"""A tariff is read as a price only if it is below this."""
_MAX_NEGLECT_DAYS = 30
"""Further days without an inspection add nothing more."""
_MAX_RECOVERY_H = 12
_MIN_PRIOR_CARS = 0.05
"""The first guess assumes at least this many cars, since a rate of 0 could never be corrected."""
_PRIOR_VISITS = 60
"""After this many empty visits, or one per kerb if that is fewer, they outweigh the first guess."""
_PRIOR_OFFENCES = 3
"""A kerb's mean severity is taken as if it also had this many offences of the city's mean."""
_SOURCE_HALF_LIFE_FACTOR = 6
"""A source of evidence that has stopped fades this many times more slowly than its records do.

The reason is that tickets are often exported long after the visits.
"""
_MAX_TICKETS_ALONE_SHARE = 0.5
"""Where tickets alone have more of the weight, the estimate is not shown as a forecast."""
_ENFORCEMENT_LOOKAHEAD_DAYS = 14
"""The hours enforced on each type of day are taken from this many days, from the date on."""
_OCCUPANCY_DISPERSION = 0.2
"""The variance of one count of occupancy, over its mean."""
_FRESH_SHARE_DISPERSION = 3
"""The same ratio for the offences that are new since a visit two hours earlier."""


class CriticalityEstimate(NamedTuple):
    """An estimate values each kerb on one date. Arrays are indexed by [kerb, hour of the day]."""

    criticality: Floats
    check_min: Floats
    """The time spent checking cars and writing tickets, without the walk."""
    recovery_h: Floats
    """The time that a kerb needs to regain its value, or 0 where the records do not show it."""
    parts_by_factor: dict[str, Floats]
    """What each factor adds, by the factor's name. The parts sum to `criticality`."""
    notices: list[str]
    offences: Floats | None
    """The offences that an inspection can expect to find, or None if no record has shown any."""
    rests_on_tickets_alone: bool
    """True if `offences` rests mostly on tickets whose inspections are not recorded."""


def estimate_criticality(
    records: Records,
    enforcement: EnforcedHours,
    settings: PatrolOptions,
    date: datetime.date,
    records_cutoff: datetime.date,
) -> CriticalityEstimate:
    """Estimate each kerb's values on `date`, from the records before `records_cutoff`."""
    records = records.before(to_epoch_minutes(records_cutoff))
    kerbs = records.kerbs
    day_weights = DayWeights(date, enforcement.calendar, settings.half_life_days)
    _, tariff_groups = np.unique([kerb.tariff for kerb in kerbs], return_inverse=True)
    # Until the date's type of day is picked out, arrays broadcast to [kerb, type of day, hour].
    spaces: Floats = _fill_missing([kerb.spaces for kerb in kerbs], 1.0)[:, None, None]
    cars = spaces * _estimate_occupancy(records, day_weights, tariff_groups)
    cars = cars * _share_of_spaces_by_day_type(enforcement, day_weights)
    permits = np.array([kerb.permits or 0.0 for kerb in kerbs])[:, None, None]
    resident_share = permits / np.maximum(permits + spaces, 1e-9)
    prior = settings.offences_per_car * np.maximum(cars * (1 - resident_share), _MIN_PRIOR_CARS)
    # Free hours bring no offences, which says nothing about the hours that are paid.
    is_enforced = _enforcement_by_day_type(enforcement, day_weights, len(kerbs))
    evidence = [
        source.restricted_to(is_enforced) for source in gather_evidence(records, day_weights)
    ]
    offences, recovery_h = _blend_evidence(evidence, prior, records, tariff_groups, day_weights)
    weights = _weigh_sources(evidence, day_weights)
    tickets_weight = sum(compress(weights, (source.is_tickets_alone for source in evidence)))

    day_type = day_weights.day_type(date)
    offences = offences[:, day_type]
    recovery_h = recovery_h[:, day_type]
    cars = cars[:, day_type]
    waited_days = days_waited(records.inspections, len(kerbs), records_cutoff)
    effects = {
        "offences": offences,
        "severity": offences * (_relative_severity(records)[:, None] - 1),
        "occupancy": offences.mean() * cars / (cars.mean() or 1),
        "tariff": offences * (_relative_tariff(kerbs)[:, None] - 1),
        "permits": -offences * resident_share[:, 0],
        "neglect": neglect_bonus(offences, waited_days),
    }
    criticality, parts = _weigh_factors(effects, settings.factors)
    # A mere guess takes no time to ticket, or the first empty visits would shorten the next plan.
    recorded_offences = offences if _shows_offences(evidence) else None
    return CriticalityEstimate(
        criticality=criticality.round(6),
        check_min=_estimate_check_min(kerbs, settings, cars, recorded_offences),
        recovery_h=recovery_h.round(2),
        parts_by_factor=parts,
        notices=list(_notices(records, evidence, settings, date, records_cutoff)),
        offences=recorded_offences,
        rests_on_tickets_alone=tickets_weight > _MAX_TICKETS_ALONE_SHARE * sum(weights),
    )


def days_waited(inspections: Events, kerb_count: int, date: datetime.date) -> Floats:
    """Return the days from each kerb's last inspection to `date`, which is 1 for yesterday.

    A kerb with no inspection counts as inspected on the day before the first record.
    """
    today = to_epoch_minutes(date) // MINUTES_PER_DAY
    days = inspections.time // MINUTES_PER_DAY
    last_day = np.full(kerb_count, days.min(initial=today) - 1)
    np.maximum.at(last_day, inspections.kerb, days)
    return today - last_day


def neglect_bonus(values: Floats, waited_days: Floats) -> Floats:
    """Return what each kerb gains for the days that it was missed, indexed by [kerb, hour].

    Each such day adds the kerb's value, and also a quarter of the mean value, so that a kerb with
    next to none still rises.
    """
    missed_days = np.minimum(waited_days - 1, _MAX_NEGLECT_DAYS)[:, None]
    return missed_days * (values + np.nanmean(values) / 4)


def _shows_offences(evidence: Sequence[Evidence]) -> bool:
    return any(source.observed.any() for source in evidence)


def _enforcement_by_day_type(
    enforcement: EnforcedHours, day_weights: DayWeights, kerb_count: int
) -> Bools:
    """Return which [kerb, type of day, hour] are enforced in the two weeks from the date on."""
    is_enforced = np.zeros((kerb_count, DAY_TYPE_COUNT, 24), bool)
    for days_later in range(_ENFORCEMENT_LOOKAHEAD_DAYS):
        date = day_weights.date + datetime.timedelta(days_later)
        by_hour = enforcement.on_date(date if enforcement.has_limited_hours else None)
        is_enforced[:, day_weights.day_type(date)] |= by_hour
    return is_enforced


def _share_of_spaces_by_day_type(enforcement: EnforcedHours, day_weights: DayWeights) -> Floats:
    """Return the share of spaces enforced by [kerb, type of day, hour], on the next such day."""
    dates = (
        day_weights.date + datetime.timedelta(days) for days in range(_ENFORCEMENT_LOOKAHEAD_DAYS)
    )
    next_date = {day_weights.day_type(date): date for date in reversed(list(dates))}
    shares = [enforcement.share_of_spaces(next_date.get(kind)) for kind in range(DAY_TYPE_COUNT)]
    return np.stack(shares, axis=1)


def _weigh_sources(evidence: Sequence[Evidence], day_weights: DayWeights) -> list[float]:
    """Return how much each source counts: by its records, and less if it has stopped."""
    latest_day = max((source.last_day for source in evidence), default=0)
    half_life_days = _SOURCE_HALF_LIFE_FACTOR * day_weights.half_life_days
    return [
        source.weight * 0.5 ** ((latest_day - source.last_day) / half_life_days)
        for source in evidence
    ]


def _blend_evidence(
    evidence: Sequence[Evidence],
    prior: Floats,
    records: Records,
    tariff_groups: Ints,
    day_weights: DayWeights,
) -> tuple[Floats, Floats]:
    """Return the offences expected and the hours of recovery, by [kerb, type of day, hour].

    Tickets per day and offences per inspection are not on one scale. So each source of evidence
    gives its own estimate, which counts by how many records it rests on. The recovery is that of
    the source that counts most.
    """
    prior_weight = 0.0
    if not _shows_offences(evidence):
        # The first guess holds against a handful of empty visits, and then soon gives way.
        prior_visits = min(_PRIOR_VISITS, len(records.kerbs))
        prior_weight = prior_visits**2 / max(sum(source.weight for source in evidence), 1)
    rates = [prior]
    weights = [prior_weight, *_weigh_sources(evidence, day_weights)]
    recoveries_h = [np.zeros(prior.shape)]
    for source in evidence:
        rates.append(
            shrink_rates(
                source.observed, source.exposure, rates[-1], records.proximity, tariff_groups
            )
        )
        recovery_h = np.full(prior.shape, source.recovery_h)
        if source.fresh is not None:
            fresh_share = shrink_rates(
                source.fresh,
                source.observed,
                np.ones(1),
                records.proximity,
                tariff_groups,
                _FRESH_SHARE_DISPERSION,
            )
            recovery_h = np.clip(MIN_REPEAT_GAP_H / fresh_share, MIN_REPEAT_GAP_H, _MAX_RECOVERY_H)
        recoveries_h.append(recovery_h)
    shares = np.array(weights) / sum(weights)
    return np.tensordot(shares, rates, axes=1), recoveries_h[shares.argmax()]


def _weigh_factors(
    effects: dict[str, Floats], factors: Factors
) -> tuple[Floats, dict[str, Floats]]:
    """Return the weighted sum of the factors' effects, and each factor's part of it.

    The parts that lower a value can take it down to 0, but no further.
    """
    parts = {name: getattr(factors, name) * effect for name, effect in effects.items()}
    total = np.sum(list(parts.values()), axis=0)
    negative_total = np.sum([np.minimum(part, 0) for part in parts.values()], axis=0)
    kept_share = 1 - np.minimum(total, 0) / np.minimum(negative_total, -1e-12)
    parts = {name: np.where(part < 0, part * kept_share, part) for name, part in parts.items()}
    return np.maximum(total, 0), parts


def _estimate_check_min(
    kerbs: Sequence[rows.Kerb], settings: PatrolOptions, cars: Floats, offences: Floats | None
) -> Floats:
    """Return each kerb's given checking time, or else the time for its cars and offences."""
    estimated_min = settings.check_min_per_car * cars
    if offences is not None:
        estimated_min += settings.check_min_per_offence * offences
    given_min = np.array([kerb.check_min for kerb in kerbs], float)[:, None]
    return np.where(np.isnan(given_min), estimated_min.round(2), given_min)


def _notices(
    records: Records,
    evidence: Sequence[Evidence],
    settings: PatrolOptions,
    date: datetime.date,
    records_cutoff: datetime.date,
) -> Iterator[str]:
    """Yield notices of what the estimate rests on, and of the records that it leaves out."""
    yield from records.stale_notices(date)
    for source in evidence:
        yield source.notice
    for table, first_date in first_dates(settings.records_from).items():
        yield phrase("{}: records from before {} are passed over.", table, first_date)
    if not evidence:
        share = format_number(settings.offences_per_car)
        yield phrase(
            "No offence is recorded before {}; each car counts as {}.", records_cutoff, share
        )
    for table, times in records.unmatched_times.items():
        if len(times):
            yield phrase(
                "{}: {} matched no kerb, by id or within {} m, and is not used."
                if len(times) == 1
                else "{}: {} matched no kerb, by id or within {} m, and are not used.",
                table,
                counted(len(times), "row"),
                format_number(settings.match_m),
            )


def _fill_missing(values: Sequence[float | None], default: float) -> Floats:
    """Return the values with each None replaced by the mean of the rest, or else by `default`."""
    array = np.array(values, float)
    is_known = ~np.isnan(array)
    return np.where(is_known, array, array[is_known].mean() if is_known.any() else default)


def _estimate_occupancy(records: Records, day_weights: DayWeights, tariff_groups: Ints) -> Floats:
    """Return the share of spaces that are taken, indexed by [kerb, type of day, hour]."""
    counts = records.occupancy
    kerb_count = len(records.kerbs)
    usual = _fill_missing([kerb.occupancy for kerb in records.kerbs], 1.0)[:, None, None]
    if not len(counts.kerb):
        return np.broadcast_to(usual, (kerb_count, DAY_TYPE_COUNT, 24))
    last_day = counts.last_day()
    observed = day_weights.sum_cells(kerb_count, counts.kerb, counts.time, counts.amount, last_day)
    exposure = day_weights.sum_cells(kerb_count, counts.kerb, counts.time, 1.0, last_day)
    prior = usual + 0.01  # A rate of 0 could never be corrected.
    shares = shrink_rates(
        observed, exposure, prior, records.proximity, tariff_groups, _OCCUPANCY_DISPERSION
    )
    return np.minimum(shares, 1)


def _relative_severity(records: Records) -> Floats:
    """Return each kerb's mean severity over the city's, or 1 for all if none is recorded."""
    graded = records.offences.select(~np.isnan(records.offences.amount))
    kerb_count = len(records.kerbs)
    if not graded.amount.any():
        return np.ones(kerb_count)
    sums = np.bincount(graded.kerb, graded.amount / graded.amount.mean(), kerb_count)
    counts = np.bincount(graded.kerb, minlength=kerb_count)
    return (sums + _PRIOR_OFFENCES) / (counts + _PRIOR_OFFENCES)


def _relative_tariff(kerbs: Sequence[rows.Kerb]) -> Floats:
    """Return each kerb's tariff over the mean. One that is not understood counts as the mean."""
    level_by_tariff = {tariff: _parse_tariff(tariff) for tariff in {kerb.tariff for kerb in kerbs}}
    levels = _fill_missing([level_by_tariff[kerb.tariff] for kerb in kerbs], 1.0)
    return levels / levels.mean() if levels.any() else np.ones(len(kerbs))


def _parse_tariff(tariff: str) -> float | None:
    """Return a tariff's price, or the level of one of Lisbon's colours, or else None."""
    with suppress(ValueError):
        price = float(tariff.strip("€$£R ").replace(",", "."))
        if 0 <= price < _MAX_PRICE:
            return price
    return _TARIFF_COLOUR_LEVELS.get(slug(tariff))
