"""Edit one date's shifts, streets and bases."""

import datetime

import numpy as np
import pytest

from kerbwork import patrol
from kerbwork._base.saving import write_files
from kerbwork._jobs.case_map import CaseMap
from kerbwork._jobs.plan import open_case
from kerbwork._tables import rows
from kerbwork._workspace.editing.day_crews import NO_BREAK, Break, DayCrews
from kerbwork._workspace.editing.day_streets import DayStreets
from kerbwork._workspace.editing.day_tables import DayPlaces
from tests.cases import faults_of

DAY = datetime.date(2026, 3, 4)
NEXT_DAY = datetime.date(2026, 3, 5)
ROTA = "Agente;Início;Fim;radio\nana;09:00;13:00;7\nana;14:00;17:00;7\nrui;22:00;04:00;8"
NODES = "id,x,y\na,0,0\nb,750,0\nc,1500,0"
USUAL = {"ana": [("09:00", "13:00"), ("14:00", "17:00")], "rui": [("22:00", "04:00")]}


@pytest.fixture
def town(case):
    return case(shifts=ROTA, nodes=NODES)


def crews(town, date=DAY):
    """Return an editor of the shifts as they are now on disk."""
    return DayCrews(open_case(town), rows.SHIFTS, date)


def rota(town, date=DAY):
    """Return each officer's shifts on a date."""
    return {member.name: member.shifts for member in crews(town, date).members()}


def streets(town, date=DAY):
    """Return an editor of the closures and orders as they are now on disk."""
    return DayStreets(open_case(town), CaseMap(open_case(town)), date)


def bases(town, date=DAY):
    """Return an editor of the bases as they are now on disk."""
    return DayPlaces(open_case(town), rows.BASES, date)


def test_a_change_holds_for_its_date_alone_and_keeps_the_citys_own_columns(town):
    write_files(town, crews(town).set_shifts("ana", [("1030", "13h"), ("", "")]))
    write_files(town, crews(town).take_off("rui"))
    assert rota(town) == {"ana": [("10:30", "13:00")], "rui": []}
    assert rota(town, NEXT_DAY) == USUAL
    assert "ana;10:30;13:00;7;2026-03-04" in (town / "shifts.csv").read_text("utf-8-sig")
    assert [shift.officer for shift in patrol.load(town, date=DAY).shifts] == ["ana"]

    write_files(town, crews(town).bring_in("rui"))
    write_files(town, crews(town).back_to_usual("ana"))
    assert rota(town) == USUAL
    assert not any(member.is_changed for member in crews(town).members())


def test_a_change_can_be_made_the_usual_one(town):
    write_files(town, crews(town).add("eva", ("8", "12")))
    write_files(town, crews(town).set_shifts("ana", [("10:00", "12:00")]))
    assert "eva" not in rota(town, NEXT_DAY)
    write_files(town, crews(town).make_usual(None))
    changed = {"ana": [("10:00", "12:00")], "eva": [("08:00", "12:00")]}
    assert rota(town, NEXT_DAY) == USUAL | changed


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ([("soon", "13:00")], "'soon'"),
        ([("9", "05:00")], "over 14 hours"),
        ([("14:00", "4")], "'4' may mean 16:00 or 04:00"),
        ([("9", "530")], "'530' may mean 17:30 or 05:30"),
        ([("2", "18:00")], "'2' may mean 14:00 or 02:00"),
        ([("9", "13"), ("12", "15")], "overlap"),
    ],
)
def test_times_that_cannot_be_meant_are_refused(town, typed, expected):
    assert expected in faults_of(crews(town).set_shifts, "ana", typed)[0]


@pytest.mark.parametrize(
    ("name", "hour", "left"),
    [("ana", 11, [("09:00", "11:00")]), ("ana", 8, []), ("rui", 2, [("22:00", "02:00")])],
)
def test_going_home_ends_the_shift_and_drops_later_ones(town, name, hour, left):
    write_files(town, crews(town).send_home([name], datetime.time(hour)))
    assert rota(town) == USUAL | {name: left}


def test_streets_are_closed_and_ordered_by_name_and_can_be_lifted(town):
    case_map = CaseMap(open_case(town))
    write_files(town, streets(town).close(case_map.find_streets("low")))
    write_files(town, streets(town).order(case_map.find_streets("HIGH STREET"), "10", "11"))
    closure, order = streets(town).instructions()
    assert closure.street == "Low Road"
    assert closure.detail == "closed, 750 m"
    assert order.detail == "must be inspected, 10:00–11:00, 1 kerb"
    assert patrol.load(town, date=DAY).network.closed.tolist() == [False, True]
    assert streets(town, NEXT_DAY).instructions() == []
    _, files = streets(town).lift(closure.key)
    write_files(town, files)
    assert [instruction.street for instruction in streets(town).instructions()] == ["High Street"]
    assert "Try Low Road" in faults_of(case_map.find_streets, "Law Road")[0]


