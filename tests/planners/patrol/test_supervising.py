"""Test what a supervisor asks for: orders, re-planning, several days, replays and staffing."""

import csv
import datetime
import json

import pytest

from kerbwork import Budget, patrol
from kerbwork._planners.patrol.checking.check import PlanChecker
from tests.cases import as_csv, faults_of, random_patrol, write_case

QUICK = Budget(iterations=5000, threads=1)
DAY = datetime.date(2026, 3, 4)


def visits_of(plan):
    """Return the kerb and the hour of each visit."""
    return [(visit.kerb, visit.hour) for route in plan.routes for visit in route.visits]


def read_csv(path):
    """Return the rows of a CSV file as dictionaries."""
    with path.open() as file:
        return list(csv.DictReader(file))


@pytest.fixture
def city(tmp_path):
    """Write a row of 16 streets, of which the 8 nearest the base are worth far more."""
    return write_case(
        tmp_path / "city",
        streets=as_csv("id,from,to,length_m", [(f"s{n}", n, n + 1, 75) for n in range(16)]),
        kerbs=as_csv("id,street,pattern", [(f"k{n}", f"s{n}", "either") for n in range(16)]),
        criticality=as_csv(
            "kerb,hour,criticality,check_min",
            [(f"k{n}", hour, 20 - n if n < 8 else 1, 14) for n in range(16) for hour in (9, 10)],
        ),
        bases="node\n0",
        shifts="officer,start,end\nana,09:00,11:00",
    )


def test_orders_are_kept_and_checked(case):
    orders = (
        "kerb,rule,start,end,date\nk2,must,10:00,11:00,\nk1,closed,09:00,10:30,\n"
        "k2,closed,,,2026-03-05"
    )
    without_orders = patrol.solve(patrol.load(case()), QUICK)
    problem = patrol.load(case(orders=orders), date=DAY)
    plan = patrol.solve(problem, QUICK)
    assert ("k2", 10) in visits_of(plan)
    assert not {("k1", 9), ("k1", 10)} & set(visits_of(plan))
    assert plan.objective == 160
    assert plan.bound >= 160
    empty = patrol.Plan(routes=[])
    assert [violation.rule for violation in patrol.check(problem, empty).violations] == ["must"]
    assert "closed" in [
        violation.rule for violation in patrol.check(problem, without_orders).violations
    ]


def test_an_order_beats_richer_kerbs_and_one_that_cannot_be_met_is_listed(city):
    (city / "orders.csv").write_text("kerb,rule,start,end\nk15,must,,\nk14,must,20:00,21:00")
    plan = patrol.solve(patrol.load(city), QUICK)
    assert "k15" in dict(visits_of(plan))
    assert [(missed.kerb, missed.hours) for missed in plan.missed] == [("k14", (20,))]
    assert "no shift can inspect it then: k14 between 20:00 and 21:00" in plan.notices[0]


def test_a_closed_street_is_not_inspected(case):
    plan = patrol.solve(patrol.load(case(), closed_streets=["high street"]), QUICK)
    assert {kerb for kerb, _ in visits_of(plan)} == {"k2"}
    faults = faults_of(patrol.load, case(), closed_streets=["Nowhere"])
    assert "is not there ('Nowhere')" in faults[0]


@pytest.mark.parametrize(("cost", "objective"), [(1, 260 - 20), (4, 260 - 80), (11, 160 - 110)])
def test_walking_without_inspecting_has_its_cost(case, cost, objective):
    # Each inspection of k1 means ten minutes of walking back.
    criticality = (
        "kerb,hour,criticality,check_min\nk1,9,100,10\nk1,11,100,10\nk2,9,30,10\nk2,11,30,10"
    )
    kerbs = "id,street,pattern\nk1,ab,forward\nk2,bc,out-and-back"
    folder = case(criticality=criticality, kerbs=kerbs, bases="node,access_min\na,5")
    plan = patrol.solve(patrol.load(folder, walk_cost=cost), QUICK)
    assert plan.objective == pytest.approx(objective)
    assert plan.options == {"walk_cost": cost}


