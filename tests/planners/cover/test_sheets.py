"""Test what a truck's sheet says."""

from kerbwork import Budget, cover
from kerbwork._planners.cover.describe.drawing import describe
from tests.planners.cover.towns import BLOCK, round_the_block

QUICK = Budget(iterations=2000, threads=1)


def solve_and_draw(problem):
    """Solve a problem, and return the drawing of its plan."""
    return describe(problem, cover.solve(problem, QUICK))


def test_the_side_is_given_by_the_compass_and_as_left_or_right(cover_case):
    tasks = "id,street,direction,side\nt1,ab,either,right\nt2,bc,forward,left\nt3,cd,either,"
    (sheet,) = solve_and_draw(cover_case(BLOCK | {"tasks": tasks})).itineraries
    assert [step.detail.split(" · ")[0] for step in sheet.steps[:3]] == [
        "south side, on your right",
        "west side, on your left",
        "1,000 m west to West St",
    ]


def test_loads_have_their_unit(cover_case):
    tables = {
        "tasks": "id,street,direction,demand\nt1,ab,either,40",
        "settings": 'demand_unit = "kg"',
    }
    (sheet,) = solve_and_draw(cover_case(BLOCK | tables, capacity=50)).itineraries
    assert sheet.summary.endswith("load 40 kg")
    assert sheet.gauges[0].label.endswith("up to 40 kg of 50 kg")
    assert solve_and_draw(cover_case(BLOCK)).itineraries[0].summary.endswith("4 km served")


def test_what_is_left_out_is_listed_by_street(cover_case):
    tasks = "id,street,direction,side,service_min\nt1,ab,either,,\nt2,cd,either,left,99"
    drawing = solve_and_draw(cover_case(BLOCK | {"tasks": tasks}, shift_min=60, partial=True))
    assert "North St (t2)" in drawing.notices[0]
    place, _, _ = drawing.listings[0].entries[0].cells
    assert place == "North St, south side, from West St to East St"


def test_a_route_of_more_than_a_days_work_is_warned_of(cover_case):
    (notice,) = cover.solve(cover_case(round_the_block(400)), QUICK).notices
    assert notice.startswith("A route lasts 26 h 40")