def test_lifting_road_works_for_one_day_leaves_their_other_days(town):
    one_day = datetime.timedelta(1)
    write_files(town, {"closures.csv": f"street,date,until\nLow Road,{DAY - one_day},{NEXT_DAY}"})
    (closure,) = streets(town).instructions()
    assert closure.detail.startswith("closed until Thu 5 Mar")
    write_files(town, streets(town).lift(closure.key)[1])
    days = [DAY + offset * one_day for offset in range(-2, 3)]
    assert [len(streets(town, day).instructions()) for day in days] == [0, 1, 0, 1, 0]


def test_a_base_moves_for_the_day_but_not_off_the_map(town):
    case_map = CaseMap(open_case(town))
    far_end = case_map.backdrop.points[case_map.network.node_index["c"]]
    write_files(town, bases(town).move("a", case_map.place_cells_at(far_end)))
    assert [(base.node, base.x) for base in bases(town).in_use()] == [("", 1500)]
    assert [base.node for base in bases(town, NEXT_DAY).in_use()] == ["a"]
    assert case_map.street_name_near(far_end) == "Low Road"
    assert "no junction within" in faults_of(case_map.place_cells_at, np.array([0.0, 9000.0]))[0]


@pytest.mark.parametrize("typed", [("14:00", "04:00"), ("22", "6"), ("6", "11"), ("02:00", "9")])
def test_times_that_are_not_in_doubt_are_taken_as_they_read(town, typed):
    write_files(town, crews(town).set_shifts("ana", [typed]))
    ((start, end),) = rota(town)["ana"]
    assert (int(start[:2]), int(end[:2])) == tuple(int(time.partition(":")[0]) for time in typed)


@pytest.mark.parametrize(("typed", "expected"), [(("5", "19:00"), "17:00"), (("4", "22"), "16:00")])
def test_a_start_more_than_twelve_hours_before_its_end_is_asked_about(town, typed, expected):
    assert f"may mean {expected}" in faults_of(crews(town).set_shifts, "ana", [typed])[0]


def trucks(town, date=DAY):
    """Return an editor of the trucks as they are now on disk."""
    return DayCrews(open_case(town), rows.TRUCKS, date)


def test_a_new_vehicle_works_every_day_and_a_new_officer_stands_in(case):
    town = case(trucks="truck,start,end\nt1,06:00,13:00")
    write_files(town, trucks(town).add("t2", ("07:00", "14:00")))
    write_files(town, crews(town).add("eva", ("07:00", "14:00")))
    assert [member.name for member in trucks(town, NEXT_DAY).members()] == ["t1", "t2"]
    assert list(rota(town, NEXT_DAY)) == ["ana"]


def test_a_break_holds_for_a_day_outlives_a_change_of_hours_and_can_be_kept(case):
    town = case(trucks="truck,start,end\nt1,06:00,15:00")
    lunch = Break("30", "12:00", "13:00")
    write_files(town, trucks(town).set_break("t1", Break("30", "12", "1300")))
    write_files(town, trucks(town).set_shifts("t1", [("06:00", "15:00")]))
    assert trucks(town).members()[0].break_ == lunch
    assert trucks(town, NEXT_DAY).members()[0].break_ == NO_BREAK
    write_files(town, trucks(town).make_usual("t1"))
    assert trucks(town, NEXT_DAY).members()[0].break_ == lunch
    assert not trucks(town).members()[0].misses_break
    write_files(town, trucks(town).set_shifts("t1", [("13:30", "18:00")]))
    assert trucks(town).members()[0].misses_break


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        (Break("half", "12", "13"), "cannot last 'half' minutes"),
        (Break("30", "", ""), "between two times of one shift"),
        (Break("30", "13", "12"), "between two times of one shift"),
        (Break("30", "18", "19"), "between two times of one shift"),
        (Break("30", "12", "1"), "'1' may mean 13:00 or 01:00"),
    ],
)
def test_a_break_that_cannot_be_taken_is_refused(case, typed, expected):
    town = case(trucks="truck,start,end\nt1,06:00,15:00")
    assert expected in faults_of(trucks(town).set_break, "t1", typed)[0]
