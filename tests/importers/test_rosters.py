"""Test rosters as offices keep them, and what happens to days off when one is added again."""

import datetime

from kerbwork import patrol
from tests.cases import faults_of


def shifts_of(rows):
    return [(row["officer"], row["start"], row["end"], row["weekdays"]) for row in rows]


def test_a_list_of_staff_has_its_days_off_taken_out(import_text):
    header = "Staff No,Name,Shift Start,Shift End,Days off"
    roster = f'{header}\n7,Ana,09:00,17:00,"Sat, Sun"\n8,Rui,1 PM,9 PM,'
    assert shifts_of(import_text(roster, "shifts")[0]) == [
        ("Ana", "09:00", "17:00", "Mo,Tu,We,Th,Fr"),
        ("Rui", "13:00", "21:00", ""),
    ]


def test_a_weeks_grid_becomes_a_row_for_each_shift(import_text):
    grid = (
        "Name,Mon,Tue,Wed,Thu\nAna,08:00-16:00,OFF,08:00-16:00,9h-12h / 14h-18h\nRui,-,10pm-6am,,"
    )
    assert shifts_of(import_text(grid, "shifts")[0]) == [
        ("Ana", "08:00", "16:00", "Mo,We"),
        ("Ana", "09:00", "12:00", "Th"),
        ("Ana", "14:00", "18:00", "Th"),
        ("Rui", "22:00", "06:00", "Tu"),
    ]
    fault, *_ = faults_of(import_text, "Name,Mon,Tue\nAna,08:00-16:00,\nRui,,training", "shifts")
    assert "row 3" in fault
    assert "'training'" in fault


def test_a_roster_that_is_added_again_keeps_the_days_off_of_those_who_are_still_in_it(
    case, import_text
):
    usual = "ana,09:00,13:00,,\nrui,09:00,13:00,,\neva,09:00,13:00,,"
    folder = case(
        shifts=f"officer,start,end,date,off\n{usual}\nana,,,2026-03-04,1\neva,10:00,11:00,2026-03-04,"
    )
    _, summary = import_text("officer,start,end\nana,09:00,12:00\nrui,09:00,12:00", "shifts")
    assert summary.assumed["rows for single days, kept from the table that is replaced"] == 1
    working = [
        [shift.officer for shift in patrol.load(folder, date=datetime.date(2026, 3, day)).shifts]
        for day in (4, 5)
    ]
    assert working == [["rui"], ["ana", "rui"]]


def test_one_odd_cell_does_not_lose_everyones_days_off(import_text):
    roster = "Name,Start,End,Days off\nAna,09:00,17:00,Sat/Sun\nRui,09:00,17:00,"
    assert [row["weekdays"] for row in import_text(f"{roster}none", "shifts")[0]] == [
        "Mo,Tu,We,Th,Fr",
        "",
    ]
    assert "'all but varies'" in faults_of(import_text, f"{roster}varies", "shifts")[0]


def test_a_grid_with_dates_is_refused_until_it_is_called_the_usual_week(import_text):
    grid = "Name,Date,Mon,Tue\nAna,2026-03-02,8h-9h,8h-9h"
    assert "and also dates" in faults_of(import_text, grid, "shifts")[0]
    assert import_text(grid, "shifts", columns={"date": ""})[0][0]["weekdays"] == "Mo,Tu"


def test_a_grid_with_no_rows_is_told_so(import_text):
    assert "there are no rows" in faults_of(import_text, "Name,Mon,Tue", "shifts")[0]
