"""The published methods by name: a construction, and then an improvement of each route."""

import math
from random import Random
from typing import Annotated, Any, NamedTuple

from kerbwork._base.text import natural
from kerbwork._planners.patrol.problem import Problem, Stops
from kerbwork._planners.patrol.studies import hm1, hm2, tabu
from kerbwork._planners.patrol.studies.construction import construct
from kerbwork._planners.patrol.studies.day import Day
from kerbwork._search.budget import Run, Stage


class Hca(NamedTuple):
    starts: int = 5


class Hcga(NamedTuple):
    starts: int = 5
    alpha: Annotated[float, (0, 1)] = 0.5


class Grasp(NamedTuple):
    starts: int = 5
    alpha: Annotated[float, (0, 1)] = 0.5
    improvements: int = 21


class _Allowance:
    """Shares out a stage among routes, so that a short budget improves all of them a little."""

    def __init__(self, stage: Stage) -> None:
        self._stage, self._steps, self._until = stage, 0, 1.0

    def share(self, routes_left: int) -> None:
        used = self._stage.used(self._steps)
        self._until = used + (1 - used) / routes_left

    def goes_on(self) -> bool:
        self._steps += 1
        return self._stage.goes_on(self._steps) and self._stage.used(self._steps) < self._until


def as_published(problem: Problem, run: Run, stage: Stage) -> Stops:
    kinds = {"hca": Hca, "hca-tabu": tabu.Parameters, "hcga": Hcga}
    parameters: Any = run.parameters_for(kinds.get(run.method, Grasp))
    rng, allowance = Random(run.budget.seed), _Allowance(stage)
    best, best_value = Stops(), -math.inf
    for _ in range(parameters.starts):
        day = Day(problem)
        construct(day, getattr(parameters, "alpha", 0), rng)
        routes = list(range(len(problem.shifts)))
        if run.method == "grasp-hm2":
            # The last officer's routes come first: they were built from what the others left.
            routes.sort(key=lambda route: natural(problem.shifts[route].officer), reverse=True)
        for done, route in enumerate(routes):
            allowance.share(len(routes) - done)
            if isinstance(parameters, tabu.Parameters):
                tabu.improve(day, route, parameters, rng, allowance.goes_on)
            elif isinstance(parameters, Grasp):
                improve = hm1.improve if run.method == "grasp-hm1" else hm2.improve
                for _ in range(parameters.improvements):
                    if not improve(day, route, allowance.goes_on):
                        break
        if day.value > best_value:
            best, best_value = day.stops(), day.value
        allowance.share(1)
        if not allowance.goes_on():
            break
    return best
