"""The study's four combinations."""

import numpy as np

from kerbwork._planners.collect.problem import Problem, Stops
from kerbwork._planners.collect.studies.hc1 import hc1
from kerbwork._planners.collect.studies.hc2 import hc2
from kerbwork._planners.collect.studies.hm2 import hm2
from kerbwork._planners.collect.studies.rounds import Fleet, Parameters
from kerbwork._search.budget import SolveContext


def as_published(problem: Problem, run: SolveContext) -> Stops:
    """Shifts that are out together are planned together, in order of time. It runs to its end."""
    parameters, rng = run.parameters_for(Parameters), np.random.default_rng(run.budget.seed)
    fleet, stage = Fleet(problem), run.stage("Building routes", until=1)
    waiting = sorted(fleet.rounds, key=lambda round_: round_.shift.end)
    while waiting:
        wave = [round_ for round_ in waiting if round_.shift.start < waiting[0].shift.end]
        waiting = [round_ for round_ in waiting if round_ not in wave]
        (hc1 if run.method.startswith("hc1") else hc2)(fleet, wave, parameters, rng, stage)
        if run.method.endswith("hm2"):
            hm2(fleet, wave, parameters, stage)
    run.cut_short = run.stop.is_set()
    return [round_.stops for round_ in fleet.rounds]
