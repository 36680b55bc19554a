import csv
import datetime
import random

import numpy as np
import pytest

from kerbwork import Budget, patrol
from tests.cases import as_csv, faults_of

MONDAY = datetime.date(2026, 3, 2)
WEEKDAYS = [d for n in range(1, 43) if (d := MONDAY - datetime.timedelta(n)).weekday() < 5]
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
def table(case, run, tmp_path):
    """Run the command; give the table by kerb and hour, and the messages."""

    def estimate(*flags, date=MONDAY, **tables):
        out = tmp_path / "out.csv"
        status, _, told = run(
            "criticality", case(**{**TOWN, **tables}), "--date", date, "-o", out, *flags
        )
        assert status == 0, told
        with out.open() as file:
            rows = {(row.pop("kerb"), int(row.pop("hour"))): row for row in csv.DictReader(file)}
        return {at: {k: float(v or 0) for k, v in row.items()} for at, row in rows.items()}, told

    return estimate


def events(*groups):
    """Each group is a kerb, a time of day, and the days."""
    return as_csv(
        "kerb,time", [(kerb, f"{day} {time}") for kerb, time, days in groups for day in days]
    )


def test_inspections_that_found_nothing_count(table):
    few, half = WEEKDAYS[::3], WEEKDAYS[::2]
    made, told = table(
        inspections=events(("k0", "10:00", few), ("k1", "10:00", WEEKDAYS)),
        offences=events(*[("k0", "10:05", few)] * 2, ("k1", "10:05", half)),
    )
    assert made["k0", 10]["criticality"] == pytest.approx(2, rel=0.15)
    assert made["k1", 10]["criticality"] == pytest.approx(0.5, rel=0.15)
    assert "used to walk" not in told


def test_tickets_alone_bring_a_warning(table):
    assert "where officers used to walk" in table(offences=events(("k0", "10:00", WEEKDAYS)))[1]


def test_thin_records_borrow_from_near_hours_and_kerbs(table):
    made, _ = table(offences=events(*[("k1", "10:00", WEEKDAYS)] * 3))
    value = {at: row["criticality"] for at, row in made.items()}
    assert value["k1", 10] == pytest.approx(3, rel=0.1)
    assert value["k1", 11] > value["k1", 16] > 0
    assert value["k2", 10] > value["k6", 10] > 0


def test_recent_weeks_count_more_and_the_future_not_at_all(table):
    past = ("k0", "10:00", WEEKDAYS[:10]), ("k2", "10:00", WEEKDAYS[-10:])
    made, told = table(offences=events(*past))
    assert made["k0", 10]["criticality"] > 1.5 * made["k2", 10]["criticality"]
    assert table(
        offences=events(*past, ("k2", "00:00", [MONDAY] * 9), ("zz", "09:00", [MONDAY]))
    ) == (made, told)


def test_weekends_and_holidays_differ(table, case):
    sundays = [MONDAY - datetime.timedelta(1 + 7 * week) for week in range(6)]
    offences = events(*[("k0", "10:00", WEEKDAYS), ("k2", "10:00", sundays)] * 3)
    good_friday = datetime.date(2026, 4, 3)
    for date, settings, richest in (
        (good_friday, None, "k0"),
        (datetime.date(2026, 3, 8), None, "k2"),
        (good_friday, 'holidays = "PT"', "k2"),
    ):
        made, _ = table(date=date, offences=offences, settings=settings)
        assert max(made, key=lambda at: made[at]["criticality"]) == (richest, 10)


def test_factors_are_weighted_and_shown(table):
    tables = {
        "kerbs": "id,street,pattern,spaces,tariff,permits,check_min\n"
        "k0,s0,forward,10,vermelha,0,7\nk1,s1,forward,10,green,10,",
        "offences": as_csv(
            "kerb,time,severity",
            [(k, f"{d} 10:05", s) for d in WEEKDAYS for k, s in (("k0", 3), ("k1", 1))],
        ),
        "inspections": events(("k0", "10:00", WEEKDAYS), ("k1", "10:00", WEEKDAYS[3:])),
        "occupancy": as_csv("kerb,time,share", [("k1", f"{day} 10:00", 0.2) for day in WEEKDAYS]),
    }
    plain, _ = table(**tables)
    assert all(
        row["criticality"] == pytest.approx(row["from_offences"], abs=1e-5)
        for row in plain.values()
    )
    assert plain["k0", 10]["check_min"] == 7
    assert plain["k1", 10]["check_min"] == pytest.approx(2 * 0.25 + 2 * 1, rel=0.15)
    names = "severity", "occupancy", "tariff", "permits", "neglect"
    made, _ = table(*(f"--weight={name}=0.2" for name in names), **tables)
    signs = [np.sign(made["k1", 10][f"from_{name}"]) for name in names]
    assert signs == [-1, 1, -1, -1, 1]
    for row in made.values():
        added = sum(value for name, value in row.items() if name.startswith("from_"))
        assert row["criticality"] == pytest.approx(added, abs=1e-4)