@pytest.mark.parametrize("seed", range(4))
def test_the_searchs_running_value_equals_a_recount(tmp_path, seed):
    folder = write_case(tmp_path, **random_patrol(seed))
    kerb = read_csv(folder / "kerbs.csv")[0]["id"]
    (folder / "orders.csv").write_text(f"kerb,rule\n{kerb},must")
    reports = []
    plan = patrol.solve(patrol.load(folder, walk_cost=0.1), QUICK, progress=reports.append)
    assert reports[-1].objective == pytest.approx(plan.objective, rel=1e-3, abs=1e-3)


@pytest.mark.parametrize("method", ["search", "grasp-hm2"])
def test_the_rest_of_a_day_keeps_what_was_done(city, tmp_path, method):
    problem = patrol.load(city)
    morning = patrol.solve(problem, QUICK)
    patrol.write(problem, morning, tmp_path / "first")
    (city / "orders.csv").write_text("kerb,rule\nk0,closed\nk1,closed\nk2,closed")
    (city / "shifts.csv").write_text("officer,start,end\nana,09:00,11:00\neva,09:00,11:00")
    later = patrol.load(city, resume_at=datetime.time(9, 40), done=tmp_path / "first" / "plan.json")
    plan = patrol.solve(later, QUICK, method=method)
    ana, eva = plan.routes
    assert visits_of(plan)[:3] == visits_of(morning)[:3]
    assert [visit.done for visit in ana.visits[:4]] == [True, True, True, False]
    replay = PlanChecker(patrol.load(city), plan)
    assert replay.verdict.valid
    assert replay.routes[1].inspections[0].start_min >= 9 * 60 + 40
    assert eva.visits
    assert plan.objective <= plan.bound
    assert patrol.write(later, plan, tmp_path / "second")


def test_what_an_officer_who_went_home_had_done_still_counts(city, tmp_path):
    problem = patrol.load(city)
    first = patrol.solve(problem, QUICK)
    patrol.write(problem, first, tmp_path)
    inspections = PlanChecker(problem, first).routes[0].inspections
    begun_count = sum(inspection.start_min < 9 * 60 + 20 for inspection in inspections)
    (city / "shifts.csv").write_text("officer,start,end\neva,09:00,11:00")
    later = patrol.load(city, resume_at=datetime.time(9, 20), done=tmp_path / "plan.json")
    eva, ana = patrol.solve(later, QUICK).routes
    assert begun_count > 0
    assert ana.officer == "ana"
    assert len(ana.visits) == begun_count
    assert {visit.kerb for visit in ana.visits}.isdisjoint(visit.kerb for visit in eva.visits)


def test_several_days_cover_all_in_time_and_vary(city, run, tmp_path):
    def plan_days(name, *flags):
        flags = "--date", DAY, "--days", 6, "--iterations", 3000, "--threads", 1, *flags
        assert run("patrol", city, "-o", tmp_path / name, *flags)[0] == 0
        return read_csv(tmp_path / name / "days.csv")

    same = plan_days("same", "--rise", 0, "--variety", 0)
    assert float(same[-1]["given_up_percent"]) == 0
    assert float(same[-1]["as_yesterday_percent"]) == 100
    assert float(same[-1]["covered_so_far_percent"]) < 50
    varied = plan_days("varied", "--max-wait-days", 4)
    assert float(varied[3]["covered_so_far_percent"]) == 100
    assert max(float(day["longest_wait_days"]) for day in varied) <= 3
    assert max(float(day["as_yesterday_percent"]) for day in varied) < 60
    assert sum(float(day["given_up_percent"]) for day in varied) > 0
    assert run("check", city, tmp_path / "varied" / "2026-03-06" / "plan.json")[0] == 0


def test_a_kerb_that_the_records_show_neglected_is_due(city):
    inspections = [(f"k{n}", "2026-03-03 10:00") for n in range(15)] + [("k15", "2026-02-20 10:00")]
    (city / "inspections.csv").write_text(as_csv("kerb,time", inspections))
    plan = patrol.solve(patrol.load(city, date=DAY, max_wait_days=10), QUICK)
    assert "k15" in dict(visits_of(plan))


