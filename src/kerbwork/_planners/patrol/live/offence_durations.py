"""Estimate how long offences last on each kerb, and how many are usually open."""

import numpy as np

from kerbwork._base.arrays import Floats
from kerbwork._base.text import to_epoch_minutes
from kerbwork._planners.patrol.problem import Problem

AGES_MIN = np.arange(41) ** 2 / 2
"""Hazards are kept at these ages, which lie closest where the chance of ending changes fastest."""

_PRIOR_DURATION_MIN = 30
"""With no records, an offence lasts this long on average."""
_PRIOR_OPEN_OFFENCES = 0.1
"""With no records, a kerb of mean criticality has this many offences open."""
_CITY_WEIGHT = 20
"""The city's pattern counts as much as this many of a kerb's own ended offences."""
_CITY_SMOOTHING = 0.5
"""In the city's pattern, a span of ages counts this much towards the one beside it."""
_KERB_SMOOTHING = 0.85
"""In a kerb's departure from that pattern, it counts this much."""


def cumulative_hazards(problem: Problem) -> Floats:
    """Return the cumulative hazard of an offence's ending, by [kerb, position in `AGES_MIN`].

    An offence lasts until that age with the chance exp(-hazard).
    """
    offences = problem.source.offences()
    assert problem.records_cutoff
    offences = offences.select(offences.ended < to_epoch_minutes(problem.records_cutoff))
    duration_min = offences.ended - offences.time
    kerb_count = len(problem.kerbs)
    span_lengths_min = np.diff(AGES_MIN)
    endings = np.zeros((kerb_count, len(span_lengths_min)))
    exposure_min = np.zeros_like(endings)
    for span, length_min in enumerate(span_lengths_min):
        within_span_min = np.clip(duration_min - AGES_MIN[span], 0, length_min)
        ends_in_span = (AGES_MIN[span] <= duration_min) & (within_span_min < length_min)
        exposure_min[:, span] = np.bincount(offences.kerb, within_span_min, kerb_count)
        endings[:, span] = np.bincount(offences.kerb, ends_in_span, kerb_count)

    # Whole minutes leave the narrowest spans empty, so each span borrows from those beside it.
    spans = np.arange(len(span_lengths_min))
    spans_apart = np.abs(np.subtract.outer(spans, spans))
    city_smoothing = _CITY_SMOOTHING**spans_apart
    city_endings = endings.sum(axis=0) @ city_smoothing + 1
    city_rates = city_endings / (exposure_min.sum(axis=0) @ city_smoothing + _PRIOR_DURATION_MIN)
    kerb_smoothing = _KERB_SMOOTHING**spans_apart
    expected_endings = (exposure_min * city_rates) @ kerb_smoothing
    kerb_factors = (endings @ kerb_smoothing + _CITY_WEIGHT) / (expected_endings + _CITY_WEIGHT)
    hazards = np.cumsum(kerb_factors * city_rates * span_lengths_min, axis=1)
    return np.pad(hazards, ((0, 0), (1, 0)))  # At the age 0, every kerb's hazard is 0.


def usual_open_offences(problem: Problem) -> Floats:
    """Return the number of offences that are usually open, indexed by [kerb, hour of the day].

    With no records, the criticality says where they are, and their number is a guess.
    """
    if problem.expected_offences is not None:
        return problem.expected_offences
    values = np.nan_to_num(problem.criticality)
    mean_value = values[values > 0].mean() if values.any() else 1
    return _PRIOR_OPEN_OFFENCES * values / mean_value
