"""Plans are compared with the records of what was done."""

import datetime

import kerbwork
from kerbwork import patrol
from tests.cases import faults_of, rows_of, write_case

MONDAY = datetime.date(2026, 3, 2)


def write_plan(folder, date):
    """Write a plan that inspects both kerbs at nine, and return the path of its plan.json."""
    problem = patrol.load(folder, date=date)
    visits = [
        patrol.Visit(kerb="k1", from_node="a", hour=9),
        patrol.Visit(kerb="k2", from_node="b", hour=9),
    ]
    plan = patrol.Plan(
        date=date, routes=[patrol.Route(officer="ana", start="09:00", visits=visits)]
    )
    return patrol.write(problem, plan, folder.parent / str(date))[0]


def test_sheets_typed_in_by_hand_are_set_against_their_plans(case, run, tmp_path):
    folder = case()
    plans = [write_plan(folder, MONDAY + datetime.timedelta(days=offset)) for offset in range(2)]
    write_case(
        folder,
        inspections="kerb,time,tickets\nk1,2026-03-02 09:05,2\nk1,2026-03-02 12:00,\n"
        "k1,2026-03-03 09:00,0\nk2,2026-03-03 09:30,1",
        offences="kerb,time,ended\nk1,2026-03-02 09:07,\nk1,2026-03-02 12:10,\n"
        "k2,2026-03-03 09:25,2026-03-03 09:50",
    )
    days = kerbwork.review(folder, plans)
    assert [day.planned for day in days] == [2, 2]
    assert [day.done for day in days] == [1, 2]
    assert [day.unplanned for day in days] == [1, 0]
    assert [day.expected for day in days] == [None, None]
    assert [day.found for day in days] == [3, 1]
    assert days.summary.splitlines()[-1].split()[-5:] == ["4", "3", "1", "–", "4"]
    assert run("review", folder, *plans, "-o", tmp_path / "out")[0] == 0
    assert len(rows_of(tmp_path / "out", "review")) == 2
    assert "only patrols and collection" in faults_of(kerbwork.review, folder, [])[0]


def test_what_was_expected_counts_only_the_stops_that_were_made(case):
    earlier = "kerb,time,tickets\nk1,2026-02-23 09:10,1\nk2,2026-02-23 09:40,1"
    folder = case(criticality=None, inspections=earlier)
    plan = write_plan(folder, MONDAY)
    write_case(folder, inspections=f"{earlier}\nk1,2026-03-02 09:05,0")
    estimates = {
        (row.kerb, row.hour): row.criticality for row in patrol.criticality(folder, date=MONDAY)
    }
    assert round(kerbwork.review(folder, plan)[0].expected, 4) == round(estimates["k1", 9], 4)


def test_nothing_is_expected_on_the_strength_of_tickets_alone(case):
    folder = case(criticality=None, offences="kerb,time\nk1,2026-02-23 09:10\nk2,2026-02-23 09:40")
    plan = write_plan(folder, MONDAY)
    write_case(folder, inspections="kerb,time,tickets\nk1,2026-03-02 09:05,0")
    assert kerbwork.review(folder, plan)[0].expected is None
