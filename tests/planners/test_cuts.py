"""Test that cuts bring the bounds close. `test_proofs.py` tests that bounds stay valid."""

import random

import pytest

from kerbwork import Budget, collect, cover
from kerbwork._planners.collect.bounds.upper_bound import knapsack_bound
from kerbwork._planners.cover.bounds import cuts
from kerbwork._planners.cover.bounds import lower_bound as bound
from kerbwork._planners.plan_file import describe_bound
from tests.planners.cover.towns import random_town

BUDGET = Budget(iterations=40_000, threads=1)


@pytest.mark.parametrize("seed", range(3))
def test_following_the_drives_halves_the_gap_of_a_collection(tmp_path, seed):
    rng = random.Random(seed)
    points = [f"{rng.uniform(0, 99)} {rng.uniform(0, 99)} {rng.randint(1, 9)}" for _ in range(40)]
    lines = ["n 42", "m 3", "tmax 110", "50 50 0", *points, "40 50 0"]
    (tmp_path / "made-up.txt").write_text("\n".join(lines))
    problem = collect.load(tmp_path / "made-up.txt")
    plan = collect.solve(problem, BUDGET)
    quick_gap = knapsack_bound(problem) - plan.objective
    assert 0 < plan.bound - plan.objective < quick_gap / 2


def test_capacity_cuts_raise_the_bound_of_a_covering(cover_case, monkeypatch):
    problem = cover_case(random_town(1, side=7, tasks=50, trucks=9), partial=True, u_turn_min=0)
    monkeypatch.setattr(bound, "_MAX_AGGREGATE_TASKS", 0)
    plan = cover.solve(problem, BUDGET)
    monkeypatch.setattr(cuts, "_MAX_JUNCTIONS", 0)
    assert cover.solve(problem, BUDGET).bound < plan.bound < plan.objective


def test_only_a_close_bound_is_shown():
    plan = collect.Plan(routes=(), bound=110)
    assert describe_bound(plan, 104) == "no plan can pass 110 (+5.8%)"
    assert describe_bound(plan, 90) == "how near that is to the best is not known"
    assert describe_bound(plan, 0) == "how near that is to the best is not known"
