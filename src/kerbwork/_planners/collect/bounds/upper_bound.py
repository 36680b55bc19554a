"""Compute two upper bounds on the cash that any plan collects: a quick one and a closer one."""

from functools import cache

import numpy as np

from kerbwork._base.arrays import Floats, Ints
from kerbwork._planners.collect.bounds.routing_relaxation import RoutingData, solve_relaxation
from kerbwork._planners.collect.problem import DEPOT, Meter, Problem, Shift
from kerbwork._search.budget import BOUNDING, SolveContext
from kerbwork._search.programmes.highs import solve_small_lp
from kerbwork._search.programmes.linear import ProgrammeBuilder

_MAX_METERS_FOR_ROUTING_BOUND = 600
_ROUNDS_PER_ITERATION = 0.001
"""The rounds of the routing relaxation that count as one iteration of the budget."""
_LONGEST_MIN = 1e9
"""The cap on times in the knapsack programme, whose coefficients must be finite."""


def max_cash_by_meter(problem: Problem) -> Floats:
    """Return the most that vans could take from each meter, or NaN if no van can visit it.

    That is the cash that the meter has accrued by the last possible visit, less what the day's
    records show taken before the first shift.
    """
    max_cash = np.full(len(problem.meters), np.nan)
    quickest_out_and_back = cache(problem.travel.quickest_out_and_back)
    first_shift = min(problem.shifts, key=lambda shift: shift.start)
    distinct_shifts = {shift._replace(van="") for shift in problem.shifts}
    for shift in distinct_shifts:
        fastest_factor = min(problem.hourly_factors_in(shift))
        out_min, back_min = fastest_factor * quickest_out_and_back(shift.origin, shift.depot)
        for approach, place in enumerate(problem.place_by_approach.tolist()):
            if place == DEPOT or place in shift.barred_places:
                continue
            meter = problem.meters[place - 1]
            if meter.size > shift.capacity or problem.key_copies.get(meter.key) == 0:
                continue
            earliest_arrival = shift.departure + out_min[approach]
            latest_departure = shift.end - back_min[approach]
            last_start = _last_service_start(meter, earliest_arrival, latest_departure)
            if last_start is not None:
                cash_taken = problem.cash_taken_before(place, first_shift)
                cash = problem.accrued_cash(place, last_start) - cash_taken
                max_cash[place - 1] = np.fmax(max_cash[place - 1], cash)
    return max_cash


def _last_service_start(
    meter: Meter, earliest_arrival: float, latest_departure: float
) -> float | None:
    """Return the last minute at which a van could start to empty the meter, or None if none."""
    for opens, closes in reversed(meter.windows):
        start = min(closes, latest_departure) - meter.service_min + 1e-9
        if start >= max(opens, earliest_arrival):
            return start
    return None


def _working_min(shift: Shift) -> float:
    """Return how long a shift can work. It either takes its break, or is back before it must."""
    shift_min = shift.end - shift.departure
    if not shift.break_:
        return shift_min
    with_break_min = shift_min - shift.break_.minutes
    without_break_min = min(shift_min, shift.break_.latest - shift.departure)
    return max(with_break_min, without_break_min)


def _fastest_factor(problem: Problem) -> float:
    """Return the lowest factor on driving times in any hour of any shift."""
    return min(min(problem.hourly_factors_in(shift)) for shift in problem.shifts)


def _route_origins(problem: Problem) -> Ints:
    """Return the approaches from which a trip can start: the depots, and where vans now are."""
    return np.union1d(list(problem.depots), [shift.origin for shift in problem.shifts])


def _minutes_to_nearest_depot(problem: Problem) -> Floats:
    """Return the shortest direct drive from each place to any depot."""
    all_approaches = np.arange(len(problem.travel))
    to_depots_min = problem.travel.between(all_approaches, np.array(list(problem.depots)))
    return problem.min_by_place(to_depots_min.min(axis=1))


def knapsack_bound(problem: Problem) -> float:
    """Return a quick upper bound on the cash, from a small linear programme.

    A meter costs its service, and half of its shortest drives in and out. The vans' minutes are
    pooled, and more room aboard costs an unloading.
    """
    max_cash = max_cash_by_meter(problem)
    places = np.flatnonzero(max_cash > 0) + 1
    if not len(places):
        return 0.0
    shifts = problem.shifts
    meters = [problem.meter_at(place) for place in places.tolist()]
    cash = max_cash[places - 1]
    driving_min, trip_overhead_min = _share_out_driving(problem, max_cash, places)
    visit_min = driving_min + [meter.service_min for meter in meters]
    unload_min = min(_LONGEST_MIN, *(depot.unload_min for depot in problem.depots.values()))

    builder = ProgrammeBuilder()
    visits = builder.add_variables(cash, 1.0)
    unloadings = builder.add_variables(0.0, 0.0 if problem.is_benchmark else np.inf)
    pooled_min = sum(max(_working_min(shift) - trip_overhead_min, 0) for shift in shifts)
    time_row = builder.add_constraints(pooled_min)
    builder.add_coefficients(time_row, visits, visit_min)
    builder.add_coefficients(time_row, unloadings, trip_overhead_min + unload_min)
    for van_limits, amounts in (
        ([shift.capacity for shift in shifts], [meter.size for meter in meters]),
        ([shift.max_cash for shift in shifts], cash),
    ):
        if np.isfinite(van_limits).all():
            load_row = builder.add_constraints(sum(van_limits))
            builder.add_coefficients(load_row, visits, amounts)
            builder.add_coefficients(load_row, unloadings, -max(van_limits))
    optimum = solve_small_lp(builder.build())
    return float(cash.sum() if optimum is None else optimum)


