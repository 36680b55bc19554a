"""Test that an output folder always holds one whole plan."""

import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from kerbwork import Budget, patrol
from kerbwork._base import saving
from tests.cases import faults_of

QUICK = Budget(iterations=200, threads=1)
NODES = "id,lon,lat\na,-9.14,38.74\nb,-9.139,38.74\nc,-9.138,38.74"


def contents(folder):
    """Return the bytes of every file under a folder, by its relative path."""
    return {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in folder.rglob("*")
        if path.is_file()
    }


@pytest.fixture
def two_plans(case):
    """Return two pairs of a patrol problem and its plan, for different officers."""
    problems = [
        patrol.load(case(nodes=NODES, shifts=f"officer,start,end\n{officer},09:00,13:00"))
        for officer in ("ana", "rui")
    ]
    return [(problem, patrol.solve(problem, QUICK)) for problem in problems]


@pytest.fixture
def open_in_excel(monkeypatch):
    """Return a function that stops a file being replaced, as Windows does while it is open."""

    def hold(name):
        def replace(source, target, replace=os.replace):
            if Path(target).name == name:
                raise PermissionError(13, "Access is denied")
            replace(source, target)

        monkeypatch.setattr(os, "replace", replace)
        monkeypatch.setattr(saving, "_RETRY_PAUSES_S", [0])

    return hold


def test_two_runs_at_once_leave_the_files_of_one(two_plans, tmp_path):
    def write(problem_and_plan, name="out"):
        patrol.write(*problem_and_plan, tmp_path / name, formats=["csv"])

    whole_folders = []
    for index, problem_and_plan in enumerate(two_plans):
        write(problem_and_plan, str(index))
        whole_folders.append(contents(tmp_path / str(index)))
    with ThreadPoolExecutor(2) as pool:
        for _ in range(10):
            list(pool.map(write, two_plans))
            assert contents(tmp_path / "out") in whole_folders


def test_an_earlier_plans_other_formats_are_moved_aside(two_plans, tmp_path):
    first, second = two_plans
    out = tmp_path / "out"
    patrol.write(*first, out, formats=["gpx"])
    assert not patrol.write(*first, out, formats=["csv"]).notices
    (out / "gpx" / "001-my-walk.gpx").write_text("<gpx/>")
    before = contents(out)
    assert "moved to" in patrol.write(*second, out).notices[0]
    after = contents(out)
    kept = {name for name in after if not name.startswith("earlier-plan/")}
    assert kept == {"plan.json", "report.html", "gpx/001-my-walk.gpx"}
    assert all(after[f"earlier-plan/{name}"] == before[name] for name in before.keys() - kept)


def test_a_workbook_open_in_excel_is_named_before_searching(run, case, tmp_path, open_in_excel):
    command = "patrol", case(), "-o", tmp_path / "out", "--formats", "all", "--iterations", 200
    run(*command)
    before = contents(tmp_path / "out")
    open_in_excel("plan.xlsx")
    status, _, messages = run(*command)
    assert status == 2
    assert "Searching" not in messages
    assert contents(tmp_path / "out") == before
    assert "plan.xlsx: it cannot be replaced (Access is denied). If it is open in Excel" in messages


def test_a_workbook_opened_during_the_search_keeps_the_earlier_plan_whole(
    two_plans, tmp_path, open_in_excel
):
    first, second = two_plans
    out = tmp_path / "out"
    patrol.write(*first, out, formats=["all"])
    before = contents(out)
    open_in_excel("plan.xlsx")
    assert "close it" in faults_of(patrol.write, *second, out, formats=["all"])[0]
    assert contents(out) == before


@pytest.mark.parametrize(
    ("command", "held"),
    [
        (["compare", "patrol"], "compare.csv"),
        (["staffing"], "staffing.csv"),
        (["patrol", "--days", 2, "--date", "2026-03-04"], "2026-03-05/routes.csv"),
    ],
)
def test_other_jobs_name_an_open_file_first_too(run, case, tmp_path, open_in_excel, command, held):
    saving.write_files(tmp_path / "out", {held: "old"})
    open_in_excel(Path(held).name)
    status, _, messages = run(*command, case(), "-o", tmp_path / "out", "--seconds", 500)
    assert status == 2
    assert "close it" in messages


def test_a_file_that_a_virus_scanner_holds_for_a_moment_is_waited_for(tmp_path, monkeypatch):
    errors = [PermissionError] * 2

    def replace(source, target, replace=os.replace):
        if errors:
            raise errors.pop()
        replace(source, target)

    monkeypatch.setattr(os, "replace", replace)
    saving.write_files(tmp_path, {"plan.json": "new"})
    assert contents(tmp_path) == {"plan.json": b"new"}
