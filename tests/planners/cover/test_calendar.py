"""Test on which dates tasks are due, and streets are closed."""

import datetime

import pytest

from kerbwork import cover

MONDAY = datetime.date(2026, 3, 2)
WEEK = [MONDAY + datetime.timedelta(days) for days in range(7)]


def days_due(case, hours):
    """Return the days of one week, with Monday as 0, on which a task with these hours is due."""
    tasks = f'id,street,direction,hours\nt1,ab,either,"{hours}"\nt2,bc,either,'
    folder = case(tasks=tasks, depots="id,node\nyard,a")
    return [day.weekday() for day in WEEK if len(cover.load(folder, date=day).tasks) == 2]


@pytest.mark.parametrize(
    ("hours", "expected"),
    [
        ("Mo 23:00-01:00", [0]),
        ("Su 22:00-06:00", [6]),
        ("Mo-Fr 22:00-06:00", [0, 1, 2, 3, 4]),
        ("Tu 00:00-06:00", [1]),
        ("Mo-Tu 00:00-24:00; We 00:00-12:00", [0, 1, 2]),
    ],
)
def test_a_period_that_crosses_midnight_is_due_on_the_date_when_it_begins(case, hours, expected):
    assert days_due(case, hours) == expected
