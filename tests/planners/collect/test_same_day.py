"""Test meters that the records show emptied earlier on the day planned."""

import pytest

from kerbwork import Budget, collect
from tests.cases import random_collect
from tests.planners.collect.helpers import FOUR_METERS, STUDY_METHODS, brute_force

QUICK = Budget(iterations=3000, threads=1)
NOON = FOUR_METERS | {
    "meters": "id,cash,cash_per_hour,service_min,forced\n"
    "m1,400,0,20,1\nm2,300,0,20,\nm3,200,0,20,\nm4,100,0,20,",
    "vans": "van,start,end\nv1,12:00,13:10",
    "collections": "meter,time,amount\nm1,2026-03-04 09:10,400\nm2,2026-03-04 09:40,300",
}


@pytest.mark.parametrize("method", ["search", "exact", *STUDY_METHODS])
def test_an_afternoon_route_leaves_out_what_the_morning_emptied(collect_case, method):
    problem = collect_case(NOON)
    plan = collect.solve(problem, QUICK, method=method)
    assert {stop.meter for stop in plan.routes[0].stops} == {"m3", "m4"}
    assert plan.objective == 300
    assert plan.bound == 300
    assert plan.missed == ()
    assert "since: m1, m2." in problem.notices[-1]


@pytest.mark.parametrize(
    ("time", "found"),
    [
        ("2026-03-03 23:00", 400 + 730),
        ("2026-03-04 09:10", 180),
        ("2026-03-04 12:00", 10),
        ("2026-03-04 12:11", 400 + 730),  # This route's own record.
    ],
)
def test_a_route_finds_what_has_come_in_since(collect_case, time, found):
    tables = {
        "meters": "id,cash,cash_per_hour\nm1,400,60",
        "collections": f"meter,time,amount\nm1,{time},1",
    }
    plan = collect.Plan(routes=[collect.Route(stops=[collect.Stop(meter="m1")])])
    assert collect.check(collect_case(NOON | tables), plan).objective == pytest.approx(found)


def test_a_table_of_collections_may_be_empty_where_the_cash_is_given(collect_case):
    problem = collect_case(NOON | {"collections": "meter,time,amount"})
    assert collect.solve(problem, QUICK).objective == 700


@pytest.mark.parametrize("seed", range(4))
def test_records_between_two_shifts_count_for_the_second_alone(collect_case, seed):
    records = "meter,time,amount\nm0,2026-03-04 08:30,5\nm1,2026-03-04 10:00,5"
    problem = collect_case(random_collect(seed, meters=3, relay=True) | {"collections": records})
    best = brute_force(problem)
    assert collect.solve(problem, QUICK, method="exact").objective == pytest.approx(best)
    plan = collect.solve(problem, Budget(iterations=20_000, threads=1))
    # The optimum may stall with a needless unloading, so that cash grows.
    assert plan.objective == pytest.approx(best, rel=0.05)
    assert plan.bound >= best - 1e-6
