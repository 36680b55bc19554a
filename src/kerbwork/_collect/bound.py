"""An upper bound on the cash that any plan collects.

A meter costs its service and at least half of its shortest drives in and out. The vans' minutes are
pooled, and more room aboard costs an unloading. That is a small linear programme.
"""

import numpy as np

from kerbwork._arrays import Floats, Ints
from kerbwork._collect.problem import DEPOT, Problem
from kerbwork._search.linear import Builder


def earliest(problem: Problem) -> Floats:
    """[out | home, place]: the least driving from and to the depot, by way of any other places."""
    least = np.array([problem.travel[DEPOT], problem.travel[:, DEPOT]])
    for side, travel in enumerate((problem.travel, problem.travel.T)):
        settled = np.arange(len(travel)) == DEPOT
        for _ in range(len(travel) - 1):
            place = np.where(settled, np.inf, least[side]).argmin()
            if settled[place]:
                break
            settled[place] = True
            np.minimum(least[side], least[side, place] + travel[place], out=least[side])
    return least


def most_at_each(problem: Problem) -> Floats:
    """[meter]: its cash at the last moment that a van could call; NaN if none can."""
    out, home = earliest(problem)[:, 1:]
    most = np.full(len(problem.meters), np.nan)
    for shift in {shift._replace(van="") for shift in problem.shifts}:
        for number, meter in enumerate(problem.meters):
            last = shift.end - shift.pace * home[number] - meter.service_min + 1e-9
            has_key = problem.copies.get(meter.key, 1) > 0
            if (
                shift.start + shift.pace * out[number] <= last
                and meter.size <= shift.capacity
                and has_key
            ):
                most[number] = np.fmax(most[number], problem.gathered(number + 1, last))
    return most


def upper_bound(problem: Problem) -> float:
    from scipy.optimize import linprog

    most = most_at_each(problem)
    places = np.flatnonzero(most > 0) + 1
    if not len(places):
        return 0.0
    pace, shifts = min(shift.pace for shift in problem.shifts), problem.shifts
    half_in, half_out = _halves(problem.travel, places, np.flatnonzero(~np.isnan(most)) + 1)
    to_first = np.min(problem.travel[DEPOT, 1:] - np.bincount(places - 1, half_in, len(most)))
    from_last = np.min(problem.travel[1:, DEPOT] - np.bincount(places - 1, half_out, len(most)))
    at_the_depot = min(pace * (to_first + from_last), 1e9)

    builder = Builder()
    emptied, cash = (
        builder.columns(np.zeros(len(places)), 1.0),
        builder.columns(np.ones(len(places))),
    )
    unloadings = builder.columns(0.0, 0.0 if problem.is_benchmark else np.inf)
    only_if_emptied = builder.rows(np.zeros(len(places)))
    builder.put(only_if_emptied, cash, 1.0)
    builder.put(only_if_emptied, emptied, -most[places - 1])
    time = builder.rows(sum(max(shift.end - shift.start - at_the_depot, 0) for shift in shifts))
    meters = [problem.meters[place - 1] for place in places.tolist()]
    builder.put(
        time, emptied, pace * (half_in + half_out) + [meter.service_min for meter in meters]
    )
    builder.put(time, unloadings, at_the_depot + min(problem.unload_min, 1e9))
    for limits, columns, amounts in (
        ([shift.capacity for shift in shifts], emptied, [meter.size for meter in meters]),
        ([shift.max_cash for shift in shifts], cash, 1.0),
    ):
        if np.isfinite(limits).all():
            aboard = builder.rows(sum(limits))
            builder.put(aboard, columns, amounts)
            builder.put(aboard, unloadings, -max(limits))
    profit, ceilings, matrix, limit, _ = builder.programme()
    result = linprog(-profit, matrix, limit, bounds=np.c_[np.zeros(len(profit)), ceilings])
    return float(-result.fun if result.success else most[places - 1].sum())


def _halves(travel: Floats, places: Ints, reachable: Ints) -> Floats:
    """[in | out, place]: shares such that no drive is shorter than its two ends' together."""
    halves = np.empty((2, len(places)))
    others = np.r_[DEPOT, reachable]
    for number, place in enumerate(places):
        rest = others[others != place]
        halves[:, number] = travel[rest, place].min() / 2, travel[place, rest].min() / 2
    return np.minimum(halves, 1e9)