def test_a_replay_counts_each_offence_once(case, run, tmp_path):
    offences = (
        "kerb,time,ended\nk1,2026-03-04 08:00,2026-03-05 12:00\n"
        "k1,2026-03-04 08:00,2026-03-04 08:59\n"
        "k1,2026-03-04 10:59,2026-03-04 11:01\nk2,2026-03-04 09:00,2026-03-04 18:00\n"
        "k1,2026-03-05 08:55,2026-03-05 09:05"
    )
    folder = case(offences=offences)
    plan_flags = []
    for date in ("2026-03-04", "2026-03-05"):
        visits = [{"kerb": "k1", "from": "a", "hour": hour} for hour in (9, 11)]
        routes = [{"officer": "ana", "start": "09:00", "visits": visits}]
        path = tmp_path / date
        path.write_text(json.dumps({"kind": "patrol", "date": date, "routes": routes}))
        plan_flags += ["--plan", path]
    assert run("simulate", "patrol", folder, "-o", tmp_path, *plan_flags)[0] == 0
    assert [row["caught"] for row in read_csv(tmp_path / "simulate.csv")] == ["2", "1"]
    flags = "-o", tmp_path, "--date", DAY, "--iterations", 500, "--methods", "search,hcga"
    assert run("simulate", "patrol", folder, *flags, "--days", 2)[0] == 0
    assert len(read_csv(tmp_path / "simulate.csv")) == 4
    _, _, messages = run("simulate", "patrol", folder, *flags)
    assert "no offence is recorded on 2026-03-06" in messages


def test_each_further_officer_adds_less(city, run, tmp_path):
    assert run("staffing", city, "-o", tmp_path, "--iterations", 3000, "--officers", 3)[0] == 0
    added = [float(row["added_by_each"]) for row in read_csv(tmp_path / "staffing.csv")]
    assert added[0] > added[1] > added[2] >= 0


def test_the_report_maps_criticality_by_hour(case, tmp_path, page):
    criticality = "kerb,hour,criticality,check_min\nk1,9,100,10\nk1,11,1,10\nk2,11,100,10"
    problem = patrol.load(case(criticality=criticality))
    page.goto(patrol.write(problem, patrol.solve(problem, QUICK), tmp_path)[1].as_uri())
    page.select_option("#layer", label="Priority")
    page.wait_for_selector(".legend .heat", state="visible")
    map_data = page.evaluate("JSON.parse(document.getElementById('map-data').text)")
    assert map_data["heats"][0]["levels"] == ["9010", "0090"]


def test_a_moved_shift_starts_once_the_officer_is_back(city, tmp_path):
    problem = patrol.load(city, date=DAY)
    patrol.write(problem, patrol.solve(problem, QUICK), tmp_path)
    (city / "shifts.csv").write_text("officer,start,end\nana,09:15,11:00")
    resuming = {"resume_at": datetime.time(9, 20), "done": tmp_path / "plan.json"}
    later = patrol.load(city, date=DAY, **resuming)
    new, done = PlanChecker(later, patrol.solve(later, QUICK)).routes
    assert new.inspections[0].start_min >= done.inspections[-1].end_min + done.way_home.minutes
    (fault,) = faults_of(patrol.load, city, date=datetime.date(2026, 3, 5), **resuming)
    assert "the plan of 2026-03-04" in fault


def test_an_orders_date_is_the_calendars_also_on_a_night_shift(case):
    orders = (
        "kerb,rule,start,end,date\nk1,closed,00:00,02:00,2026-03-05\n"
        "k2,closed,00:00,04:00,2026-03-04\nk2,must,03:00,04:00,2026-03-05"
    )
    night = case(orders=orders, criticality=None, shifts="officer,start,end\nana,23:00,04:00")
    visits = visits_of(patrol.solve(patrol.load(night, date=DAY), QUICK))
    assert {("k2", 25), ("k2", 27)} <= set(visits)
    assert not {("k1", 24), ("k1", 25)} & set(visits)


def test_the_repeat_rule_holds_from_one_days_night_into_the_next(case, run, tmp_path):
    night = case(criticality=None, shifts="officer,start,end\nana,23:00,03:00\nbo,01:00,06:00")
    flags = "--date", DAY, "--days", 2, "--iterations", 2000, "--threads", 1
    assert run("patrol", night, "-o", tmp_path / "out", *flags)[0] == 0
    first, second = (
        visits_of(patrol.read_plan(tmp_path / "out" / day / "plan.json"))
        for day in ("2026-03-04", "2026-03-05")
    )
    gaps_h = [
        abs(next_hour + 24 - hour)
        for kerb, hour in first
        for next_kerb, next_hour in second
        if next_kerb == kerb
    ]
    assert min(gaps_h) >= 2
