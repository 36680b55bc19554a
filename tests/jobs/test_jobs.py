"""Whatever a command does can be done from Python, which returns data and prints nothing."""

import csv
import datetime
import pickle

import pytest

import kerbwork
from kerbwork import Budget, collect, patrol
from tests.cases import faults_of, random_collect, write_case

QUICK = Budget(iterations=200, threads=1)
DAY = datetime.date(2026, 3, 4)
OFFENCES = "kerb,time,ended\n" + "\n".join(
    f"k1,2026-03-0{day} 09:00,2026-03-0{day} 13:00" for day in range(2, 7)
)


@pytest.fixture(autouse=True)
def _nothing_is_printed(capsys):
    yield
    assert capsys.readouterr() == ("", "")


def test_days_follow_one_another_and_each_can_be_checked_and_exported(case, tmp_path):
    folder = case()
    plans = patrol.solve_days(patrol.load(folder, date=DAY), QUICK, days=3)
    assert [plan.date.day for plan in plans] == [4, 5, 6]
    for plan in plans:
        verdict = kerbwork.check_plan(folder, plan)
        assert verdict.valid
        assert verdict.objective == plan.objective
    written = kerbwork.export(folder, plans[2], tmp_path / "out", formats=["csv"])
    assert patrol.read_plan(written[0]).date == plans[2].date
    assert kerbwork.check_plan(folder, written[0]).valid
    assert (tmp_path / "out" / "routes.csv") in written


def test_staffing_has_a_row_for_each_number_of_officers(case, tmp_path):
    rows = patrol.staffing(patrol.load(case()), QUICK, officers=2)
    # One officer already makes every inspection that the repeat rule allows.
    assert [(row.officers, row.objective, row.added_by_each) for row in rows] == [
        (1, 260, 260),
        (2, 260, 0),
    ]
    assert [path.name for path in rows.write(tmp_path)] == ["staffing.csv", "staffing.html"]


def test_compare_has_a_row_for_each_method_and_seed(case):
    budget = Budget(iterations=50, seed=4, threads=1)
    rows = kerbwork.compare(patrol.load(case()), budget, methods=["search", "exact"], seeds=2)
    expected = [(method, seed, 260) for method in ("search", "exact") for seed in (4, 5)]
    assert [(row.method, row.seed, row.objective) for row in rows] == expected
    assert repr(rows).splitlines()[1].split()[:5] == ["search", "2", "of", "2", "260"]
    assert pickle.loads(pickle.dumps(rows)) == rows


def test_zones_make_one_valid_plan(case):
    problem = patrol.load(case(shifts="officer,start,end\nana,09:00,13:00\nrui,09:00,13:00"))
    plan = patrol.solve_zones(problem, QUICK, zones=2)
    assert [len({visit.kerb for visit in route.visits}) for route in plan.routes] == [1, 1]
    assert patrol.check(problem, plan).valid


def test_criticality_is_a_table_that_never_replaces_its_records(case, tmp_path):
    folder = case(criticality=None, offences=OFFENCES)
    rows = patrol.criticality(folder, date=DAY)
    assert len(rows) == 2 * 24
    assert max(rows, key=lambda row: row.criticality).kerb == "k1"
    (path,) = rows.write(tmp_path / "worth.csv")
    first = next(csv.DictReader(path.read_text().splitlines()))
    assert first["kerb"] == "k1"
    assert float(first["criticality"]) == rows[0].criticality
    assert "it is an input" in faults_of(rows.write, folder / "offences.csv")[0]


def test_a_simulation_and_a_replay_catch_the_same(case, tmp_path):
    folder = case(offences=OFFENCES)
    problem = patrol.load(folder, date=DAY)
    days = kerbwork.simulate(problem, QUICK, methods=["search"], days=2)
    assert [(row.date.day, row.caught) for row in days] == [(4, 1), (5, 1)]
    plan_json, _ = patrol.write(problem, patrol.solve(problem, QUICK), tmp_path / "out")
    assert [row.caught for row in patrol.replay(folder, [plan_json, plan_json])] == [1, 0]


def test_collection_is_simulated_and_sectors_are_not(case, tmp_path):
    problem = collect.load(write_case(tmp_path / "meters", **random_collect(1)), date=DAY)
    (first,) = kerbwork.simulate(problem, QUICK, methods=["search"], days=1)
    assert first.collected == pytest.approx(collect.solve(problem, QUICK).objective)
    sectors = kerbwork.sectors.load(case(), count=1)
    assert "is the same every day" in faults_of(kerbwork.simulate, sectors)[0]


def test_checking_a_case_finds_its_faults_and_missing_tables(case):
    case_check = kerbwork.check_case(case(shifts="officer,start,end\nana,soon,13:00"))
    assert not case_check.sound
    assert case_check.sizes["kerbs"] == 2
    assert [(fault.source, fault.rows) for fault in case_check.faults] == [("shifts.csv", (2,))]
    assert "collect: needs the tables meters, vans, depots" in repr(case_check)


@pytest.mark.parametrize(
    ("job", "option"),
    [
        (patrol.solve_days, "days"),
        (patrol.staffing, "officers"),
        (patrol.solve_zones, "zones"),
        (kerbwork.compare, "seeds"),
        (kerbwork.simulate, "days"),
    ],
)
def test_a_count_of_zero_is_refused(case, job, option):
    (fault,) = faults_of(job, patrol.load(case()), QUICK, **{option: 0})
    assert f"{option} cannot be '0'" in fault


def test_a_notebook_shows_a_summary(case):
    problem = patrol.load(case())
    plan = patrol.solve(problem, QUICK)
    assert repr(problem) == "The patrol problem 'case', with 0 notices."
    assert repr(plan).splitlines()[1:] == ["Objective 260; no plan can do better."]
    assert repr(patrol.check(problem, plan)) == "Valid. Objective: 260"


def test_a_mix_up_of_case_problem_and_plan_is_explained(case):
    folder = case()
    problem = patrol.load(folder)
    sectors = kerbwork.sectors.load(folder, count=1)
    plan = patrol.solve(problem, QUICK)
    for call, message in (
        (lambda: patrol.solve(folder), "Give the problem that a planner's load returns"),
        (lambda: patrol.staffing(sectors), "patrol.load returns, and not a sectors problem"),
        (lambda: patrol.check(sectors, plan), "sectors.read_plan, and not a patrol plan"),
        (lambda: patrol.criticality(problem), "path of a case here, and not a patrol problem"),
        (lambda: patrol.solve(problem, 10), "Give a budget like"),
    ):
        with pytest.raises(TypeError, match=message):
            call()


def test_one_text_stands_for_a_list(case, tmp_path):
    problem = patrol.load(case(), closed_streets="Low Road")
    assert problem.settings.closed_streets == ("Low Road",)
    written = patrol.write(problem, patrol.solve(problem, QUICK), tmp_path, formats="csv,geojson")
    assert {"routes.csv", "plan.geojson"} <= {path.name for path in written}
