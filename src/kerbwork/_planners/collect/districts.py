"""Divide the meters into one district for each van, for the option `compact`."""

import numpy as np

from kerbwork._base.arrays import Floats, Ints
from kerbwork._planners.collect.problem import BREAK, Problem, Solution
from kerbwork._search.metaheuristics.regions import assign_districts
from kerbwork._search.shortest_paths.distances import landmark_distances
from kerbwork._search.shortest_paths.hierarchy import UNREACHABLE

_UNVISITED_WEIGHT = 0.05
"""The weight of a meter that the plan without districts leaves out. Each visit adds 1."""


def assign_meters_to_vans(problem: Problem, unrestricted: Solution) -> list[str]:
    """Return, for each meter, the name of the van in whose district it lies.

    `unrestricted` is a plan that was made without districts. The districts share that plan's
    visits in proportion to each van's number of stops in it, unloadings and breaks included.
    """
    meter_count = len(problem.meters)
    vans = list(dict.fromkeys(shift.van for shift in problem.shifts))

    def minutes_to_meters(origins: Ints, meters: Ints) -> Floats:
        return np.minimum(problem.travel.between(origins, meters + 1), UNREACHABLE)

    weight_by_place = np.full(meter_count + 1, _UNVISITED_WEIGHT)
    van_shares = np.ones(len(vans))
    origin_by_van = {}
    for shift, route in zip(problem.shifts, unrestricted, strict=True):
        visited = [approach for approach in route if approach != BREAK]
        weight_by_place[problem.place_by_approach[visited]] += 1
        van_shares[vans.index(shift.van)] += len(route)
        origin_by_van[shift.van] = shift.origin
    van_origins = np.array([origin_by_van[van] for van in vans])
    minutes_from_vans = minutes_to_meters(van_origins, np.arange(meter_count))

    # A meter that no van can reach would be a landmark that says nothing about the others.
    reachable = np.flatnonzero(minutes_from_vans.min(axis=0) < UNREACHABLE)

    def minutes_among_reachable(origins: Ints, goals: Ints) -> Floats:
        return minutes_to_meters(reachable[origins] + 1, reachable[goals])

    van_by_meter = np.zeros(meter_count, int)
    if len(reachable):
        coordinates = landmark_distances(minutes_among_reachable, len(reachable))
        van_by_meter[reachable] = assign_districts(
            coordinates, weight_by_place[reachable + 1], van_shares, minutes_from_vans[:, reachable]
        )
    return [vans[index] for index in van_by_meter.tolist()]
