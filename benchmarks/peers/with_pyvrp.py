"""PyVRP."""

from collections import Counter

import pyvrp
from pyvrp.stop import MaxRuntime

from benchmarks.peers.routing import END, LONGEST, START, Routing

# The best of 18 settings tried on team orienteering; with its default PyVRP does much worse there.
FOR_PRIZES = pyvrp.SolveParams(penalty=pyvrp.PenaltyParams(max_penalty=30))
# Of three tried on patrols, the one that finds valid plans for a city and does well on a town.
FOR_WINDOWS = pyvrp.SolveParams(penalty=pyvrp.PenaltyParams(min_penalty=10, max_penalty=1000))


def solve(routing: Routing, seconds: float, seed: int) -> list[list[int]] | None:
    model, optional = pyvrp.Model(), routing.clients[0].prize > 0
    places = [model.add_location(0, 0) for _ in routing.apart]
    depots = {
        "start_depot": model.add_depot(places[START]),
        "end_depot": model.add_depot(places[END]),
    }
    sizes = Counter(client.group for client in routing.clients)
    groups = {g: model.add_client_group(required=not optional) for g in sizes if sizes[g] > 1}
    for client in routing.clients:
        model.add_client(
            places[client.place],
            delivery=[client.demand] * (not optional),
            service_duration=client.service,
            tw_early=client.window[0],
            tw_late=client.window[1],
            prize=client.prize,
            required=not optional and client.group not in groups,
            group=groups.get(client.group),
        )
    # It is quicker where it has no times to keep.
    timed, kinds = any(client.service for client in routing.clients), Counter(routing.vehicles)
    for vehicle, count in kinds.items():
        limits = {"tw_early": vehicle.start, "tw_late": vehicle.end}
        if not timed:
            limits = {"max_distance": vehicle.end} if vehicle.end < LONGEST else {}
        capacity = [vehicle.capacity] * (not optional)
        model.add_vehicle_type(count, capacity, fixed_cost=vehicle.fixed_cost, **depots, **limits)
    data = model.data().replace(
        distance_matrices=[routing.apart], duration_matrices=[routing.apart * timed]
    )
    settings = FOR_WINDOWS if timed else FOR_PRIZES if optional else pyvrp.SolveParams()
    result = pyvrp.solve(data, MaxRuntime(seconds), seed=seed, display=False, params=settings)
    if not result.is_feasible():
        return None
    found = {kind: [] for kind in kinds}
    for route in result.best.routes():
        found[list(kinds)[route.vehicle_type()]].append([a.idx for a in route if a.is_client()])
    return [found[vehicle].pop() if found[vehicle] else [] for vehicle in routing.vehicles]
