"""Test on odd small cases that no valid plan beats a bound, and that ids change no optimum."""

import math
import os

import pytest

from kerbwork import Budget, InputError, NoPlanError, collect, cover, patrol, sectors
from kerbwork._planners.collect.bounds.upper_bound import routing_bound
from kerbwork._planners.cover.bounds.lower_bound import lower_bound
from kerbwork._planners.cover.graph.fleet_splits import relax_problem
from kerbwork._planners.cover.graph.instance import build_instances
from kerbwork._planners.cover.graph.waypoints import Waypoints
from kerbwork._search.budget import SolveContext
from tests.cases import write_case
from tests.planners.collect.helpers import brute_force as most_cash
from tests.planners.cover.towns import optimum as least_minutes
from tests.planners.odd_cases import odd_collect, odd_cover, odd_patrol, odd_sectors, renamed
from tests.planners.patrol.test_solve import brute_force as most_criticality
from tests.planners.sectors.test_solve import brute_force as least_distance

SEEDS = range(int(os.environ.get("KERBWORK_SEEDS", "12")))
# A bound is never given as worse than its own plan, so a false one shows best beside a poor plan.
METHODS_AND_ITERATIONS = [("search", 0), ("search", 3000), ("exact", 10**6)]


def assert_proofs(planner, problem, optimum):
    """Assert that each method's objective and bound lie on either side of the true optimum."""
    sign = 1 if planner in (patrol, collect) else -1
    for method, iterations in METHODS_AND_ITERATIONS:
        try:
            plan = planner.solve(problem, Budget(iterations=iterations, threads=1), method=method)
        except NoPlanError as error:
            claims_infeasible = error.impossible or method == "exact"
            if claims_infeasible:
                assert optimum == math.inf
            continue
        assert sign * plan.objective - 1e-4 <= sign * optimum
        assert sign * optimum <= sign * plan.bound + 1e-4
        if method == "exact":
            assert plan.objective == pytest.approx(optimum, abs=1e-4)


def ample_context():
    """Return a context whose budget lets a bound run to its end."""
    return SolveContext(Budget(iterations=10**5, threads=1))


def assert_all_alike(optima):
    """Assert that a case has the same optimum before and after its ids are renamed."""
    before, after = optima
    assert before == pytest.approx(after, abs=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_patrol(tmp_path, seed):
    optima = []
    for tables in (odd_patrol(seed), renamed(odd_patrol(seed))):
        problem = patrol.load(write_case(tmp_path, **tables))
        optima.append(most_criticality(problem))
        assert_proofs(patrol, problem, optima[-1])
    assert_all_alike(optima)


@pytest.mark.parametrize("seed", SEEDS)
def test_collect(collect_case, seed):
    optima = []
    for tables in (odd_collect(seed), renamed(odd_collect(seed))):
        try:
            problem = collect_case(tables, u_turn_min=[None, 0, 2][seed % 3])
        except InputError:  # One-way streets and bans have cut the depot off.
            optima.append(-1)
            continue
        optima.append(most_cash(problem))
        assert_proofs(collect, problem, optima[-1])
        assert routing_bound(problem, ample_context(), 1) >= optima[-1] - 1e-4
    assert_all_alike(optima)


@pytest.mark.parametrize("seed", SEEDS)
def test_sectors(sector_case, seed):
    optima = []
    count = 2 + seed % 2
    for tables in (odd_sectors(seed), renamed(odd_sectors(seed))):
        problem = sector_case(tables, count=count, min_load=seed % 5, max_load=22)
        optima.append(least_distance(problem, count, seed % 5, 22))
        assert_proofs(sectors, problem, optima[-1])
    assert_all_alike(optima)


@pytest.mark.parametrize("seed", sorted({*SEEDS, 212}))  # That one has rings that take no time.
def test_cover(cover_case, seed, monkeypatch):
    monkeypatch.setattr(
        "kerbwork._planners.cover.bounds.lower_bound._MAX_AGGREGATE_TASKS", 200 if seed % 2 else 0
    )
    optima = []
    for tables in (odd_cover(seed), renamed(odd_cover(seed))):
        try:
            problem = cover_case(tables, partial=True, u_turn_min=[None, 0, 2][seed % 3])
        except InputError:  # One-way streets and bans have cut a depot off.
            optima.append(-1)
            continue
        is_empty = len(problem.left_out) == len(problem.tasks)
        optima.append(math.inf if is_empty else least_minutes(problem))
        assert_proofs(cover, problem, optima[-1])
        if optima[-1] < math.inf:
            relaxed = relax_problem(problem) or problem
            (instance,) = build_instances(relaxed, Waypoints(relaxed))
            assert (
                lower_bound(instance, ample_context(), 1, None) / instance.ticks_per_unit
                <= optima[-1] + 1e-4
            )
    assert_all_alike(optima)


@pytest.mark.parametrize("method", ["search", "exact"])
def test_an_inspection_that_takes_no_time_may_start_as_the_shift_ends(case, method):
    folder = case(
        streets="id,from,to,length_m\ns,a,b,0",
        kerbs="id,street,pattern\nk,s,forward",
        criticality="kerb,hour,criticality,check_min\nk,9,9,0\nk,12,60,0",
        shifts="officer,start,end\nana,09:00,12:00",
    )
    plan = patrol.solve(patrol.load(folder), Budget(iterations=200, threads=1), method=method)
    assert plan.objective == 69
    assert plan.bound == 69
