"""Test that a kerb is inspected only in the hours when it is enforced."""

import datetime

import pytest

from kerbwork import Budget, patrol
from tests.cases import as_csv

QUICK = Budget(iterations=200, threads=1)
SUNDAY = datetime.date(2026, 3, 8)
MONDAY = datetime.date(2026, 3, 9)
PAID_PARKING = {
    "streets": "id,from,to,length_m\ns1,a,b,75\ns2,b,c,75",
    "kerbs": "id,street,pattern,spaces,check_min,hours\n"
    "weekdays,s1,either,30,60,Mo-Fr 09:00-19:00\ndaily,s2,either,10,60,09:00-19:00; PH 09:00-19:00",
    "criticality": None,
    "bases": "node\nb",
    "shifts": "officer,start,end\nana,10:00,11:10",
}


def kerb_hours(plan):
    """Return the kerb and the hour of each visit."""
    return [(visit.kerb, visit.hour) for route in plan.routes for visit in route.visits]


@pytest.mark.parametrize("method", ["search", "exact", "hca"])
def test_no_officer_goes_where_parking_is_free(case, method):
    problem = patrol.load(case(**PAID_PARKING), date=SUNDAY)
    plan = patrol.solve(problem, QUICK, method=method)
    assert kerb_hours(plan) == [("daily", 10)]
    assert plan.objective == 10
    assert plan.bound < 30
    assert "Not enforced during any shift on 2026-03-08: 1 kerb (weekdays)." in problem.notices


def test_the_checker_knows_the_date_and_its_holidays(case):
    plan = patrol.solve(patrol.load(case(**PAID_PARKING), date=MONDAY), QUICK)
    assert kerb_hours(plan) == [("weekdays", 10)]
    assert plan.objective == 30
    holiday = patrol.load(case(**PAID_PARKING, settings='extra_holidays = ["03-09"]'), date=MONDAY)
    assert [violation.rule for violation in patrol.check(holiday, plan).violations] == ["hours"]


def test_a_plain_sunday_is_no_holiday_in_sweden(case):
    kerbs = "id,street,pattern,spaces,hours\ndaily,s1,either,9,Mo-Su 08:00-20:00"
    swedish = case(**{**PAID_PARKING, "kerbs": kerbs}, settings='holidays = "SE"')
    assert kerb_hours(patrol.solve(patrol.load(swedish, date=SUNDAY), QUICK))


def test_a_night_shift_runs_into_the_next_dates_hours(case):
    kerbs = "id,street,pattern,spaces,hours\n"
    kerbs += "sun,s1,either,9,Su 00:00-22:30\nmon,s2,either,9,Mo 01:30-02:00"
    night = {**PAID_PARKING, "kerbs": kerbs, "shifts": "officer,start,end\nana,22:00,03:00"}
    plan = patrol.solve(patrol.load(case(**night), date=SUNDAY), QUICK)
    assert kerb_hours(plan) == [("sun", 22), ("mon", 25)]


def test_hours_that_are_not_understood_are_named(case):
    kerbs = "id,street,pattern,spaces,hours\nk,s1,either,9,10:00-6:00"
    problem = patrol.load(case(**{**PAID_PARKING, "kerbs": kerbs}))
    assert problem.notices[0].startswith("kerbs.csv, row 2: hours is not understood")


def test_free_hours_are_worth_nothing_and_teach_nothing(case):
    """Only `daily` is paid on Sundays, and it then gets a ticket in every paid hour."""
    days = [MONDAY - datetime.timedelta(age) for age in range(2, 60)]
    tickets = [("daily", f"{day} {hour}:30") for day in days for hour in range(9, 19)]
    tickets += [
        ("weekdays", f"{day} {hour}:30")
        for day in days
        if day.weekday() < 5
        for hour in range(9, 19)
    ]
    rows = patrol.criticality(
        case(**PAID_PARKING, offences=as_csv("kerb,time", tickets)), date=SUNDAY
    )
    criticality = {(row.kerb, row.hour): row.criticality for row in rows}
    assert criticality["weekdays", 10] == 0
    assert criticality["daily", 8] == 0
    assert criticality["daily", 9] == pytest.approx(1, rel=0.1)


def test_a_holiday_is_named_as_the_reason_for_an_empty_day(case):
    kerbs = "id,street,pattern,spaces,hours\nweekdays,s1,either,9,Mo-Fr 08:00-20:00"
    folder = case(**{**PAID_PARKING, "kerbs": kerbs}, settings='extra_holidays = ["03-09"]')
    problem = patrol.load(folder, date=MONDAY)
    assert "That day is a holiday" in problem.notices[-1]
    assert "no kerb is enforced during the shift" in patrol.solve(problem, QUICK).notices[0]
