"""OR-Tools' routing library, with guided local search."""

import numpy as np
from ortools.constraint_solver import pywrapcp, routing_enums_pb2

from benchmarks.peers.routing import END, LONGEST, START, Routing

MOST_CLIENTS = 2500  # It needs a matrix over clients, not places.
_FIRST = routing_enums_pb2.FirstSolutionStrategy


def solve(routing: Routing, seconds: float, seed: int) -> list[list[int]] | None:
    """It has no seed, so the seed shuffles the clients, and picks one of two ways to start."""
    optional, vehicles = routing.clients[0].prize > 0, routing.vehicles
    count = min(len(routing.clients), MOST_CLIENTS) if optional else len(routing.clients)
    order = np.random.default_rng(seed).permutation(count).tolist()
    routing = routing._replace(clients=[routing.clients[number] for number in order])
    places, fleet = [START, END, *(client.place for client in routing.clients)], len(vehicles)
    manager = pywrapcp.RoutingIndexManager(len(places), fleet, [START] * fleet, [END] * fleet)
    model, apart = pywrapcp.RoutingModel(manager), routing.apart[np.ix_(places, places)]
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(apart.tolist()))
    model.SetFixedCostOfAllVehicles(vehicles[0].fixed_cost)
    index = [manager.NodeToIndex(node) for node in range(2, len(places))]
    for group in routing.groups:
        penalty = routing.clients[group[0]].prize or 100 * int(apart.max())
        model.AddDisjunction([index[client] for client in group], penalty)
    if optional:
        services = np.array([0, 0, *(client.service for client in routing.clients)])
        transit = model.RegisterTransitMatrix((apart + services[:, None]).tolist())
        model.AddDimension(transit, LONGEST * bool(services.any()), LONGEST, False, "time")
        time = model.GetDimensionOrDie("time").CumulVar
        for at, client in zip(index, routing.clients, strict=True):
            time(at).SetRange(*client.window)
        for number, vehicle in enumerate(vehicles):
            time(model.Start(number)).SetValue(vehicle.start)
            time(model.End(number)).SetMax(vehicle.end)
    else:
        loads = model.RegisterUnaryTransitVector([0, 0, *(c.demand for c in routing.clients)])
        model.AddDimension(loads, 0, vehicles[0].capacity, True, "load")

    settings = pywrapcp.DefaultRoutingSearchParameters()
    settings.first_solution_strategy = (_FIRST.PATH_CHEAPEST_ARC, _FIRST.LOCAL_CHEAPEST_INSERTION)[
        seed % 2
    ]
    settings.local_search_metaheuristic = (
        routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    )
    settings.time_limit.FromMilliseconds(round(1000 * seconds))
    if (solution := model.SolveWithParameters(settings)) is None:
        return None
    routes = [[] for _ in vehicles]
    for number, route in enumerate(routes):
        at = model.Start(number)
        while not model.IsEnd(at := solution.Value(model.NextVar(at))):
            route.append(order[manager.IndexToNode(at) - 2])
    return routes
