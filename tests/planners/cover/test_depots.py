"""Test several depots, dump sites, and the side of a street."""

import math

import pytest

from kerbwork import Budget, NoPlanError, cover
from tests.cases import faults_of
from tests.planners.cover.towns import BLOCK, optimum, random_town, with_depot_for_each_truck

QUICK = Budget(iterations=10_000, threads=1)
TWO_LOADS = BLOCK | {
    "tasks": "id,street,direction,demand,service_min\nt1,ab,either,10,5\nt2,da,either,10,5",
    "trucks": "truck,capacity,start,end\nT1,10,06:00,14:00",
}
TWO_DEPOTS = TWO_LOADS | {
    "depots": "id,node\nsouth,a\nnorth,c",
    "trucks": "truck,capacity,depot\nT1,10,\nT2,10,north",
}


@pytest.mark.parametrize("seed", range(12))
def test_the_search_finds_the_optimum_from_several_depots(cover_case, seed):
    tables = with_depot_for_each_truck(random_town(seed, dumps=seed % 2, pins=seed % 3 == 0), seed)
    problem = cover_case(tables, partial=True, u_turn_min=[None, 0][seed // 6])
    plan = cover.solve(problem, QUICK)
    best = optimum(problem)
    assert best < math.inf
    assert plan.objective == pytest.approx(best)
    assert plan.bound <= plan.objective


def test_a_truck_unloads_at_its_own_depot_if_that_is_a_dump_site(cover_case):
    with pytest.raises(NoPlanError, match="1 more truck, or a 1 in the column dump"):
        cover.solve(cover_case(TWO_LOADS), QUICK)
    problem = cover_case(TWO_LOADS | {"depots": "id,node,unload_min,dump\nyard,a,7,1"})
    plan = cover.solve(problem, QUICK)
    assert plan.objective == 42
    assert [service.unload for service in plan.routes[0].tasks] == [None, "yard", None, "yard"]


@pytest.mark.parametrize(
    ("flags", "dumps"), [(",,", ["tip"]), ("1,1,0", ["south", "north"]), ("0,,0", [])]
)
def test_a_depot_is_a_dump_site_unless_it_is_the_first_or_a_trucks(cover_case, flags, dumps):
    rows = zip(("south,a", "north,c", "tip,b"), flags.split(","), strict=True)
    depots = "\n".join(["id,node,dump", *map(",".join, rows)])
    assert [dump.id for dump in cover_case(TWO_DEPOTS | {"depots": depots}).dumps] == dumps


def test_a_route_must_start_from_its_own_trucks_depot(cover_case):
    problem = cover_case(TWO_DEPOTS)
    plan = cover.solve(problem, QUICK)
    assert [route.path[0].from_node for route in plan.routes] == ["a", "c"]
    for names, rules in (((None, None), set()), (("T2", "T1"), {"depot"})):
        routes = [
            route.model_copy(update={"truck": name})
            for route, name in zip(plan.routes, names, strict=True)
        ]
        verdict = cover.check(problem, cover.Plan(routes=routes))
        assert {violation.rule for violation in verdict.violations} == rules
    (fault,) = faults_of(cover.solve, problem, QUICK, method="exact")
    assert "exact cannot take several yards" in fault


def test_an_unknown_depot_is_refused(cover_case):
    (fault,) = faults_of(cover_case, TWO_DEPOTS | {"trucks": "truck,depot\nT1,nroth"})
    assert "trucks.csv, row 2" in fault
    assert "south, north" in fault


def test_a_dump_site_that_is_cut_off_is_named_and_the_others_are_used(cover_case):
    tables = TWO_LOADS | {
        "nodes": None,
        "streets": BLOCK["streets"] + "\nxy,x,y,1000,3,Island Road",
        "depots": "id,node\nyard,a\nisland,x\ntip,b",
    }
    problem = cover_case(tables)
    assert "island" in problem.notices[0]
    assert "the others are used" in problem.notices[0]
    plan = cover.solve(problem, QUICK)
    assert {service.unload for service in plan.routes[0].tasks} == {None, "tip"}
    assert "island" in faults_of(cover_case, tables | {"depots": "id,node\nyard,a\nisland,x"})[0]


@pytest.mark.parametrize(
    ("side", "traffic", "direction", "start"),
    [
        ("right", "right", "either", "a"),
        ("left", "right", "either", "b"),
        ("left", "left", "either", "a"),
        ("right", "left", "either", "b"),
        ("left", "right", "forward", "a"),
    ],
)
def test_a_side_is_served_from_the_trucks_kerb_side(cover_case, side, traffic, direction, start):
    tasks = f"id,street,direction,side\nt,ab,{direction},{side}"
    problem = cover_case(BLOCK | {"tasks": tasks, "settings": f'traffic = "{traffic}"'})
    assert cover.solve(problem, QUICK).routes[0].tasks[0].from_node == start


def test_a_citys_own_column_named_side_is_passed_over_with_a_warning(cover_case):
    problem = cover_case(BLOCK | {"tasks": "id,street,direction,side\nt,ab,either,odd"})
    assert "None of its values is understood" in problem.notices[0]
