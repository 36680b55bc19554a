"""From a problem and a budget to a checked plan with its bound."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from kerbwork._base.arrays import Ints
from kerbwork._base.mentions import mention
from kerbwork._base.text import comma_list, counted, format_number, phrase
from kerbwork._base.verdict import NoPlanError
from kerbwork._planners.plan_file import with_result
from kerbwork._planners.sectors import exact
from kerbwork._planners.sectors.assembly import assemble
from kerbwork._planners.sectors.bounds.lower_bound import Relaxation
from kerbwork._planners.sectors.checking.check import check
from kerbwork._planners.sectors.division import Division, Outcome
from kerbwork._planners.sectors.loading.load_limits import Target, settle_target
from kerbwork._planners.sectors.plan import Plan
from kerbwork._planners.sectors.problem import Problem
from kerbwork._planners.sectors.search.distances import KerbDistances, measure_distances
from kerbwork._planners.sectors.search.driver import compile_search, search
from kerbwork._planners.sectors.studies import methods as studies
from kerbwork._search.budget import BOUNDING, MEASURING, SolveContext
from kerbwork._search.kernels import compiling_announced

Method = Callable[[Division, KerbDistances, SolveContext, float], Outcome]

METHODS: dict[str, Method] = {
    "search": search,
    "exact": exact.solve_exactly,
    **dict.fromkeys(studies.PROPOSALS, studies.as_published),
}
_MOST_BOUND_STEPS = 600  # under an iteration budget, or they would outlast the search
_LONG_WALK_M = 1000
_MOST_KERBS = {"exact": exact.MOST_KERBS, **dict.fromkeys(studies.PROPOSALS, studies.MOST_KERBS)}


def solve(problem: Problem, run: SolveContext) -> Plan:
    method = run.choose_method(METHODS)
    run.check_size(_MOST_KERBS.get(run.method, math.inf), len(problem.kerbs), "kerbs", problem.name)
    notices: list[str] = []
    target = settle_target(problem, notices)
    division = _division(problem, target, run, notices)
    run.report_progress(MEASURING)
    with compiling_announced(run):
        distances = measure_distances(division, run)
        relaxation = Relaxation(division, distances)
        if run.method == "search":
            compile_search(division, distances)

    outcome, settled = _plan_within_limits(
        method, division, target, distances, run, 1 - relaxation.share
    )
    assert outcome.centre_of is not None
    cost, bound = distances.cost_of(division, outcome.centre_of), outcome.bound or 0.0
    if bound < cost * (1 - 1e-9):
        stage = run.stage(BOUNDING, until=1, steps_per_iteration=0.02)
        stage = replace(stage, steps=stage.steps and min(stage.steps, _MOST_BOUND_STEPS))
        bound = max(bound, relaxation.lower_bound(_limited(division, settled), cost, stage))
        if run.method == "exact":
            run.cut_short = True
    if problem.whole_distances:
        bound = math.ceil(bound - 1e-6)
    with compiling_announced(run):
        plan = assemble(problem, distances, outcome.centre_of, settled.limits, run)
    objective = check(problem, plan).valid_objective()
    notices += _remarks(plan, target, settled)
    if target.band_may_widen and problem.blocks and division.home is None:
        notices += _price_of_balance(problem, outcome.centre_of, objective)
    return with_result(plan, objective, bound, run, notices)


def _division(problem: Problem, target: Target, run: SolveContext, notices: list[str]) -> Division:
    home = None
    if problem.today and not problem.settings.fresh and run.method == "search":
        number = {name: number for number, name in enumerate(problem.today)}
        home = np.array([number.get(kerb.sector, -1) for kerb in problem.kerbs])
        fresh = mention("fresh", True)
        notices.append(
            phrase("Today's sectors are kept as far as can be; {} draws them anew.", fresh)
        )
    junctions = problem.blocks.bridged if problem.blocks else None
    division = Division(problem.metric, problem.loads, problem.weights, 0, 0, 0, junctions, home)
    return _limited(division, target)


def _limited(division: Division, target: Target) -> Division:
    total = int(division.loads.sum())
    most = total if target.most is None else min(target.most, total)
    gives_way = target.band_may_widen or target.count_may_grow or division.junctions is not None
    least = target.least or 0
    return replace(division, count=target.count, least=least, most=most, gives_way=gives_way)


def _plan_within_limits(
    method: Method,
    division: Division,
    target: Target,
    distances: KerbDistances,
    run: SolveContext,
    until: float,
) -> tuple[Outcome, Target]:
    """Give way, for as long as no plan is found, on whatever the user did not ask for."""
    while True:
        outcome = method(division, distances, run, until)
        found = outcome.centre_of
        if found is not None and division.fits(found):
            return outcome, target
        timed_out = found is None and outcome.bound is None
        room_for_more = min(division.size, division.loads.sum() // max(division.least, 1e-9))
        if target.band_may_widen and found is not None:
            loads = division.loads_of(found)[np.unique(found)]
            least, most = (
                min(division.least, int(loads.min())),
                max(division.most, int(loads.max())),
            )
            # The nearest miss sets the band. Its search aimed at that, so it is compact too.
            return outcome, replace(target, least=least, most=most)
        if target.band_may_widen and not timed_out:
            step = max(1, (division.most - division.least) // 4)
            target = replace(target, least=max(division.least - step, 0), most=division.most + step)
        elif target.count_may_grow and target.count < room_for_more and not timed_out:
            target = replace(target, count=target.count + 1)
        elif division.junctions is not None and not timed_out:
            division = replace(division, junctions=None)
        else:
            raise _no_plan(division, impossible=run.method == "exact" and not timed_out)
        division = _limited(division, target)


def _no_plan(division: Division, impossible: bool) -> NoPlanError:
    wanted = phrase(
        "{} with loads {}", counted(division.count, "sector"), _band(division.least, division.most)
    )
    if impossible:
        reason = phrase("the kerbs' loads cannot be split into {}; widen the limits.", wanted)
    else:
        reason = phrase("there may yet be {}; allow more time, or widen the limits.", wanted)
    return NoPlanError(reason, impossible)


def _band(least: int | None, most: int | None) -> str:
    return phrase("from {} to {}", format_number(least or 0), format_number(most or 0))


def _remarks(plan: Plan, wanted: Target, settled: Target) -> Iterator[str]:
    """Where the plan falls short of what was first aimed at."""
    if settled.count != wanted.count:
        yield (
            phrase(
                "No way was found to fit the limit with {} sectors, so there are {}.",
                format_number(wanted.count),
                format_number(settled.count),
            )
        )
    elif settled != wanted:
        yield (
            phrase(
                "With these kerbs, no plan was found with loads {}. The band is widened to run {}.",
                _band(wanted.least, wanted.most),
                _band(settled.least, settled.most),
            )
        )
    if split := [
        phrase("sector {} ({} pieces)", s.id, s.pieces) for s in plan.sectors if s.pieces > 1
    ]:
        yield phrase(
            "Not in one piece for an officer who passes no other's kerbs: {}.", comma_list(split)
        )
    areas = len({sector.area for sector in plan.sectors})
    if settled.count % areas:
        yield phrase(
            "{} sectors do not divide by {}, so areas differ by one.",
            format_number(settled.count),
            format_number(areas),
        )


def _price_of_balance(problem: Problem, centre_of: Ints, objective: float) -> list[str]:
    """Where the default band, which nobody asked for, sends an officer a long way round."""
    centres, own = np.unique(centre_of, return_inverse=True)
    nearest = problem.metric.nearest_of(centres)
    own_m, nearest_m = np.zeros((2, len(own)))
    for number, centre in enumerate(centres):
        concerned = np.flatnonzero((own != nearest) & ((own == number) | (nearest == number)))
        if len(concerned):
            (walks_m,) = problem.metric.between(np.array([centre]), concerned)
            own_m[concerned] += walks_m * (own[concerned] == number)
            nearest_m[concerned] += walks_m * (nearest[concerned] == number)
    far = np.flatnonzero(own_m > 4 * nearest_m + _LONG_WALK_M).tolist()
    if not far:
        return []
    loads = np.bincount(nearest, problem.loads)
    names, metres = comma_list(problem.kerbs[kerb].id for kerb in far), round(own_m[far].max())
    cost = objective - float(problem.weights @ (own_m - nearest_m))
    told = phrase(
        "To keep loads within 5% of the mean, these kerbs lie up to {} m on foot from their"
        " sector's centre: {}. Each in its nearest sector would give loads from {} to {}, "
        "and cost {}.",
        format_number(metres),
        names,
        format_number(round(loads.min())),
        format_number(round(loads.max())),
        format_number(cost),
    )
    return [
        phrase(
            "{} To allow that, give {} or {}.",
            told,
            mention("max_load"),
            mention("unbalanced", True),
        )
    ]
