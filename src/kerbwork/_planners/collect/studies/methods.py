"""Run the study's four methods: HC1 or HC2, each with or without HM2."""

import numpy as np

from kerbwork._planners.collect.problem import Problem, Solution
from kerbwork._planners.collect.studies.fleet import Fleet, Parameters
from kerbwork._planners.collect.studies.hc1 import hc1
from kerbwork._planners.collect.studies.hc2 import hc2
from kerbwork._planners.collect.studies.hm2 import hm2
from kerbwork._search.budget import SolveContext


def solve_as_published(problem: Problem, context: SolveContext) -> Solution:
    """Plan one wave of routes after another, in order of time, by a method such as `hc2-hm2`.

    The method runs to its end whatever the budget, unless the user stops it.
    """
    heuristics = context.method.split("-")
    parameters = context.parameters_for(Parameters)
    rng = np.random.default_rng(context.budget.seed)
    fleet = Fleet(problem)
    stage = context.stage("Building routes", until=1)
    unplanned = sorted(fleet.routes, key=lambda route: route.shift.end)
    while unplanned:
        first_end = unplanned[0].shift.end
        wave = [route for route in unplanned if route.shift.start < first_end]
        unplanned = [route for route in unplanned if route not in wave]
        if "hc1" in heuristics:
            hc1(fleet, wave, parameters, stage)
        else:
            hc2(fleet, wave, parameters, rng, stage)
        if "hm2" in heuristics:
            hm2(fleet, wave, parameters, stage)
    context.cut_short = context.stop.is_set()
    return [route.stops for route in fleet.routes]
