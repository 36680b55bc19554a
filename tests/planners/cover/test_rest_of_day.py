"""Test planning again after a breakdown or a delay."""

import datetime

import pytest

from kerbwork import Budget, NoPlanError, cover
from kerbwork._planners.cover.describe.drawing import describe
from tests.cases import faults_of, write_case
from tests.planners.cover.towns import (
    random_town,
    round_the_block,
    with_depot_for_each_truck,
    with_hours,
)

QUICK = Budget(iterations=3000, threads=1)
# Each truck has time for two sides: T1 serves from 08:00, and T2 from 08:06.
DAY = round_the_block(30, "forward") | {"trucks": "truck,start,end\nT1,08:00,09:10\nT2,08:00,09:10"}


@pytest.fixture
def replan(tmp_path, cover_case):
    """Plan some tables, and then the rest of their day with some changes.

    The result is the first plan, the problem of the rest of the day, and its plan.
    """

    def plan_twice(tables, time, changes, **options):
        problem = cover_case(tables, partial=True, date=datetime.date(2026, 3, 4))
        morning = cover.solve(problem, QUICK)
        done = cover.write(problem, morning, tmp_path / "morning")[0]
        time = datetime.time.fromisoformat(time)
        problem = cover_case(tables | changes, resume_at=time, done=done, **options)
        plan = cover.solve(problem, QUICK)
        written = cover.read_plan(cover.write(problem, plan, tmp_path / "rest")[0])
        assert cover.check(cover_case(tables | changes, **written.options), written).valid
        return morning, problem, plan

    return plan_twice


def tasks_by_truck(plan):
    """Return each truck's tasks in order, with a star after those that are done."""

    def label(service):
        return f"{service.task}*" if service.done else service.task

    return {
        route.truck: [label(service) for service in route.tasks if service.task]
        for route in plan.routes
    }


def with_pins(tables):
    """Pin the first task to T1, and the third to T2."""
    header, *rows = tables["tasks"].splitlines()
    rows = [f"{row},{truck}" for row, truck in zip(rows, ["T1", "", "T2", ""], strict=True)]
    return tables | {"tasks": "\n".join([f"{header},truck", *rows])}


@pytest.mark.parametrize("broken", ["T2,08:00,08:20", ""])
def test_another_truck_takes_over_after_a_breakdown(replan, broken):
    trucks = f"truck,start,end\nT1,08:00,12:00\n{broken}"
    tasks = with_pins(DAY)["tasks"].replace("T2", "")
    morning, problem, plan = replan(with_pins(DAY), "08:20", {"trucks": trucks, "tasks": tasks})
    assert tasks_by_truck(morning) == {"T1": ["t1", "t2"], "T2": ["t3", "t4"]}
    assert tasks_by_truck(plan) == {"T1": ["t1*", "t2", "t4"], "T2": ["t3*"]}
    assert plan.replanned_at == "08:20"
    assert not plan.partial
    first, _ = describe(problem, plan).itineraries
    assert first.steps[0].minute == 510
    assert first.steps[0].items == ["t2"]
    assert "Done before: 1 task. Carry on from East St / South St" in first.note


def test_what_no_longer_fits_is_left_out(replan):
    trucks = "truck,start,end\nT1,08:00,09:10\nT2,08:00,08:20"
    _, _, plan = replan(with_pins(DAY), "08:20", {"trucks": trucks})
    assert [entry.cause for entry in plan.left_out] == ["no time left"]


def test_what_was_planned_after_a_breakdown_is_not_done(replan):
    trucks = "truck,start,end\nT1,08:00,12:00\nT2,08:00,08:20"
    tasks = with_pins(DAY)["tasks"].replace("T2", "")
    _, _, plan = replan(with_pins(DAY), "08:50", {"trucks": trucks, "tasks": tasks})
    assert tasks_by_truck(plan) == {"T1": ["t1*", "t2*", "t4"], "T2": ["t3*"]}


