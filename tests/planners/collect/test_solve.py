"""Test the collection planner's methods against brute force and against one another."""

import datetime

import pytest

from kerbwork import Budget, collect
from kerbwork._planners.collect.search.data import build_data
from kerbwork._planners.collect.search.thread_search import ThreadSearch
from kerbwork._planners.collect.solve import plan_from_solution
from kerbwork._search.budget import setup_context
from tests.cases import faults_of, random_collect, shuffled
from tests.planners.collect.helpers import STUDY_METHODS, brute_force

QUICK = Budget(iterations=5000, threads=1)


@pytest.mark.parametrize("seed", range(6))
def test_the_exact_method_agrees_with_brute_force(collect_case, seed):
    problem = collect_case(random_collect(seed, meters=3, relay=seed % 2), min_cash=seed * 4)
    plan = collect.solve(problem, QUICK, method="exact")
    assert plan.objective == pytest.approx(brute_force(problem))
    assert plan.bound == plan.objective


@pytest.mark.parametrize("seed", range(16))
def test_the_search_finds_the_optimum_and_the_bound_stays_above_it(collect_case, seed):
    relay = seed % 2
    options = [{}, {"min_cash": 30}, {"max_forced": 1}, {"even_out": True}][seed // 2 % 4]
    forced_share = 0.4 if "max_forced" in options else 0
    tables = random_collect(seed, meters=5 - relay, relay=relay, length_min=55, forced=forced_share)
    # On a Sunday cash does not grow. On other days the optimum may stall for a little more of it.
    for day, shortfall in ((8, 1e-6), (4, 0.01)):
        problem = collect_case(tables, date=datetime.date(2026, 3, day), **options)
        best = collect.solve(problem, Budget(iterations=10**6), method="exact")
        plan = collect.solve(problem, Budget(iterations=100_000, threads=1))
        assert plan.objective == pytest.approx(best.objective, rel=shortfall)
        assert len(plan.missed) == len(best.missed)
        assert plan.bound >= best.objective - 1e-6


@pytest.mark.parametrize("seed", range(6))
def test_the_searchs_running_totals_match_a_recount(collect_case, seed):
    tables = random_collect(
        seed, meters=60, vans=2 + seed, relay=seed % 2, length_min=120, forced=0.1
    )
    problem = collect_case(tables, min_cash=10, min_forced=1, max_forced=2)
    search = ThreadSearch(build_data(problem, setup_context()), seed, 0)
    search.start()
    for share_done in (0, 0.3, 0.6, 0.99):
        search.advance(400, share_done)
        verdict = collect.check(problem, plan_from_solution(problem, search.best_solution()))
        assert verdict.violations == ()
        assert verdict.objective == pytest.approx(search.objective)
        assert search.state.routes["is_valid"].all()


@pytest.mark.parametrize("seed", range(4))
def test_the_studys_methods_give_valid_plans_that_the_search_beats(collect_case, seed):
    tables = random_collect(
        seed, meters=50, vans=3, relay=seed % 2, length_min=150, forced=0.1 if seed > 1 else 0
    )
    problem = collect_case(tables, max_forced=2)
    cash = {
        method: collect.solve(problem, QUICK, method=method).objective for method in STUDY_METHODS
    }
    assert min(cash.values()) > 0
    assert max(cash.values()) < collect.solve(problem, QUICK).objective


def test_a_seed_fixes_the_plan_whatever_the_order_of_rows(collect_case):
    tables = random_collect(1, meters=40, length_min=120)
    budget = Budget(iterations=1000, threads=2)
    plan = collect.solve(collect_case(tables), budget)
    assert collect.solve(collect_case(shuffled(tables)), budget) == plan


def test_evening_out_shares_the_work(collect_case):
    tables = random_collect(0, meters=6, length_min=400)
    del tables["keys"]
    plan = collect.solve(collect_case(tables, even_out=True), QUICK)
    assert min(len(route.stops) for route in plan.routes) >= 2


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"keys": "key,copies\nA,0\nB,0"}, "There is no copy of its key"),
        ({"vans": "van,start,end\nv,09:00,09:02"}, "It is too far for any shift"),
        (
            {"vans": "van,start,end,capacity\nv,09:00,12:00,0.5"},
            "Its box is too large for every van",
        ),
        (
            {"vans": "van,start,end,max_cash\nv,09:00,12:00,1"},
            "It holds more than any van may carry",
        ),
        ({"travel": "from,to,minutes\nd,m0,5"}, "No van can drive there and back"),
        (
            {"settings": "max_forced = 0"},
            "Every route has its greatest number of forced collections",
        ),
    ],
)
def test_a_forced_collection_that_cannot_be_made_has_its_cause(collect_case, change, cause):
    plan = collect.solve(collect_case({**random_collect(0, meters=1, forced=1), **change}), QUICK)
    assert [(missed.meter, missed.cause) for missed in plan.missed] == [("m0", cause)]
    assert cause in plan.notices[0]


@pytest.mark.parametrize("method", ["search", "exact", "hc2"])
def test_an_orienteering_file_runs_from_its_first_point_to_its_last(tmp_path, method):
    (tmp_path / "made-up").write_text("n;5\nm;1\ntmax;10\n0;0;0\n3;4;7\n-3;0;5\n3;9;99\n6;0;0\n")
    problem = collect.load(tmp_path / "made-up")
    plan = collect.solve(problem, QUICK, method=method)
    assert plan.objective == 7
    assert plan.routes[0].stops == (collect.Stop(meter="1"),)
    assert collect.read_plan(collect.write(problem, plan, tmp_path)[0]).routes == plan.routes
    (tmp_path / "made-up").write_text("n 5\nm 1\ntmax 10\n0 0 0\n")
    assert "line 4: the file ends" in faults_of(collect.load, tmp_path / "made-up")[0]


def test_a_forced_collection_is_made_once_however_many_shifts_follow(collect_case):
    tables = random_collect(0, meters=1, vans=3, relay=True, forced=1)
    plan = collect.solve(collect_case(tables, date=datetime.date(2026, 3, 8)), QUICK)
    assert sum(len(route.stops) for route in plan.routes) == 1
