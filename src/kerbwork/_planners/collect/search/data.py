"""Turn the problem into the read-only arrays that the search's kernels use."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from kerbwork._base import limits
from kerbwork._base.arrays import Bools, Floats, Ints, StructArray
from kerbwork._planners.collect.bounds.upper_bound import max_cash_by_meter
from kerbwork._planners.collect.priorities import EVEN_OUT_WEIGHT, forced_bonus
from kerbwork._planners.collect.problem import DEPOT, HORIZON_MIN, Problem, Shift, VanState
from kerbwork._planners.collect.search.distances import (
    MAX_METERS_FOR_FULL_TABLE,
    NO_WAY_MIN,
    NearTimes,
    measure_near_times,
)
from kerbwork._planners.vehicles.timekeeping import ALWAYS, Break, Windows
from kerbwork._search.budget import SolveContext
from kerbwork._search.kernels import Switch, inline, switches

NO_KEY = -1
"""The `key` of a site that needs no key, or whose key has enough copies for all vans."""

SITE = np.dtype(
    [
        ("cash", "f8"),  # the cash at 00:00
        ("cash_per_min", "f8"),  # the takings in each minute for which the meter is open
        ("size", "f8"),  # the room that the cash box takes in a van
        ("service_min", "f8"),  # the time to empty the meter, or at a depot to unload
        ("opening_hours_row", "i4"),  # the row of `SearchData.open_min`
        ("windows_row", "i4"),  # the row of `SearchData.windows`
        ("key", "i4"),  # the index among the scarce keys, or `NO_KEY`
        ("forced", "i4"),  # 1 if the meter must be emptied, and otherwise 0
        ("place", "i4"),  # the meter's place, which is also its first approach, or `DEPOT`
        ("next_approach", "i4"),  # the next approach to the same meter, going round in a ring
    ],
    align=True,
)
"""The record for one approach to a meter or a depot."""

VAN = np.dtype(
    [
        ("departure", "f8"),  # the minute at which the van leaves `origin`
        ("end", "f8"),  # the minute by which it must be back at `depot`
        ("capacity", "f8"),
        ("max_cash", "f8"),
        ("size_aboard", "f8"),  # the size of the boxes aboard at departure
        ("cash_aboard", "f8"),  # the cash aboard at departure
        ("break_min", "f8"),  # the length of the break, or 0 if none is due
        ("break_from", "f8"),  # the first minute at which the break may start
        ("break_until", "f8"),  # the last such minute, which is infinite if no break is due
        ("min_hourly_factor", "f8"),  # the lowest of `hourly_factors` within the shift
        ("origin", "i8"),  # the approach at which the route starts
        ("depot", "i8"),  # the approach at which the van unloads, and the route ends
        ("forced_count", "i8"),  # the forced collections made before departure
        ("hourly_factors", "f8", 24),  # the factor on driving times, by hour of the day
    ]
)
"""The record for the van and shift that drive one route."""

WINDOW = np.dtype([("opens", "f8"), ("closes", "f8")])
"""The record for a time window, within which the whole of a visit must lie."""

_NO_BREAK_DUE = Break(minutes=0, earliest=0, latest=np.inf)
_NEVER: Windows = ((-1.0, -1.0),)
"""A window that no van is in time for, which stands for a meter that is closed all day."""
_BYTES_PER_SLOT = 17
"""The memory to allow for each entry of `NearTimes.minutes`."""
_PAIRS_PER_BYTE = 16
"""The number of pairs of approaches for which one byte of `NearTimes.slot` is allowed."""


class Rules(NamedTuple):
    """`Rules` holds the limits and weights that apply to all routes."""

    min_cash: float
    """The least cash that is worth a stop at a meter that is not forced."""
    min_forced: int
    """The number of forced collections that each route should make."""
    max_forced: int
    """The greatest number of forced collections that a route may make."""
    forced_bonus: float
    """The score for each forced meter emptied, and for each step towards `min_forced`."""
    even_out_weight: float
    """The penalty for each unit of cash between the richest route and the poorest."""
    has_load_limits: bool
    """True if some van can be full, so that an unloading may be of use."""
    has_successive_shifts: bool
    """True if some route starts after another has ended."""
    has_cash_taken: Switch
    """True if `SearchData.cash_taken` may hold anything but zeros."""
    has_timetable: Switch
    """True if there are time windows, breaks, or driving times that differ by the hour."""


class SearchData(NamedTuple):
    """`SearchData` is the problem as the kernels read it. All threads share one."""

    times: NearTimes
    sites: StructArray
    """The `SITE` records, indexed by approach."""
    open_min: Floats
    """The time for which a meter has been open since 00:00, indexed by [opening hours, minute]."""
    cash_taken: Floats
    """The cash that the day's records show taken before a route, indexed by [approach, route].

    It is infinite where the route may not visit the meter.
    """
    windows: StructArray
    """The `WINDOW` records, indexed by [windows row, window]. The last repeats to fill a row."""
    keys_held: Ints
    """1 if a van already holds a scarce key when it departs, indexed by [route, key]."""
    collectable: Ints
    """The approaches to the meters that some van can empty."""
    neighbours: Ints
    """The nearest collectable approaches, indexed by [approach, rank]."""
    vans: StructArray
    """The `VAN` records, indexed by route."""
    overlap: Bools
    """True if two routes' shifts have time in common, indexed by [route, route]."""
    concurrent_groups: Bools
    """True if a route is in a group of shifts that are out at once, indexed by [route, group]."""
    key_copies: Ints
    """The number of copies of each scarce key, which is one that not all vans can have at once."""
    rules: Rules


