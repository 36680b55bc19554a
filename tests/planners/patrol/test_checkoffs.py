"""Test planning the rest of a day from the checkoffs on officers' phones."""

import random

import pytest

from kerbwork import InputError, patrol
from kerbwork._planners.patrol.checking.check import PlanChecker
from tests.cases import as_csv, random_patrol
from tests.planners.ticking import Crews, Day, sent_home

# Eight streets in a row, each with a kerb that takes 20 minutes. The base is at the first node.
ROW = {
    "streets": as_csv("id,from,to,length_m", [(f"s{n}", n, n + 1, 75) for n in range(8)]),
    "kerbs": as_csv("id,street,pattern", [(f"k{n}", f"s{n}", "either") for n in range(8)]),
    "criticality": as_csv(
        "kerb,hour,criticality,check_min",
        [(f"k{n}", hour, 10, 19) for n in range(8) for hour in range(9, 13)],
    ),
    "bases": "node\n0",
    "shifts": "officer,start,end\nana,09:00,12:00",
}


def along_the_row(officer="ana", kerbs=range(8)):
    """Return a route that inspects these kerbs in order from 09:00, three in each hour."""
    visits = [
        patrol.Visit(kerb=f"k{kerb}", from_node=str(kerb), hour=9 + step // 3)
        for step, kerb in enumerate(kerbs)
    ]
    return patrol.Route(officer=officer, start="09:00", visits=visits)


def done_visits(plan, officer="ana"):
    """Return the officer's visits that the plan marks as done."""
    routes = (route for route in plan.routes if route.officer == officer)
    return [visit for route in routes for visit in route.visits if visit.done]


@pytest.fixture
def day(tmp_path):
    """Return a day on which Ana has been given a route along the whole row."""
    day = Day(tmp_path, "patrol", ROW)
    day.start([along_the_row()])
    return day


def test_an_officer_who_is_40_minutes_behind_has_done_only_what_was_checked_off(day):
    day.tick("ana", "k0", 540)
    day.skip("ana", "k1", 560)
    day.tick("ana", "k2", 620)
    day.tick("ana", "k3", 645)
    plan = day.again(660, steady=True)
    assert [
        (visit.kerb, visit.from_node, visit.hour, visit.minute) for visit in done_visits(plan)
    ] == [
        ("k0", "0", 9, 540),
        ("k2", "2", 10, 620),
        ("k3", "3", 10, 645),
    ]
    to_do = plan.routes[0].visits[3:]
    assert len(to_do) == 2
    assert {visit.kerb for visit in to_do} <= {"k1", "k4", "k5", "k6", "k7"}
    following = PlanChecker(day.problem, plan).routes[0].inspections[3]
    assert following.approach.origin == 4
    assert following.start_min - following.approach.minutes == 665
    steps = day.drawing.itineraries[0].steps
    assert (steps[0].minute, steps[0].title) == (665, "Carry on from node 4")
    assert [item for step in steps for item in step.items] == [visit.kerb for visit in to_do]


def test_an_officer_with_no_phone_has_kept_to_the_plan(tmp_path):
    day = Day(tmp_path, "patrol", ROW | {"shifts": ROW["shifts"] + "\nrui,09:00,12:00"})
    day.start([along_the_row("ana", range(3)), along_the_row("rui", range(4, 7))])
    day.tick("ana", "k4", 541)
    plan = day.again(570)
    assert [(visit.kerb, visit.minute) for visit in done_visits(plan)] == [("k4", 541)]
    assert [(visit.kerb, visit.minute) for visit in done_visits(plan, "rui")] == [
        ("k4", None),
        ("k5", None),
    ]
    visits = PlanChecker(day.problem, plan).routes[1].inspections
    assert [visit.value for visit in visits[:2]] == [0, 10]


def test_a_checkoff_that_is_undone_is_no_longer_done(day):
    day.tick("ana", "k0", 540)
    day.tick("ana", "k1", 560)
    day.again(580)
    day.undo("k1")
    assert [visit.kerb for visit in done_visits(day.again(590))] == ["k0"]


def test_checkoffs_count_without_an_earlier_plan_or_a_shift(tmp_path):
    day = Day(tmp_path, "patrol", ROW)
    for kerb, minute in (("k5", 480), ("k4", 481), ("k4", 482), ("gone", 700)):
        day.tick("eva", kerb, minute)
    plan = day.again(540)
    assert [(visit.kerb, visit.from_node) for visit in done_visits(plan, "eva")] == [
        ("k5", "5"),
        ("k4", "5"),
        ("k4", "4"),
    ]
    assert plan.replanned_at == "09:00"
    assert "passed over as no longer part of this day's work: gone." in day.problem.notices[-1]


@pytest.mark.parametrize(("minute", "resumes"), [(600, "10:00"), (600.5, "10:01"), (1450, "00:11")])
def test_the_rest_of_the_day_starts_after_the_last_checkoff(day, minute, resumes):
    day.tick("ana", "k0", minute)
    assert day.again(600).replanned_at == resumes
    has_notice = any(f"planned from {resumes}" in notice for notice in day.problem.notices)
    assert has_notice == (minute > 600)


def test_a_time_after_a_night_shift_is_one_of_the_next_morning(tmp_path):
    day = Day(tmp_path, "patrol", ROW | {"shifts": "officer,start,end\nana,22:00,01:00"})
    day.tick("ana", "k0", 1450)
    plan = day.again(1530)
    assert plan.replanned_at == "01:30"
    assert plan.replanned_minute == 1530
    assert done_visits(plan)[0].hour == 24


def test_a_checkoff_goes_to_the_shift_that_is_about_to_start(day):
    day.change(shifts="officer,start,end\nana,09:00,10:00\nana,11:00,13:00")
    day.tick("ana", "k0", 500)
    day.tick("ana", "k1", 629)
    day.tick("ana", "k2", 630)
    plan = day.again(635)
    done_kerbs = [[visit.kerb for visit in route.visits if visit.done] for route in plan.routes]
    assert done_kerbs == [["k0", "k1"], ["k2"]]
    assert PlanChecker(day.problem, plan).routes[1].inspections[1].start_min >= 660


def test_a_plan_that_no_longer_fits_is_not_refused_for_an_officer_with_a_phone(day):
    day.change(criticality=ROW["criticality"].replace(",19", ",35"))
    with pytest.raises(InputError):
        day.again(660)
    day.open("ana")
    assert done_visits(day.again(660)) == []


def test_a_minute_counts_only_on_a_visit_that_is_done(day):
    def rules_broken(*visits):
        route = patrol.Route(officer="ana", start="09:00", visits=visits)
        verdict = patrol.check(day.problem, patrol.Plan(replanned_at="10:00", routes=[route]))
        return [violation.rule for violation in verdict.violations]

    def visit(hour, **history):
        return patrol.Visit(kerb="k0", from_node="0", hour=hour, **history)

    assert rules_broken(visit(9, done=True, minute=590), visit(9, done=True, minute=591)) == []
    assert rules_broken(visit(9, done=True, minute=590), visit(10)) == ["repeat"]
    assert rules_broken(visit(10, done=True, minute=601)) == ["done"]
    assert rules_broken(visit(9, minute=590)) == ["hour"]


def test_the_first_checkoff_does_not_upset_the_plans_of_the_others(tmp_path):
    """The first checkoff gives the case inspections, so estimates replace the guess by spaces."""
    tables = random_patrol(1, side=6, kerbs=60) | {"criticality": None}
    tables["shifts"] = "officer,start,end\nana,09:00,12:00\nrui,09:00,12:00"
    tables["kerbs"] = tables["kerbs"].replace("sector", "spaces").replace(",0", ",30")
    day = Day(tmp_path, "patrol", tables)
    day.start()
    day.tick("ana", "k0", 545, found=2)
    assert done_visits(day.again(700), "rui")


@pytest.mark.parametrize("seed", range(12))
def test_any_checkoffs_give_a_valid_plan(tmp_path, seed):
    rng = random.Random(seed)
    tables = random_patrol(seed, side=5, kerbs=30, officers=3, check_min=(3, 15), sectors=seed % 2)
    day = Day(tmp_path, "patrol", tables, iterations=300)
    day.start()
    now = min(shift.start for shift in day.problem.shifts)
    crews = Crews(day, rng, ["o0", "o1", "o2", "stranger"], day.problem.kerb_index)
    for round_index in range(3):
        until = now + rng.randint(10, 80)
        crews.work(now, until)
        if round_index == seed % 4:
            day.change(shifts=sent_home(tables["shifts"], rng, until - 5))
        plan = day.again(until, steady=seed % 3 > 0)
        for officer in crews.with_phone:
            assert [visit.kerb for visit in done_visits(plan, officer)] == crews.ticked(officer)
        now = until


def test_a_steady_plan_keeps_the_visits_that_an_officer_is_late_for(tmp_path):
    values = [(f"k{n}", hour, 10 if n < 4 else 20, 19) for n in range(8) for hour in range(9, 13)]
    criticality = as_csv("kerb,hour,criticality,check_min", values)
    day = Day(tmp_path, "patrol", ROW | {"criticality": criticality})
    day.start([along_the_row(kerbs=range(4))])
    day.tick("ana", "k0", 600)
    to_do = day.again(645, steady=True).routes[0].visits[1:]
    assert sorted(visit.kerb for visit in to_do) == ["k1", "k2", "k3"]
