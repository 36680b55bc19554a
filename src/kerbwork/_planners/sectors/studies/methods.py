"""Run the five methods that the study proposes."""

from dataclasses import replace

import numpy as np

from kerbwork._base.arrays import Floats, Ints
from kerbwork._planners.sectors.instance import MethodResult, PMedianInstance
from kerbwork._planners.sectors.studies.dtcomb import assign_by_dtcomb
from kerbwork._planners.sectors.studies.genetic import genetic_algorithm
from kerbwork._planners.sectors.studies.medians import MedianSearch, StudyParams
from kerbwork._planners.sectors.studies.tabu import tabu_search
from kerbwork._planners.sectors.studies.teitz_bart import substitute_vertices
from kerbwork._search.budget import Budget, SolveContext

MAX_KERBS = 5000
"""The size of the largest problem that these methods take. They need a full cost matrix."""
PHASES = {
    "teitz-bart": (substitute_vertices,),
    "genetic": (genetic_algorithm,),
    "tabu": (tabu_search,),
    "genetic-teitz-bart": (genetic_algorithm, substitute_vertices),
    "tabu-teitz-bart": (tabu_search, substitute_vertices),
}
"""The heuristics by which each method picks centres. A second one improves on the first."""
_PICKING_SHARE = 0.6
"""The share of a method's budget for picking centres, where DTComb has load limits to meet."""


def solve_as_published(
    instance: PMedianInstance, _distances: object, context: SolveContext, until: float
) -> MethodResult:
    """Keep the best centres of several starts, as the study's tables do, and then run DTComb."""
    parameters = context.parameters_for(StudyParams)
    costs = instance.cost_matrix()
    rng = np.random.default_rng(context.budget.seed)
    picking_until = until * _PICKING_SHARE if instance.has_load_limits else until
    stage = context.stage("Picking centres", until=picking_until)
    search = MedianSearch(costs, instance.sector_count, parameters, rng, stage)
    candidates = [_pick_centres(search, context.method)]
    while len(candidates) < parameters.starts and search.take_step():
        candidates.append(_pick_centres(search, context.method))
    centres = min(candidates, key=search.cost)
    if not parameters.weighted:
        costs = distance_matrix(instance)
    return assign_by_dtcomb(instance, costs, centres, context.stage("Assigning kerbs", until=until))


def _pick_centres(search: MedianSearch, method: str) -> Ints:
    """Run a method's phases once, from a random start."""
    first_phase, *later_phases = PHASES[method]
    centres = first_phase(search, None)
    for phase in later_phases:
        centres = phase(search, centres)
    return centres


def distance_matrix(instance: PMedianInstance) -> Floats:
    """Return plain distances, indexed by [centre, kerb], which are DTComb's costs as printed."""
    return replace(instance, weights=np.ones(instance.kerb_count)).cost_matrix()


def uses_published_areas(context: SolveContext) -> bool:
    """Return whether the user asked for sectors to be grouped into areas as in the study."""
    return context.method in PHASES and bool(context.parameters_for(StudyParams).own_areas)


def solve_areas_as_published(instance: PMedianInstance, seed: int) -> MethodResult:
    """Group sectors into areas by tabu search among their centres, and then DTComb (5.2.3.3).

    The budget is so large that both run to their end.
    """
    context = SolveContext(Budget(iterations=10**6, seed=seed, threads=1), "tabu")
    return solve_as_published(instance, None, context, until=1)
