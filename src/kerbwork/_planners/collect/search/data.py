"""The problem as arrays, for the search. Its routes are the shifts in order of their start.

Its places are the problem's approaches, so a meter at a junction is several places.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from kerbwork._base import limits
from kerbwork._base.arrays import Bools, Floats, Ints, StructArray
from kerbwork._planners.collect.bounds.upper_bound import most_at_each
from kerbwork._planners.collect.priorities import EVEN_OUT_WEIGHT, forced_bonus
from kerbwork._planners.collect.problem import DEPOT, HORIZON_MIN, Problem, Shift, Underway
from kerbwork._planners.collect.search.distances import (
    ALL_NEAR_UP_TO,
    NO_WAY,
    NearTimes,
    measure_near,
)
from kerbwork._planners.vehicles.timekeeping import ALWAYS, Windows
from kerbwork._search.budget import SolveContext
from kerbwork._search.kernels import Switch, inline, switches

# `rate` is cash for each open minute, and `key` is -1 where there are copies for all.
# `meter` is the meter's first place, and `next_place` leads round all of its places in a ring.
SITE = np.dtype(
    [
        *((name, "f8") for name in ("cash", "rate", "size", "service")),
        *(
            (name, "i4")
            for name in ("hours", "visit_hours", "key", "forced", "meter", "next_place")
        ),
    ],
    align=True,
)
# It sets out from `origin` at `start`, with `size`, `cash` and `forced` collections aboard.
VAN = np.dtype(
    [
        *((name, "f8") for name in ("start", "end", "capacity", "max_cash", "size", "cash")),
        *((name, "f8") for name in ("break_min", "break_from", "break_until", "least_pace")),
        *((name, "i8") for name in ("origin", "home", "forced")),
        ("paces", "f8", 24),
    ]
)
WINDOW = np.dtype([("opens", "f8"), ("closes", "f8")])


class Rules(NamedTuple):
    min_cash: float
    min_forced: int
    max_forced: int
    forced_bonus: float
    even_out_weight: float
    unloads: bool
    """Whether a van can ever be full."""
    successive_shifts: bool
    """Whether any route starts after another has ended."""
    after_records: Switch
    """Whether `gone` holds anything."""
    timed: Switch
    """Whether there are visiting hours, breaks, or drives that differ by the hour."""


class SearchData(NamedTuple):
    times: NearTimes
    sites: StructArray
    open_min: Floats
    gone: Floats
    """[place, route]: the cash that the day's records show taken before the route starts.

    It is infinite where the route may not call.
    """
    windows: StructArray
    """[visit_hours, window]. The last is repeated to fill the row."""
    held: Ints
    """[route, key]: 1 if the van has it already."""
    useful: Ints
    """The meters that some van can empty."""
    near: Ints
    """[place, rank]: the nearest of those."""
    vans: StructArray
    overlap: Bools
    """[route, route]"""
    concurrent_groups: Bools
    """[route, group]"""
    copies: Ints
    rules: Rules


def in_order(problem: Problem) -> list[int]:
    return sorted(range(len(problem.shifts)), key=lambda number: problem.shifts[number].start)


def build_data(problem: Problem, run: SolveContext) -> SearchData:
    order, settings = in_order(problem), problem.settings
    shifts = [problem.shifts[number] for number in order]
    scarce = sorted(
        key
        for key, copies in problem.copies.items()
        if copies < max(map(len, problem.concurrent_groups))
    )
    key_number = {key: number for number, key in enumerate(scarce)}
    windows = {
        own: row
        for row, own in enumerate(dict.fromkeys([ALWAYS, *(m.windows for m in problem.meters)]))
    }
    sites = _sites(problem, key_number, windows)
    most = np.r_[np.nan, most_at_each(problem)][problem.place_at]
    useful = np.flatnonzero(~np.isnan(most))
    useful = useful if len(useful) else np.ones(1, int)
    limits.check_memory("the meters", len(sites) * (17 * ALL_NEAR_UP_TO + len(sites) / 16))
    appeal = np.where(sites["forced"], np.inf, most)
    ends = np.union1d(list(problem.depots), [shift.origin for shift in shifts])
    times, near = measure_near(problem.travel, ends, useful, appeal[useful], run)
    overlap = np.array([[one.overlaps(other) for other in shifts] for one in shifts])
    rules = Rules(
        float(settings.min_cash),
        settings.min_forced,
        len(problem.meters) if settings.max_forced is None else settings.max_forced,
        float(forced_bonus(problem)),
        EVEN_OUT_WEIGHT * settings.even_out,
        unloads=any(min(shift.capacity, shift.max_cash) < np.inf for shift in shifts),
        successive_shifts=not overlap.all(),
        **switches(
            after_records=problem.settings.compact
            or any(meter.emptied for meter in problem.meters),
            timed=problem.has_hours or any(s.break_ for s in shifts) or set(problem.paces) != {1},
        ),
    )
    gone = np.zeros((len(sites), len(shifts)))
    for place, meter in enumerate(problem.meters, start=1):
        if meter.emptied:
            gone[problem.approaches(place)] = [
                np.inf if place in shift.barred else problem.gone_for(place, shift)
                for shift in shifts
            ]
    return SearchData(
        times,
        sites,
        problem.open_min,
        gone,
        _padded(list(windows)),
        np.array(
            [[bool(s.underway and key in s.underway.keys) for key in scarce] for s in shifts],
            np.int32,
        ),
        useful,
        near,
        np.array([_van(problem, shift, rules) for shift in shifts], VAN),
        overlap,
        np.array([[number in group for group in problem.concurrent_groups] for number in order]),
        np.array([problem.copies[key] for key in scarce], np.int64),
        rules,
    )


def _van(problem: Problem, shift: Shift, rules: Rules) -> tuple[object, ...]:
    aboard = shift.underway or Underway(shift.home, shift.start)
    return (
        *(aboard.since, shift.end, shift.capacity, shift.max_cash),
        *(min(aboard.size, shift.capacity), min(aboard.cash, shift.max_cash)),
        *(shift.break_ or (0, 0, np.inf)),
        min(problem.paces_of(shift)),
        *(aboard.approach, shift.home, min(aboard.forced, rules.max_forced)),
        problem.paces,
    )


def _padded(rows: Sequence[Windows]) -> StructArray:
    """A meter that is closed all day gets a window that no van is in time for."""
    rows = [row or ((-1.0, -1.0),) for row in rows]
    width = max(map(len, rows))
    return np.array([[*row, *row[-1:] * (width - len(row))] for row in rows], WINDOW)


def _sites(
    problem: Problem, key_number: Mapping[str, int], windows: Mapping[Windows, int]
) -> StructArray:
    depot = (0, 0, 0, 0, 0, 0, -1, 0, DEPOT, DEPOT)
    meters = [
        (
            meter.cash,
            meter.cash_per_hour / 60,
            meter.size,
            meter.service_min,
            meter.hours,
            windows[meter.windows],
            key_number.get(meter.key, -1),
            bool(meter.forced),
            place,
            place,
        )
        for place, meter in enumerate(problem.meters, start=1)
    ]
    sites = np.array([depot, *meters], SITE)[problem.place_at]
    for approach, (_, unload_min) in problem.depots.items():
        sites["service"][approach] = min(unload_min, NO_WAY)
    for ring in map(problem.approaches, problem.further_approaches):
        sites["next_place"][ring] = np.roll(ring, -1)
    return sites


@inline
def meter_at(data: SearchData, place: int) -> int:
    return int(data.sites[place].meter)


@inline
def is_depot(data: SearchData, place: int) -> bool:
    return bool(data.sites[place].meter == DEPOT)


@inline
def gathered(data: SearchData, place: int, minute: float) -> float:
    site = data.sites[place]
    if site.rate == 0:
        return float(site.cash)
    minute = min(minute, HORIZON_MIN - 1e-9)
    before, after = (
        data.open_min[site.hours, int(minute)],
        data.open_min[site.hours, int(minute) + 1],
    )
    return site.cash + site.rate * (before + (minute - int(minute)) * (after - before))
