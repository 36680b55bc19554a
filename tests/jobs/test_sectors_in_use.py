"""A plan of sectors is adjusted by hand, and put to use in the case."""

import datetime
import shutil

import pytest

import kerbwork
from kerbwork import patrol, sectors
from kerbwork._base.saving import write_files
from kerbwork._jobs.plan import open_case
from kerbwork._jobs.sectors_in_use import adopt_sectors, drop_sectors
from tests.cases import faults_of, row_of_kerbs, rows_of, write_case

MONDAY = datetime.date(2026, 3, 2)
KERBS = "id,street,pattern,spaces\nk1,ab,forward,10\nk2,bc,forward,6\nk3,bc,backward,4"


@pytest.fixture
def planned(case):
    """Return a case's folder, its problem, a plan of sectors, and each kerb's sector in it."""
    folder = case(kerbs=KERBS, shifts="officer,start,end\nana,09:00,13:00\neva,09:00,13:00")
    problem = sectors.load(folder)
    plan = sectors.solve(problem, kerbwork.Budget(iterations=100))
    sector_of = {kerb: sector.id for sector in plan.sectors for kerb in sector.kerbs}
    return folder, problem, plan, sector_of


def test_a_kerb_moved_by_hand_takes_its_load_along(planned):
    _, problem, plan, sector_of = planned
    adjusted = sectors.adjust(problem, plan, {"k3": sector_of["k1"]})
    assert sorted(sector.load for sector in adjusted.sectors) == [6, 14]
    assert sectors.check(problem, adjusted).valid
    assert (
        "would have no kerb" in faults_of(sectors.adjust, problem, plan, {"k1": sector_of["k2"]})[0]
    )
    assert "no kerb or sector 'k9'" in faults_of(sectors.adjust, problem, plan, {"k9": "1"})[0]


def apply(folder, edits):
    write_files(folder, edits.files, edits.removing)


def sectors_on(folder, date):
    """Return the sector that each officer patrols on a date."""
    return {shift.officer: shift.sector for shift in patrol.load(folder, date=date).shifts}


def test_put_to_use_the_moves_count_and_patrols_follow_the_rota_for_years(planned):
    folder, _, plan, sector_of = planned
    apply(folder, adopt_sectors(open_case(folder), plan, {"k3": sector_of["k1"]}, MONDAY))
    in_use = {row["kerb"]: row["sector"] for row in rows_of(folder, "sectors")}
    assert in_use["k3"] == sector_of["k1"]
    duties = rows_of(folder, "rota")
    assert {row["sector"] for row in duties if row["officer"] == "ana"} == {"1", "2"}
    for row in duties:
        for weeks in (0, 200 * int(row["every_weeks"])):
            date = datetime.date.fromisoformat(row["date"]) + datetime.timedelta(weeks=weeks)
            assert sectors_on(folder, date)[row["officer"]] == row["sector"]


@pytest.mark.parametrize("language", ["en", "pt"])
def test_the_rota_that_a_plan_writes_is_the_one_that_is_put_to_use(planned, tmp_path, language):
    folder, problem, plan, _ = planned
    sectors.write(problem, plan, tmp_path / "out", language=language)
    next_week = [datetime.date.today() + datetime.timedelta(days) for days in range(7)]
    for name in ("sectors.csv", "rota.csv"):
        shutil.copy(tmp_path / "out" / name, folder)
    as_written = [sectors_on(folder, date) for date in next_week]
    assert sum(set(day.values()) == {"1", "2"} for day in as_written) == 6
    apply(folder, adopt_sectors(open_case(folder), plan, {}, MONDAY))
    assert [sectors_on(folder, date) for date in next_week] == as_written


def test_with_few_officers_every_sector_gets_its_turn_on_the_days_that_they_work(case):
    shifts = "officer,start,end,weekdays\nana,09:00,13:00,Mo-We"
    folder = case(**row_of_kerbs(*[5] * 8), shifts=shifts, criticality=None, bases=None)
    plan = sectors.solve(sectors.load(folder, count=8), kerbwork.Budget(iterations=50))
    apply(folder, adopt_sectors(open_case(folder), plan, {}, MONDAY))
    duties = rows_of(folder, "rota")
    assert {row["sector"] for row in duties} == set("12345678")
    assert {(row["officer"], row["day"]) for row in duties} == {
        ("ana", day) for day in ("Mon", "Tue", "Wed")
    }


