"""Test what a van's sheet says."""

import pytest

from kerbwork import Budget, collect
from kerbwork._planners.collect.describe.drawing import describe
from tests.cases import as_csv, write_case
from tests.outputs.test_formats import pdf_text

QUICK = Budget(iterations=500, threads=1)


@pytest.fixture
def one_street(tmp_path):
    """Give a function that plans a street with meters at so many metres along its south side."""

    def plan(metres, van="v1,08:00,12:00,,,", **options):
        meters = [(f"m{number}", x, -5, 777, 0.5) for number, x in enumerate(metres, start=1)]
        folder = write_case(
            tmp_path / "case",
            nodes="id,x,y\na,0,0\nb,600,0",
            streets="id,from,to,length_m,name\ns1,a,b,600,Rua Um",
            depots="id,node\nyard,a",
            meters=as_csv("id,x,y,cash,service_min", meters),
            vans=f"van,start,end,break_min,break_from,break_until\n{van}",
        )
        problem = collect.load(folder, **options)
        return problem, collect.solve(problem, QUICK)

    return plan


def stops_of(problem, plan):
    """Return the first route's steps of work."""
    return [step for step in describe(problem, plan).itineraries[0].steps if step.kind == "work"]


def test_meters_in_a_row_are_one_stop_with_a_box_for_each(one_street, tmp_path):
    problem, plan = one_street(range(20, 140, 6))
    (stop,) = stops_of(problem, plan)
    assert stop.title == "Rua Um, right side: park, and empty m1 to m20 on foot"
    collect.write(problem, plan, tmp_path / "out", formats=["pdf", "csv"])
    (sheet,) = pdf_text(tmp_path / "out/sheets.pdf")
    assert sheet.count("Meter m") == 20
    assert (tmp_path / "out/routes.csv").read_text("utf-8").count("Drive") == 2


def test_a_gap_or_a_long_walk_begins_another_stop(one_street):
    stops = stops_of(*one_street([20, 30, 100, *range(200, 400, 18)]))
    assert [len(stop.items) for stop in stops] == [2, 1, 9, 3]


def test_a_break_in_a_row_is_not_lost(one_street):
    problem, plan = one_street(range(20, 140, 6), van="v1,08:00,08:50,30,08:04,08:05")
    steps = describe(problem, plan).itineraries[0].steps
    assert any(step.title.startswith("Break") for step in steps)
    assert sum(len(step.items) for step in steps) == 20


@pytest.mark.parametrize("show_cash", [False, True])
def test_a_sheet_has_room_for_seals_and_signatures_and_no_cash_unless_asked(
    one_street, tmp_path, show_cash
):
    problem, plan = one_street([300], show_cash=show_cash)
    collect.write(problem, plan, tmp_path / "out", formats=["pdf"])
    (sheet,) = pdf_text(tmp_path / "out/sheets.pdf")
    assert "___ seal" in sheet
    assert "Received by ___" in sheet
    assert ("777" in sheet) == show_cash
    assert "about 777" in (tmp_path / "out/report.html").read_text("utf-8")


def test_every_meter_that_is_left_out_is_on_the_map(one_street):
    problem, plan = one_street([number / 2 for number in range(20, 620)], van="v1,08:00,08:05,,,")
    (left_out,) = describe(problem, plan).listings
    emptied = sum(stop.meter is not None for stop in plan.routes[0].stops)
    assert sum(bool(row.legs) for row in left_out.entries) == 600 - emptied > 500
