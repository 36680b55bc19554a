"""Solve a small instance exactly, with the valid flow model.

The model is given enough trucks and trips that its optimum is the instance's optimum.
"""

from kerbwork._planners.cover.graph.instance import NO_LIMIT, Instance, Routes
from kerbwork._planners.cover.graph.reduction import reduce_instance
from kerbwork._planners.cover.studies.flow_models import FlowModel
from kerbwork._search.budget import Stage

MAX_TASKS = 200


def solve_exactly(
    instance: Instance, stage: Stage, incumbent: Routes | None
) -> tuple[Routes | None, float]:
    """Return the best routes found, or None if there are none, and a lower bound in ticks.

    The bound is infinite if no plan exists.
    """
    # Two trips that are together within capacity can be made one at no cost.
    min_capacity = max(instance.capacity.min(), 1)
    max_trips = min(len(instance.tasks), int(2 * instance.demand.sum() // min_capacity) + 1)
    shift_count = len(instance.shifts)
    if instance.is_homogeneous and instance.max_ticks[0] == NO_LIMIT:
        instance = instance.with_first_shifts(max_trips)
    model = FlowModel(reduce_instance(instance), max_trips if instance.has_dumps else 1)
    values, bound = model.solve(stage, incumbent)
    if values is None:
        return incumbent, bound
    routes = model.read_routes(values)
    return routes + [[] for _ in range(shift_count - len(routes))], bound
