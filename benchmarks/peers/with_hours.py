"""PyVRP on cases whose meters or tasks have hours."""

from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime
from scipy.sparse.csgraph import dijkstra

from kerbwork import collect, cover
from kerbwork._planners.collect.solve import plan_of
from kerbwork._planners.cover.graph.instance import Visit, instances
from kerbwork._planners.cover.graph.routing import routes_of
from kerbwork._planners.cover.graph.waypoints import Waypoints

_TICKS = 6000  # in a minute
SETTINGS = [{}, {"max_penalty": 30}, {"min_penalty": 10, "max_penalty": 1000}]
"""Of its penalties. Each is tried, and the best counts."""


def _model(
    apart: np.ndarray, clients: Sequence[dict], vehicles: dict, unload: int | None
) -> pyvrp.ProblemData:
    """Place 0 is the depot. With `unload`, vehicles may go back there to unload."""
    model = pyvrp.Model()
    home, *places = [model.add_location(0, 0) for _ in apart]
    depot = model.add_depot(home)
    reloads = [] if unload is None else [model.add_depot(home, service_duration=unload)]
    for place, client in zip(places, clients, strict=True):
        model.add_client(place, **client)
    model.add_vehicle_type(start_depot=depot, end_depot=depot, reload_depots=reloads, **vehicles)
    apart = np.ceil(np.minimum(apart, 10**9) - 1e-6).astype(int)
    np.fill_diagonal(apart, 0)
    return model.data().replace(distance_matrices=[apart], duration_matrices=[apart])


def _solve(
    data: pyvrp.ProblemData, seconds: float, seed: int, settings: dict
) -> list[list[int]] | None:
    """Each route's clients, counted from 1, with a 0 for each unloading."""
    params = pyvrp.SolveParams(penalty=pyvrp.PenaltyParams(**settings))
    result = pyvrp.solve(data, MaxRuntime(seconds), seed=seed, display=False, params=params)
    routes = [
        [a.idx + 1 if a.is_client() else 0 for a in own][1:-1] for own in result.best.routes()
    ]
    return routes if result.is_feasible() else None


def _twice(
    data: pyvrp.ProblemData, seconds: float, seed: int, settings: dict
) -> list[list[list[int]]]:
    """It uses one thread, so it runs twice at once."""
    with ProcessPoolExecutor(2) as pool:
        runs = [pool.submit(_solve, data, seconds, 2 * seed + n, settings) for n in range(2)]
        return [routes for run in runs if (routes := run.result())]


def cash(problem: collect.Problem, seconds: float, seed: int, settings: dict) -> float | None:
    """Its cash cannot grow, so a meter's prize and load are what it holds midway and last."""
    shift, clients = problem.shifts[0], []
    for place, meter in enumerate(problem.meters, start=1):
        ((opens, closes),) = meter.windows
        first, last = max(opens, shift.start), min(closes, shift.end) - meter.service_min
        clients.append(
            {
                "pickup": [round(meter.size), int(problem.gathered(place, last)) + 1],
                "service_duration": round(_TICKS * meter.service_min),
                "tw_early": round(_TICKS * first),
                "tw_late": round(_TICKS * last),
                "prize": round(_TICKS * problem.gathered(place, (first + last) / 2)),
                "required": False,
            }
        )
    vans = {
        "num_available": len(problem.shifts),
        "capacity": [int(shift.capacity), int(shift.max_cash)],
        "tw_early": round(_TICKS * shift.start),
        "tw_late": round(_TICKS * shift.end),
    }
    minutes = problem.travel.between(*[np.arange(len(problem.travel))] * 2)
    data = _model(_TICKS * minutes, clients, vans, round(_TICKS * problem.unload_min))
    verdicts = [
        collect.check(
            problem, plan_of(problem, routes + [[]] * (len(problem.shifts) - len(routes)))
        )
        for routes in _twice(data, seconds, seed, settings)
    ]
    return max((verdict.objective for verdict in verdicts if verdict.valid), default=None)


def minutes(problem: cover.Problem, seconds: float, seed: int, settings: dict) -> float | None:
    """Each task is one side of a street, and so has one way. Drives keep to the same turn rules."""
    waypoints = Waypoints(problem)
    (instance,) = instances(problem, waypoints)
    shift, clients = problem.shifts[0], []
    for task, service in zip(instance.tasks, np.ceil(instance.service).astype(int), strict=True):
        ((opens, closes),) = task.windows
        times = {
            "tw_early": round(_TICKS * opens),
            "tw_late": round(_TICKS * min(closes, 1440)) - service,
        }
        clients.append({"service_duration": service, **times})
    starts, ends = (
        np.r_[instance.homes, instance.starts[:, 0]],
        np.r_[instance.origins, instance.ends[:, 0]],
    )
    first, last = (round(_TICKS * minute) for minute in shift.span)
    trucks = {"num_available": len(problem.shifts), "tw_early": first, "tw_late": last}
    data = _model(dijkstra(instance.graph, indices=ends)[:, starts], clients, trucks, None)
    verdicts = []
    for found in _twice(data, seconds, seed, settings):
        visits = [[Visit(client - 1, 0) for client in route] for route in found]
        routes = tuple(routes_of(problem, waypoints, instance, visits))
        verdicts.append(cover.check(problem, cover.Plan(routes=routes, partial=True)))
    return min((verdict.objective for verdict in verdicts if verdict.valid), default=None)
