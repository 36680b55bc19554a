"""Test turns across the traffic, for trucks and for vans."""

import math

import pytest

from kerbwork import Budget, collect, cover
from tests.cases import faults_of
from tests.planners.cover.towns import BLOCK, optimum, random_town, round_the_block

QUICK = Budget(iterations=5000, threads=1)


@pytest.mark.parametrize("cost", [None, 0.5])
@pytest.mark.parametrize(("traffic", "first_street"), [("right", "da"), ("left", "ab")])
def test_a_truck_goes_round_a_block_without_crossing(cover_case, cost, traffic, first_street):
    tables = round_the_block(5) | {"settings": f'traffic = "{traffic}"'}
    plan = cover.solve(cover_case(tables, cross_turn_min=cost), QUICK)
    assert plan.objective == 20
    assert plan.routes[0].path[0].street == first_street


def test_each_crossing_that_cannot_be_avoided_is_paid_for(cover_case):
    plan = cover.solve(cover_case(round_the_block(5, "forward"), cross_turn_min=0.5), QUICK)
    assert plan.objective == 21.5
    assert plan.options == {"cross_turn_min": 0.5}


@pytest.mark.parametrize("seed", range(4))
def test_the_search_finds_the_optimum_with_cross_turns(cover_case, seed):
    problem = cover_case(random_town(seed, dumps=seed % 2), partial=True, cross_turn_min=1.5)
    best = optimum(problem)
    assert best < math.inf
    assert cover.solve(problem, QUICK).objective == pytest.approx(best)


def test_a_van_pays_for_cross_turns_too(collect_case):
    # The meter is on the right of the street that runs north, so the van goes anticlockwise.
    tables = BLOCK | {
        "meters": "id,x,y,cash,service_min\nm,1005,500,10,1",
        "vans": "van,start,end\nv,09:00,09:14",
    }
    assert collect.solve(collect_case(tables, cross_turn_min=0.3), QUICK).objective == 10
    assert collect.solve(collect_case(tables, cross_turn_min=0.4), QUICK).objective == 0


def test_without_a_map_left_cannot_be_told_from_right(cover_case):
    (fault,) = faults_of(cover_case, round_the_block(5) | {"nodes": None}, cross_turn_min=1)
    assert "needs to know where the nodes are" in fault