def test_closed_streets_the_date_and_the_aims_are_kept(cover_case, tmp_path):
    tables = DAY | {"trucks": DAY["trucks"].replace("09:10", "12:00"), "settings": "u_turn_min = 0"}
    options = {"partial": True, "even_out": True, "closed_streets": ["cd"]}
    problem = cover_case(
        tables, date=datetime.date(2026, 3, 4), resume_at=datetime.time(8, 5), **options
    )
    done = cover.write(problem, cover.solve(problem, QUICK), tmp_path / "out")[0]
    later = cover_case(tables, done=done, resume_at=datetime.time(8, 30), closed_streets=["bc"])
    assert later.recorded_options == options | {
        "date": "2026-03-04",
        "closed_streets": ["cd", "bc"],
    }
    (fault,) = faults_of(cover_case, tables, done=done, resume_at=datetime.time(8))
    assert "already done up to 08:05" in fault


def test_a_time_before_the_day_began_gets_a_notice(replan):
    _, problem, _ = replan(DAY, "02:30", {})
    assert "Nothing in the earlier plan had begun" in problem.notices[-1]


def test_a_truck_that_is_behind_has_done_less(replan):
    trucks = DAY["trucks"].replace("09:10", "12:00")
    _, problem, plan = replan(with_pins(DAY), "08:45", {"trucks": trucks}, behind=["T1=20"])
    assert tasks_by_truck(plan) == {"T1": ["t1*", "t2"], "T2": ["t3*", "t4*"]}
    assert describe(problem, plan).itineraries[0].steps[0].minute == 530


def test_a_full_truck_unloads_before_it_goes_on(replan):
    tables = round_the_block(30, "forward") | {
        "tasks": "id,street,direction,demand,service_min\nt1,ab,forward,9,30\nt2,cd,forward,9,30",
        "trucks": "truck,start,end,capacity\nT1,08:00,12:00,10",
        "depots": "id,node\nyard,a\ntip,c",
    }
    _, _, plan = replan(tables, "08:10", {})
    steps = [service.task or service.unload for service in plan.routes[0].tasks]
    assert steps == ["t1", "tip", "t2", "tip"]


def test_a_street_may_close_behind_a_truck(replan):
    tables = with_pins(DAY) | {"settings": "u_turn_min = 0.5"}
    trucks = DAY["trucks"].replace("09:10", "12:00")
    _, _, plan = replan(tables, "08:20", {"trucks": trucks}, closed_streets=["ab"])
    assert tasks_by_truck(plan)["T1"][0] == "t1*"
    assert not plan.partial


@pytest.mark.parametrize("seed", range(16))
def test_any_plan_can_be_taken_up_again_at_any_time(replan, seed):
    tables = with_hours(random_town(seed, side=4, tasks=14, trucks=3, dumps=seed % 2), seed, 150)
    tables = with_depot_for_each_truck(tables, seed) if seed % 3 == 0 else tables
    time = f"{8 + seed // 6:02}:{seed % 6}5"
    delays = ["truck-0=15"] if seed % 4 == 1 else []
    morning, _, plan = replan(tables, time, {}, behind=delays)
    for before, after in zip(morning.routes, plan.routes, strict=False):
        if before.truck == after.truck:
            done = [service.task for service in after.tasks if service.done]
            assert done == [service.task for service in before.tasks[: len(done)]]
            assert after.path[: after.streets_done] == before.path[: after.streets_done]
    if not delays:
        assert len(plan.left_out) <= len(morning.left_out) + 1


def test_the_command_takes_the_mornings_options_and_can_do_it_twice(run, tmp_path):
    case = write_case(tmp_path / "case", **DAY | {"tasks": None})
    flags = "--iterations", 2000
    run("cover", case, "-o", tmp_path / "0", "--both-sides", "--service-km-per-h", 6, *flags)
    for number, time in enumerate(["08:15", "08:35"]):
        done = tmp_path / str(number) / "plan.json"
        out = tmp_path / str(number + 1)
        assert run("cover", case, "-o", out, "--from", time, "--done", done, *flags)[0] == 0
        assert run("check", case, out / "plan.json")[0] == 0
    assert sum(map(len, tasks_by_truck(cover.read_plan(out / "plan.json")).values())) == 8


def test_replanning_needs_starts_and_some_time(cover_case):
    (fault,) = faults_of(cover_case, DAY | {"trucks": None}, resume_at=datetime.time(9))
    assert "when each truck starts" in fault
    with pytest.raises(NoPlanError, match="no truck has any of its shift left"):
        cover.solve(cover_case(DAY, resume_at=datetime.time(10)), QUICK)
