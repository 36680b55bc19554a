"""Test serving what fits, when the fleet is too small for all the tasks."""

import math
import random
from itertools import combinations

import pytest

from kerbwork import Budget, NoPlanError, cover
from kerbwork._planners.cover.describe.drawing import describe
from tests.cases import as_csv, faults_of, write_case
from tests.planners.cover.towns import BLOCK, optimum, random_town, round_the_block, with_hours

QUICK = Budget(iterations=10_000, threads=1)
FORTY_MINUTES = round_the_block(15) | {"trucks": "truck,start,end\nT1,06:00,06:40"}


def with_priorities(tables, priorities):
    """Give the tasks these priorities, in order."""
    header, *rows = tables["tasks"].splitlines()
    return tables | {"tasks": as_csv(f"{header},priority", zip(rows, priorities, strict=False))}


def test_a_fleet_that_is_too_small_serves_what_fits_if_asked_to(cover_case):
    with pytest.raises(NoPlanError, match=r"20 short.* serves what fits"):
        cover.solve(cover_case(FORTY_MINUTES), QUICK)
    problem = cover_case(FORTY_MINUTES, partial=True)
    plan = cover.solve(problem, QUICK)
    assert plan.partial
    assert plan.objective == 36
    assert plan.bound is None
    assert [entry.cause for entry in plan.left_out] == ["no time left"] * 2
    assert len(describe(problem, plan).listings[0].entries) == 2
    assert not cover.check(cover_case(FORTY_MINUTES), plan).valid


def test_a_partial_plan_passes_the_check_command(run, tmp_path):
    case = write_case(tmp_path / "case", **FORTY_MINUTES)
    out = tmp_path / "out"
    assert run("cover", case, "-o", out, "--partial", "--iterations", 2000)[0] == 0
    assert run("check", case, out / "plan.json")[0] == 0


@pytest.mark.parametrize("priorities", [["", 5, 2.5, ""], ["low", "High", "", "baixa"]])
def test_priority_says_which_tasks_are_served(cover_case, priorities):
    problem = cover_case(with_priorities(FORTY_MINUTES, priorities), partial=True)
    assert [entry.task for entry in cover.solve(problem, QUICK).left_out] == ["t1", "t4"]


def test_a_priority_that_is_not_understood_is_refused(cover_case):
    (fault,) = faults_of(cover_case, with_priorities(FORTY_MINUTES, [1, 2, "soon", 3]))
    assert "row 4" in fault


@pytest.mark.parametrize("seed", range(12))
def test_the_search_serves_the_best_choice_at_least_cost(cover_case, seed):
    tables = random_town(seed, tasks=6, trucks=1, dumps=seed % 2, shift_min=60)
    tables = with_hours(tables, seed, 70) if seed % 3 == 2 else tables
    levels = random.Random(seed).choices(range(1 + seed % 4), k=6)
    problem = cover_case(with_priorities(tables, levels), partial=True)
    tasks = [task for task in problem.tasks if task.id not in problem.left_out]
    subsets = [subset for size in range(len(tasks) + 1) for subset in combinations(tasks, size)]

    def prize(subset):
        return sum(10**task.priority for task in subset)

    subsets.sort(key=prize, reverse=True)
    max_prize = next(prize(subset) for subset in subsets if optimum(problem, subset) < math.inf)
    best_subsets = [subset for subset in subsets if prize(subset) == max_prize]
    plan = cover.solve(problem, QUICK)
    served = [problem.task_by_id[service.task] for service in plan.routes[0].tasks if service.task]
    assert prize(served) == max_prize
    assert plan.objective == min(optimum(problem, subset) for subset in best_subsets)


@pytest.mark.parametrize("is_timed", [False, True])
def test_a_large_plan_keeps_its_running_cost(cover_case, is_timed):
    tables = random_town(1, side=7, tasks=150, trucks=3, dumps=1, shift_min=240)
    tables = with_priorities(with_hours(tables, 1, 240) if is_timed else tables, range(150))
    reports = []
    problem = cover_case(tables, partial=True)
    plan = cover.solve(problem, Budget(iterations=5000, threads=2), progress=reports.append)
    assert reports[-1].objective == pytest.approx(plan.objective, abs=0.01)
    assert len(problem.left_out) < len(plan.left_out) < 130


def test_a_method_that_serves_all_or_nothing_leaves_a_partial_plan_to_the_search(cover_case):
    tasks = "id,street,direction,demand\nt1,ab,either,6\nt2,cd,either,6"
    problem = cover_case(BLOCK | {"tasks": tasks}, trucks=1, capacity=10, partial=True)
    plan = cover.solve(problem, Budget(iterations=200), method="exact")
    assert (plan.method, len(plan.left_out)) == ("search", 1)
    assert "serves all or nothing" in plan.notices[0]
