"""An upper bound on the cash that any plan collects.

A meter costs its service and at least half of its shortest drives in and out. The vans' minutes are
pooled, and more room aboard costs an unloading. That is a small linear programme.
"""

from functools import cache

import numpy as np

from kerbwork._base.arrays import Floats, Ints
from kerbwork._planners.collect.bounds.tour_bound import Tours, tour_bound
from kerbwork._planners.collect.problem import DEPOT, Meter, Problem, Shift
from kerbwork._search.budget import BOUNDING, SolveContext
from kerbwork._search.programmes.highs import solve_small_lp
from kerbwork._search.programmes.linear import ProgrammeBuilder

_MOST_TOURED = 600  # meters
_ROUNDS_AN_ITERATION = 0.001


def most_at_each(problem: Problem) -> Floats:
    """[meter]: all that vans could take from it by the last call; NaN if none can call."""
    most, earliest = np.full(len(problem.meters), np.nan), cache(problem.travel.earliest)
    first = min(problem.shifts, key=lambda shift: shift.start)
    for shift in {shift._replace(van="") for shift in problem.shifts}:
        out, home = min(problem.paces_of(shift)) * earliest(shift.origin, shift.home)
        for approach, place in enumerate(problem.place_at.tolist()):
            if place == DEPOT or place in shift.barred:
                continue
            meter = problem.meters[place - 1]
            last = _last_call(meter, shift.sets_out + out[approach], shift.end - home[approach])
            if (
                last is not None
                and meter.size <= shift.capacity
                and problem.copies.get(meter.key, 1)
            ):
                cash = problem.gathered(place, last) - problem.gone_for(place, first)
                most[place - 1] = np.fmax(most[place - 1], cash)
    return most


def _last_call(meter: Meter, earliest: float, leaves_by: float) -> float | None:
    for opens, closes in reversed(meter.windows):
        if (last := min(closes, leaves_by) - meter.service_min + 1e-9) >= max(opens, earliest):
            return last
    return None


def _working_minutes(shift: Shift) -> float:
    """It either takes its break, or is home before it has to."""
    whole, due = shift.end - shift.sets_out, shift.break_
    return max(whole - due.minutes, min(whole, due.latest - shift.sets_out)) if due else whole


def closer_bound(problem: Problem, run: SolveContext, until: float) -> float:
    """The bound that follows the vans' drives. Infinite if there are too many meters."""
    most = most_at_each(problem)
    places = np.flatnonzero(~np.isnan(most)) + 1
    if not 0 < len(places) <= _MOST_TOURED:
        return np.inf
    stage = run.stage(BOUNDING, until=until, steps_per_iteration=_ROUNDS_AN_ITERATION)
    shifts, meters = problem.shifts, [problem.meters[place - 1] for place in places.tolist()]
    tours = Tours(
        _least_minutes(problem, places),
        np.r_[0, most[places - 1].clip(0)],
        np.r_[0, [meter.size for meter in meters]],
        np.array(list(map(_working_minutes, shifts))) + 1e-6,
        min(depot.unload_min for depot in problem.depots.values()),
        max(shift.capacity for shift in shifts),
        np.array([shift.max_cash for shift in shifts]),
    )
    return tour_bound(tours, stage)


def _least_minutes(problem: Problem, places: Ints) -> Floats:
    """`Tours.minutes`. They go by way of any other meters, since a van may call at one twice."""
    travel, everywhere = problem.travel, np.arange(len(problem.travel))
    approaches = np.flatnonzero(np.isin(problem.place_at, places))
    homes = np.array(list(problem.depots))
    origins = np.union1d(homes, [shift.origin for shift in problem.shifts])
    onward = np.full((len(travel), len(places)), np.inf)
    rows = np.union1d(approaches, origins)
    onward[rows] = problem.least_by_place(travel.between(rows, everywhere))[:, places]
    minutes = np.full((len(places) + 1,) * 2, np.inf)
    minutes[0, 1:] = onward[origins].min(axis=0)
    minutes[1:, 1:] = problem.least_by_place(onward.T)[:, places].T
    minutes[1:, 0] = problem.least_by_place(travel.between(everywhere, homes).min(axis=1))[places]
    minutes *= min(min(problem.paces_of(shift)) for shift in problem.shifts)
    minutes[:, 1:] += [problem.meters[place - 1].service_min for place in places.tolist()]
    for place in range(1, len(minutes)):
        np.minimum(minutes, minutes[:, [place]] + minutes[place], out=minutes)
    return minutes


def upper_bound(problem: Problem) -> float:
    most = most_at_each(problem)
    places = np.flatnonzero(most > 0) + 1
    if not len(places):
        return 0.0
    shifts = problem.shifts
    pace = min(min(problem.paces_of(shift)) for shift in shifts)
    # No drive is shorter than the shares of its two ends together.
    travel, everywhere = problem.travel, np.arange(len(problem.travel))
    reachable = np.flatnonzero(~np.isnan(np.r_[0, most][problem.place_at]))
    shortest = np.full((2, len(travel)), np.inf)
    shortest[:, reachable] = travel.shortest(reachable)
    half_in, half_out = np.minimum(problem.least_by_place(shortest)[:, places] / 2, 1e9)
    homes = np.array(list(problem.depots))
    origins = np.union1d(homes, [shift.origin for shift in shifts])
    out = problem.least_by_place(travel.between(origins, everywhere).min(axis=0))[1:]
    home = problem.least_by_place(travel.between(everywhere, homes).min(axis=1))[1:]
    to_first = np.min(out - np.bincount(places - 1, half_in, len(most)))
    from_last = np.min(home - np.bincount(places - 1, half_out, len(most)))
    at_the_depot = min(pace * (to_first + from_last), 1e9)

    builder = ProgrammeBuilder()
    cash = most[places - 1]
    emptied = builder.add_variables(cash, 1.0)
    unloadings = builder.add_variables(0.0, 0.0 if problem.is_benchmark else np.inf)
    time = builder.add_constraints(
        sum(max(_working_minutes(shift) - at_the_depot, 0) for shift in shifts)
    )
    meters = [problem.meters[place - 1] for place in places.tolist()]
    builder.add_coefficients(
        time, emptied, pace * (half_in + half_out) + [meter.service_min for meter in meters]
    )
    builder.add_coefficients(
        time, unloadings, at_the_depot + min(1e9, *(d.unload_min for d in problem.depots.values()))
    )
    for limits, amounts in (
        ([shift.capacity for shift in shifts], [meter.size for meter in meters]),
        ([shift.max_cash for shift in shifts], cash),
    ):
        if np.isfinite(limits).all():
            aboard = builder.add_constraints(sum(limits))
            builder.add_coefficients(aboard, emptied, amounts)
            builder.add_coefficients(aboard, unloadings, -max(limits))
    profit = solve_small_lp(builder.build())
    return float(cash.sum() if profit is None else profit)