def test_a_shifts_own_sector_wins_over_the_rota_and_so_does_any(case):
    folder = case(
        sectors="kerb,sector\nk1,west\nk2,east",
        rota="officer,date,sector,every_weeks\nana,2026-03-02,west,1\nana,2026-03-16,east,",
        shifts="officer,start,end,sector,date\nana,09:00,13:00,,\nana,09:00,13:00,any,2026-03-09",
    )
    mondays = [MONDAY + datetime.timedelta(weeks=weeks) for weeks in range(-1, 4)]
    assert [sectors_on(folder, date)["ana"] for date in mondays] == ["", "west", "", "east", "west"]


@pytest.mark.parametrize(
    "rota",
    ["week,day,team,officer,area,sector\n1,Mon,1,ana,1,9", "rota;paragens\n12;Rossio", b"\x00\xff"],
)
def test_a_stored_table_that_is_no_dated_rota_opens_with_a_warning_and_is_kept(planned, rota):
    folder, _, plan, _ = planned
    write_case(folder, rota=rota)
    assert any(
        "rota.csv" in notice and "not used" in notice for notice in patrol.load(folder).notices
    )
    assert "would be replaced" in faults_of(adopt_sectors, open_case(folder), plan, {}, MONDAY)[0]
    assert drop_sectors(open_case(folder)).removing == []


def test_a_rota_that_names_an_unknown_sector_is_refused(case):
    folder = case(rota="officer,date,sector,every_weeks\nana,2026-03-02,9,1")
    assert "rota.csv, row 2" in faults_of(patrol.load, folder)[0]


@pytest.mark.parametrize("own_column", [False, True])
def test_sectors_can_be_put_out_of_use(planned, own_column):
    folder, _, plan, _ = planned
    apply(folder, adopt_sectors(open_case(folder), plan, {}, MONDAY))
    if own_column:
        write_case(folder, kerbs="id,street,pattern,sector\nk1,ab,forward,x\nk2,bc,forward,y")
    apply(folder, drop_sectors(open_case(folder)))
    assert sectors_on(folder, MONDAY) == {"ana": "", "eva": ""}
    assert {kerb.sector for kerb in patrol.load(folder).kerbs} == {""}


def test_far_more_sectors_than_today_are_drawn_anew(case):
    folder = case(
        **row_of_kerbs(*[5] * 16, sectors="a" * 8 + "b" * 8), criticality=None, bases=None
    )
    plan = sectors.solve(sectors.load(folder, count=8), kerbwork.Budget(iterations=200))
    assert "drawn anew" in plan.notices[0]
    assert [(sector.pieces, len(sector.kerbs)) for sector in plan.sectors] == [(1, 2)] * 8


def test_a_sector_chosen_for_one_day_outlasts_new_sectors_that_still_have_it(planned):
    folder, _, plan, _ = planned
    days = [MONDAY + datetime.timedelta(number) for number in range(4)]
    shifts = [("", "1"), (days[0], "2"), (days[1], "2"), (days[2], "gone"), (days[3], "1")]
    rows = "".join(f"\nana,09:00,13:00,{date},{sector}" for date, sector in shifts)
    write_case(folder, shifts=f"officer,start,end,date,sector{rows}")
    apply(folder, adopt_sectors(open_case(folder), plan, {}, MONDAY))
    assert [row["sector"] for row in rows_of(folder, "shifts")] == ["", "2", "2", "", ""]


def test_a_plan_names_those_whom_the_rota_leaves_out_on_its_day(planned):
    folder, _, plan, _ = planned
    apply(folder, adopt_sectors(open_case(folder), plan, {}, MONDAY))
    notice = "Not in the rota on this day, and so free to go anywhere: ana, eva."
    assert notice in patrol.load(folder, date=MONDAY + datetime.timedelta(6)).notices
    assert not any("rota" in notice for notice in patrol.load(folder, date=MONDAY).notices)
