"""Turn records into evidence of how many offences an inspection finds, and how soon new ones come.

There are three kinds of evidence: offences with ends, as sensors give them; tickets alone; and
inspections with what each one found.
"""

from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Bools, Floats, Ints
from kerbwork._base.text import MINUTES_PER_DAY, counted, format_number, phrase
from kerbwork._planners.patrol.criticality.records import Events, Records, match_to_inspections
from kerbwork._planners.patrol.criticality.shrinkage import DAY_TYPE_COUNT, DayWeights
from kerbwork._planners.patrol.problem import MIN_REPEAT_GAP_H

_MAX_OFFENCE_MIN = 360
"""An offence counts for this long. By then it has mostly been found, or the sensor is stuck."""
_BUSY_DAY_OFFENCES = 20
"""Where a usual day has this many offences, a day with none is taken as a gap in the records."""
_RECOVERY_CHOICES_H = (2, 2.5, 3, 4, 5, 6, 8)
_MIN_GAP_H = 0.5
"""Two visits in one clock hour count as this far apart, so a recovery this short has no effect."""
_MIN_LOG_LIKELIHOOD_GAIN = 3
"""A recovery is believed only if it explains the visits better than none does, by this much."""
_DAYS_PER_KERB = 1e6
"""This exceeds any day since 1970, so a kerb and a day can be packed into one number."""


class Evidence(NamedTuple):
    """`Evidence` is what one kind of record says about offences.

    Its arrays are the cells that `shrinkage.py` describes, or broadcast to them.
    """

    observed: Floats
    """The weighted number of offences."""
    exposure: Floats
    """The weighted number of chances to see them, which are days or inspections."""
    notice: str
    weight: float
    """The number of records that it rests on, with old ones counting less."""
    last_day: int
    """The day of its newest record, counted from 1970."""
    recovery_h: float = 0.0
    """The recovery that repeat visits show, or 0 if they show none."""
    fresh: Floats | None = None
    """The part of `observed` that a visit two hours earlier could not have found, if known."""
    is_tickets_alone: bool = False
    """True if its rate is the tickets of a mean day, and not what one inspection finds."""

    def restricted_to(self, is_kept: Bools) -> "Evidence":
        """Return the evidence of only the cells marked in `is_kept`."""
        if is_kept.all():
            return self
        return self._replace(
            observed=self.observed * is_kept,
            exposure=self.exposure * is_kept,
            fresh=None if self.fresh is None else self.fresh * is_kept,
        )


