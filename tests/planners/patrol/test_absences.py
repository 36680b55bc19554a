"""Test how the sector of an officer who is off is shared, and where further officers go."""

import datetime

import pytest

from kerbwork import Budget, patrol
from kerbwork._planners.patrol.describe.drawing import describe
from tests.cases import as_csv, rows_of

DAY = datetime.date(2026, 3, 4)
QUICK = Budget(iterations=1500, threads=1)
# One long street, with two kerbs in each sector. The names are not in the sectors' order along it.
SECTORS = "aaddbbcc"
LINE = {
    "streets": as_csv("id,from,to,length_m", [(f"s{n}", n, n + 1, 75) for n in range(8)]),
    "kerbs": as_csv(
        "id,street,pattern,sector", [(f"k{n}", f"s{n}", "either", SECTORS[n]) for n in range(8)]
    ),
    "criticality": as_csv(
        "kerb,hour,criticality,check_min",
        [(f"k{n}", hour, 10, 5) for n in range(8) for hour in (9, 14)],
    ),
    "bases": "node\n4",
}
MORNING = [(f"{sector}-early", "09:00", "11:00", sector, "", "") for sector in "abcd"]
D_IS_OFF = ("d-early", "09:00", "11:00", "d", DAY, 1)


def load(case, *shifts):
    return patrol.load(
        case(**LINE, shifts=as_csv("officer,start,end,sector,date,off", shifts)), date=DAY
    )


def kerbs_by_officer(plan):
    return {route.officer: {visit.kerb for visit in route.visits} for route in plan.routes}


@pytest.mark.parametrize("method", ["search", "exact", "hca"])
def test_each_kerb_of_an_absent_officer_goes_to_the_nearest_sector(case, method):
    problem = load(case, *MORNING, D_IS_OFF)
    plan = patrol.solve(problem, QUICK, method=method)
    assert kerbs_by_officer(plan) == {
        "a-early": {"k0", "k1", "k2"},
        "b-early": {"k3", "k4", "k5"},
        "c-early": {"k6", "k7"},
    }
    assert (
        "sector d is off from 09:00 to 11:00, so help may come from these sectors: a, b."
        in problem.notices[-1]
    )
    assert describe(problem, plan).itineraries[0].summary.startswith("Sector a, helping in d")


def test_the_afternoons_officer_keeps_a_sector_that_was_shared_in_the_morning(case):
    problem = load(case, *MORNING, D_IS_OFF, ("d-late", "14:00", "16:00", "d", "", ""))
    walked = kerbs_by_officer(patrol.solve(problem, QUICK))
    assert walked["d-late"] == {"k2", "k3"}
    assert "k2" in walked["a-early"]


def test_the_checker_lets_an_officer_borrow_only_their_own_share(case):
    problem = load(case, *MORNING, D_IS_OFF)

    def broken_rules(kerb):
        visit = patrol.Visit(kerb=kerb, from_node=kerb[1], hour=9)
        plan = patrol.Plan(routes=[patrol.Route(officer="a-early", start="09:00", visits=[visit])])
        return [violation.rule for violation in patrol.check(problem, plan).violations]

    assert (broken_rules("k2"), broken_rules("k3")) == ([], ["sector"])


def test_a_shift_that_is_cut_short_is_shared_from_then_on(case):
    problem = load(case, *MORNING, ("d-early", "09:00", "09:30", "d", DAY, ""))
    assert "off from 09:30 to 11:00" in problem.notices[-1]


def test_a_steady_replan_sends_a_helper_to_the_better_kerbs_of_one_who_has_gone_home(
    case, tmp_path
):
    worth = [(f"k{n}", 9, 20 if SECTORS[n] == "d" else 10, 20) for n in range(4)]
    tables = LINE | {"criticality": as_csv("kerb,hour,criticality,check_min", worth)}
    shifts = [(sector, "09:00", "09:50", sector, "") for sector in "ad"]
    header = "officer,start,end,sector,date"
    whole_day = patrol.load(case(**tables, shifts=as_csv(header, shifts)), date=DAY)
    earlier, *_ = patrol.write(whole_day, patrol.solve(whole_day, QUICK), tmp_path / "out")
    longer = [(sector, "09:00", "10:30", sector, "") for sector in "ad"]
    shifts = [shifts[0], longer[1], ("d", "08:00", "09:00", "d", DAY)]
    folder = case(**tables, shifts=as_csv(header, shifts))
    rest = patrol.load(folder, date=DAY, resume_at="09:00", done=earlier, steady=True)
    assert kerbs_by_officer(patrol.solve(rest, QUICK))["a"] == {"k2", "k3"}


def test_a_sheet_says_that_an_officer_helps_only_if_the_route_goes_there(case):
    problem = load(case, *MORNING, D_IS_OFF)
    visit = patrol.Visit(kerb="k1", from_node="1", hour=9)
    plan = patrol.Plan(routes=[patrol.Route(officer="a-early", start="09:00", visits=[visit])])
    assert describe(problem, plan).itineraries[0].summary.startswith("Sector a · ")


def test_sectors_that_never_have_an_officer_are_named_and_not_shared(case):
    problem = load(case, *MORNING[:2])
    plan = patrol.solve(problem, QUICK)
    assert kerbs_by_officer(plan) == {"a-early": {"k0", "k1"}, "b-early": {"k4", "k5"}}
    assert ("Sectors with nobody", "2", "c, d") in describe(problem, plan).figures


def test_several_days_count_the_kerbs_of_every_sector_as_the_rota_moves_on(case, run, tmp_path):
    duties = [("ana", DAY + datetime.timedelta(n), sector, 1) for n, sector in enumerate("abc")]
    rota = as_csv("officer,date,sector,every_weeks", duties)
    folder = case(**LINE, shifts="officer,start,end\nana,09:00,11:00", rota=rota)
    flags = "--date", DAY, "--days", 3, "--iterations", 300
    assert run("patrol", folder, "-o", tmp_path / "out", *flags)[0] == 0
    days = rows_of(tmp_path / "out", "days")
    assert [float(day["covered_so_far_percent"]) for day in days] == [25, 50, 75]


def test_staffing_sends_further_officers_where_they_add_most_until_one_adds_little(case, tmp_path):
    levels = patrol.staffing(load(case, *MORNING[:2]), QUICK)
    assert [level.objective for level in levels] == [20, 40, 80, 80]
    page = levels.write(tmp_path / "out")[1].read_text("utf-8")
    assert "Wednesday 4 March 2026" in page
    assert "Beyond 3 officers" in page
    assert "Nobody patrols sectors c, d." in page


def test_staffing_goes_on_while_the_last_officer_is_worth_having(case):
    levels = patrol.staffing(load(case, ("ana", "09:00", "09:15", "", "", "")), QUICK)
    assert len(levels) > 3
    assert 2 * levels[-1].added_by_each < levels[0].added_by_each
