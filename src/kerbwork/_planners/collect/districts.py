"""Giving each van its own part of the town."""

import numpy as np

from kerbwork._base.arrays import Floats, Ints
from kerbwork._planners.collect.problem import BREAK, Problem, Stops
from kerbwork._search.metaheuristics.regions import assign_districts
from kerbwork._search.shortest_paths.distances import landmark_distances
from kerbwork._search.shortest_paths.hierarchy import UNREACHABLE

_WEIGHT_IF_PASSED_BY = 0.05


def district_of_each(problem: Problem, plain: Stops) -> list[str]:
    """[meter]: a van. Its district has as many of the `plain` plan's calls as it makes in that."""
    count, vans = len(problem.meters), list(dict.fromkeys(shift.van for shift in problem.shifts))

    def minutes(origins: Ints, meters: Ints) -> Floats:
        return np.minimum(problem.travel.between(origins, meters + 1), UNREACHABLE)

    weights, shares, homes = np.full(count + 1, _WEIGHT_IF_PASSED_BY), np.ones(len(vans)), {}
    for shift, approaches in zip(problem.shifts, plain, strict=True):
        weights[problem.place_at[[own for own in approaches if own != BREAK]]] += 1
        shares[vans.index(shift.van)] += len(approaches)
        homes[shift.van] = shift.origin
    away = minutes(np.array([homes[van] for van in vans]), np.arange(count))
    # A meter that no van can reach would be a landmark that tells nothing of the others.
    reached = np.flatnonzero(away.min(axis=0) < UNREACHABLE)
    found = np.zeros(count, int)
    if len(reached):
        profile = landmark_distances(lambda a, b: minutes(reached[a] + 1, reached[b]), len(reached))
        found[reached] = assign_districts(profile, weights[reached + 1], shares, away[:, reached])
    return [vans[number] for number in found.tolist()]
