"""Fit driving times to those that crews have taken (the study's sections 3.3.2 and 3.3.3)."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Floats, Ints
from kerbwork._base.text import MINUTES_PER_DAY, counted, format_number, phrase
from kerbwork._planners.collect.loading.travel import Travel
from kerbwork._planners.collect.options import CollectOptions
from kerbwork._planners.collect.problem import Meter
from kerbwork._tables import rows

_MAX_OBSERVED_DRIVE_MIN = 45
"""A gap of this length or more between two collections is not taken for a drive."""
_MIN_JOURNEYS_PER_HOUR = 10
"""The number of journeys that an hour of the day needs to get a factor of its own."""


class _Journeys(NamedTuple):
    """These arrays describe the drives between successive collections, in order of time."""

    departures: Floats
    """The epoch minute of the collection before each drive."""
    origins: Ints
    """The place at which each drive began."""
    goals: Ints
    """The place at which each drive ended."""
    observed_min: Floats
    """The time between the two collections, less the service at the second."""


def calibrate(
    travel: Travel,
    meters: Sequence[Meter],
    collections: Sequence[rows.Collection],
    settings: CollectOptions,
) -> tuple[Floats, str]:
    """Correct `travel.minutes` in place, and return a factor for each hour and a notice.

    All times are scaled by one factor, fitted by least squares. Each pair that was observed then
    moves towards its observations. The hourly factors apply on top, and are all 1 unless the
    calibration is hourly.
    """

    def approach_pairs(origin: int, goal: int) -> list[tuple[int, int]]:
        """Return all pairs, as records do not say by which street a crew came to a junction."""
        origins = [origin, *travel.extra_approaches.get(origin, ())]
        goals = [goal, *travel.extra_approaches.get(goal, ())]
        return list(product(origins, goals))

    def quickest_min(origin: int, goal: int) -> float:
        return min(travel.minutes[pair] for pair in approach_pairs(origin, goal))

    journeys = _observed_journeys(meters, collections, settings)
    mapped_min = np.array(
        list(map(quickest_min, journeys.origins.tolist(), journeys.goals.tolist()))
    )
    is_usable = np.isfinite(mapped_min) & (mapped_min > 1e-6)
    if not is_usable.any():
        notice = phrase("No van has two collections close in time, so nothing is calibrated.")
        return np.ones(24), notice
    journeys = _Journeys._make(column[is_usable] for column in journeys)
    mapped_min = mapped_min[is_usable]
    observed_min = journeys.observed_min
    hours = (journeys.departures % MINUTES_PER_DAY // 60).astype(int)

    overall_factor = float(observed_min @ mapped_min / (mapped_min @ mapped_min))
    hourly_factors = np.ones(24)
    if settings.calibrate == "hourly":
        has_enough = np.bincount(hours, minlength=24) >= _MIN_JOURNEYS_PER_HOUR
        products = np.bincount(hours, observed_min * mapped_min, 24)[has_enough]
        squares = np.bincount(hours, mapped_min**2, 24)[has_enough]
        hourly_factors[has_enough] = products / squares / overall_factor

    travel.minutes.scale(overall_factor)
    at_usual_speed_min = observed_min / hourly_factors[hours]
    for origin, goal, minutes in zip(
        journeys.origins, journeys.goals, at_usual_speed_min, strict=True
    ):
        correction = (1 - settings.calibration_weight) * (minutes - quickest_min(origin, goal))
        for pair in approach_pairs(origin, goal):
            travel.minutes[pair] += correction
    notice = phrase(
        "From {} by crews, driving takes {} times as long as mapped.",
        counted(len(observed_min), "journey"),
        format_number(overall_factor),
    )
    return hourly_factors, notice


def _observed_journeys(
    meters: Sequence[Meter], collections: Sequence[rows.Collection], settings: CollectOptions
) -> _Journeys:
    """Return the drives that the records show between successive collections by one van."""
    place_by_id = {meter.id: place for place, meter in enumerate(meters, start=1)}
    visits_by_van = defaultdict(set)
    for row in collections:
        if row.van:
            place = place_by_id[row.meter]
            counting_min = settings.service_min_per_100 * max(row.amount or 0, 0) / 100
            service_min = meters[place - 1].service_min + counting_min
            visits_by_van[row.van].add((row.time, place, service_min))

    journeys = []
    for visits in visits_by_van.values():
        for (time, origin, _), (next_time, goal, service_min) in pairwise(sorted(visits)):
            drive_min = next_time - time - service_min
            if 0 < drive_min < _MAX_OBSERVED_DRIVE_MIN:
                journeys.append((time, origin, goal, drive_min))
    departures, origins, goals, observed_min = np.array(sorted(journeys), float).reshape(-1, 4).T
    return _Journeys(departures, origins.astype(int), goals.astype(int), observed_min)