def gather_evidence(records: Records, day_weights: DayWeights) -> list[Evidence]:
    """Return the evidence from offences that stand alone, and then that from inspections.

    Either may be missing. Both are if nothing says what a visit found.
    """
    if not records.has_findings:
        return []
    offences = records.offences
    kerb_count = len(records.kerbs)
    inspection_indices = match_to_inspections(offences, records.inspections)
    has_inspection = inspection_indices >= 0
    # On a day when most tickets belong to listed inspections, the others imply one of their own.
    _, days = np.unique(offences.time // MINUTES_PER_DAY, return_inverse=True)
    is_on_inspection_day = (np.bincount(days, has_inspection) >= np.bincount(days) / 2)[days]
    mostly_have_ends = 2 * np.isfinite(offences.ended).sum() >= max(len(days), 1)
    if mostly_have_ends and not is_on_inspection_day.any():
        return [_evidence_from_sensors(offences, day_weights, kerb_count)]

    evidence = []
    stands_alone = ~has_inspection & ~is_on_inspection_day
    if stands_alone.any():
        from_offences = _evidence_from_sensors if mostly_have_ends else _evidence_from_tickets
        evidence.append(
            from_offences(offences.select(~is_on_inspection_day), day_weights, kerb_count)
        )
    if len(records.inspections.kerb):
        evidence.append(
            _evidence_from_inspections(records, day_weights, ~stands_alone, inspection_indices)
        )
    return evidence


def _evidence_from_tickets(offences: Events, day_weights: DayWeights, kerb_count: int) -> Evidence:
    """Return the tickets per day in each hour, for tickets with no record of the inspections."""
    last_day = offences.last_day()
    notice = phrase(
        "There are tickets but no inspections for them, so they also show where officers "
        "used to walk, and a kerb is worth its tickets in that hour of a mean day. Record "
        "every inspection, also those that find nothing."
    )
    return Evidence(
        observed=day_weights.sum_cells(kerb_count, offences.kerb, offences.time, 1.0, last_day),
        exposure=_days_recorded(offences, day_weights, last_day),
        notice=notice,
        weight=_faded_count(offences, day_weights),
        last_day=last_day,
        is_tickets_alone=True,
    )


def _evidence_from_sensors(offences: Events, day_weights: DayWeights, kerb_count: int) -> Evidence:
    """Return the offences in progress, which an officer finds who comes at any moment of an hour.

    An offence with no end is given the median duration.
    """
    last_day = offences.last_day()
    duration_min = offences.ended - offences.time
    duration_min = np.where(np.isnan(duration_min), np.nanmedian(duration_min), duration_min)

    def in_progress(max_age_min: float) -> Floats:
        """Sum the share of each hour for which offences last, counting each up to that age."""
        cells = np.zeros((2, kerb_count, DAY_TYPE_COUNT, 24))
        kerbs = offences.kerb
        since = offences.time
        until = since + np.minimum(duration_min, max_age_min)
        while len(kerbs):
            hour_end = (since // 60 + 1) * 60
            share_of_hour = (np.minimum(until, hour_end) - since) / 60
            cells += day_weights.sum_cells(kerb_count, kerbs, since, share_of_hour, last_day)
            continues = until > hour_end
            kerbs = kerbs[continues]
            since = hour_end[continues]
            until = until[continues]
        return cells

    notice = phrase(
        "Offences have ends, so they are taken as all that there were, as sensors give them."
    )
    return Evidence(
        observed=in_progress(_MAX_OFFENCE_MIN),
        exposure=_days_recorded(offences, day_weights, last_day),
        notice=notice,
        weight=_faded_count(offences, day_weights),
        last_day=last_day,
        fresh=in_progress(60 * MIN_REPEAT_GAP_H),
    )


def _evidence_from_inspections(
    records: Records, day_weights: DayWeights, is_counted: Bools, inspection_indices: Ints
) -> Evidence:
    """Return the offences per inspection, counting only the offences marked in `is_counted`.

    `inspection_indices` gives each offence's inspection, or -1. A ticket that belongs to no
    inspection shows that there was one, at its kerb and in its hour.
    """
    visits = records.inspections
    is_linked = inspection_indices >= 0
    unlinked = records.offences.select(is_counted & ~is_linked)
    implied_kerb_hours, implied_findings = np.unique(
        np.c_[unlinked.kerb, unlinked.time // 60], axis=0, return_counts=True
    )
    implied_count = len(implied_kerb_hours)
    findings = np.bincount(inspection_indices[is_counted & is_linked], minlength=len(visits.kerb))
    if implied_count:
        implied_kerbs, implied_hours = implied_kerb_hours.T
        visits = visits.concatenate(Events.from_times(implied_kerbs, 60 * implied_hours))
        by_kerb_and_time = np.lexsort((visits.time, visits.kerb))
        visits = visits.select(by_kerb_and_time)
        findings = np.r_[findings, implied_findings][by_kerb_and_time]

    gaps_h = _hours_since_previous_visit(visits)
    recovery_h = _fit_recovery_h(visits.kerb, findings, gaps_h)
    recovered_share = np.minimum(gaps_h / (recovery_h or _MIN_GAP_H), 1)
    notice = phrase(
        "{} found {}.",
        counted(len(findings), "inspection"),
        counted(int(findings.sum()), "offence"),
    )
    if implied_count:
        notice = phrase(
            "{} Of those inspections, {} are known only from their tickets.",
            notice,
            format_number(implied_count),
        )
    kerb_count = len(records.kerbs)
    last_day = visits.last_day()
    observed = day_weights.sum_cells(kerb_count, visits.kerb, visits.time, findings, last_day)
    exposure = day_weights.sum_cells(
        kerb_count, visits.kerb, visits.time, recovered_share, last_day
    )
    weight = _faded_count(visits, day_weights)
    return Evidence(observed, exposure, notice, weight, last_day, recovery_h)


def _faded_count(events: Events, day_weights: DayWeights) -> float:
    """Return the number of events, each halved for every half-life before the newest."""
    age_days = (events.time.max() - events.time) / MINUTES_PER_DAY
    return float((0.5 ** (age_days / day_weights.half_life_days)).sum())


def _days_recorded(offences: Events, day_weights: DayWeights, last_day: int) -> Floats:
    """Return the weighted number of days that the records cover, in a shape that fits cells.

    Where days of one type are busy, such a day with no offence at all is a gap in the records.
    """
    offence_days = (offences.time // MINUTES_PER_DAY).astype(int)
    days = np.arange(offence_days.min(), last_day + 1)
    counts = np.bincount(offence_days - offence_days.min())
    day_types, weights = day_weights.weigh_days(days, last_day)
    for day_type in np.unique(day_types[counts > 0]):
        is_of_type = day_types == day_type
        if np.median(counts[is_of_type & (counts > 0)]) >= _BUSY_DAY_OFFENCES:
            weights[is_of_type & (counts == 0)] = 0
    sums = np.bincount(days % 2 * DAY_TYPE_COUNT + day_types, weights, 2 * DAY_TYPE_COUNT)
    return sums.reshape(2, 1, DAY_TYPE_COUNT, 1).astype(float)


def _hours_since_previous_visit(visits: Events) -> Floats:
    """Return each visit's gap from its kerb's previous one, which is infinite for a day's first.

    The visits must be in order of kerb and then of time.
    """
    kerb_days = visits.kerb * _DAYS_PER_KERB + visits.time // MINUTES_PER_DAY
    is_repeat = np.diff(kerb_days, prepend=-1) == 0
    gaps_h = np.maximum(np.diff(visits.time // 60, prepend=0), _MIN_GAP_H)
    return np.where(is_repeat, gaps_h, np.inf)


def _fit_recovery_h(kerbs: Ints, findings: Ints, gaps_h: Floats) -> float:
    """Return the likeliest recovery if repeat visits clearly find less, and otherwise 0."""

    def log_likelihood(recovery_h: float) -> float:
        """Return the Poisson log-likelihood, less a constant, with each kerb at its best rate."""
        recovered_share = np.minimum(gaps_h / recovery_h, 1)
        rates = np.bincount(kerbs, findings) / (np.bincount(kerbs, recovered_share) + 1e-9)
        return float(findings @ np.log(rates[kerbs] * recovered_share + 1e-12))

    best_h = max(_RECOVERY_CHOICES_H, key=log_likelihood)
    is_clear = log_likelihood(best_h) > log_likelihood(_MIN_GAP_H) + _MIN_LOG_LIKELIHOOD_GAIN
    return best_h if is_clear else 0.0
