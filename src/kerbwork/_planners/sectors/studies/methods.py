"""The study's five proposals."""

from functools import reduce

import numpy as np

from kerbwork._base.arrays import Ints
from kerbwork._planners.sectors.division import Division, Outcome
from kerbwork._planners.sectors.studies.dtcomb import dtcomb
from kerbwork._planners.sectors.studies.genetic import genetic
from kerbwork._planners.sectors.studies.medians import Medians, Parameters
from kerbwork._planners.sectors.studies.tabu import tabu
from kerbwork._planners.sectors.studies.teitz_bart import teitz_bart
from kerbwork._search.budget import Run

MOST_KERBS = 5000
PROPOSALS = {
    "teitz-bart": (teitz_bart,),
    "genetic": (genetic,),
    "tabu": (tabu,),
    "genetic-teitz-bart": (genetic, teitz_bart),
    "tabu-teitz-bart": (tabu, teitz_bart),
}


def as_published(division: Division, _: object, run: Run, until: float) -> Outcome:
    """The best centres of several starts, as the study's tables report, and then DTComb."""
    parameters, costs = run.parameters_for(Parameters), division.costs()
    rng = np.random.default_rng(run.budget.seed)
    stage = run.stage("Picking centres", until=until * (0.6 if division.balanced else 1))
    medians = Medians(costs, division.count, parameters, rng, stage)
    found: list[Ints] = []
    while not found or (len(found) < parameters.starts and medians.goes_on()):
        first, *rest = PROPOSALS[run.method]
        found.append(reduce(lambda start, phase: phase(medians, start), rest, first(medians, None)))
    centres = min(found, key=medians.transmission)
    return dtcomb(division, costs, centres, run.stage("Assigning kerbs", until=until))
