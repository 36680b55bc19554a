"""The valid model, with enough trucks and trips that its optimum is the problem's."""

from kerbwork._planners.cover.graph.instance import NO_LIMIT, Instance, Routes
from kerbwork._planners.cover.graph.reduction import reduced
from kerbwork._planners.cover.studies.flow_models import Model
from kerbwork._search.budget import Stage

MOST_TASKS = 200


def solve_exactly(
    instance: Instance, stage: Stage, start: Routes | None
) -> tuple[Routes | None, float]:
    """The routes, and a bound in ticks that is infinite if there is no plan."""
    # Two trips that are together within capacity can be made one at no cost.
    smallest = max(instance.capacity.min(), 1)
    trips = min(len(instance.tasks), int(2 * instance.demand.sum() // smallest) + 1)
    shifts = len(instance.shifts)
    if instance.alike and instance.limit[0] == NO_LIMIT:
        instance = instance.with_shifts(trips)
    model = Model(reduced(instance), trips if instance.has_dumps else 1)
    values, bound = model.solve(stage, start)
    if values is None:
        return start, bound
    routes = model.routes(values)
    return routes + [[] for _ in range(shifts - len(routes))], bound