def shift_order(problem: Problem) -> list[int]:
    """Return the index in `problem.shifts` of each route, which is the shifts in order of start."""
    return sorted(range(len(problem.shifts)), key=lambda index: problem.shifts[index].start)


def build_data(problem: Problem, context: SolveContext) -> SearchData:
    """Build the search's arrays, which includes measuring the driving times that it needs."""
    order = shift_order(problem)
    shifts = [problem.shifts[index] for index in order]
    groups = problem.concurrent_groups
    scarce_keys = sorted(
        key for key, copies in problem.key_copies.items() if copies < max(map(len, groups))
    )
    distinct_windows = list(dict.fromkeys([ALWAYS, *(meter.windows for meter in problem.meters)]))
    sites = _build_sites(
        problem,
        key_index={key: index for index, key in enumerate(scarce_keys)},
        windows_row={windows: row for row, windows in enumerate(distinct_windows)},
    )

    max_cash = np.r_[np.nan, max_cash_by_meter(problem)][problem.place_by_approach]
    collectable = np.flatnonzero(~np.isnan(max_cash))
    if not len(collectable):
        collectable = np.ones(1, int)  # The kernels need at least one meter to draw at random.
    bytes_per_site = _BYTES_PER_SLOT * MAX_METERS_FOR_FULL_TABLE + len(sites) / _PAIRS_PER_BYTE
    limits.check_memory("the meters", len(sites) * bytes_per_site)
    prizes = np.where(sites["forced"], np.inf, max_cash)[collectable]
    route_ends = np.union1d(list(problem.depots), [shift.origin for shift in shifts])
    times, neighbours = measure_near_times(problem.travel, route_ends, collectable, prizes, context)

    overlap = np.array([[shift.overlaps(other) for other in shifts] for shift in shifts])
    rules = _build_rules(problem, overlap)
    keys_held = [[key in _initial_state(shift).keys for key in scarce_keys] for shift in shifts]
    return SearchData(
        times=times,
        sites=sites,
        open_min=problem.open_min,
        cash_taken=_build_cash_taken(problem, shifts),
        windows=_build_windows(distinct_windows),
        keys_held=np.array(keys_held, np.int32),
        collectable=collectable,
        neighbours=neighbours,
        vans=np.array([_van_record(problem, shift, rules) for shift in shifts], VAN),
        overlap=overlap,
        concurrent_groups=np.array([[index in group for group in groups] for index in order]),
        key_copies=np.array([problem.key_copies[key] for key in scarce_keys], np.int64),
        rules=rules,
    )


def _build_rules(problem: Problem, overlap: Bools) -> Rules:
    """Return the problem's limits and weights, and which of the optional rules it uses."""
    settings = problem.settings
    shifts = problem.shifts
    has_records = any(meter.emptied_at for meter in problem.meters)
    has_breaks = any(shift.break_ for shift in shifts)
    has_hourly_factors = set(problem.hourly_factors) != {1}
    return Rules(
        min_cash=float(settings.min_cash),
        min_forced=settings.min_forced,
        max_forced=len(problem.meters) if settings.max_forced is None else settings.max_forced,
        forced_bonus=float(forced_bonus(problem)),
        even_out_weight=EVEN_OUT_WEIGHT if settings.even_out else 0.0,
        has_load_limits=any(min(shift.capacity, shift.max_cash) < np.inf for shift in shifts),
        has_successive_shifts=not overlap.all(),
        **switches(
            # Districts are enforced by infinite entries in `cash_taken`.
            has_cash_taken=settings.compact or has_records,
            has_timetable=problem.has_time_windows or has_breaks or has_hourly_factors,
        ),
    )


