"""Test the estimate of criticality from a city's records."""

import csv
import datetime
import random

import numpy as np
import pytest

from kerbwork import Budget, patrol
from tests.cases import as_csv, faults_of

MONDAY = datetime.date(2026, 3, 2)
LAST_SIX_WEEKS = [MONDAY - datetime.timedelta(days) for days in range(1, 43)]
WEEKDAYS = [day for day in LAST_SIX_WEEKS if day.weekday() < 5]  # the newest first
# A row of five streets, 100 m each, and then one far away. k0 and k0b face each other.
TOWN = {
    "nodes": as_csv("id,x,y", [(f"n{n}", 100 * n + 5000 * (n > 5), 0) for n in range(8)]),
    "streets": as_csv(
        "id,from,to,length_m", [(f"s{n}", f"n{n}", f"n{n + 1}", 100) for n in range(7)]
    ),
    "kerbs": as_csv(
        "id,street,pattern,spaces",
        [*((f"k{n}", f"s{n}", "forward", 10) for n in (0, 1, 2, 6)), ("k0b", "s0", "backward", 10)],
    ),
    "bases": "node\nn0",
    "criticality": None,
}


@pytest.fixture
def estimate(case, run, tmp_path):
    """Return a function that runs the command, and gives its rows by kerb and hour and its text."""

    def run_command(*flags, date=MONDAY, **tables):
        out = tmp_path / "out.csv"
        status, _, messages = run(
            "criticality", case(**{**TOWN, **tables}), "--date", date, "-o", out, *flags
        )
        assert status == 0, messages
        rows = {}
        with out.open() as file:
            for row in csv.DictReader(file):
                kerb_hour = row.pop("kerb"), int(row.pop("hour"))
                rows[kerb_hour] = {column: float(cell or 0) for column, cell in row.items()}
        return rows, messages

    return run_command


def records_csv(*groups):
    """Return a table of records as CSV. Each group is a kerb, a time of day, and the days."""
    return as_csv(
        "kerb,time", [(kerb, f"{day} {time}") for kerb, time, days in groups for day in days]
    )


def test_inspections_that_found_nothing_count(estimate):
    third_of_days = WEEKDAYS[::3]
    half_of_days = WEEKDAYS[::2]
    rows, messages = estimate(
        inspections=records_csv(("k0", "10:00", third_of_days), ("k1", "10:00", WEEKDAYS)),
        offences=records_csv(*[("k0", "10:05", third_of_days)] * 2, ("k1", "10:05", half_of_days)),
    )
    assert rows["k0", 10]["criticality"] == pytest.approx(2, rel=0.15)
    assert rows["k1", 10]["criticality"] == pytest.approx(0.5, rel=0.15)
    assert "used to walk" not in messages


def test_tickets_alone_bring_a_warning(estimate):
    _, messages = estimate(offences=records_csv(("k0", "10:00", WEEKDAYS)))
    assert "where officers used to walk" in messages


def test_thin_records_borrow_from_near_hours_and_kerbs(estimate):
    rows, _ = estimate(offences=records_csv(*[("k1", "10:00", WEEKDAYS)] * 3))
    value = {kerb_hour: row["criticality"] for kerb_hour, row in rows.items()}
    assert value["k1", 10] == pytest.approx(3, rel=0.1)
    assert value["k1", 11] > value["k1", 16] > 0
    assert value["k2", 10] > value["k6", 10] > 0


def test_recent_weeks_count_more_and_the_future_not_at_all(estimate):
    past = ("k0", "10:00", WEEKDAYS[:10]), ("k2", "10:00", WEEKDAYS[-10:])
    rows, messages = estimate(offences=records_csv(*past))
    assert rows["k0", 10]["criticality"] > 1.5 * rows["k2", 10]["criticality"]
    future = ("k2", "00:00", [MONDAY] * 9), ("zz", "09:00", [MONDAY])
    rows_with_future, messages_with_future = estimate(offences=records_csv(*past, *future))
    assert rows_with_future == rows
    assert messages_with_future == messages


