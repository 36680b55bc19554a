"""Test how a patrol case is read, and how its faults are reported."""

import pytest

from kerbwork import Budget, patrol
from tests.cases import TWO_STREETS, faults_of

QUICK = Budget(iterations=500, threads=1)


def test_all_faults_are_listed_at_once_and_none_twice(case):
    folder = case(
        kerbs="id,street,pattern\nk1,ab,sideways\nk2,zz,either\nk2,bc,either",
        criticality="kerb,hour,criticality,check_min\nk1,9,5,-2\nk9,9,5,1\nk2,24,5,1",
        bases="node\nq",
        shifts="officer,start,end\nana,09:00,13:00\nana,12:00,15:00\nrui,9:75,-1:00",
    )
    assert sorted(fault.split(". ")[0] for fault in faults_of(patrol.load, folder)) == [
        "bases.csv, row 2: node is unknown: no street ends at it ('q')",
        "criticality.csv, row 2: check_min is negative ('-2')",
        "criticality.csv, row 3: kerb is unknown: it is not in kerbs.csv ('k9')",
        "criticality.csv, row 4: hour is not an hour of the day ('24')",
        "kerbs.csv, row 2: pattern is unknown ('sideways')",
        "kerbs.csv, row 3: street is unknown: it is not in streets.csv ('zz')",
        "kerbs.csv, rows 3, 4: the same id is repeated ('k2')",
        "shifts.csv, row 4: end is not a time of day ('-1:00')",
        "shifts.csv, row 4: start is not a time of day ('9:75')",
        "shifts.csv, rows 2, 3: an officer's shifts overlap ('ana at 12:00')",
    ]


def test_a_fault_in_the_streets_does_not_hide_an_unknown_base(case):
    folder = case(streets="id,from,to,length_m\nab,a,b,-1\nbc,b,c,5", bases="node\nq")
    files = [fault.split(",")[0] for fault in faults_of(patrol.load, folder)]
    assert files == ["streets.csv", "bases.csv"]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"bases": None}, "there is no bases table. Add bases.csv, with the columns lon, lat"),
        ({"bases": "node"}, "bases.csv: there are no rows"),
        ({"kerbs": "id,street\nk1,ab\nk2,bc"}, "kerbs.csv, row 1: there is no column pattern"),
        ({"criticality": "kerb,hour,criticality\nk1,9,5"}, "there is no column check_min"),
        ({"streets": "id,from,to\nab,a,b\nbc,b,c"}, "there is no column length_m"),
        ({"nodes": "id,x,y\na,0,0\nb,1,1"}, "to is unknown: it is not in nodes.csv ('c')"),
        ({"streets": "id,from,to,length_m,access\nab,a,b,9,drive\nbc,b,c,9,"}, "no usable base"),
        ({"shifts": "officer,start,end\nana,22:00,06:00\nana,23:00,23:30"}, "shifts overlap"),
        ({"shifts": "officer,start,end,sector\nana,09:00,10:00,N"}, "sector is unknown"),
        ({"criticality": None, "kerbs": "id,street,pattern\nk,ab,either"}, "spaces is missing"),
    ],
)
def test_bad_input_is_refused(case, tables, message):
    (fault,) = faults_of(patrol.load, case(**tables))
    assert message in fault


def test_without_criticality_a_kerb_is_worth_its_cars(case):
    kerbs = "id,street,pattern,spaces,occupancy,check_min\nk1,ab,either,10,0.5,\nk2,bc,either,4,,7"
    problem = patrol.load(case(criticality=None, kerbs=kerbs))
    assert problem.criticality[:, 3].tolist() == [5, 4]
    assert problem.check_min[:, 3].tolist() == [1.25, 7]
    assert "worth the cars that it holds" in problem.notices[0]


def test_kerbs_that_no_one_can_reach_are_named_and_the_rest_planned(case):
    folder = case(
        streets="id,from,to,length_m,access\nab,a,b,750,\nbc,x,y,750,\nfast,a,b,750,drive",
        kerbs=TWO_STREETS["kerbs"] + "\nk3,fast,either,5",
    )
    problem = patrol.load(folder)
    assert problem.notices == (
        "Left out, being cut off from every base: 1 kerb (k2).",
        "Left out, being on a street closed to walkers: 1 kerb (k3).",
    )
    assert patrol.solve(problem, QUICK).objective == 200


@pytest.mark.parametrize(("other_shifts", "objective"), [("", 0), ("\nrui,09:00,09:30", 100)])
def test_a_shift_too_short_gets_an_empty_route_and_a_warning(case, other_shifts, objective):
    plan = patrol.solve(
        patrol.load(case(shifts=f"officer,start,end\nana,09:00,09:29{other_shifts}")), QUICK
    )
    assert plan.routes[0].visits == ()
    assert plan.objective == objective
    assert plan.bound == objective
    assert plan.notices[0].startswith("Empty route for ana at 09:00: the shift is too short")


@pytest.mark.parametrize(
    ("times", "warning"),
    [
        ("9:00,5:00", "from 09:00 to 05:00 lasts 20 hours. If 17:00 is meant, write that."),
        ("6:00,20:30", "lasts 14.5 hours. Correct the times if that is not meant."),
        ("6:00,20:00", ""),
        ("22:00,6:00", ""),
    ],
)
def test_a_shift_of_over_fourteen_hours_is_questioned(case, times, warning):
    notices = patrol.load(case(shifts=f"officer,start,end\nana,{times}")).notices
    shift_notices = [notice for notice in notices if notice.startswith("shifts.csv, row 2")]
    if warning:
        (notice,) = shift_notices
        assert notice.endswith(warning)
    else:
        assert shift_notices == []
