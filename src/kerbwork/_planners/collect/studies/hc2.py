"""Build routes by HC2, in which all grow together, each to the richest meter nearby.

The method is in section 3.4.1 of Carvalho (2017).
"""

import numpy as np

from kerbwork._planners.collect.problem import DEPOT
from kerbwork._planners.collect.studies.fleet import Fleet, GrowingRoute, NextVisit, Parameters
from kerbwork._search.budget import Stage


def hc2(
    fleet: Fleet,
    wave: list[GrowingRoute],
    parameters: Parameters,
    rng: np.random.Generator,
    stage: Stage,
) -> None:
    """Start each route at a seed, and then extend all the routes until none can grow.

    A route's seed is the richest meter that is not due as a forced collection, and that is far
    enough from the seeds of the routes before it.
    """
    problem = fleet.problem
    seeds: list[int] = []
    for route in wave:
        places = [place for place in problem.place_by_id.values() if not fleet.is_due(place)]
        places.sort(key=lambda place: -fleet.cash_at(route, place, route.shift.start))
        for place in places:
            is_apart = all(
                60 * problem.travel.from_origin(seed)[place] >= parameters.seeds_apart_s
                for seed in seeds
            )
            if not (is_apart and fleet.may_visit(route, place)):
                continue
            if visit := fleet.try_visit(route, place):
                fleet.append(route, visit)
                seeds.append(place)
                break
    extend_routes(fleet, wave, parameters, rng, stage)


def extend_routes(
    fleet: Fleet,
    wave: list[GrowingRoute],
    parameters: Parameters,
    rng: np.random.Generator | None,
    stage: Stage,
) -> bool:
    """Add meters while any route can take one, and return whether any was added.

    In each round the route with the least cash per minute chooses first. A van unloads only if it
    can take no meter otherwise. Without an `rng`, forced collections get no priority.
    """
    growing = list(wave)
    has_grown = False
    while growing and not stage.context.stop.is_set():
        growing.sort(key=_cash_per_minute)
        for route in list(growing):
            visit = _choose_visit(fleet, route, parameters, rng, unload_first=False)
            if visit is None and route.stops:
                visit = _choose_visit(fleet, route, parameters, rng, unload_first=True)
            if visit is None:
                growing.remove(route)
            else:
                fleet.append(route, visit)
                has_grown = True
    return has_grown


def _cash_per_minute(route: GrowingRoute) -> float:
    return sum(route.cash_by_place.values()) / max(route.now - route.shift.start, 1e-9)


def _choose_visit(
    fleet: Fleet,
    route: GrowingRoute,
    parameters: Parameters,
    rng: np.random.Generator | None,
    unload_first: bool,
) -> NextVisit | None:
    """Return a random forced collection or else the richest meter, or None if no visit fits.

    The choice is within the nearest ring around the van that has a feasible visit. Each ring is
    `neighbourhood_s` of driving wide.
    """
    problem = fleet.problem
    origin = DEPOT if unload_first else route.last_place
    drive_s = 60 * problem.travel.from_origin(origin)[1 : len(problem.meters) + 1]
    ring_by_meter = np.maximum(np.ceil(drive_s / parameters.neighbourhood_s), 1)
    for ring in np.unique(ring_by_meter[np.isfinite(ring_by_meter)]):
        in_ring = (np.flatnonzero(ring_by_meter == ring) + 1).tolist()
        allowed = (place for place in in_ring if fleet.may_visit(route, place))
        attempts = (fleet.try_visit(route, place, unload_first) for place in allowed)
        visits = [visit for visit in attempts if visit]
        if rng and (forced := [visit for visit in visits if fleet.is_due(visit.place)]):
            return forced[rng.integers(len(forced))]
        if visits:
            return max(visits, key=lambda visit: visit.cash)
    return None
