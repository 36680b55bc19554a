"""Test tasks with hours, and trucks with breaks."""

import datetime
import math

import pytest

from kerbwork import Budget, NoPlanError, cover
from kerbwork._planners.cover.describe.drawing import describe
from tests.cases import faults_of
from tests.planners.cover.towns import BLOCK, optimum, random_town, round_the_block, with_hours

QUICK = Budget(iterations=10_000, threads=1)
WEDNESDAY = datetime.date(2026, 3, 4)
POSTED = BLOCK | {
    "tasks": "id,street,direction,service_min,hours\n"
    "t1,ab,forward,10,10:00-11:00\nt2,cd,forward,10,08:00-09:00",
    "trucks": "truck,start,end\nT1,08:00,12:00",
}
BREAKS = "truck,start,end,break_min,break_from,break_until\nT1,"
LUNCH = round_the_block(100) | {"trucks": BREAKS + "06:00,14:00,30,10:00,11:00"}


def route_hours(problem, plan):
    """Return when the plan's only route starts and ends, as its sheet says."""
    (itinerary,) = describe(problem, plan).itineraries
    return itinerary.title


def pauses(problem, plan):
    """Return the minute and the title of each pause in the plan's only route."""
    (itinerary,) = describe(problem, plan).itineraries
    return [(step.minute, step.title) for step in itinerary.steps if step.kind == "pause"]


def rules_broken(problem, plan, **changes):
    """Return the rules that the plan breaks once these fields of its route are changed."""
    changed = plan.model_copy(update={"routes": (plan.routes[0].model_copy(update=changes),)})
    return [violation.rule for violation in cover.check(problem, changed).violations]


@pytest.mark.parametrize("seed", range(24))
def test_the_search_finds_the_optimum_with_hours_and_breaks(cover_case, seed):
    tables = with_hours(random_town(seed, tasks=5, dumps=seed % 3 == 2, pins=seed % 4 == 3), seed)
    problem = cover_case(tables, date=WEDNESDAY, partial=True, u_turn_min=[None, 0][seed % 2])
    best = optimum(problem)
    if best < math.inf:
        plan = cover.solve(problem, QUICK)
        assert plan.objective == pytest.approx(best)
        assert plan.bound <= plan.objective


@pytest.mark.parametrize("dumps", [0, 1])
def test_a_larger_plan_keeps_its_hours_and_its_running_cost(cover_case, dumps):
    tables = with_hours(random_town(1, side=5, tasks=120, trucks=30, dumps=dumps), 1, 300)
    reports = []
    problem = cover_case(tables, date=WEDNESDAY, partial=True)
    plan = cover.solve(problem, Budget(iterations=20_000, threads=2), progress=reports.append)
    assert reports[-1].objective == pytest.approx(plan.objective, abs=0.01)


def test_a_street_is_served_within_its_posted_hours(cover_case):
    problem = cover_case(POSTED, date=WEDNESDAY)
    plan = cover.solve(problem, QUICK)
    assert plan.objective == 38
    assert [service.task for service in plan.routes[0].tasks] == ["t2", "t1"]
    assert route_hours(problem, plan) == "08:00–10:19"
    assert pauses(problem, plan) == [(499, "Wait until 10:00")]
    assert rules_broken(problem, plan, tasks=plan.routes[0].tasks[::-1]) == ["hours"]
    assert "cannot take hours" in faults_of(cover.solve, problem, QUICK, method="exact")[0]


@pytest.mark.parametrize("limit", [None, 200])
def test_a_truck_with_no_start_leaves_when_it_needs_to(cover_case, limit):
    problem = cover_case(POSTED | {"trucks": None}, date=WEDNESDAY, shift_min=limit)
    plan = cover.solve(problem, QUICK)
    assert plan.objective == 38
    assert route_hours(problem, plan) == "08:44–10:19"


