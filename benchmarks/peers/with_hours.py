"""Solve cases whose meters or tasks have time windows with PyVRP."""

from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime
from scipy.sparse.csgraph import dijkstra

from kerbwork import collect, cover
from kerbwork._base.text import MINUTES_PER_DAY
from kerbwork._planners.collect.solve import plan_from_solution
from kerbwork._planners.cover.graph.instance import Visit, build_instances
from kerbwork._planners.cover.graph.routing import build_plan_routes
from kerbwork._planners.cover.graph.waypoints import Waypoints

PENALTY_SETTINGS = [{}, {"max_penalty": 30}, {"min_penalty": 10, "max_penalty": 1000}]
"""The arguments of PyVRP's `PenaltyParams` to try. The best of them counts."""

Routes = list[list[int]]
"""The clients of each route, counted from 1, with a 0 for each return to the depot to unload."""

_TICKS_PER_MIN = 6000
_UNREACHABLE_TICKS = 10**9
_PARALLEL_RUNS = 2


def solve_collect(
    problem: collect.Problem, seconds: float, seed: int, penalties: dict
) -> float | None:
    """Return the cash of PyVRP's best valid plan, or None if it finds none.

    In PyVRP a meter's cash cannot grow. Its prize is therefore what it holds in the middle of its
    window, and its load is what it holds at the end.
    """
    shift = problem.shifts[0]
    clients = []
    for place, meter in enumerate(problem.meters, start=1):
        ((opens, closes),) = meter.windows
        earliest = max(opens, shift.start)
        latest = min(closes, shift.end) - meter.service_min
        clients.append(
            {
                "pickup": [round(meter.size), int(problem.accrued_cash(place, latest)) + 1],
                "service_duration": _ticks(meter.service_min),
                "tw_early": _ticks(earliest),
                "tw_late": _ticks(latest),
                # Travel costs 1 for each tick, so a unit of cash is worth a minute of it.
                "prize": round(
                    _TICKS_PER_MIN * problem.accrued_cash(place, (earliest + latest) / 2)
                ),
                "required": False,
            }
        )
    vans = {
        "num_available": len(problem.shifts),
        "capacity": [int(shift.capacity), int(shift.max_cash)],
        "tw_early": _ticks(shift.start),
        "tw_late": _ticks(shift.end),
    }
    places = np.arange(len(problem.travel))
    travel_ticks = _TICKS_PER_MIN * problem.travel.between(places, places)
    data = _problem_data(travel_ticks, clients, vans, _ticks(problem.unload_min))

    verdicts = []
    for routes in _solve_in_parallel(data, seconds, seed, penalties):
        empty_routes = [[] for _ in range(len(problem.shifts) - len(routes))]
        verdicts.append(collect.check(problem, plan_from_solution(problem, routes + empty_routes)))
    return max((verdict.objective for verdict in verdicts if verdict.valid), default=None)


def solve_cover(problem: cover.Problem, seconds: float, seed: int, penalties: dict) -> float | None:
    """Return the minutes of PyVRP's best valid plan, or None if it finds none.

    Each task is one side of a street, and so is served in only one direction. Drives keep to the
    same turn rules as Kerbwork's, since they use its graph, whose times are in ticks.
    """
    waypoints = Waypoints(problem)
    (instance,) = build_instances(problem, waypoints)
    clients = []
    for task, service in zip(
        instance.tasks, np.ceil(instance.service_ticks).astype(int), strict=True
    ):
        ((opens, closes),) = task.windows
        clients.append(
            {
                "service_duration": service,
                "tw_early": _ticks(opens),
                "tw_late": _ticks(min(closes, MINUTES_PER_DAY)) - service,
            }
        )
    shift_start, shift_end = problem.shifts[0].span
    trucks = {
        "num_available": len(problem.shifts),
        "tw_early": _ticks(shift_start),
        "tw_late": _ticks(shift_end),
    }
    from_nodes = np.r_[instance.origins, instance.ends[:, 0]]
    to_nodes = np.r_[instance.homes, instance.starts[:, 0]]
    travel_ticks = dijkstra(instance.graph, indices=from_nodes)[:, to_nodes]
    data = _problem_data(travel_ticks, clients, trucks, None)

    verdicts = []
    for routes in _solve_in_parallel(data, seconds, seed, penalties):
        visits = [[Visit(client - 1, 0) for client in route] for route in routes]
        plan_routes = tuple(build_plan_routes(problem, waypoints, instance, visits))
        verdicts.append(cover.check(problem, cover.Plan(routes=plan_routes, partial=True)))
    return min((verdict.objective for verdict in verdicts if verdict.valid), default=None)


def _ticks(minutes: float) -> int:
    return round(_TICKS_PER_MIN * minutes)


def _problem_data(
    travel_ticks: np.ndarray, clients: Sequence[dict], vehicles: dict, unload_ticks: int | None
) -> pyvrp.ProblemData:
    """Build PyVRP's model, from the keyword arguments of each client and of the vehicles.

    Place 0 is the depot. Unless `unload_ticks` is None, vehicles may go back there to unload.
    """
    model = pyvrp.Model()
    depot_place, *client_places = [model.add_location(0, 0) for _ in travel_ticks]
    depot = model.add_depot(depot_place)
    reload_depots = []
    if unload_ticks is not None:
        reload_depots.append(model.add_depot(depot_place, service_duration=unload_ticks))
    for place, client in zip(client_places, clients, strict=True):
        model.add_client(place, **client)
    model.add_vehicle_type(
        start_depot=depot, end_depot=depot, reload_depots=reload_depots, **vehicles
    )
    travel = np.ceil(np.minimum(travel_ticks, _UNREACHABLE_TICKS) - 1e-6).astype(int)
    np.fill_diagonal(travel, 0)
    return model.data().replace(distance_matrices=[travel], duration_matrices=[travel])


def _solve_in_parallel(
    data: pyvrp.ProblemData, seconds: float, seed: int, penalties: dict
) -> list[Routes]:
    """Return the feasible solutions of two runs at once, since PyVRP uses only one thread."""
    seeds = range(_PARALLEL_RUNS * seed, _PARALLEL_RUNS * (seed + 1))
    with ProcessPoolExecutor(_PARALLEL_RUNS) as pool:
        runs = [pool.submit(_solve, data, seconds, run_seed, penalties) for run_seed in seeds]
        solutions = [run.result() for run in runs]
    return [routes for routes in solutions if routes]


def _solve(data: pyvrp.ProblemData, seconds: float, seed: int, penalties: dict) -> Routes | None:
    """Run PyVRP once, and return its best routes, or None if they are not feasible."""
    params = pyvrp.SolveParams(penalty=pyvrp.PenaltyParams(**penalties))
    result = pyvrp.solve(data, MaxRuntime(seconds), seed=seed, display=False, params=params)
    if not result.is_feasible():
        return None
    routes = []
    for route in result.best.routes():
        places = [activity.idx + 1 if activity.is_client() else 0 for activity in route]
        routes.append(places[1:-1])  # This leaves out the depot at each end.
    return routes