def test_coordinates_find_the_kerb_on_their_side(table):
    places = [(50, -5)] * 4 + [(50, 5)] + [(50, 500)] * 2
    rows = [(f"{day} 10:00", *place) for day in WEEKDAYS for place in places]
    made, told = table(offences=as_csv("time,x,y", rows))
    assert made["k0", 10]["criticality"] == pytest.approx(4, rel=0.1)
    assert made["k0b", 10]["criticality"] == pytest.approx(1, rel=0.1)
    assert "60 rows matched no kerb" in told


def test_long_overstays_mean_a_slow_recovery(table):
    rows = [
        (kerb, f"{day} {hour:02}:00", f"{day} {hour + hours:02}:00")
        for day in WEEKDAYS
        for kerb, hours in (("k0", 1), ("k6", 4))
        for hour in range(6, 16)
    ]
    made, _ = table(offences=as_csv("kerb,time,ended", rows))
    assert [made[kerb, 12]["criticality"] for kerb in ("k0", "k6")] == pytest.approx(
        [1, 4], rel=0.1
    )
    assert [made[kerb, 12]["recovery_h"] for kerb in ("k0", "k6")] == pytest.approx([2, 4], rel=0.1)


def test_repeat_visits_that_find_less_show_the_recovery(table):
    rng, visits = random.Random(0), [("k0", "09:00", 4), ("k0", "11:00", 2), ("k1", "11:00", 4)]
    found = [(k, t, [d for d in WEEKDAYS * 2 * n if rng.random() < 0.5]) for k, t, n in visits]
    made, _ = table(
        inspections=events(*((k, t, WEEKDAYS) for k, t, _ in visits)), offences=events(*found)
    )
    assert 3 <= made["k0", 11]["recovery_h"] <= 5
    assert made["k0", 11]["criticality"] == pytest.approx(4, rel=0.2)


def test_patrol_does_it_all_itself_and_agrees_with_the_table(case, run, tmp_path):
    folder = case(**TOWN, offences=events(("k0", "10:00", WEEKDAYS), ("k2", "12:00", WEEKDAYS[:9])))
    problem = patrol.load(folder, date=MONDAY)
    patrol.write(problem, plan := patrol.solve(problem, Budget(iterations=2000)), tmp_path)
    score = run("check", folder, tmp_path / "plan.json")
    run("criticality", folder, "--date", MONDAY, "-o", folder / "criticality.csv")
    assert run("check", folder, tmp_path / "plan.json") == score
    assert score[0] == 0 < plan.objective


def test_swapped_coordinates_are_refused(case):
    (fault,) = faults_of(patrol.load, case(**TOWN, offences="time,x,y\n2026-01-05 10:00,0,250"))
    assert "Swap the two columns" in fault


def test_inspections_count_before_any_has_found_something(table):
    made, _ = table(inspections=events(("k0", "10:00", WEEKDAYS)), offences="kerb,time")
    assert 0 < made["k0", 10]["criticality"] < 0.1


def test_an_end_on_or_after_the_date_is_as_yet_unknown(table):
    def ending(when):
        return table(offences=f"kerb,time,ended\nk0,2026-03-01 22:00,{when}")

    assert ending("") == ending("2026-03-02 00:00") == ending("2026-03-02 09:00")


@pytest.mark.parametrize("day", [WEEKDAYS[0], WEEKDAYS[5], MONDAY - datetime.timedelta(1)])
def test_a_few_inspections_shift_an_estimate_from_tickets_a_little(table, day):
    tickets = events(
        *((f"k{k}", f"{hour}:15", WEEKDAYS) for k in (0, 1, 2) for hour in (9, 11, 15))
    )
    before, _ = table(offences=tickets)
    after, _ = table(
        offences=tickets, inspections=events(("k1", "13:00", [day]), ("k2", "13:30", [day]))
    )
    for name in ("criticality", "check_min"):
        assert after["k0", 9][name] == pytest.approx(before["k0", 9][name], rel=0.03)
    assert after["k1", 13]["criticality"] <= before["k1", 13]["criticality"]


def test_old_records_are_named(table):
    old = events(("k0", "10:00", ["2019-03-04", "2019-03-08"]))
    assert (
        "offences.csv: the newest record is from 2019-03-08, 6 years before"
        in table(offences=old)[1]
    )
    assert "newest record" not in table(offences=events(("k0", "10:00", WEEKDAYS[10:])))[1]


def test_tickets_that_officers_note_count_once_beside_the_citys_own(case):
    def worth(**records):
        return patrol.criticality(case(criticality=None, **records), date=MONDAY)

    visits = "kerb,time,tickets\nk1,2026-02-27 10:00,3\nk2,2026-02-27 11:00,0"
    one = "kerb,time\nk1,2026-02-27 10:05"
    listed = worth(inspections=visits.replace("tickets", "note"), offences=one + one[9:] * 2)
    assert list(worth(inspections=visits)) == list(listed)
    assert list(worth(inspections=visits, offences=one)) == list(listed)


def test_visits_that_found_nothing_do_not_slow_the_next_plan(case):
    visits = "kerb,time,tickets\n" + "\n".join(f"k1,2026-02-{day} 10:00,0" for day in range(10, 20))
    before, after = (
        patrol.load(case(criticality=None, inspections=own), date=MONDAY) for own in (None, visits)
    )
    assert (after.check_min == before.check_min).all()
