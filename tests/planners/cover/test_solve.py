"""Test the search, the exact method and the matheuristic on made-up towns."""

import math
from threading import Event

import numpy as np
import pytest

from kerbwork import Budget, NoPlanError, cover
from kerbwork._planners.cover.checking.check import Replay
from kerbwork._planners.cover.exact import solve_exactly
from kerbwork._planners.cover.graph.instance import build_instances
from kerbwork._planners.cover.graph.waypoints import Waypoints
from kerbwork._planners.cover.search import driver
from kerbwork._planners.cover.search.distances import measure_distances
from kerbwork._planners.cover.search.driver import Search
from kerbwork._search.budget import SolveContext, setup_context
from kerbwork._search.shortest_paths.distances import CELL
from tests.cases import faults_of, shuffled
from tests.planners.cover.towns import BENCHMARK, SQUARE, optimum, random_town

QUICK = Budget(iterations=20_000, threads=1)
TOWN_KINDS = ({}, {"dumps": 2}, {"pins": True}, {"dumps": 1, "pins": True, "shift_min": 85})


@pytest.mark.parametrize("seed", range(24))
def test_the_search_finds_the_optimum_and_the_bound_holds(cover_case, seed):
    tables = random_town(seed, **TOWN_KINDS[seed % 4])
    problem = cover_case(tables, partial=True, u_turn_min=[None, 0, 2][seed % 3])
    plan = cover.solve(problem, QUICK)
    assert plan.objective == pytest.approx(optimum(problem))
    assert plan.bound <= plan.objective


@pytest.mark.parametrize("seed", range(8))
def test_the_valid_model_finds_the_optimum_from_a_poor_start(cover_case, seed):
    problem = cover_case(random_town(seed, tasks=4, **TOWN_KINDS[seed % 4]), partial=True)
    (instance,) = build_instances(problem, Waypoints(problem))
    routes, bound = solve_exactly(instance, SolveContext(QUICK).stage("", until=1), None)
    assert bound / instance.ticks_per_unit == pytest.approx(optimum(problem))
    assert {visit.task for route in routes for visit in route} >= set(range(len(instance.tasks)))
    plan = cover.solve(problem, QUICK, method="exact")
    assert plan.bound == pytest.approx(optimum(problem))
    assert plan.objective == plan.bound


@pytest.mark.parametrize("kind", TOWN_KINDS[:3])
def test_the_searchs_running_cost_equals_a_recount(cover_case, kind):
    problem = cover_case(random_town(1, side=8, tasks=150, trucks=4, **kind), partial=True)
    reports = []
    plan = cover.solve(problem, Budget(iterations=30_000, threads=2), progress=reports.append)
    assert reports[-1].objective == pytest.approx(plan.objective)
    assert 0.5 * plan.objective < plan.bound < plan.objective


@pytest.mark.parametrize("kind", [{}, {"dumps": 2, "shift_min": 260}, {"pins": True}])
def test_threads_that_share_out_regions_keep_one_true_plan(cover_case, monkeypatch, kind):
    problem = cover_case(random_town(1, side=8, tasks=150, trucks=9, **kind), partial=True)
    reports = []
    budget = Budget(iterations=40_000, threads=2)
    without_regions = cover.solve(problem, budget)
    monkeypatch.setattr(driver, "count_regions", lambda *_: 2)
    plan = cover.solve(problem, budget, progress=reports.append)
    assert reports[-1].objective == pytest.approx(plan.objective)
    assert plan.objective == pytest.approx(without_regions.objective, rel=0.05)
    assert plan != without_regions
    assert plan == cover.solve(problem, budget)


def test_distances_through_hubs_are_never_too_short(cover_case):
    problem = cover_case(random_town(2, side=9, tasks=130, dumps=1), partial=True)
    (instance,) = build_instances(problem, Waypoints(problem))
    exact, _, _ = measure_distances(instance, setup_context(), near_cells=99)
    rough, _, _ = measure_distances(instance, setup_context(), near_cells=2)
    assert (rough.blocks < 0).any()
    depot_site = CELL * math.ceil(len(instance.tasks) / CELL)
    sites = [*range(0, len(instance.tasks), 3), depot_site]
    excess = np.array(
        [
            [rough.between(origin, goal) - exact.between(origin, goal) for origin in sites]
            for goal in sites
        ]
    )
    assert excess.min() == 0
    assert excess[-1].max() == 0  # to the depot
    assert excess[:, -1].max() == 0  # from the depot


def test_a_search_can_carry_on_from_given_routes(cover_case):
    problem = cover_case(random_town(3, side=5, tasks=30, dumps=2), partial=True)
    (instance,) = build_instances(problem, Waypoints(problem))
    context = SolveContext(QUICK)
    first = Search(instance, context)
    first.start()
    routes = first.improve(context.stage("", until=1))
    again = Search(instance, context).start(routes)
    assert [len(route) for route in again] == [len(route) for route in routes]