@pytest.mark.parametrize(("day", "served"), [(4, ["wed"]), (5, ["thu"]), (6, [])])
def test_only_what_is_due_on_the_date_is_served(cover_case, day, served):
    tasks = "id,street,direction,hours\nwed,ab,either,We 08:00-10:00\nthu,bc,either,Th 8am-10am"
    problem = cover_case(POSTED | {"tasks": tasks}, date=datetime.date(2026, 3, day))
    plan = cover.solve(problem, QUICK)
    assert [service.task for route in plan.routes for service in route.tasks] == served
    assert not plan.partial
    assert describe(problem, plan).objective == 12 * len(served)
    assert "Not due on" in problem.notices[0]


def test_hours_and_a_break_may_lie_past_midnight(cover_case):
    tasks = "id,street,direction,service_min,hours\nt1,ab,either,90,23:00-01:00\n"
    tasks += "t2,bc,either,60,02:00-04:00"
    problem = cover_case(BLOCK | {"tasks": tasks, "trucks": BREAKS + "22:00,06:00,30,23:30,01:00"})
    plan = cover.solve(problem, QUICK)
    assert route_hours(problem, plan) == "22:00–03:06"
    assert pauses(problem, plan) == [
        (1320, "Wait until 23:00"),
        (1470, "Break of 30 min"),
        (1500, "Wait until 02:00"),
    ]


@pytest.mark.parametrize(
    ("hours", "cause"),
    [("13:00-14:00", "no truck's shift"), ("08:00-08:05", "longer than its hours")],
)
def test_hours_that_no_truck_can_keep_are_named(cover_case, hours, cause):
    tables = POSTED | {"tasks": POSTED["tasks"].replace("08:00-09:00", hours)}
    with pytest.raises(NoPlanError, match=cause):
        cover.solve(cover_case(tables), QUICK)


def test_a_break_counts_towards_the_shift_and_not_the_minutes(cover_case):
    problem = cover_case(LUNCH)
    plan = cover.solve(problem, QUICK)
    assert plan.objective == 400
    assert route_hours(problem, plan) == "06:00–13:10"
    assert pauses(problem, plan) == [(660, "Break of 30 min")]
    *before, break_, last = plan.routes[0].tasks
    assert break_.model_dump() == {"break": True}
    for tasks in ([*before, last], [*before, last, break_], [*before, break_, break_, last]):
        assert rules_broken(problem, plan, tasks=tuple(tasks)) == ["break"]


def test_a_route_that_is_home_in_time_needs_no_break(cover_case):
    problem = cover_case(LUNCH | round_the_block(75))
    plan = cover.solve(problem, QUICK)
    assert route_hours(problem, plan) == "06:00–11:00"
    assert pauses(problem, plan) == []


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        ("06:00,14:00,30,,", "lacks break_from and break_until"),
        ("06:00,14:00,30,11:00,10:00", "Swap"),
    ],
)
def test_a_break_that_makes_no_sense_is_refused(cover_case, row, fault):
    assert fault in faults_of(cover_case, LUNCH | {"trucks": BREAKS + row})[0]


def test_columns_that_look_like_hours_or_a_break_are_read_or_named(cover_case):
    tables = {
        "tasks": POSTED["tasks"].replace("hours", "Posted hours"),
        "trucks": "truck,start,end,Lunch start\nT1,08:00,12:00,10:00",
    }
    problem = cover_case(POSTED | tables, date=WEDNESDAY)
    assert problem.has_hours
    assert "'Lunch start' is ignored" in problem.notices[0]


def test_tomorrows_hours_within_a_night_shift_are_pointed_out(cover_case):
    tasks = "id,street,direction,hours\nt1,ab,either,Th 02:00-04:00"
    problem = cover_case(
        BLOCK | {"tasks": tasks, "trucks": "truck,start,end\nT,22:00,06:00"}, date=WEDNESDAY
    )
    assert "belong to the next date" in problem.notices[1]