def _build_cash_taken(problem: Problem, shifts: Sequence[Shift]) -> Floats:
    """Return `SearchData.cash_taken`, for the shifts in the order of the routes."""
    cash_taken = np.zeros((len(problem.travel), len(shifts)))
    for place, meter in enumerate(problem.meters, start=1):
        if meter.emptied_at:
            cash_taken[problem.approaches_to(place)] = [
                np.inf if place in shift.barred_places else problem.cash_taken_before(place, shift)
                for shift in shifts
            ]
    return cash_taken


def _initial_state(shift: Shift) -> VanState:
    """Return the van's state where its route starts, which is usually empty at the depot."""
    return shift.underway or VanState(shift.depot, shift.start)


def _van_record(problem: Problem, shift: Shift, rules: Rules) -> tuple[object, ...]:
    """Return the fields of a `VAN`. What is already aboard is capped, so as to break no rule."""
    initial = _initial_state(shift)
    due_break = shift.break_ or _NO_BREAK_DUE
    return (
        initial.departure,
        shift.end,
        shift.capacity,
        shift.max_cash,
        min(initial.size_aboard, shift.capacity),
        min(initial.cash_aboard, shift.max_cash),
        due_break.minutes,
        due_break.earliest,
        due_break.latest,
        min(problem.hourly_factors_in(shift)),
        initial.approach,
        shift.depot,
        min(initial.forced_count, rules.max_forced),
        problem.hourly_factors,
    )


def _build_windows(distinct_windows: Sequence[Windows]) -> StructArray:
    """Return `SearchData.windows`, with one row for each set of windows."""
    rows = [list(windows or _NEVER) for windows in distinct_windows]
    width = max(map(len, rows))
    return np.array([row + [row[-1]] * (width - len(row)) for row in rows], WINDOW)


def _build_sites(
    problem: Problem, key_index: Mapping[str, int], windows_row: Mapping[Windows, int]
) -> StructArray:
    """Return the `SITE` record of each approach."""
    by_place = np.zeros(len(problem.meters) + 1, SITE)
    by_place["key"][DEPOT] = NO_KEY
    by_place["place"] = np.arange(len(by_place))
    by_place["next_approach"] = by_place["place"]
    meters = problem.meters
    meter_sites = by_place[1:]
    meter_sites["cash"] = [meter.cash for meter in meters]
    meter_sites["cash_per_min"] = [meter.cash_per_hour / 60 for meter in meters]
    meter_sites["size"] = [meter.size for meter in meters]
    meter_sites["service_min"] = [meter.service_min for meter in meters]
    meter_sites["opening_hours_row"] = [meter.opening_hours_row for meter in meters]
    meter_sites["windows_row"] = [windows_row[meter.windows] for meter in meters]
    meter_sites["key"] = [key_index.get(meter.key, NO_KEY) for meter in meters]
    meter_sites["forced"] = [bool(meter.forced_reason) for meter in meters]

    sites = by_place[problem.place_by_approach]
    for approach, depot in problem.depots.items():
        sites["service_min"][approach] = min(depot.unload_min, NO_WAY_MIN)
    for place in problem.extra_approaches:
        ring = problem.approaches_to(place)
        sites["next_approach"][ring] = np.roll(ring, -1)
    return sites


@inline
def place_of(data: SearchData, approach: int) -> int:
    """Return the place that an approach leads to."""
    return int(data.sites[approach].place)


@inline
def is_depot(data: SearchData, approach: int) -> bool:
    """Return whether an approach leads to a depot."""
    return bool(data.sites[approach].place == DEPOT)


@inline
def accrued_cash(data: SearchData, approach: int, minute: float) -> float:
    """Return the cash that a meter would hold at `minute` if nobody had emptied it that day."""
    site = data.sites[approach]
    if site.cash_per_min == 0:
        return float(site.cash)
    minute = min(minute, HORIZON_MIN - 1e-9)
    before = data.open_min[site.opening_hours_row, int(minute)]
    after = data.open_min[site.opening_hours_row, int(minute) + 1]
    return site.cash + site.cash_per_min * (before + (minute - int(minute)) * (after - before))
