"""Solve a routing problem with PyVRP."""

from collections import Counter
from collections.abc import Mapping

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime

from benchmarks.peers.routing import END, NO_LIMIT, START, Routes, RoutingProblem, Vehicle

PARAMS_FOR_PRIZES = pyvrp.SolveParams(penalty=pyvrp.PenaltyParams(max_penalty=30))
"""The best of 18 settings tried on team orienteering, where PyVRP's default does much worse."""
PARAMS_FOR_WINDOWS = pyvrp.SolveParams(
    penalty=pyvrp.PenaltyParams(min_penalty=10, max_penalty=1000)
)
"""The one of three settings tried on patrols that finds valid plans for a city, and does well on
a town."""


def solve(routing: RoutingProblem, seconds: float, seed: int) -> Routes | None:
    """Return the best routes found, or None if they are not feasible."""
    has_times = any(client.service for client in routing.clients)
    if has_times:
        params = PARAMS_FOR_WINDOWS
    elif routing.has_prizes:
        params = PARAMS_FOR_PRIZES
    else:
        params = pyvrp.SolveParams()
    fleet = Counter(routing.vehicles)
    data = _problem_data(routing, fleet, has_times)
    result = pyvrp.solve(data, MaxRuntime(seconds), seed=seed, display=False, params=params)
    if not result.is_feasible():
        return None

    # PyVRP tells only the type of each route's vehicle, so equal vehicles share their routes out.
    vehicle_types = list(fleet)
    routes_of_type = {vehicle: [] for vehicle in vehicle_types}
    for route in result.best.routes():
        clients = [activity.idx for activity in route if activity.is_client()]
        routes_of_type[vehicle_types[route.vehicle_type()]].append(clients)
    return [
        routes_of_type[vehicle].pop() if routes_of_type[vehicle] else []
        for vehicle in routing.vehicles
    ]


def _problem_data(
    routing: RoutingProblem, fleet: Mapping[Vehicle, int], has_times: bool
) -> pyvrp.ProblemData:
    """Build PyVRP's model. `fleet` says how many vehicles there are of each type.

    PyVRP is quicker where it has no times to keep, so without `has_times` the end of a vehicle's
    shift becomes a limit on its distance.
    """
    is_required = not routing.has_prizes
    model = pyvrp.Model()
    places = [model.add_location(0, 0) for _ in routing.travel]
    start_depot = model.add_depot(places[START])
    end_depot = model.add_depot(places[END])

    group_sizes = Counter(client.group for client in routing.clients)
    groups = {
        group: model.add_client_group(required=is_required)
        for group, size in group_sizes.items()
        if size > 1
    }
    for client in routing.clients:
        earliest, latest = client.window
        model.add_client(
            places[client.place],
            delivery=[client.demand] if is_required else [],
            service_duration=client.service,
            tw_early=earliest,
            tw_late=latest,
            prize=client.prize,
            required=is_required and client.group not in groups,
            group=groups.get(client.group),
        )

    for vehicle, count in fleet.items():
        if has_times:
            limits = {"tw_early": vehicle.start, "tw_late": vehicle.end}
        else:
            limits = {"max_distance": vehicle.end} if vehicle.end < NO_LIMIT else {}
        model.add_vehicle_type(
            count,
            [vehicle.capacity] if is_required else [],
            fixed_cost=vehicle.fixed_cost,
            start_depot=start_depot,
            end_depot=end_depot,
            **limits,
        )
    durations = routing.travel if has_times else np.zeros_like(routing.travel)
    return model.data().replace(distance_matrices=[routing.travel], duration_matrices=[durations])