def test_row_order_does_not_change_the_plan(cover_case):
    tables = random_town(4, side=5, tasks=30, trucks=3)
    budget = Budget(iterations=3000, threads=2)
    plan = cover.solve(cover_case(tables, partial=True), budget)
    assert cover.solve(cover_case(shuffled(tables), partial=True), budget) == plan


def test_a_truck_goes_round_the_block_since_it_may_not_turn_back(cover_case):
    tables = {**SQUARE, "tasks": "id,street,direction\nt1,ab,forward"}
    assert cover.solve(cover_case(tables), QUICK).objective == 4
    assert cover.solve(cover_case(tables, u_turn_min=0.5), QUICK).objective == 2.5


def test_a_ban_holds_between_two_tasks_and_at_a_dump_site(cover_case):
    banned = {**SQUARE, "turns": "from_street,via,to_street\nab,b,bc\nbc,c,cd"}
    with pytest.raises(NoPlanError, match=r"South Street \(t1\)\): no legal way leads back"):
        cover.solve(cover_case(banned), QUICK)
    # With a dump site at b it can turn back there, but still not go on into bc.
    plan = cover.solve(cover_case({**banned, "depots": "id,node\nyard,a\ntip,b"}), QUICK)
    assert [step.street for step in plan.routes[0].path] == ["da", "cd", "bc", "ab", "ab", "ab"]


def test_a_full_truck_unloads_on_the_way(cover_case):
    tables = {**SQUARE, "depots": "id,node,unload_min\nyard,a,99\ntip,b,3"}
    (route,) = cover.solve(cover_case(tables, trucks=1, capacity=5), QUICK).routes
    assert [service.unload for service in route.tasks] == [None, "tip", None, "tip"]


def test_an_unlimited_fleet_is_as_large_as_capacity_or_shifts_need(cover_case):
    sizes = [
        len(cover.solve(cover_case(SQUARE, **limits), QUICK).routes)
        for limits in ({}, {"capacity": 5}, {"shift_min": 9})
    ]
    assert sizes == [1, 2, 2]


@pytest.mark.parametrize("fleet", [{"trucks": 4}, {"shift_min": 330}])
def test_evening_out_narrows_the_spread(cover_case, fleet):
    tables = {**random_town(5, side=7, tasks=100), "trucks": None}
    spreads = []
    for even_out in (False, True):
        problem = cover_case(tables, partial=True, even_out=even_out, **fleet)
        plan = cover.solve(problem, Budget(iterations=60_000, threads=1))
        minutes = [route.minutes for route in Replay(problem, plan).routes]
        spreads.append(max(minutes) - min(minutes))
    assert spreads[1] < min(spreads[0] / 2, 0.1 * max(minutes))


@pytest.mark.parametrize(
    ("trucks", "message"),
    [
        ("truck,capacity\none,5", "demand comes to at least 8, .* room for 5: 3 short.* 1 more"),
        ("truck,start,end\none,09:00,09:11", "time comes to at least 12 minutes, .* 1 short"),
    ],
)
def test_a_fleet_that_is_too_small_is_told_its_shortfall(cover_case, trucks, message):
    with pytest.raises(NoPlanError, match=message) as error:
        cover.solve(cover_case({**SQUARE, "trucks": trucks}), QUICK)
    assert error.value.impossible


def test_impossible_tasks_are_named_and_the_rest_can_be_planned(cover_case):
    tables = {
        **SQUARE,
        "nodes": None,
        "streets": "id,from,to,drive_min,oneway,access\nab,a,b,1,0,\nbc,b,c,1,1,\nda,d,a,1,1,\n"
        "ae,a,e,1,0,walk\naf,a,f,1,0,",
        "tasks": "id,street,direction,demand,service_min\nfine,af,either,1,\ntrap,bc,either,,\n"
        "clipped,da,forward,,\nwrong,bc,backward,,\npath,ae,either,,\nheavy,af,either,11,\n"
        "slow,af,either,,60",
    }
    limits = {"capacity": 10, "shift_min": 30}
    with pytest.raises(NoPlanError, match="`partial=True` plans the rest"):
        cover.solve(cover_case(tables, **limits), QUICK)
    problem = cover_case(tables, partial=True, **limits)
    plan = cover.solve(problem, QUICK)
    assert plan.partial
    assert plan.objective == 2
    assert str(plan).startswith("Partial")
    assert {entry.task: entry.cause.split(" (")[0] for entry in plan.left_out} == {
        "trap": "no legal way leads back from there",
        "clipped": "no legal way leads there from the depot",
        "wrong": "against the one-way rule",
        "path": "closed to vehicles",
        "heavy": "more demand than any truck holds",
        "slow": "longer, there and back, than the shift of any truck",
    }
    assert not cover.check(problem, plan.model_copy(update={"partial": False})).valid


