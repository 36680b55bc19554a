"""Test planning vans again after a breakdown or a delay."""

import datetime

import pytest

from kerbwork import Budget, collect
from tests.cases import random_collect
from tests.planners.collect.helpers import FOUR_METERS, LUNCH, titles, with_hours

QUICK = Budget(iterations=5000, threads=1)


@pytest.fixture
def plan_again(tmp_path, collect_case):
    """Plan some tables, and then the rest of their day with some changes."""

    def plan_twice(tables, time, changes, stops=None, **options):
        problem = collect_case(tables)
        morning = collect.solve(problem, QUICK)
        if stops:
            routes = [
                route.model_copy(update={"stops": tuple(collect.Stop(meter=name) for name in ids)})
                for route, ids in zip(morning.routes, stops, strict=True)
            ]
            morning = morning.model_copy(update={"routes": tuple(routes)})
        done = collect.write(problem, morning, tmp_path / "morning")[0]
        time = datetime.time.fromisoformat(time)
        problem = collect_case(tables | changes, resume_at=time, done=done, **options)
        plan = collect.solve(problem, QUICK)
        written = collect.read_plan(collect.write(problem, plan, tmp_path / "rest")[0])
        verdict = collect.check(collect_case(tables | changes), written)
        assert verdict.violations == ()
        assert verdict.objective == pytest.approx(plan.objective)
        return morning, problem, plan

    return plan_twice


def meters_by_van(plan):
    """Return the ids of each van's meters in order, with a star on those that are done."""
    return {
        route.van: [
            f"{stop.meter}*" if stop.done else stop.meter for stop in route.stops if stop.meter
        ]
        for route in plan.routes
    }


@pytest.mark.parametrize("broken", ["v2,11:00,11:35", ""])
def test_another_van_takes_the_richest_after_a_breakdown(plan_again, broken):
    vans = "van,start,end\nv1,11:00,12:10\n"
    stops = [["m4", "m3"], ["m2", "m1"]]
    _, _, plan = plan_again(
        FOUR_METERS | {"vans": vans + "v2,11:00,12:10"}, "11:30", {"vans": vans + broken}, stops
    )
    assert meters_by_van(plan) == {"v1": ["m4*", "m1"], "v2": ["m2*"]}
    assert plan.objective == 800


def test_a_broken_van_did_no_more_and_keeps_its_key(plan_again):
    vans = "van,start,end\nv1,11:00,13:10\n"
    meters = "id,cash,service_min,key\nm1,400,20,A\nm2,300,20,A\nm3,200,20,\nm4,100,20,"
    tables = FOUR_METERS | {
        "meters": meters,
        "keys": "key,copies\nA,1",
        "vans": vans + "v2,11:00,13:10",
    }
    _, problem, plan = plan_again(
        tables, "12:00", {"vans": vans + "v2,11:00,11:35"}, [["m4"], ["m2", "m1"]]
    )
    assert meters_by_van(plan) == {"v1": ["m4*", "m3"], "v2": ["m2*"]}
    assert "v2 has stopped, and still holds these keys: A" in problem.notices[-1]


def test_a_van_that_is_behind_has_done_less_and_has_less_time(plan_again):
    _, problem, plan = plan_again(
        FOUR_METERS, "12:00", {}, [["m4", "m3", "m2", "m1"]], behind=["v1=30"]
    )
    assert meters_by_van(plan) in ({"v1": ["m4*", "m1", "m2"]}, {"v1": ["m4*", "m2", "m1"]})
    first_time, _ = titles(problem, plan)[0]
    assert first_time == "12:10"


def test_records_up_to_that_time_count(plan_again):
    meters = "id,cash,service_min,forced\nm1,400,20,1\nm2,300,20,\nm3,200,20,\nm4,100,20,"
    records = {"meters": meters, "collections": "meter,time,amount\nm1,2026-03-04 11:20,400"}
    _, _, plan = plan_again(FOUR_METERS, "11:25", records, [["m4", "m3", "m2", "m1"]])
    assert sorted(meters_by_van(plan)["v1"]) == ["m2", "m3", "m4*"]
    assert plan.missed == ()


def test_a_break_that_is_overdue_comes_first(plan_again):
    tables = FOUR_METERS | {"vans": "van,start,end\nv1,11:00,15:00"}
    lunch = {"vans": LUNCH["vans"].replace("13:10", "15:00")}
    _, problem, plan = plan_again(tables, "12:35", lunch, [["m1", "m2", "m3", "m4"]])
    assert titles(problem, plan)[0] == ("12:35", "Break of 30 min")


@pytest.mark.parametrize("seed", range(12))
def test_any_plan_can_be_taken_up_again_at_any_time(plan_again, seed):
    tables = random_collect(seed, meters=25, vans=3, relay=seed % 2, length_min=100, forced=0.1)
    tables = with_hours(tables, seed, 100) if seed % 3 else tables
    morning, _, plan = plan_again(tables, f"{9 + seed // 4:02}:{seed % 4}5", {})
    for before, after in zip(morning.routes, plan.routes, strict=True):
        done = [stop.meter for stop in after.stops if stop.done and stop.meter]
        assert done == [stop.meter for stop in before.stops if stop.meter][: len(done)]
    assert 0.85 * morning.objective < plan.objective <= plan.bound
