"""The study's five proposals."""

from dataclasses import replace
from functools import reduce

import numpy as np

from kerbwork._base.arrays import Floats, Ints
from kerbwork._planners.sectors.division import Division, Outcome
from kerbwork._planners.sectors.studies.dtcomb import dtcomb
from kerbwork._planners.sectors.studies.genetic import genetic
from kerbwork._planners.sectors.studies.medians import Medians, Parameters
from kerbwork._planners.sectors.studies.tabu import tabu
from kerbwork._planners.sectors.studies.teitz_bart import teitz_bart
from kerbwork._search.budget import Budget, SolveContext

MOST_KERBS = 5000
PROPOSALS = {
    "teitz-bart": (teitz_bart,),
    "genetic": (genetic,),
    "tabu": (tabu,),
    "genetic-teitz-bart": (genetic, teitz_bart),
    "tabu-teitz-bart": (tabu, teitz_bart),
}


def as_published(division: Division, _: object, run: SolveContext, until: float) -> Outcome:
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
    costs = costs if parameters.weighted else unweighted(division)
    return dtcomb(division, costs, centres, run.stage("Assigning kerbs", until=until))


def unweighted(division: Division) -> Floats:
    """[centre, kerb]: the costs of DTComb as printed, which are plain distances."""
    return replace(division, weights=np.ones(division.size)).costs()


def has_own_areas(run: SolveContext) -> bool:
    return run.method in PROPOSALS and bool(run.parameters_for(Parameters).own_areas)


def areas_as_published(division: Division, seed: int) -> Outcome:
    """Tabu search among the sectors' centres, and then DTComb (5.2.3.3). Both run to their end."""
    return as_published(
        division, None, SolveContext(Budget(iterations=10**6, seed=seed, threads=1), "tabu"), 1
    )