def test_streets_alone_are_enough(cover_case):
    bare = {"nodes": SQUARE["nodes"], "streets": SQUARE["streets"]}
    assert cover.solve(cover_case(bare), QUICK).objective == 8
    sides = cover_case(SQUARE, streets="Residential, the close", both_sides=True)
    (route,) = cover.solve(sides, QUICK).routes
    served_ids = sorted(service.task for service in route.tasks)
    assert served_ids == ["ab:L", "ab:R", "bc:L", "bc:R", "ce:L", "ce:R"]


def test_on_foot_each_sector_gets_its_shortest_round(cover_case):
    tables = {
        "streets": "id,from,to,walk_min,oneway\nab,a,b,1,1\nbc,b,c,2,1\nca,c,a,4,1\ncd,c,d,8,1\n"
        "xy,x,y,1,0",
        "kerbs": "id,street,pattern,sector,check_min\nk1,ab,backward,west,\n"
        "k2,bc,three-pass,west,\nk3,cd,out-and-back,east,1\nk4,ca,either,east,\nk5,xy,either,east,",
    }
    plan = cover.solve(cover_case(tables, on_foot=True), QUICK)
    assert [route.truck for route in plan.routes] == ["east", "west"]
    assert plan.objective == (16 + 1 + 4 + 3) + (1 + 6 + 3)
    assert [entry.task for entry in plan.left_out] == ["k5"]


def test_a_benchmark_pays_for_each_route_or_each_dump_visit(tmp_path):
    path = tmp_path / "any name"
    path.write_text(BENCHMARK)
    # Two routes, each with the tail both ways; each deadheads once along the two-way task.
    assert cover.solve(cover.load(path), QUICK).objective == 2 * (100 + 20) + 24 + 2 * 3
    path.write_text(BENCHMARK + "MAX_TRIP : 1000\nDUMPING_SITES : 0,2")
    plan = cover.solve(cover.load(path), QUICK)
    assert plan.objective == 2 * 100 + 20 + 24
    assert [bool(service.unload) for service in plan.routes[0].tasks] == [0, 0, 1, 0, 1]


@pytest.mark.parametrize("method", ["matheuristic-rr", "matheuristic-mr", "matheuristic-rr-search"])
@pytest.mark.parametrize("parameters", [{}, {"a_posteriori": 1, "alpha": 0.7, "mu": 0.5}])
def test_the_matheuristic_lies_between_its_bound_and_twice_the_best(cover_case, method, parameters):
    tables = {**random_town(6, side=4, tasks=14), "trucks": None}
    problem = cover_case(tables, capacity=20, partial=True, u_turn_min=None if parameters else 0)
    best = cover.solve(problem, QUICK).objective
    plan = cover.solve(problem, Budget(iterations=100), method=method, parameters=parameters)
    assert plan.bound <= best <= plan.objective < 2 * best


def test_a_test_of_the_study_can_be_named(cover_case):
    problem = cover_case(
        {**random_town(6, side=4, tasks=14), "trucks": None}, capacity=20, partial=True
    )

    def solve_with(**parameters):
        budget = Budget(iterations=500)
        return cover.solve(problem, budget, method="matheuristic-rr-search", parameters=parameters)

    named = solve_with(lpr=12)
    assert named == solve_with(alpha=0.995, mu=0, a_posteriori=1)
    assert named != solve_with(lpr=12, alpha=0)


def test_the_matheuristic_says_when_it_is_cut_short(cover_case):
    problem = cover_case(
        {**random_town(6, side=5, tasks=30), "trucks": None}, capacity=20, partial=True
    )
    assert cover.solve(problem, Budget(iterations=100), method="matheuristic-rr").cut_short
    assert not cover.solve(cover_case(SQUARE), QUICK, method="matheuristic-rr").cut_short


def test_the_matheuristic_refuses_what_the_study_lacks(cover_case):
    (fault,) = faults_of(
        cover.solve, cover_case(SQUARE), QUICK, method="matheuristic-rr", parameters={"alpha": 80}
    )
    assert "alpha cannot be 80. Give a number from 0 to 1" in fault
    problem = cover_case({**SQUARE, "depots": "id,node\nyard,a\ntip,c"})
    assert "no dump sites" in faults_of(cover.solve, problem, QUICK, method="matheuristic-mr")[0]


def test_a_stop_before_the_start_still_gives_a_plan(cover_case):
    stop = Event()
    stop.set()
    problem = cover_case(random_town(7, side=6, tasks=60, trucks=3), partial=True)
    assert cover.check(problem, cover.solve(problem, stop=stop)).valid
