"""PyVRP on team orienteering and on arc routing: pip install pyvrp"""

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime
from scipy.sparse.csgraph import dijkstra

from kerbwork import collect, cover
from kerbwork._cover.problem import Task
from kerbwork._streets.paths import directed_graph

# A route is 100 units long, and a mean prize is 20. These and the penalty were the best of 18
# settings tried; with its default penalty PyVRP does much worse here.
UNITS = 1000
SETTINGS = pyvrp.SolveParams(penalty=pyvrp.PenaltyParams(max_penalty=30))


def orienteering(problem: collect.Problem, seconds: float, seed: int) -> float | None:
    """The score of its plan, by our checker, or None. Clients are optional, with prizes."""
    points = problem.points
    order = [0, len(points) - 1, *range(1, len(points) - 1)]
    scale = UNITS * 100 / problem.shifts[0].end
    apart = np.ceil(scale * np.linalg.norm(points[order][:, None] - points[order], axis=2)).astype(
        int
    )
    model = pyvrp.Model()
    locations = [model.add_location(*points[place]) for place in order]
    start, end = (model.add_depot(location) for location in locations[:2])
    unit = 20 * UNITS / np.mean([meter.cash for meter in problem.meters])
    for location, meter in zip(locations[2:], problem.meters, strict=True):
        model.add_client(location, prize=round(unit * meter.cash), required=False)
    model.add_vehicle_type(
        len(problem.shifts), start_depot=start, end_depot=end, max_distance=100 * UNITS
    )
    data = model.data().replace(distance_matrices=[apart], duration_matrices=[0 * apart])
    result = pyvrp.solve(data, MaxRuntime(seconds), seed=seed, display=False, params=SETTINGS)
    if not result.is_feasible():
        return None
    routes = [
        collect.Route(stops=[collect.Stop(meter=str(a.idx + 1)) for a in route if a.is_client()])
        for route in result.best.routes()
    ]
    verdict = collect.check(problem, collect.Plan(routes=routes))
    assert verdict.valid
    return verdict.objective


def arc_routing(problem: cover.Problem, seconds: float, seed: int) -> float | None:
    """The cost of its plan, by our checker, or None. A client is one way of a task.

    A two-way task is a required group of two clients, which exclude one another.
    """
    roads, (shift,) = problem.roads, problem.shifts
    ways = [(task, arc) for task in problem.tasks for (arc,) in task.ways]
    arcs = [arc for _, arc in ways]
    ends = (nodes[roads.allowed] for nodes in (roads.tail, roads.head, roads.minutes))
    apart = dijkstra(directed_graph(len(roads.network.nodes), *ends)).round().astype(int)
    apart = apart[
        np.ix_([shift.depot.node, *roads.head[arcs]], [shift.depot.node, *roads.tail[arcs]])
    ]
    np.fill_diagonal(apart, 0)

    model = pyvrp.Model()
    model.add_depot(model.add_location(0, 0))
    groups = {task.id: model.add_client_group() for task in problem.tasks if len(task.ways) > 1}
    for task, _ in ways:
        group = groups.get(task.id)
        place = model.add_location(0, 0)
        model.add_client(place, delivery=int(task.demand), required=group is None, group=group)
    trucks = 2 * int(sum(task.demand for task in problem.tasks) / shift.capacity) + 2
    model.add_vehicle_type(trucks, int(shift.capacity), fixed_cost=int(shift.depot.unload_min))
    data = model.data().replace(distance_matrices=[apart], duration_matrices=[0 * apart])
    result = pyvrp.solve(data, MaxRuntime(seconds), seed=seed, display=False)
    if not result.is_feasible():
        return None

    def service(task: Task, arc: int) -> cover.Service:
        passing = roads.passing(arc)
        return cover.Service(task=task.id, from_node=passing.from_node, to_node=passing.to_node)

    routes = [
        cover.Route(tasks=[service(*ways[a.idx]) for a in route if a.is_client()])
        for route in result.best.routes()
    ]
    verdict = cover.check(problem, cover.Plan(routes=routes))
    assert verdict.valid
    return verdict.objective
