"""PyVRP on team orienteering: pip install pyvrp"""

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime

from kerbwork import collect

# A route is 100 units long, and a mean prize is 20. These and the penalty were the best of 18
# settings tried; with its default penalty PyVRP does much worse here.
UNITS = 1000
SETTINGS = pyvrp.SolveParams(penalty=pyvrp.PenaltyParams(max_penalty=30))


def solve(problem: collect.Problem, seconds: float, seed: int) -> float | None:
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
