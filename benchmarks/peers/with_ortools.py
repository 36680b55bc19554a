"""Solve a routing problem with OR-Tools' routing library, using guided local search."""

from collections.abc import Sequence

import numpy as np
from ortools.constraint_solver import pywrapcp, routing_enums_pb2

from benchmarks.peers.routing import (
    END,
    FIRST_CLIENT_PLACE,
    NO_LIMIT,
    START,
    Routes,
    RoutingProblem,
)

MAX_OPTIONAL_CLIENTS = 2500
"""OR-Tools needs a matrix over clients and not places, so only the first so many are offered."""

_FIRST_SOLUTION_STRATEGIES = (
    routing_enums_pb2.FirstSolutionStrategy.PATH_CHEAPEST_ARC,
    routing_enums_pb2.FirstSolutionStrategy.LOCAL_CHEAPEST_INSERTION,
)
_SKIP_PENALTY_IN_TRIPS = 100
"""The cost of skipping a required group, as a multiple of the longest trip between two places."""


def solve(routing: RoutingProblem, seconds: float, seed: int) -> Routes | None:
    """Return the best routes found, or None if there are none.

    OR-Tools takes no seed, so the seed shuffles the clients and picks one of two ways to start.
    """
    client_count = len(routing.clients)
    if routing.has_prizes:
        client_count = min(client_count, MAX_OPTIONAL_CLIENTS)
    original_index = np.random.default_rng(seed).permutation(client_count).tolist()
    routing = routing._replace(clients=[routing.clients[index] for index in original_index])

    # OR-Tools has a node for the start, one for the end, and then one for each client.
    place_of_node = [START, END, *(client.place for client in routing.clients)]
    travel = routing.travel[np.ix_(place_of_node, place_of_node)]
    fleet_size = len(routing.vehicles)
    manager = pywrapcp.RoutingIndexManager(
        len(place_of_node), fleet_size, [START] * fleet_size, [END] * fleet_size
    )
    client_indices = [
        manager.NodeToIndex(node) for node in range(FIRST_CLIENT_PLACE, len(place_of_node))
    ]
    model = pywrapcp.RoutingModel(manager)
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(travel.tolist()))
    model.SetFixedCostOfAllVehicles(routing.vehicles[0].fixed_cost)
    for group in routing.groups:
        penalty = routing.clients[group[0]].prize or _SKIP_PENALTY_IN_TRIPS * int(travel.max())
        model.AddDisjunction([client_indices[client] for client in group], penalty)
    if routing.has_prizes:
        _add_time_limits(model, routing, travel, client_indices)
    else:
        _add_capacity(model, routing)

    solution = model.SolveWithParameters(_search_parameters(seconds, seed))
    if solution is None:
        return None
    routes = []
    for vehicle in range(fleet_size):
        route = []
        index = solution.Value(model.NextVar(model.Start(vehicle)))
        while not model.IsEnd(index):
            route.append(original_index[manager.IndexToNode(index) - FIRST_CLIENT_PLACE])
            index = solution.Value(model.NextVar(index))
        routes.append(route)
    return routes


def _add_time_limits(
    model: pywrapcp.RoutingModel,
    routing: RoutingProblem,
    travel: np.ndarray,
    client_indices: Sequence[int],
) -> None:
    """Add the clients' windows and the vehicles' shifts. `travel` is indexed by [node, node]."""
    services = np.array([0, 0, *(client.service for client in routing.clients)])
    transit = model.RegisterTransitMatrix((travel + services[:, None]).tolist())
    max_wait = NO_LIMIT if services.any() else 0
    model.AddDimension(transit, max_wait, NO_LIMIT, False, "time")
    time_at = model.GetDimensionOrDie("time").CumulVar
    for index, client in zip(client_indices, routing.clients, strict=True):
        time_at(index).SetRange(*client.window)
    for number, vehicle in enumerate(routing.vehicles):
        time_at(model.Start(number)).SetValue(vehicle.start)
        time_at(model.End(number)).SetMax(vehicle.end)


def _add_capacity(model: pywrapcp.RoutingModel, routing: RoutingProblem) -> None:
    demands = [0, 0, *(client.demand for client in routing.clients)]
    loads = model.RegisterUnaryTransitVector(demands)
    model.AddDimension(loads, 0, routing.vehicles[0].capacity, True, "load")


def _search_parameters(seconds: float, seed: int) -> object:
    parameters = pywrapcp.DefaultRoutingSearchParameters()
    parameters.first_solution_strategy = _FIRST_SOLUTION_STRATEGIES[seed % 2]
    parameters.local_search_metaheuristic = (
        routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    )
    parameters.time_limit.FromMilliseconds(round(1000 * seconds))
    return parameters
