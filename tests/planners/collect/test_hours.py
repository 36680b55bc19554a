"""Test visiting hours, breaks, slow hours, several depots and districts."""

import datetime
import itertools

import numpy as np
import pytest

from kerbwork import Budget, collect
from kerbwork._planners.collect.describe.drawing import describe
from kerbwork._planners.collect.problem import BREAK
from kerbwork._planners.collect.search.data import build_data
from kerbwork._planners.collect.search.thread_search import ThreadSearch
from kerbwork._planners.collect.solve import plan_from_solution
from kerbwork._search.budget import setup_context
from tests.cases import faults_of, random_collect
from tests.planners.collect.helpers import (
    FOUR_METERS,
    LUNCH,
    orders_with_unloadings,
    titles,
    with_column,
    with_hours,
)
from tests.planners.cover.towns import BLOCK

QUICK = Budget(iterations=5000, threads=1)
SUNDAY = datetime.date(2026, 3, 8)


def brute_force(problem):
    """Return one van's most cash among the orders, unloadings and breaks that keep the rules."""
    (shift,) = problem.shifts
    places = range(1, len(problem.meters) + 1)
    best_cash = 0
    for visit_count in places:
        for order in itertools.permutations(places, visit_count):
            for stops in orders_with_unloadings(order, shift.depot):
                routes = [stops]
                if shift.break_:
                    positions = range(len(stops) + 1)
                    routes += [[*stops[:index], BREAK, *stops[index:]] for index in positions]
                for route in routes:
                    verdict = collect.check(problem, plan_from_solution(problem, [route]))
                    if verdict.valid:
                        best_cash = max(best_cash, verdict.objective)
    return best_cash


@pytest.mark.parametrize("seed", range(20))
def test_the_search_finds_the_optimum_with_hours_and_breaks(collect_case, seed):
    tables = with_hours(random_collect(seed, meters=4, vans=1, length_min=80), seed, 80)
    problem = collect_case(tables, date=SUNDAY, hourly_factors=["10=1.5"] if seed % 2 else [])
    plan = collect.solve(problem, QUICK)
    assert plan.objective == pytest.approx(brute_force(problem))
    assert plan.bound >= plan.objective


@pytest.mark.parametrize("seed", range(6))
def test_the_searchs_running_totals_match_a_recount(collect_case, seed):
    tables = random_collect(
        seed, meters=60, vans=2 + seed, relay=seed % 2, length_min=120, forced=0.1
    )
    problem = collect_case(with_hours(tables, seed, 120), min_cash=10, hourly_factors=["10=0.7"])
    search = ThreadSearch(build_data(problem, setup_context()), seed, 0)
    search.start()
    for share_done in (0, 0.3, 0.6, 0.99):
        search.advance(400, share_done)
        verdict = collect.check(problem, plan_from_solution(problem, search.best_solution()))
        assert verdict.violations == ()
        assert verdict.objective == pytest.approx(search.objective)


def test_a_break_takes_the_time_of_a_meter(collect_case):
    problem = collect_case(FOUR_METERS | LUNCH)
    plan = collect.solve(problem, QUICK)
    assert plan.objective == 900
    assert titles(problem, plan)[1] == ("11:30", "Break of 30 min")
    without_break = collect.Route(stops=[stop for stop in plan.routes[0].stops if stop.meter])
    verdict = collect.check(problem, collect.Plan(routes=[without_break]))
    assert [violation.rule for violation in verdict.violations] == ["break"]


def test_a_van_waits_for_visiting_hours_and_skips_what_is_closed(collect_case):
    hours = {"m1": "12:30-13:00", "m2": "Su 09:00-18:00", "m3": "11:00-11:30", "m4": "11:00-11:15"}
    meters = with_column(FOUR_METERS["meters"], "visit_hours", lambda row: hours[row[:2]])
    problem = collect_case(FOUR_METERS | {"meters": meters})
    plan = collect.solve(problem, QUICK)
    assert plan.objective == 600
    assert plan.bound == 600
    assert titles(problem, plan)[:3] == [
        ("11:10", "Meter m3"),
        ("11:40", "Wait until 12:30"),
        ("12:30", "Meter m1"),
    ]
    assert "visiting hours" in describe(problem, plan).listings[0].entries[0].cells[2]


@pytest.mark.parametrize("method", ["exact", "hc2"])
def test_other_methods_say_what_they_cannot_take(collect_case, method):
    (fault,) = faults_of(collect.solve, collect_case(FOUR_METERS | LUNCH), QUICK, method=method)
    assert f"{method} cannot take breaks" in fault


@pytest.mark.parametrize("method", ["search", "hc2-hm2", "exact"])
def test_a_drive_takes_the_time_of_the_hour_in_which_it_begins(collect_case, method):
    problem = collect_case(FOUR_METERS, hourly_factors=["12-14=2"])
    plan = collect.solve(problem, QUICK, method=method)
    assert plan.objective == (700 if method == "exact" else 900)
    if method != "exact":
        assert [time for time, _ in titles(problem, plan)] == ["11:10", "11:40", "12:20", "13:00"]
    assert (
        "Write it like 7-10=1.5"
        in faults_of(collect_case, FOUR_METERS, hourly_factors=["8:30=2"])[0]
    )


def test_each_van_starts_unloads_and_ends_at_its_own_depot(collect_case):
    tables = BLOCK | {
        "depots": "id,node,unload_min\nsouth,a,1\nnorth,c,2",
        "meters": "id,x,y,cash,service_min\nm1,500,-5,10,1\nm2,1005,500,20,1\nm3,500,1005,30,1",
        "vans": "van,start,end,capacity,depot\nv1,09:00,09:13,1,\nv2,09:00,09:28,1,north",
    }
    problem = collect_case(tables)
    plan = collect.solve(problem, QUICK)
    assert plan.objective == 60
    ends = [(route.path[0].from_node, route.path[-1].to_node) for route in plan.routes]
    assert ends == [("a", "a"), ("c", "c")]
    assert [marker.label for marker in describe(problem, plan).markers] == ["south", "north"]
    assert "depot is unknown" in faults_of(collect_case, tables | {"depots": "id,node\nsouth,a"})[0]


def test_compact_vans_keep_to_districts_at_a_stated_cost(collect_case):
    tables = random_collect(1, meters=40, length_min=150, forced=0.1) | {"keys": None}
    problem = collect_case(tables, compact=True)
    plan = collect.solve(problem, QUICK)
    rows = (row.split(",") for row in tables["meters"].splitlines()[1:])
    point_of = {row[0]: np.array(row[1:3], float) for row in rows}
    first, second = (
        np.array([point_of[stop.meter] for stop in route.stops if stop.meter])
        for route in plan.routes
    )
    # Along the line between the two routes' centres, hardly any of their meters change sides.
    axis = first.mean(axis=0) - second.mean(axis=0)
    is_pair_swapped = (first @ axis)[:, None] < second @ axis
    assert is_pair_swapped.mean() < 0.05
    assert 0 <= plan.compact_cash < 0.1 * plan.objective
