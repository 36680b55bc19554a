"""Test shifts, bases, depots and closures that hold on some days only."""

import datetime

import pytest

import kerbwork
from kerbwork import Budget, collect, cover, patrol
from kerbwork._base import clock
from kerbwork._jobs.plan import open_case
from kerbwork._tables.rows import VANS
from tests.cases import faults_of

QUICK = Budget(iterations=100, threads=1)
WEDNESDAY = datetime.date(2026, 3, 4)
THURSDAY, FRIDAY, SATURDAY, SUNDAY, MONDAY = (
    WEDNESDAY + datetime.timedelta(days_later) for days_later in range(1, 6)
)
ROTA = """
    officer,start,end,weekdays,date,off
    ana,09:00,13:00,Mo-Fr,,
    rui,09:00,11:00,2ª a sábado,,
    rui,12:00,13:00,"Mon, Thu",,
    ana,,,,2026-03-04,1
    rui,10:30,13:00,,2026-03-04,
    eva,09:00,10:00,,2026-03-06,
"""


def on_duty(folder, date):
    """Return the officer and the starting hour of each shift on a date."""
    return [(shift.officer, shift.start / 60) for shift in patrol.load(folder, date=date).shifts]


@pytest.mark.parametrize(
    ("date", "expected"),
    [
        (WEDNESDAY, [("rui", 10.5)]),
        (THURSDAY, [("ana", 9), ("rui", 9), ("rui", 12)]),
        (FRIDAY, [("ana", 9), ("eva", 9), ("rui", 9)]),
        (SATURDAY, [("rui", 9)]),
    ],
)
def test_each_day_has_its_own_shifts(case, date, expected):
    assert on_duty(case(shifts=ROTA), date) == expected


def test_a_day_on_which_nobody_works_is_refused_and_passed_over_in_a_series(case):
    folder = case(shifts=ROTA)
    assert "nobody works on 2026-03-08" in faults_of(patrol.load, folder, date=SUNDAY)[0]
    plans = patrol.solve_days(patrol.load(folder, date=FRIDAY), QUICK, days=3)
    assert [plan.date for plan in plans] == [FRIDAY, SATURDAY, MONDAY]
    assert all(kerbwork.check_plan(folder, plan).valid for plan in plans)


def test_a_rota_of_dates_alone_is_planned_for_as_long_as_it_lasts(case):
    problem = patrol.load(case(shifts="officer,start,end,data\nana,9:00,13:00,2020-03-04"))
    assert [str(plan.date) for plan in patrol.solve_days(problem, QUICK)] == ["2020-03-04"]


def test_one_column_may_hold_dates_and_weekdays(case):
    folder = case(shifts="agente,inicio,fim,dia\nana,9h,13h,quinta\nrui,10h,13h,2026-03-04")
    assert on_duty(folder, WEDNESDAY) == [("rui", 10)]
    assert on_duty(folder, THURSDAY) == [("ana", 9)]


def test_a_column_of_such_a_name_that_means_something_else_is_passed_over(case):
    folder = case(shifts="officer,start,end,days,day,off\nana,9:00,13:00,22,long,weekends")
    assert on_duty(folder, SUNDAY) == [("ana", 9)]


def test_a_mistyped_day_is_named(case):
    folder = case(shifts="officer,start,end,weekdays\nana,9:00,13:00,Mo\nrui,9:00,13:00,Mondy")
    assert "row 3: weekdays is not understood" in faults_of(patrol.load, folder)[0]


def test_a_closure_and_a_moved_base_hold_for_their_date_alone(case):
    folder = case(
        closures="street,date\nhigh street,2026-03-05",
        bases="node,date,off\na,,\na,2026-03-05,1\nc,2026-03-05,",
    )
    plans = patrol.solve_days(patrol.load(folder, date=WEDNESDAY), QUICK, days=3)
    visited = [{visit.kerb for visit in plan.routes[0].visits} for plan in plans]
    assert visited == [{"k1", "k2"}, {"k2"}, {"k1", "k2"}]
    assert plans[1].routes[0].visits[0].from_node == "c"


def test_vehicles_and_depots_have_days_too(case):
    folder = case(
        tasks="id,street,direction\nt,bc,either",
        trucks="truck,date,off\nred,,\nblue,,\nred,2026-03-05,1",
        vans="van,start,end,weekdays\nvan,9:00,12:00,We",
        meters="id,node,cash\nm,b,10",
        depots="id,node,date\nyard,a,\nyard,b,2026-03-05",
    )
    usual = cover.solve(cover.load(folder, date=WEDNESDAY), QUICK)
    moved = cover.solve(cover.load(folder, date=THURSDAY), QUICK)
    assert [route.truck for route in moved.routes] == ["blue"]
    assert moved.objective == pytest.approx(usual.objective / 2)
    assert kerbwork.check_plan(folder, moved).valid
    assert collect.solve(collect.load(folder, date=WEDNESDAY), QUICK).objective == 10
    assert "nobody works" in faults_of(collect.load, folder, date=THURSDAY)[0]


def test_rows_of_other_dates_count_towards_no_limit(case):
    days = [datetime.date(2026, 1, 1) + datetime.timedelta(later) for later in range(300)]
    years_of_vans = [f"van-{van},09:00,13:00,{day}" for day in days for van in range(5)]
    one_crowded_day = [f"van-{van},09:00,13:00,2026-01-01" for van in range(1001)]
    for lines, is_refused in ((years_of_vans, False), (one_crowded_day, True)):
        opened = open_case(case(vans="\n".join(["van,start,end,date", *lines])))
        opened.required_table(VANS)
        assert any("over 1,000 vans" in str(fault) for fault in opened.faults) == is_refused


def test_today_is_the_citys_and_not_this_computers(case, monkeypatch):
    monkeypatch.setattr(clock, "_frozen_at", datetime.datetime.fromisoformat("2026-03-03T21:00Z"))
    shifts = "officer,start,end,weekdays\nana,09:00,13:00,Mo-Su"
    for zone, day in (("Australia/Melbourne", 4), ("Europe/Lisbon", 3)):
        problem = patrol.load(case(shifts=shifts, settings=f'timezone = "{zone}"'))
        assert problem.settings.date == datetime.date(2026, 3, day)
