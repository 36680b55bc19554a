"""Test the crossover of plans by selective route exchange."""

from threading import Event
from types import SimpleNamespace

import numpy as np
import pytest

from kerbwork import Budget, cover
from kerbwork._planners.cover.search import driver
from kerbwork._planners.cover.search.route_exchange import exchange_routes
from tests.planners.cover.towns import optimum, random_town

DATA = SimpleNamespace(task_count=30, first_depot=32)


def random_sites(rng):
    """Return a random plan of all the tasks, as a `Subproblem` holds it."""
    ends = [DATA.first_depot] * rng.integers(0, 12)
    return np.r_[rng.permutation([*range(DATA.task_count), *ends]), DATA.first_depot]


def routes_in(sites):
    """Return the routes of a plan that are not empty."""
    parts = np.split(sites, np.flatnonzero(sites == DATA.first_depot) + 1)
    return {tuple(part[:-1]) for part in parts if len(part) > 1}


def test_an_offspring_has_each_task_once_and_needs_no_more_trucks():
    rng = np.random.default_rng(0)
    for _ in range(200):
        parent = random_sites(rng)
        donor = random_sites(rng)
        _, sites, active_tasks, unassigned = exchange_routes(DATA, parent, donor, rng)
        routed = sites[sites < DATA.task_count]
        assert sorted([*routed, *unassigned]) == list(range(DATA.task_count))
        assert routes_in(sites) & routes_in(donor)
        assert (sites == DATA.first_depot).sum() <= len(routes_in(parent))
        assert set(unassigned) < set(active_tasks)


@pytest.mark.parametrize("seed", range(3))
def test_threads_that_exchange_routes_find_the_optimum(cover_case, seed):
    problem = cover_case(random_town(seed, tasks=7, trucks=5), partial=True, u_turn_min=1)
    plan = cover.solve(problem, Budget(iterations=10_000, threads=2))
    assert plan.objective == pytest.approx(optimum(problem))


def test_route_exchange_improves_plans_and_repeats_itself(cover_case, monkeypatch):
    problem = cover_case(random_town(3, side=10, tasks=200, trucks=34), partial=True, u_turn_min=1)
    reports = []
    budget = Budget(iterations=1_500_000, threads=2)
    plan = cover.solve(problem, budget, progress=reports.append)
    assert plan == cover.solve(problem, budget)
    monkeypatch.setattr(driver, "suits_route_exchange", lambda *_: False)
    annealed = cover.solve(problem, Budget(iterations=1_200_000, threads=2))
    assert reports[-1].objective == pytest.approx(plan.objective)
    assert reports[-1].objective < annealed.objective


def test_a_stop_before_route_exchange_keeps_the_plan(cover_case):
    problem = cover_case(random_town(1, side=8, tasks=150, trucks=9), partial=True)
    stop = Event()
    stop.set()
    assert cover.check(problem, cover.solve(problem, Budget(threads=2), stop=stop)).valid


def test_route_exchange_makes_no_plan_out_of_overloaded_ones(cover_case):
    problem = cover_case(random_town(3, tasks=7, trucks=5), partial=True, u_turn_min=1)
    assert optimum(problem) == np.inf
    plan = cover.solve(problem, Budget(iterations=3000, threads=2))
    assert len(plan.left_out) > len(problem.left_out)
