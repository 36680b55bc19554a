"""Test meters at junctions, which a van may come to by any street."""

import pytest

from kerbwork import Budget, collect
from tests.planners.collect.helpers import STUDY_METHODS

QUICK = Budget(iterations=2000, threads=1)


def two_roads(short_id, meter="node\nm1,100,0,2,b"):
    """Return a case with one meter where a short street from the depot meets a long one."""
    return {
        "nodes": "id,x,y\na,0,0\nb,500,0\nc,10500,0",
        "streets": f"id,from,to,drive_min\n{short_id},a,b,2\nlong,b,c,30",
        "meters": f"id,cash,cash_per_hour,service_min,{meter}",
        "depots": "id,node\nyard,a",
        "vans": "van,start,end\nv1,09:00,09:30",
    }


@pytest.mark.parametrize("method", ["search", "exact", *STUDY_METHODS])
@pytest.mark.parametrize("short_id", ["short", "a-short"])
def test_any_street_that_leads_to_the_node_will_do(collect_case, short_id, method):
    plan = collect.solve(collect_case(two_roads(short_id), u_turn_min=0), QUICK, method=method)
    assert plan.objective == 100
    assert plan.bound == 100
    assert plan.routes[0].stops == (collect.Stop(meter="m1", street=short_id),)
    assert [passing.street for passing in plan.routes[0].path] == [short_id, short_id]


@pytest.mark.parametrize("short_id", ["short", "a-short"])
def test_coordinates_at_a_junction_are_as_good_as_its_node(collect_case, short_id):
    problem = collect_case(two_roads(short_id, "x,y\nm1,100,0,2,500,0"), u_turn_min=0)
    assert collect.solve(problem, QUICK).objective == 100


def test_a_junction_is_no_place_to_turn_back_unless_that_is_allowed(collect_case):
    assert collect.solve(collect_case(two_roads("short")), QUICK).objective == 0


@pytest.mark.parametrize(
    ("street", "rules"), [(None, []), ("short", []), ("long", ["shift-end"]), ("zz", ["travel"])]
)
def test_a_stop_that_names_no_street_is_reached_by_the_quickest(collect_case, street, rules):
    problem = collect_case(two_roads("short"), u_turn_min=0)
    plan = collect.Plan(routes=[collect.Route(stops=[collect.Stop(meter="m1", street=street)])])
    assert [violation.rule for violation in collect.check(problem, plan).violations] == rules


def test_the_way_round_a_ring_suits_all_the_stops(collect_case, tmp_path):
    """Meter b alone is quickest clockwise and d anticlockwise, but a route goes one way."""
    tables = {
        "streets": "id,from,to,drive_min\nab,a,b,1\nbc,b,c,4\ncd,c,d,4\nda,d,a,1\n"
        "bx,b,x,0.5\ndy,d,y,0.5",
        "meters": "id,node,cash,cash_per_hour,service_min\nb,b,5,0,0\nc,c,7,0,0\nd,d,9,0,0",
        "depots": "id,node\nyard,a",
        "vans": "van,start,end\nv1,09:00,09:10",
    }
    problem = collect_case(tables)
    for method in ("search", "exact"):
        plan = collect.solve(problem, QUICK, method=method)
        assert plan.objective == 21
    collect.write(problem, plan, tmp_path)
    assert collect.check(problem, collect.read_plan(tmp_path / "plan.json")).objective == 21
