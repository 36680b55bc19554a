"""Test evening out, and keeping each truck to its own streets."""

from collections import Counter

import pytest

from kerbwork import Budget, cover
from kerbwork._planners.cover.checking.check import Replay
from kerbwork._planners.cover.describe.drawing import describe
from tests.cases import as_csv, faults_of
from tests.planners.cover.towns import random_town, with_hours

SWEEPING = {"both_sides": True, "even_out": True}


def town(blocks, depot_node):
    """Return a town of square blocks with one-minute sides, given their south-west corners."""
    corners = {(x + east, y + north) for x, y in blocks for east in (0, 1) for north in (0, 1)}
    sides = {(x, y + north, x + 1, y + north) for x, y in blocks for north in (0, 1)}
    sides |= {(x + east, y, x + east, y + 1) for x, y in blocks for east in (0, 1)}
    streets = [
        (f"s{number}", f"{x}_{y}", f"{to_x}_{to_y}", 1)
        for number, (x, y, to_x, to_y) in enumerate(sorted(sides))
    ]
    return {
        "nodes": as_csv("id,x,y", [(f"{x}_{y}", 100 * x, 100 * y) for x, y in sorted(corners)]),
        "streets": as_csv("id,from,to,drive_min", streets),
        "depots": f"id,node\nyard,{depot_node}",
    }


GRID = town([(x, y) for x in range(8) for y in range(8)], "4_4")


def shared_blocks(problem, plan):
    """Return how many streets are served by more than one truck."""
    truck_counts = Counter()
    for route in plan.routes:
        truck_counts.update({problem.task_by_id[service.task].street for service in route.tasks})
    return sum(count > 1 for count in truck_counts.values())


def route_minutes(problem, plan):
    """Return the minutes of each route."""
    return [route.minutes for route in Replay(problem, plan).routes]


@pytest.mark.parametrize("seed", range(4))
def test_of_equal_plans_the_one_with_one_truck_on_each_block_is_chosen(cover_case, seed):
    for limits in ({"trucks": 2, **SWEEPING}, {"both_sides": True, "capacity": 2700}):
        problem = cover_case(town([(0, 0), (1, 1)], "1_1"), **limits)
        plan = cover.solve(problem, Budget(iterations=2000, threads=1, seed=seed))
        assert plan.objective == 16
        assert len(plan.routes) == 2
        assert shared_blocks(problem, plan) == 0


@pytest.mark.parametrize(("iterations", "longest"), [(0, 125), (5000, 78), (50_000, 74)])
def test_evening_out_uses_every_truck_on_any_budget(cover_case, iterations, longest):
    problem = cover_case(GRID, trucks=4, **SWEEPING)
    plan = cover.solve(problem, Budget(iterations=iterations, threads=1, seed=1))
    assert min(route_minutes(problem, plan)) >= 70
    assert max(route_minutes(problem, plan)) <= longest
    assert plan.notices == ()


def test_evening_out_uses_every_truck_where_districts_would_break_the_hours(cover_case):
    tables = with_hours(random_town(2, side=4, tasks=16, trucks=9), 2, 300)
    problem = cover_case(tables, partial=True, even_out=True)
    for seed in range(8):
        plan = cover.solve(problem, Budget(iterations=0, seed=seed))
        assert all(route.tasks for route in plan.routes)


def test_a_short_shift_gets_what_it_can_hold_and_the_others_share_the_rest(cover_case):
    trucks = "truck,start,end\na,08:00,08:30\nb,08:00,16:00\nc,08:00,16:00"
    problem = cover_case(GRID | {"trucks": trucks}, **SWEEPING)
    plan = cover.solve(problem, Budget(iterations=30_000, threads=1))
    short_shift_min, *others = route_minutes(problem, plan)
    assert 24 <= short_shift_min <= 30
    assert max(others) - min(others) <= 4


@pytest.mark.parametrize("fleet", [{"trucks": 4, "even_out": True}, {"shift_min": 110}])
def test_compact_routes_keep_to_districts_at_a_stated_cost(cover_case, fleet):
    problem = cover_case(GRID, both_sides=True, compact=True, **fleet)
    plan = cover.solve(problem, Budget(iterations=30_000, threads=1))
    assert shared_blocks(problem, plan) <= 2
    assert 0 <= plan.compact_min <= plan.objective - 288 < 0.1 * 288
    nodes_by_route = [
        {node for service in route.tasks for node in (service.from_node, service.to_node)}
        for route in plan.routes
    ]
    assert sum(map(len, nodes_by_route)) < 1.4 * 81
    assert "Cost of districts" in [figure.label for figure in describe(problem, plan).figures]


def test_a_study_says_that_it_has_no_districts(cover_case):
    problem = cover_case(GRID, compact=True)
    assert "cannot take" in faults_of(cover.solve, problem, method="matheuristic-rr")[0]
