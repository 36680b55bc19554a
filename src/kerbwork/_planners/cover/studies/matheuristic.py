"""Run the study's three phases: the aggregate model, fixing tasks, and the valid model."""

from dataclasses import replace

import numpy as np

from kerbwork._base.arrays import Ints
from kerbwork._base.faults import OPTIONS_SOURCE, Fault, InputError
from kerbwork._planners.cover.graph.instance import ANY_TRUCK, Instance, Routes, Visit
from kerbwork._planners.cover.graph.reduction import reduce_instance
from kerbwork._planners.cover.search.driver import Search
from kerbwork._planners.cover.studies.fixing import Parameters, fix_tasks
from kerbwork._planners.cover.studies.flow_models import FlowModel
from kerbwork._search.budget import SEARCHING, SolveContext, Stage

MAX_TASKS = 1000

_AGGREGATE_SHARE = 0.3
"""The share of the budget for the aggregate model."""
_WARM_START_SHARE = 0.05
"""The share of what is then left in which the search finds the valid model an incumbent."""
_NODES_PER_ITERATION = 0.01
"""The nodes of a model's tree that each iteration of the budget pays for."""


def run_matheuristic(
    instance: Instance, context: SolveContext, until: float
) -> tuple[Routes | None, float]:
    """Return the routes, or None if none were found, and the aggregate model's bound in ticks.

    The method's name chooses the variant. RR grows one route after another, and MR grows them in
    turn. With `-search`, the last phase is done by Kerbwork's search and not by the valid model.
    """
    parameters = _read_parameters(context)
    shift_count = len(instance.shifts)
    if instance.has_dumps or (shift_count > 1 and any(instance.pinned_truck != ANY_TRUCK)):
        cause = "the study's method has no dump sites and no pinned tasks"
        raise InputError(Fault(OPTIONS_SOURCE, cause, "Use the default method"))
    min_routes = int(instance.min_trips(instance.demand.sum()))
    instance = reduce_instance(instance)

    first_routes = Search(instance, context).start()
    aggregate_model = FlowModel(instance, None)
    aggregate_until = context.budget_point(_AGGREGATE_SHARE, until)
    stage = _model_stage(
        context, "Solving the aggregate model", aggregate_until, parameters.aggregate_s
    )
    values, bound = aggregate_model.solve(stage, first_routes, reports_cut_short=True)
    if values is None:
        return None, bound

    if instance.is_homogeneous:
        first_route_count = sum(map(bool, first_routes or ()))
        truck_count = max(min_routes + parameters.spare_trucks, first_route_count)
        instance = instance.with_first_shifts(truck_count)
    grow_in_turn = "-mr" in context.method
    fixed_visits = fix_tasks(aggregate_model, values, min_routes, parameters, grow_in_turn)
    fixed_instance, original_way = _with_fixed_visits(instance, fixed_visits)

    fixed_routes = _solve_last_phase(fixed_instance, context, until, bound, parameters)
    if fixed_routes is None:
        return None, bound
    routes = [
        [Visit(visit.task, int(original_way[visit])) for visit in route] for route in fixed_routes
    ]
    return routes + [[] for _ in range(shift_count - len(routes))], bound


def _read_parameters(context: SolveContext) -> Parameters:
    """Return the user's parameters, with the named test's values for those that were not given."""
    parameters = context.parameters_for(Parameters)
    test_values = parameters.named_test_values()
    return parameters._replace(
        **{name: value for name, value in test_values.items() if name not in context.parameters}
    )


def _with_fixed_visits(instance: Instance, fixed_visits: Routes) -> tuple[Instance, Ints]:
    """Return the instance with these tasks pinned to their routes and held to their ways.

    Also return what each of its ways was in the original, indexed by [task, way].
    """
    task_count = len(instance.tasks)
    pinned_truck = np.full(task_count, ANY_TRUCK)
    original_way = np.tile([0, 1], (task_count, 1))
    for route, visits in enumerate(fixed_visits):
        for visit in visits:
            pinned_truck[visit.task] = route
            original_way[visit.task] = visit.way
    fixed_instance = replace(
        instance,
        starts=np.take_along_axis(instance.starts, original_way, axis=1),
        ends=np.take_along_axis(instance.ends, original_way, axis=1),
        pinned_truck=pinned_truck,
        truck_of=np.arange(len(instance.shifts)),
    )
    return fixed_instance, original_way


def _solve_last_phase(
    instance: Instance, context: SolveContext, until: float, bound: float, parameters: Parameters
) -> Routes | None:
    """Complete the routes by the search, or by the valid model after a brief search."""
    search = Search(instance, context)
    search.start()
    if context.method.endswith("-search"):
        return search.improve(context.stage(SEARCHING, until=until), bound)
    search_until = context.budget_point(_WARM_START_SHARE, until)
    incumbent = search.improve(context.stage(SEARCHING, until=search_until), bound)
    valid_model = FlowModel(instance, 1)
    stage = _model_stage(context, "Solving the valid model", until, parameters.valid_s)
    values, _ = valid_model.solve(stage, incumbent, reports_cut_short=True)
    return None if values is None else valid_model.read_routes(values)


def _model_stage(context: SolveContext, name: str, until: float, time_limit_s: float) -> Stage:
    """Return the stage in which a model is solved. A time limit of 0 leaves it to the budget."""
    stage = context.stage(name, until=until, steps_per_iteration=_NODES_PER_ITERATION)
    return stage.with_time_limit(time_limit_s) if time_limit_s else stage
