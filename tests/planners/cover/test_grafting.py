from threading import Event
from types import SimpleNamespace

import numpy as np
import pytest

from kerbwork import Budget, cover
from kerbwork._planners.cover.search import driver
from kerbwork._planners.cover.search.route_exchange import graft
from tests.planners.cover.towns import optimum, random_town

TOWN = SimpleNamespace(tasks=30, depot=32)


def random_sites(rng):
    ends = [TOWN.depot] * rng.integers(0, 12)
    return np.r_[rng.permutation([*range(TOWN.tasks), *ends]), TOWN.depot]


def routes_in(sites):
    parts = np.split(sites, np.flatnonzero(sites == TOWN.depot) + 1)
    return {tuple(part[:-1]) for part in parts if len(part) > 1}


def test_a_graft_has_each_task_once_and_needs_no_more_trucks():
    rng = np.random.default_rng(0)
    for _ in range(200):
        parent, donor = random_sites(rng), random_sites(rng)
        _, sites, own, unassigned = graft(TOWN, parent, donor, rng)
        assert sorted([*sites[sites < TOWN.tasks], *unassigned]) == list(range(TOWN.tasks))
        assert routes_in(sites) & routes_in(donor)
        assert (sites == TOWN.depot).sum() <= len(routes_in(parent))
        assert {*unassigned} < {*own}


@pytest.mark.parametrize("seed", range(3))
def test_threads_that_graft_find_the_optimum(cover_case, seed):
    problem = cover_case(random_town(seed, tasks=7, trucks=5), partial=True, u_turn_min=1)
    plan = cover.solve(problem, Budget(iterations=10_000, threads=2))
    assert plan.objective == pytest.approx(optimum(problem))


def test_grafting_improves_plans_and_repeats_itself(cover_case, monkeypatch):
    problem = cover_case(random_town(3, side=10, tasks=200, trucks=34), partial=True, u_turn_min=1)
    seen, budget = [], Budget(iterations=1_500_000, threads=2)
    plan = cover.solve(problem, budget, progress=seen.append)
    assert plan == cover.solve(problem, budget)
    monkeypatch.setattr(driver, "suits_grafting", lambda *_: False)
    apart = cover.solve(problem, Budget(iterations=1_200_000, threads=2))
    assert apart.objective > seen[-1].objective == pytest.approx(plan.objective)


def test_a_stop_before_grafting_keeps_the_plan(cover_case):
    problem, stop = cover_case(random_town(1, side=8, tasks=150, trucks=9), partial=True), Event()
    stop.set()
    assert cover.check(problem, cover.solve(problem, Budget(threads=2), stop=stop)).valid


def test_grafting_makes_no_plan_out_of_overloaded_ones(cover_case):
    problem = cover_case(random_town(3, tasks=7, trucks=5), partial=True, u_turn_min=1)
    assert optimum(problem) == np.inf
    plan = cover.solve(problem, Budget(iterations=3000, threads=2))
    assert len(plan.left_out) > len(problem.left_out)