def test_weekends_and_holidays_differ(estimate, case):
    sundays = [MONDAY - datetime.timedelta(1 + 7 * week) for week in range(6)]
    offences = records_csv(*[("k0", "10:00", WEEKDAYS), ("k2", "10:00", sundays)] * 3)
    good_friday = datetime.date(2026, 4, 3)
    for date, settings, most_critical in (
        (good_friday, None, "k0"),
        (datetime.date(2026, 3, 8), None, "k2"),
        (good_friday, 'holidays = "PT"', "k2"),
    ):
        rows, _ = estimate(date=date, offences=offences, settings=settings)
        kerb, hour = max(rows, key=lambda kerb_hour: rows[kerb_hour]["criticality"])
        assert kerb == most_critical
        assert hour == 10


def test_factors_are_weighted_and_shown(estimate):
    tables = {
        "kerbs": "id,street,pattern,spaces,tariff,permits,check_min\n"
        "k0,s0,forward,10,vermelha,0,7\nk1,s1,forward,10,green,10,",
        "offences": as_csv(
            "kerb,time,severity",
            [
                (kerb, f"{day} 10:05", severity)
                for day in WEEKDAYS
                for kerb, severity in (("k0", 3), ("k1", 1))
            ],
        ),
        "inspections": records_csv(("k0", "10:00", WEEKDAYS), ("k1", "10:00", WEEKDAYS[3:])),
        "occupancy": as_csv("kerb,time,share", [("k1", f"{day} 10:00", 0.2) for day in WEEKDAYS]),
    }
    unweighted, _ = estimate(**tables)
    assert all(
        row["criticality"] == pytest.approx(row["from_offences"], abs=1e-5)
        for row in unweighted.values()
    )
    assert unweighted["k0", 10]["check_min"] == 7
    assert unweighted["k1", 10]["check_min"] == pytest.approx(2 * 0.25 + 2 * 1, rel=0.15)
    factors = "severity", "occupancy", "tariff", "permits", "neglect"
    rows, _ = estimate(*(f"--weight={name}=0.2" for name in factors), **tables)
    signs = [np.sign(rows["k1", 10][f"from_{name}"]) for name in factors]
    assert signs == [-1, 1, -1, -1, 1]
    for row in rows.values():
        added = sum(value for name, value in row.items() if name.startswith("from_"))
        assert row["criticality"] == pytest.approx(added, abs=1e-4)


def test_coordinates_find_the_kerb_on_their_side(estimate):
    places = [(50, -5)] * 4 + [(50, 5)] + [(50, 500)] * 2
    offences = [(f"{day} 10:00", *place) for day in WEEKDAYS for place in places]
    rows, messages = estimate(offences=as_csv("time,x,y", offences))
    assert rows["k0", 10]["criticality"] == pytest.approx(4, rel=0.1)
    assert rows["k0b", 10]["criticality"] == pytest.approx(1, rel=0.1)
    assert "60 rows matched no kerb" in messages


def test_long_overstays_mean_a_slow_recovery(estimate):
    offences = [
        (kerb, f"{day} {hour:02}:00", f"{day} {hour + duration_h:02}:00")
        for day in WEEKDAYS
        for kerb, duration_h in (("k0", 1), ("k6", 4))
        for hour in range(6, 16)
    ]
    rows, _ = estimate(offences=as_csv("kerb,time,ended", offences))
    assert rows["k0", 12]["criticality"] == pytest.approx(1, rel=0.1)
    assert rows["k6", 12]["criticality"] == pytest.approx(4, rel=0.1)
    assert rows["k0", 12]["recovery_h"] == pytest.approx(2, rel=0.1)
    assert rows["k6", 12]["recovery_h"] == pytest.approx(4, rel=0.1)


def test_repeat_visits_that_find_less_show_the_recovery(estimate):
    rng = random.Random(0)
    inspections = []
    offences = []
    for kerb, time, mean_tickets in (("k0", "09:00", 4), ("k0", "11:00", 2), ("k1", "11:00", 4)):
        inspections.append((kerb, time, WEEKDAYS))
        ticket_days = [day for day in WEEKDAYS * 2 * mean_tickets if rng.random() < 0.5]
        offences.append((kerb, time, ticket_days))
    rows, _ = estimate(inspections=records_csv(*inspections), offences=records_csv(*offences))
    assert 3 <= rows["k0", 11]["recovery_h"] <= 5
    assert rows["k0", 11]["criticality"] == pytest.approx(4, rel=0.2)


