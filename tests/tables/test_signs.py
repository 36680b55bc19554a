"""Test hours that name weeks of the month and seasons, as signs for sweeping do."""

import datetime

import pytest

from kerbwork._tables.hours.holidays import HolidayCalendar
from kerbwork._tables.hours.opening_hours import parse_written_hours
from kerbwork._tables.hours.schedules import open_spans


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("1st and 3rd Tuesday 8am-10am", "Tu[1,3] 08:00-10:00"),
        ("2nd & 4th Tue 9:00 AM - 11:00 AM", "Tu[2,4] 09:00-11:00"),
        ("3rd Wed of odd months 7am-9am", "Jan,Mar,May,Jul,Sep,Nov We[3] 07:00-09:00"),
        ("Tuesday 8am-10am April 1 - November 30", "Apr 01-Nov 30 Tu 08:00-10:00"),
        ("8 AM to 2 PM, first and last Mon, Thu of the month", "Mo[1,-1],Th[1,-1] 08:00-14:00"),
        ("Every Friday 12-2pm, Apr. thru Dec.", "Apr-Dec Fr 12:00-14:00"),
        ("Mondays 9am-noon 4/1-11/30", "Apr 01-Nov 30 Mo 09:00-12:00"),
        (
            "1st Mon 8-10am; 3rd Mon 1-3pm; Mar-Nov",
            "Mar-Nov Mo[1] 08:00-10:00, Mar-Nov Mo[3] 13:00-15:00",
        ),
        ("1.ª e 3.ª terça-feira do mês, das 8h às 10h", "Tu[1,3] 08:00-10:00"),
        ("2ª a 6ª 9h-19h de 15 de junho a 15 de setembro", "Jun 15-Sep 15 Mo-Fr 09:00-19:00"),
        ("primer y tercer martes del mes de 8 a 10", "Tu[1,3] 08:00-10:00"),
        ("2ª e 4ª terça-feira 8h-10h", "Tu[2,4] 08:00-10:00"),
        ("2ª a 5ª sábado 8h-10h", "Mo-Th,Sa 08:00-10:00"),
        ("Mo, We 08:00-10:00, Fr 09:00-11:00", "Mo,We 08:00-10:00, Fr 09:00-11:00"),
        ("2ª e 4ª 8h-10h", "Mo,We 08:00-10:00"),
    ],
)
def test_weeks_and_seasons_are_read_as_signs_word_them(written, expected):
    assert parse_written_hours(written) == expected
    assert parse_written_hours(expected) == expected


@pytest.mark.parametrize(
    "written",
    [
        "Mon 9am-noon 4/1-11/3",
        "Mon 9am-noon April 31 - May 2",
        "Mon and 2nd Tue 8am-10am",
        "1st Mon and 2nd Tue 8am-10am",
        "every other Tuesday 8am-10am",
        "Tue 8am-10am except April - May",
        "2nd Tue 1pm-3pm, Fri 8am-10am",
        "Mon-Fri 8am-6pm, Sat 9am-1pm May-Sep",
        "2nd last Fri 8am-10am",
        "1st Tuesday",
        "April - November",
        "1st 8am-10am",
    ],
)
def test_what_could_mean_two_things_is_not_understood(written):
    assert parse_written_hours(written) is None


def test_the_rewritten_hours_fall_on_the_right_dates():
    hours = parse_written_hours("1st Mon 8-10am; 3rd Mon 1-3pm; Mar-Nov")
    mondays = [datetime.date(2026, 2, 2) + datetime.timedelta(weeks=weeks) for weeks in range(9)]
    spans = {str(day): open_spans(hours, HolidayCalendar(), day) for day in mondays}
    assert {day: found for day, found in spans.items() if found} == {
        "2026-03-02": [(480, 600)],
        "2026-03-16": [(780, 900)],
    }


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("Du lundi au vendredi 9h-12h et 14h-19h", "Mo-Fr 09:00-12:00,14:00-19:00"),
        ("9h-19h sauf dimanches et jours fériés", "Mo-Sa 09:00-19:00"),
        ("Daily except Sunday 8AM-6PM", "Mo-Sa 08:00-18:00"),
        ("Di, Do 8-20", "Tu,Th 08:00-20:00"),
        ("Lu-Do 8-20", "Mo-Su 08:00-20:00"),
        ("werktags 8-20 Uhr", "Mo-Sa 08:00-20:00"),
        ("ma t/m za 9.00 - 21.00 uur", "Mo-Sa 09:00-21:00"),
        ("maandag tot vrijdag van 9u tot 19u", "Mo-Fr 09:00-19:00"),
        ("dal lunedì al sabato dalle 8.00 alle 20.00", "Mo-Sa 08:00-20:00"),
        ("lun-ven 8.00-19.00", "Mo-Fr 08:00-19:00"),
        ("Do 8-20", None),  # This is Thursday in German, and Sunday in Spanish.
        ("Weekends except Sunday 8-20", None),
    ],
)
def test_days_are_read_in_seven_languages_unless_those_differ(written, expected):
    assert parse_written_hours(written) == expected
