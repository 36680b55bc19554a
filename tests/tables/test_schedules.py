"""Test opening hours on actual dates, with holidays."""

import datetime

import pytest

from kerbwork._base.text import format_clock
from kerbwork._jobs.plan import open_case
from kerbwork._tables.hours.holidays import HolidayCalendar, holiday_calendar
from kerbwork._tables.hours.opening_hours import parse_written_hours
from kerbwork._tables.hours.schedules import open_spans
from tests.cases import write_case

CHRISTMAS = HolidayCalendar(extra=frozenset({"12-25"}))  # a Friday in 2026


def open_hours_on(hours, date):
    """Return a date's open periods by their hours alone, like "09-13 14-19"."""
    spans = open_spans(hours, CHRISTMAS, date)
    return " ".join(f"{format_clock(start)[:2]}-{format_clock(end)[:2]}" for start, end in spans)


@pytest.mark.parametrize(
    ("hours", "thursday_to_saturday"),
    [
        ("Mo-Sa 09:00-19:00", "09-19||09-19"),
        ("Mo-Sa 09:00-19:00; PH -1 day 09:00-13:00; PH off", "09-13||09-19"),
        ("Mo-Sa 09:00-19:00; PH -1 day 09:00-13:00", "09-13|09-19|09-19"),
        ("Mo-Sa 09:00-19:00; PH +1 day off", "09-19|09-19|"),
        ("Mo-Sa 09:00-19:00; PH Mo-Fr 10:00-14:00", "09-19|10-14|09-19"),
        ("Mo-Sa 09:00-19:00; PH Sa,Su 10:00-14:00", "09-19|09-19|09-19"),
        ("Sa,PH 10:00-12:00", "|10-12|10-12"),
        ("PH,Sa 10:00-12:00", "|10-12|10-12"),
        ("Th PH 10:00-12:00", "10-12|10-12|"),
        ("Dec PH 10:00-12:00", "|10-12|"),
        ("PH 22:00-02:00", "|22-00|00-02"),
        ("24/7; Fr 07:00-09:00 off", "00-00|00-07 09-00|00-00"),
        ("Th[4] 10:00-11:00; SH off", "10-11||"),
    ],
)
def test_rules_for_holidays(hours, thursday_to_saturday):
    days = [open_hours_on(hours, datetime.date(2026, 12, day)) for day in (24, 25, 26)]
    assert "|".join(days) == thursday_to_saturday


def test_the_sun_rises_where_the_city_is():
    lisbon = HolidayCalendar(lat_lon=(38.7, -9.1))
    ((rises, sets),) = open_spans("sunrise-sunset", lisbon, datetime.date(2026, 12, 24))
    assert format_clock(rises).startswith("07:5")
    assert format_clock(sets).startswith("17:1")


def test_a_day_that_could_be_a_night_is_not_guessed():
    assert parse_written_hours("9:00-5:00") is None
    assert parse_written_hours("10:00-6:00") is None
    assert parse_written_hours("Mo-Fr 12:30-6:00") is None
    assert parse_written_hours("22:00-6:00")


@pytest.mark.parametrize(
    ("settings", "holiday", "falls_back"),
    [
        ('holidays = "pt-11"', "2026-06-13", False),
        ('holidays = "br-sp"', "2026-07-09", False),
        ('holidays = "prt"', "2026-04-25", False),
        ('holidays = "ES-M"', "2026-10-12", True),
        ('holidays = "GB-LND"', "2026-12-25", True),
        ("extra_holidays = [2026-03-05]", "2026-03-05", False),
        ('holidays = "PT"\nextra_holidays = ["06-24"]', "2031-06-24", False),
    ],
)
def test_a_citys_holidays(tmp_path, settings, holiday, falls_back):
    case = open_case(write_case(tmp_path, settings))
    calendar = holiday_calendar(case)
    assert datetime.date.fromisoformat(holiday) in calendar
    assert datetime.date(2026, 3, 4) not in calendar
    assert bool(case.warnings.messages()) == falls_back
