"""Test planning the rest of a day from the checkoffs on trucks' phones."""

import random
from itertools import groupby

import pytest

from tests.planners.cover.towns import (
    random_town,
    round_the_block,
    with_depot_for_each_truck,
    with_hours,
)
from tests.planners.ticking import Crews, Day, later_by, sent_home

# One truck serves the four sides in turn, each in half an hour, from 08:00.
ONE_TRUCK = round_the_block(30, "forward") | {"trucks": "truck,start,end\nT1,08:00,12:00"}


def steps(plan, truck="T1", done=True):
    """Return the names of a truck's steps that are done, or else of those that are not."""
    services = (step for route in plan.routes if route.truck == truck for step in route.tasks)
    return [step.task or step.unload or "break" for step in services if step.done == done]


def driven(plan):
    """Return the streets that the first truck has driven, each named by its ends in order."""
    route = plan.routes[0]
    return [street.from_node + street.to_node for street in route.path[: route.streets_done]]


def start_day(tmp_path, tables):
    """Return a day whose first plan has been made."""
    day = Day(tmp_path, "cover", tables)
    day.start()
    return day


def test_a_skipped_task_is_driven_through_and_comes_back(tmp_path):
    day = start_day(tmp_path, ONE_TRUCK)
    day.tick("T1", "t1", 520)
    day.skip("T1", "t2", 522)
    day.tick("T1", "t3", 560)
    plan = day.again(600)
    assert steps(plan) == ["t1", "t3"]
    assert steps(plan, done=False) == ["t4", "t2"]
    assert driven(plan) == ["ab", "bc", "cd"]
    first = day.drawing.itineraries[0].steps[0]
    assert first.minute == 600
    assert first.items == ["t4"]


def test_one_tap_checks_off_several_tasks_in_turn(tmp_path):
    day = start_day(tmp_path, ONE_TRUCK)
    day.tick("T1", "t1", 550)
    day.tick("T1", "t2", 550)
    plan = day.again(550)
    assert [step.minute for step in plan.routes[0].tasks] == [490, 520, None, None]
    assert day.drawing.itineraries[0].steps[0].minute == 550


def test_checkoffs_out_of_order_are_joined_by_the_shortest_way(tmp_path):
    streets = ONE_TRUCK["streets"].replace("da,d,a,1000,3", "da,d,a,1000,4")
    day = start_day(tmp_path, ONE_TRUCK | {"streets": streets})
    day.tick("T1", "t3", 520)
    day.tick("T1", "t2", 560)
    assert driven(day.again(570)) == ["ab", "bc", "cd", "dc", "cb", "bc"]


def test_a_truck_that_skipped_the_rest_is_home_and_serves_it_on_a_second_round(tmp_path):
    day = start_day(tmp_path, ONE_TRUCK)
    day.tick("T1", "t1", 510)
    for task in ("t2", "t3", "t4"):
        day.skip("T1", task, 515)
    for minute in (530, 540):
        plan = day.again(minute)
        assert driven(plan) == ["ab", "bc", "cd", "da"]
        first, second, *_ = day.drawing.itineraries[0].steps
        assert first.minute == minute
        assert first.kind == "travel"
        assert second.items == ["t2"]


def test_late_checkoffs_count_for_tasks_that_another_truck_has_taken(tmp_path):
    day = start_day(tmp_path, ONE_TRUCK)
    day.open("T1")
    day.change(trucks="truck,start,end\nT2,09:00,12:00")
    assert steps(day.again(545), "T2", done=False) == ["t1", "t2", "t3", "t4"]
    day.tick("T1", "t1", 510)
    day.tick("T1", "t2", 540)
    plan = day.again(550)
    assert steps(plan) == ["t1", "t2"]
    assert steps(plan, "T2") == ["t1"]
    assert steps(plan, "T2", done=False) == ["t3", "t4"]


def test_an_unloading_is_done_once_a_later_task_is_checked_off(tmp_path):
    tables = ONE_TRUCK | {
        "tasks": "id,street,direction,demand,service_min\nt1,ab,forward,9,30\nt2,cd,forward,9,30",
        "trucks": "truck,start,end,capacity\nT1,08:00,12:00,10",
        "depots": "id,node\nyard,a\ntip,c",
    }
    day = start_day(tmp_path, tables)
    day.tick("T1", "t1", 510)
    assert steps(day.again(530)) == ["t1"]
    day.tick("T1", "t2", 570)
    plan = day.again(571)
    assert steps(plan) == ["t1", "tip", "t2"]
    assert steps(plan, done=False) == ["tip"]


def test_a_truck_that_is_too_far_behind_gets_a_partial_plan(tmp_path):
    day = start_day(tmp_path, ONE_TRUCK)
    day.open("T1")
    assert len(day.again(670).left_out) == 3
    assert len(day.again(730).left_out) == 4


def test_a_task_is_left_out_if_its_own_truck_has_run_out_of_time(tmp_path):
    tables = ONE_TRUCK | {
        "tasks": "id,street,direction,service_min,truck\nt1,ab,forward,30,T1\nt2,bc,forward,30,",
        "trucks": "truck,start,end,height_m\nT1,08:00,09:00,3\nT2,08:00,12:00,3",
    }
    day = start_day(tmp_path, tables)
    day.open("T1")
    assert [(task.task, task.cause) for task in day.again(550).left_out] == [("t1", "no time left")]


def test_a_truck_that_has_no_legal_way_out_is_taken_to_be_home(tmp_path):
    day = start_day(tmp_path, ONE_TRUCK)
    day.tick("T1", "t1", 510)
    plan = day.again(520, closed_streets=["ab", "bc"])
    assert driven(plan) == ["ab", "ba"]
    assert "no legal way leads on from its last task: T1" in day.problem.notices[-1]


@pytest.mark.parametrize("seed", range(12))
def test_any_checkoffs_give_a_valid_plan(tmp_path, seed):
    rng = random.Random(seed)
    town = random_town(seed, side=4, tasks=14, trucks=3, dumps=seed % 2, pins=seed % 5 == 0)
    tables = with_hours(town, seed, 150)
    if seed % 4 >= 2:
        tables["tasks"] = town["tasks"]
        tables["trucks"] = later_by(tables["trucks"], 15 * 60 if seed % 8 >= 6 else 0)
    if seed % 3 == 0:
        tables = with_depot_for_each_truck(tables, seed)
    day = Day(tmp_path, "cover", tables, iterations=300, partial=True)
    day.start()
    now = min(shift.start for shift in day.problem.shifts)
    crews = Crews(day, rng, ["truck-0", "truck-1", "truck-2", "stranger"], day.problem.task_by_id)
    for round_ in range(3):
        until = now + rng.randint(10, 60)
        crews.work(now, until)
        if round_ == seed % 4 and seed % 5:
            day.change(trucks=sent_home(tables["trucks"], rng, until - 5))
        plan = day.again(until)
        for truck in crews.with_phone:
            tasks = (name for name in steps(plan, truck) if name in day.problem.task_by_id)
            assert without_repeats(tasks) == without_repeats(crews.ticked(truck))
        now = until


def without_repeats(tasks):
    """Keep one of each run of the same task."""
    return [task for task, _ in groupby(tasks)]