def test_patrol_does_it_all_itself_and_agrees_with_the_table(case, run, tmp_path):
    folder = case(
        **TOWN, offences=records_csv(("k0", "10:00", WEEKDAYS), ("k2", "12:00", WEEKDAYS[:9]))
    )
    problem = patrol.load(folder, date=MONDAY)
    plan = patrol.solve(problem, Budget(iterations=2000))
    patrol.write(problem, plan, tmp_path)
    first_check = run("check", folder, tmp_path / "plan.json")
    run("criticality", folder, "--date", MONDAY, "-o", folder / "criticality.csv")
    assert run("check", folder, tmp_path / "plan.json") == first_check
    status, _, _ = first_check
    assert status == 0
    assert plan.objective > 0


def test_swapped_coordinates_are_refused(case):
    (fault,) = faults_of(patrol.load, case(**TOWN, offences="time,x,y\n2026-01-05 10:00,0,250"))
    assert "Swap the two columns" in fault


def test_inspections_count_before_any_has_found_something(estimate):
    rows, _ = estimate(inspections=records_csv(("k0", "10:00", WEEKDAYS)), offences="kerb,time")
    assert 0 < rows["k0", 10]["criticality"] < 0.1


def test_an_end_on_or_after_the_date_is_as_yet_unknown(estimate):
    def with_end(end):
        return estimate(offences=f"kerb,time,ended\nk0,2026-03-01 22:00,{end}")

    without_end = with_end("")
    assert with_end("2026-03-02 00:00") == without_end
    assert with_end("2026-03-02 09:00") == without_end


@pytest.mark.parametrize("day", [WEEKDAYS[0], WEEKDAYS[5], MONDAY - datetime.timedelta(1)])
def test_a_few_inspections_shift_an_estimate_from_tickets_a_little(estimate, day):
    tickets = records_csv(
        *((kerb, f"{hour}:15", WEEKDAYS) for kerb in ("k0", "k1", "k2") for hour in (9, 11, 15))
    )
    before, _ = estimate(offences=tickets)
    after, _ = estimate(
        offences=tickets, inspections=records_csv(("k1", "13:00", [day]), ("k2", "13:30", [day]))
    )
    for name in ("criticality", "check_min"):
        assert after["k0", 9][name] == pytest.approx(before["k0", 9][name], rel=0.03)
    assert after["k1", 13]["criticality"] <= before["k1", 13]["criticality"]


def test_old_records_are_named(estimate):
    _, messages = estimate(offences=records_csv(("k0", "10:00", ["2019-03-04", "2019-03-08"])))
    assert "offences.csv: the newest record is from 2019-03-08, 6 years before" in messages
    _, messages = estimate(offences=records_csv(("k0", "10:00", WEEKDAYS[10:])))
    assert "newest record" not in messages


def test_tickets_that_officers_note_count_once_beside_the_citys_own(case):
    def criticality_with(**records):
        return patrol.criticality(case(criticality=None, **records), date=MONDAY)

    visits = "kerb,time,tickets\nk1,2026-02-27 10:00,3\nk2,2026-02-27 11:00,0"
    one_ticket = as_csv("kerb,time", [("k1", "2026-02-27 10:05")])
    three_tickets = as_csv("kerb,time", [("k1", "2026-02-27 10:05")] * 3)
    listed = criticality_with(inspections=visits.replace("tickets", "note"), offences=three_tickets)
    assert list(criticality_with(inspections=visits)) == list(listed)
    assert list(criticality_with(inspections=visits, offences=one_ticket)) == list(listed)


def test_visits_that_found_nothing_do_not_slow_the_next_plan(case):
    visits = "kerb,time,tickets\n" + "\n".join(f"k1,2026-02-{day} 10:00,0" for day in range(10, 20))
    before = patrol.load(case(criticality=None, inspections=None), date=MONDAY)
    after = patrol.load(case(criticality=None, inspections=visits), date=MONDAY)
    assert (after.check_min == before.check_min).all()
