"""The study's three phases: the aggregate model, fixing tasks in routes, and the valid model."""

from dataclasses import replace

import numpy as np

from kerbwork._base.faults import Fault, InputError
from kerbwork._planners.cover.graph.instance import ANY_TRUCK, Instance, Routes, Visit
from kerbwork._planners.cover.graph.reduction import reduced
from kerbwork._planners.cover.search.driver import Search
from kerbwork._planners.cover.studies.fixing import Parameters, fix_tasks
from kerbwork._planners.cover.studies.flow_models import Model
from kerbwork._search.budget import SEARCHING, SolveContext, Stage

MOST_TASKS = 1000
_AGGREGATE_SHARE, _START_SHARE = 0.3, 0.05


def matheuristic(
    instance: Instance, run: SolveContext, until: float
) -> tuple[Routes | None, float]:
    """The routes, and the aggregate model's bound."""
    in_turn, by_search = "-mr" in run.method, run.method.endswith("-search")
    parameters = run.parameters_for(Parameters)
    named = parameters.of_named_test()
    parameters = parameters._replace(**{n: named[n] for n in named.keys() - run.parameters.keys()})
    if instance.has_dumps or (len(instance.shifts) > 1 and any(instance.pinned != ANY_TRUCK)):
        cause = "the study's method has no dump sites and no pinned tasks"
        raise InputError(Fault("options", cause, "Use the default method"))
    shifts, whole = len(instance.shifts), reduced(instance)
    least = int(instance.least_trips(instance.demand.sum()))

    first = Search(whole, run).start()
    aggregate = Model(whole, None)
    stage = _stage(run, "Solving the aggregate model", run.budget_point(_AGGREGATE_SHARE, until))
    values, bound = aggregate.solve(
        _limited(stage, parameters.aggregate_s), first, is_the_method=True
    )
    if values is None:
        return None, bound

    if whole.alike:
        needed = sum(map(bool, first or ()))
        whole = whole.with_shifts(max(least + parameters.spare_trucks, needed))
    pinned, way = np.full(len(whole.tasks), ANY_TRUCK), np.tile([0, 1], (len(whole.tasks), 1))
    for route, visits in enumerate(fix_tasks(aggregate, values, least, parameters, in_turn)):
        for visit in visits:
            pinned[visit.task], way[visit.task] = route, visit.way
    fixed = replace(
        whole,
        starts=np.take_along_axis(whole.starts, way, axis=1),
        ends=np.take_along_axis(whole.ends, way, axis=1),
        pinned=pinned,
        truck=np.arange(len(whole.shifts)),
    )
    search = Search(fixed, run)
    search.start()
    searching = run.stage(
        SEARCHING, until=until if by_search else run.budget_point(_START_SHARE, until)
    )
    found = search.best_routes(searching, bound)
    if not by_search:
        valid, stage = Model(fixed, 1), _stage(run, "Solving the valid model", until)
        values, _ = valid.solve(_limited(stage, parameters.valid_s), found, is_the_method=True)
        found = None if values is None else valid.routes(values)
    if found is None:
        return None, bound
    routes = [[Visit(v.task, int(way[v])) for v in route] for route in found]
    return routes + [[] for _ in range(shifts - len(routes))], bound


def _stage(run: SolveContext, name: str, until: float) -> Stage:
    return run.stage(name, until=until, steps_per_iteration=0.01)


def _limited(stage: Stage, seconds: float) -> Stage:
    return stage.with_time_limit(seconds) if seconds else stage
