"""Test how sectors cases and benchmarks are read, how plans are checked, and the rota."""

import csv
from collections import Counter
from itertools import pairwise

import pytest

from kerbwork import Budget, patrol, sectors
from tests.cases import SAMPLES, faults_of, random_sectors, row_of_kerbs, write_case

QUICK = Budget(iterations=300, threads=1)
# These are made up, in the form of each public benchmark.
PMED = "4 4 2\n1 2 1\n2 3 50\n3 4 7\n2 1 9\n"
PMEDCAP = "2\n1 0\n1 1 5\n1 0 0 1\n2 0\n3 2 5\n1 0 0 3\n2 1 1 3\n3 9 9 2\n"
LORENA = "3 2\r\n0 0 5 3\r\n1 1 5 3\r\n9 9 5 2\r\n"


def plan_of(*groups, **changes):
    """Return a plan with a sector for each string of kerb ids, and `changes` to every sector."""
    plan_sectors = []
    for index, group in enumerate(groups):
        kerbs = group.split()
        fields = {"id": str(index), "centre": kerbs[0], "kerbs": kerbs}
        plan_sectors.append(sectors.Sector(**fields | changes))
    return sectors.Plan(sectors=plan_sectors)


def test_a_load_is_rounded_up_after_effort(sector_case):
    kerbs = (
        "id,x,y,spaces,occupancy,effort\na,0,0,10,0.3,\nb,0,1,11,0.3,\nc,0,2,10,0.6,1.5\nd,0,3,7,,"
    )
    assert sector_case({"kerbs": kerbs}).loads.tolist() == [3, 4, 9, 7]


def test_places_may_be_coordinates_nodes_or_streets(sector_case):
    problem = sector_case(
        {
            "nodes": "id,lon,lat\na,0,0\nb,0.002,0",
            "streets": "id,from,to,length_m\ns,a,b,999",
            "kerbs": "id,spaces,street,node,lon,lat\nk1,1,s,,,\nk2,1,,b,,\nk3,1,,,0.001,0.003",
        }
    )
    verdict = sectors.check(problem, plan_of("k1 k2 k3"))
    assert verdict.objective == pytest.approx(4 * 111.2, abs=0.1)
    assert "straight lines, since some kerbs are over 200 m" in problem.notices[1]


@pytest.mark.parametrize(
    ("kerbs", "options", "message"),
    [
        ("id,x,y\na,0,0", {}, "there is no column spaces"),
        ("id,spaces,x,y\na,1,0,0\nb,1,,", {}, "row 3: the kerb has no place"),
        ("id,spaces,street\na,1,s", {}, "there is no streets table"),
        ("id,spaces,x,y\na,1,0,0", {}, "the number of sectors is not known"),
        ("id,spaces,x,y\na,1,0,0", {"count": 0}, "count cannot be"),
        ("id,spaces,x,y\na,1,0,0", {"min_load": 3, "max_load": 2}, "least load is above"),
        ("id,spaces,x,y\na,1,0,0", {"unbalanced": True, "max_load": 2}, "Drop `unbalanced`"),
    ],
)
def test_bad_input_is_refused(sector_case, kerbs, options, message):
    (fault,) = faults_of(lambda: sectors.solve(sector_case({"kerbs": kerbs}, **options), QUICK))
    assert message in fault


@pytest.mark.parametrize(
    ("plan", "options", "rules"),
    [
        (plan_of("k1 k2", "k3 k4"), {}, []),
        (plan_of("k1 k2", "k3"), {}, ["once"]),
        (plan_of("k1 k2 k3", "k3 k4 k9"), {}, ["once", "kerb"]),
        (plan_of("k1 k2", "k3 k4", id="A"), {}, ["id"]),
        (plan_of("k1 k2", "k3 k4", centre="k1"), {}, ["centre"]),
        (plan_of("k1 k2", "k3 k4", load=3), {}, ["load"]),
        (
            plan_of("k1 k2", "k3 k4"),
            {"count": 3, "min_load": 4, "max_load": 6},
            ["count", "min-load", "max-load"],
        ),
        (plan_of("k1 k3 k4", "k2"), {}, ["one-piece"]),
        (plan_of("k1 k3 k4", "k2", pieces=2), {}, []),
    ],
)
def test_the_checker_finds_each_violation(sector_case, plan, options, rules):
    verdict = sectors.check(sector_case(row_of_kerbs(1, 2, 3, 4), **options), plan)
    assert [violation.rule for violation in verdict.violations] == rules


