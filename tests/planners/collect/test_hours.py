"""Visiting hours, breaks, slow hours, several depots and districts."""

import datetime
import itertools
import random

import numpy as np
import pytest

from kerbwork import Budget, collect
from kerbwork._base.text import format_clock
from kerbwork._planners.collect.describe.drawing import describe
from kerbwork._planners.collect.problem import BREAK
from kerbwork._planners.collect.search.chain import Chain
from kerbwork._planners.collect.search.data import build_data
from kerbwork._planners.collect.solve import plan_of
from kerbwork._search.budget import setup_context
from tests.cases import as_csv, faults_of, random_collect
from tests.planners.cover.towns import BLOCK

QUICK = Budget(iterations=5000, threads=1)
SUNDAY = datetime.date(2026, 3, 8)
PLACES = ["yard", "m1", "m2", "m3", "m4"]
FOUR = {
    "meters": "id,cash,service_min\nm1,400,20\nm2,300,20\nm3,200,20\nm4,100,20",
    "depots": "id\nyard",
    "travel": as_csv("from,to,minutes", [(a, b, 10) for a in PLACES for b in PLACES if a != b]),
    "vans": "van,start,end\nv1,11:00,13:10",
}
LUNCH = {"vans": "van,start,end,break_min,break_from,break_until\nv1,11:00,13:10,30,11:30,12:30"}


def with_column(table, name, value):
    header, *rows = table.splitlines()
    return "\n".join([f"{header},{name}", *(f"{row},{value(row)}" for row in rows)])