def _share_out_driving(problem: Problem, max_cash: Floats, places: Ints) -> tuple[Floats, float]:
    """Return the minutes of driving to charge to each of `places`, and to each trip.

    No drive is shorter than the shares of its two ends together. A trip is charged what the
    meters' shares leave of the drives from its origin and back to a depot.
    """
    travel = problem.travel
    is_reachable = ~np.isnan(np.r_[0, max_cash][problem.place_by_approach])
    reachable = np.flatnonzero(is_reachable)
    shortest_min = np.full((2, len(travel)), np.inf)
    shortest_min[:, reachable] = travel.min_in_and_out(reachable)
    half_in, half_out = np.minimum(problem.min_by_place(shortest_min)[:, places] / 2, _LONGEST_MIN)

    from_origins_min = travel.between(_route_origins(problem), np.arange(len(travel)))
    out_min = problem.min_by_place(from_origins_min.min(axis=0))[1:]
    back_min = _minutes_to_nearest_depot(problem)[1:]
    meter_count = len(problem.meters)
    to_first_min = np.min(out_min - np.bincount(places - 1, half_in, meter_count))
    from_last_min = np.min(back_min - np.bincount(places - 1, half_out, meter_count))
    factor = _fastest_factor(problem)
    trip_overhead_min = min(factor * (to_first_min + from_last_min), _LONGEST_MIN)
    return factor * (half_in + half_out), trip_overhead_min


def routing_bound(problem: Problem, context: SolveContext, until: float) -> float:
    """Return a closer upper bound on the cash, from a relaxation that follows the vans' drives.

    The work stops by the share `until` of the budget. The bound is infinite if vans can reach no
    meter, or too many.
    """
    max_cash = max_cash_by_meter(problem)
    places = np.flatnonzero(~np.isnan(max_cash)) + 1
    if not 0 < len(places) <= _MAX_METERS_FOR_ROUTING_BOUND:
        return np.inf
    stage = context.stage(BOUNDING, until=until, steps_per_iteration=_ROUNDS_PER_ITERATION)
    shifts = problem.shifts
    data = RoutingData(
        minutes=_min_arc_minutes(problem, places),
        cash=np.r_[0, max_cash[places - 1].clip(0)],
        size=np.r_[0, [problem.meter_at(place).size for place in places.tolist()]],
        working_min=np.array([_working_min(shift) for shift in shifts]) + 1e-6,
        unload_min=min(depot.unload_min for depot in problem.depots.values()),
        capacity=max(shift.capacity for shift in shifts),
        max_cash=np.array([shift.max_cash for shift in shifts]),
    )
    return solve_relaxation(data, stage)


def _min_arc_minutes(problem: Problem, places: Ints) -> Floats:
    """Return `RoutingData.minutes`, for the depots and the meters at `places`.

    An arc may go by way of other meters, since vans may stop at one meter more than once.
    """
    travel = problem.travel
    origins = _route_origins(problem)
    meter_approaches = np.flatnonzero(np.isin(problem.place_by_approach, places))
    sources = np.union1d(meter_approaches, origins)
    from_sources_min = travel.between(sources, np.arange(len(travel)))
    to_meters_min = np.full((len(travel), len(places)), np.inf)  # indexed by [approach, meter]
    to_meters_min[sources] = problem.min_by_place(from_sources_min)[:, places]

    minutes = np.full((len(places) + 1, len(places) + 1), np.inf)
    minutes[0, 1:] = to_meters_min[origins].min(axis=0)
    minutes[1:, 1:] = problem.min_by_place(to_meters_min.T)[:, places].T
    minutes[1:, 0] = _minutes_to_nearest_depot(problem)[places]
    minutes *= _fastest_factor(problem)
    minutes[:, 1:] += [problem.meter_at(place).service_min for place in places.tolist()]
    # This is the Floyd–Warshall algorithm, with only meters as the places in between.
    for via in range(1, len(minutes)):
        np.minimum(minutes, minutes[:, [via]] + minutes[via], out=minutes)
    return minutes