def test_areas_must_be_even(sector_case):
    first, *rest = plan_of("k1", "k2", "k3", "k4", area="North").sectors
    plan = sectors.Plan(sectors=[first.model_copy(update={"area": "South"}), *rest])
    assert sectors.check(sector_case(row_of_kerbs(1, 2, 3, 4)), plan).violations[0].rule == "areas"


def test_a_street_without_kerbs_links_a_sector(sector_case):
    tables = row_of_kerbs(1, 2, 3)
    tables["streets"] += "\nlane,1,2,40"
    verdict = sectors.check(sector_case(tables), plan_of("k1 k3", "k2"))
    assert verdict.valid
    assert verdict.objective == 3 * (50 + 40 + 50)


@pytest.mark.parametrize(
    ("content", "problem", "objective"),
    [(PMED, None, 9 + 7), (PMEDCAP, 2, 11), (LORENA, None, 128**0.5)],
)
def test_benchmark_files_are_told_apart_by_content(tmp_path, content, problem, objective):
    (tmp_path / "file").write_text(content)
    loaded = sectors.load(tmp_path / "file", problem=problem)
    plan = sectors.solve(loaded, QUICK)
    assert plan.objective == pytest.approx(objective)
    plan_path, *_ = sectors.write(loaded, plan, tmp_path / "out")
    assert sectors.read_plan(plan_path) == plan


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (PMED[:-6], "file, line 4: the file ends where `from to cost` should follow"),
        (PMED.replace("3 4 7", "3 9 7"), "file, line 4: a node cannot be 9"),
        (PMED.replace("2 3 50", "1 2 50"), "the edges do not link all the nodes"),
        (LORENA + "1 1 5 1", "file, line 5: there are more lines"),
        (PMEDCAP, "it holds 2 problems. Choose one with `problem`"),
        ("id,x,y", "neither a case nor a benchmark"),
    ],
)
def test_a_bad_benchmark_file_is_refused(tmp_path, content, message):
    (tmp_path / "file").write_text(content)
    assert message in faults_of(sectors.load, tmp_path / "file")[0]


def test_a_plan_in_format_1_still_opens(sector_case):
    plan = sectors.read_plan(SAMPLES / "format-1" / "sectors-plan.json")
    verdict = sectors.check(sector_case(row_of_kerbs(1, 2, 3, 4)), plan)
    assert verdict.valid
    assert verdict.objective == plan.objective
    assert plan.today.moved == 1


@pytest.mark.parametrize("count", [6, 7])
def test_the_rota_staffs_every_sector_and_keeps_everyone_moving(sector_case, tmp_path, count):
    problem = sector_case(random_sectors(0, kerbs=60), count=count, areas=2)
    _, _, _, rota_path = sectors.write(problem, sectors.solve(problem, QUICK), tmp_path)
    rows = list(csv.DictReader(rota_path.read_text().splitlines()))
    staffing = Counter((row["week"], row["day"], row["sector"]) for row in rows if row["sector"])
    assert len(staffing) == 2 * 6 * count
    assert set(staffing.values()) == {1}
    for officer in {row["officer"] for row in rows}:
        days = [row for row in rows if row["officer"] == officer]
        assert [day["area"] for day in days] in (list("111111222222"), list("222222111111"))
        assert all(day["sector"] != next_day["sector"] for day, next_day in pairwise(days))


def test_patrols_keep_to_the_sectors_table(case, tmp_path):
    folder = case(kerbs="id,street,pattern,spaces,sector\nk1,ab,either,5,=A\nk2,bc,either,5,B")
    problem = sectors.load(folder)
    _, _, table_path, _ = sectors.write(problem, sectors.solve(problem, QUICK), tmp_path / "out")
    table = table_path.read_text()
    assert table == "kerb,sector,area\nk1,'=A,1\nk2,B,1\n"
    write_case(folder, sectors=table, kerbs="id,street,pattern\nk1,ab,either\nk2,bc,either")
    write_case(folder, shifts="officer,start,end,sector\nana,09:00,13:00,=A")
    (route,) = patrol.solve(patrol.load(folder), QUICK).routes
    assert {visit.kerb for visit in route.visits} == {"k1"}


def test_without_a_count_each_officer_gets_a_sector(case):
    problem = sectors.load(case(shifts="officer,start,end\nana,9:00,13:00\nrui,9:00,13:00"))
    assert len(sectors.solve(problem, Budget(iterations=50, threads=1)).sectors) == 2