def with_hours(tables, seed, length_min):
    """Windows for most meters, a break for most vans, and a second depot beside the first meter."""
    rng = random.Random(seed)

    def hours(_):
        opens = 540 + rng.randrange(0, length_min * 3 // 4, 5)
        spans = [(opens, opens + length_min // 4), (opens + length_min // 2, opens + length_min)]
        return '"{}"'.format(
            ",".join(f"{format_clock(a)}-{format_clock(b)}" for a, b in spans[: rng.randrange(3)])
        )

    def lunch(row):
        opens = 60 * int(row.split(",")[1][:2]) + int(row.split(",")[1][3:]) + length_min // 3
        window = f"{format_clock(opens)},{format_clock(opens + 15)}"
        return f"{rng.choice([0, 10, 10])},{window},{rng.choice('de')}"

    rows = [row.split(",") for row in tables["travel"].splitlines()[1:]]
    rows += [["e" if end == "m0" else end for end in row] for row in rows if "m0" in row]
    return tables | {
        "meters": with_column(tables["meters"], "visit_hours", hours),
        "vans": with_column(tables["vans"], "break_min,break_from,break_until,depot", lunch),
        "depots": tables["depots"] + "\ne,1,1,2",
        "travel": as_csv("from,to,minutes", [*rows, ("e", "m0", 1), ("m0", "e", 1)]),
    }


def brute_force(problem):
    """For one van: the most cash of all orders, unloadings and breaks that the checker passes."""
    (shift,), best = problem.shifts, 0
    for size in range(1, len(problem.meters) + 1):
        for order in itertools.permutations(range(1, len(problem.meters) + 1), size):
            for marks in itertools.product((0, 1), repeat=size - 1):
                stops = [
                    s
                    for p, m in zip(order, (0, *marks), strict=True)
                    for s in [shift.home] * m + [p]
                ]
                rested = ([*stops[:at], BREAK, *stops[at:]] for at in range(len(stops) + 1))
                for own in (stops, *(rested if shift.break_ else ())):
                    verdict = collect.check(problem, plan_of(problem, [own]))
                    best = max(best, verdict.objective * verdict.valid)
    return best


def titles(problem, plan):
    steps = describe(problem, plan).itineraries[0].steps
    return [(format_clock(step.minute), step.title) for step in steps if step.kind != "travel"]


@pytest.mark.parametrize("seed", range(20))
def test_the_search_finds_the_optimum_with_hours_and_breaks(collect_case, seed):
    tables = with_hours(random_collect(seed, meters=4, vans=1, length_min=80), seed, 80)
    problem = collect_case(tables, date=SUNDAY, hourly_factors=["10=1.5"] * (seed % 2))
    plan = collect.solve(problem, QUICK)
    assert plan.bound >= plan.objective == pytest.approx(brute_force(problem))


@pytest.mark.parametrize("seed", range(6))
def test_the_searchs_running_totals_match_a_recount(collect_case, seed):
    tables = random_collect(
        seed, meters=60, vans=2 + seed, relay=seed % 2, length_min=120, forced=0.1
    )
    problem = collect_case(with_hours(tables, seed, 120), min_cash=10, hourly_factors=["10=0.7"])
    chain = Chain(build_data(problem, setup_context()), seed, 0)
    chain.start()
    for cooled in (0, 0.3, 0.6, 0.99):
        chain.advance(400, cooled)
        verdict = collect.check(problem, plan_of(problem, chain.best_routes()))
        assert (verdict.violations, verdict.objective) == ((), pytest.approx(chain.objective))


def test_a_break_takes_the_time_of_a_meter(collect_case):
    problem = collect_case(FOUR | LUNCH)
    plan = collect.solve(problem, QUICK)
    assert (plan.objective, titles(problem, plan)[1]) == (900, ("11:30", "Break of 30 min"))
    without = collect.Route(stops=[stop for stop in plan.routes[0].stops if stop.meter])
    verdict = collect.check(problem, collect.Plan(routes=[without]))
    assert [violation.rule for violation in verdict.violations] == ["break"]


def test_a_van_waits_for_visiting_hours_and_skips_what_is_closed(collect_case):
    hours = {"m1": "12:30-13:00", "m2": "Su 09:00-18:00", "m3": "11:00-11:30", "m4": "11:00-11:15"}
    meters = with_column(FOUR["meters"], "visit_hours", lambda row: hours[row[:2]])
    problem = collect_case(FOUR | {"meters": meters})
    plan = collect.solve(problem, QUICK)
    assert (plan.objective, plan.bound) == (600, 600)
    assert titles(problem, plan)[:3] == [
        ("11:10", "Meter m3"),
        ("11:40", "Wait until 12:30"),
        ("12:30", "Meter m1"),
    ]
    assert "visiting hours" in describe(problem, plan).listings[0].entries[0].cells[2]


@pytest.mark.parametrize("method", ["exact", "hc2"])
def test_other_methods_say_what_they_cannot_take(collect_case, method):
    (fault,) = faults_of(collect.solve, collect_case(FOUR | LUNCH), QUICK, method=method)
    assert f"{method} cannot take breaks" in fault


@pytest.mark.parametrize("method", ["search", "hc2-hm2", "exact"])
def test_a_drive_takes_the_time_of_the_hour_in_which_it_begins(collect_case, method):
    problem = collect_case(FOUR, hourly_factors=["12-14=2"])
    plan = collect.solve(problem, QUICK, method=method)
    assert plan.objective == (700 if method == "exact" else 900)
    if method != "exact":
        assert [time for time, _ in titles(problem, plan)] == ["11:10", "11:40", "12:20", "13:00"]
    assert "Write it like 7-10=1.5" in faults_of(collect_case, FOUR, hourly_factors=["8:30=2"])[0]


def test_each_van_starts_unloads_and_ends_at_its_own_depot(collect_case):
    tables = BLOCK | {
        "depots": "id,node,unload_min\nsouth,a,1\nnorth,c,2",
        "meters": "id,x,y,cash,service_min\nm1,500,-5,10,1\nm2,1005,500,20,1\nm3,500,1005,30,1",
        "vans": "van,start,end,capacity,depot\nv1,09:00,09:13,1,\nv2,09:00,09:28,1,north",
    }
    problem = collect_case(tables)
    plan = collect.solve(problem, QUICK)
    assert plan.objective == 60
    assert [(r.path[0].from_node, r.path[-1].to_node) for r in plan.routes] == [
        ("a", "a"),
        ("c", "c"),
    ]
    assert [marker.label for marker in describe(problem, plan).markers] == ["south", "north"]
    assert "depot is unknown" in faults_of(collect_case, tables | {"depots": "id,node\nsouth,a"})[0]


def test_compact_vans_keep_to_districts_at_a_stated_cost(collect_case):
    tables = random_collect(1, meters=40, length_min=150, forced=0.1) | {"keys": None}
    problem = collect_case(tables, compact=True)
    plan = collect.solve(problem, QUICK)
    rows = (row.split(",") for row in tables["meters"].splitlines()[1:])
    point_of = {row[0]: np.array(row[1:3], float) for row in rows}
    places = [[point_of[s.meter] for s in r.stops if s.meter] for r in plan.routes]
    across = sum(places[0]) / len(places[0]) - sum(places[1]) / len(places[1])
    assert sum(p @ across < q @ across for p in places[0] for q in places[1]) < 0.05 * len(
        places[0]
    ) * len(places[1])
    assert 0 <= plan.compact_cash < 0.1 * plan.objective
