"""Test what a truck's sheet says."""

import math

import pytest

from kerbwork import Budget, cover
from kerbwork._planners.cover.describe.drawing import describe
from tests.cases import as_csv
from tests.outputs.test_formats import pdf_text
from tests.planners.cover.towns import BLOCK, optimum, random_town, round_the_block

QUICK = Budget(iterations=2000, threads=1)
# The Close leaves Main St, which starts at the yard and has a dead end of its own.
CLOSE = {
    "nodes": "id,x,y\na,0,0\nb,80,0\nc,300,0\nd,310,0\ne,80,40",
    "streets": "id,from,to,length_m,name\nab,a,b,80,Main St\nbc,b,c,220,Main St\n"
    "cd,c,d,10,Main St\nbe,b,e,40,The Close",
    "depots": "id,node\nyard,a",
}


def solve_and_draw(problem):
    """Solve a problem, and return the drawing of its plan."""
    return describe(problem, cover.solve(problem, QUICK))


def test_a_step_is_a_street_from_one_crossing_to_another_and_a_side(cover_case):
    tasks = "id,street,direction,side\nt1,ab,either,right\nt2,bc,forward,left\nt3,cd,either,"
    (sheet,) = solve_and_draw(cover_case(BLOCK | {"tasks": tasks})).itineraries
    assert [(step.turn, step.title, step.detail) for step in sheet.steps[:3]] == [
        ("", "South St", "from West St to East St, right side"),
        ("↰", "East St", "from South St to North St, left side"),
        ("↰", "North St", "from East St to West St"),
    ]
    assert [step.brief for step in sheet.steps[:2]] == [
        sheet.steps[0].detail,
        "to North St, left side",
    ]
    assert [piece.detail.split(" · ")[0] for piece in sheet.pieces[:2]] == [
        "south side, on your right",
        "west side, on your left",
    ]


def test_a_dead_end_is_one_step_and_a_short_drive_to_it_is_none(cover_case):
    tasks = "id,street,direction,side\nt1,be,either,right\nt2,be,either,left"
    (sheet,) = solve_and_draw(cover_case(CLOSE | {"tasks": tasks})).itineraries
    assert (sheet.steps[0].title, sheet.steps[0].detail) == (
        "The Close",
        "from Main St to its end and back, right side",
    )
    assert [piece.kind for piece in sheet.steps[0].pieces] == ["travel", "work", "work"]


def test_turning_at_a_dead_end_takes_its_minutes_but_never_more_than_a_u_turn(cover_case):
    def minutes(**options):
        problem = cover_case(CLOSE | {"tasks": "id,street,direction\nt1,be,either"}, **options)
        return cover.solve(problem, QUICK).objective

    assert minutes(dead_end_min=2) == pytest.approx(minutes() + 2)
    assert minutes(dead_end_min=2, u_turn_min=0.5) == pytest.approx(minutes() + 0.5)


@pytest.mark.parametrize("seed", range(4))
def test_with_time_for_dead_ends_the_search_finds_the_least_minutes(cover_case, seed):
    tables = random_town(seed, tasks=4)
    tables["streets"] += "\nspur,n0-0,tip,2,0"
    tables["nodes"] += "\ntip,-100,0"
    tables["tasks"] += "\nspur,spur,either,0,3,"
    problem = cover_case(tables, dead_end_min=4, partial=True)
    assert cover.solve(problem, QUICK).objective == pytest.approx(optimum(problem))


def test_short_dead_ends_are_left_to_crews_on_foot_and_printed_for_them(cover_case, tmp_path):
    tasks = "id,street,direction\nt1,ab,either\nt2,be,either\nt3,cd,either"
    problem = cover_case(CLOSE | {"tasks": tasks}, leave_dead_ends_m=50)
    plan = cover.solve(problem, QUICK)
    # Main St ends in 10 m of its own, but a truck could not turn where that piece begins.
    assert {service.task for service in plan.routes[0].tasks} == {"t1", "t3"}
    assert not plan.partial
    cover.write(problem, plan, tmp_path / "out", formats=["pdf"])
    last_page = pdf_text(tmp_path / "out/sheets.pdf")[-1]
    assert "For crews on foot: 1 task" in last_page
    assert "The Close" in last_page


def test_each_pass_along_a_one_way_street_keeps_to_one_side(cover_case):
    corners = [(0, 0), (100, 0), (200, 0), (300, 0), (400, 0), (400, 90), (0, 90)]
    streets = [
        (
            f"s{index}",
            index,
            (index + 1) % 7,
            100,
            1,
            "Long St" if index < 4 else f"Back St {index}",
        )
        for index in range(7)
    ]
    tables = {
        "nodes": as_csv("id,x,y", [(index, *point) for index, point in enumerate(corners)]),
        "streets": as_csv("id,from,to,length_m,oneway,name", streets),
        "depots": "id,node\nyard,0",
    }
    problem = cover_case(tables, streets="Long St", both_sides=True)
    for seed in range(5):
        plan = cover.solve(problem, Budget(iterations=300, threads=1, seed=seed))
        details = [
            step.detail for step in describe(problem, plan).itineraries[0].steps if step.items
        ]
        assert sorted(details) == [
            "from Back St 6 to Back St 4, left side",
            "from Back St 6 to Back St 4, right side",
        ]
        assert plan.objective == pytest.approx(2 * 700 * 60 / 20_000)


def test_the_list_of_turns_is_printed_on_request_with_the_same_numbers(cover_case, tmp_path):
    problem = cover_case(BLOCK)
    plan = cover.solve(problem, QUICK)
    cover.write(problem, plan, tmp_path / "out", formats=["pdf", "turns"])
    (short,) = pdf_text(tmp_path / "out/sheets.pdf")
    (turns,) = pdf_text(tmp_path / "out/turn-by-turn.pdf")
    assert "and serve" not in short
    assert turns.count("and serve") == 3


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


def drive_along(cover_case, nodes, streets, task):
    """Return the words of the drive from the node `yard` to a task on the given street."""
    tables = {
        "nodes": as_csv("id,x,y", nodes),
        "streets": as_csv("id,from,to,length_m,oneway,name", streets),
        "tasks": f"id,street,direction\nt1,{task},forward",
        "depots": "id,node\nyard,yard",
    }
    (sheet,) = solve_and_draw(cover_case(tables)).itineraries
    return [
        (step.turn or step.detail).replace("\N{NO-BREAK SPACE}", " ") for step in sheet.steps[:2]
    ]


def test_a_turn_across_a_dual_carriageway_is_one_turn_back(cover_case):
    nodes = [("yard", 0, 0), ("b", 300, 0), ("c", 300, 12), ("d", 100, 12), ("e", 0, 12)]
    streets = [
        (1, "yard", "b", 300, 1, "Avenue"),
        (2, "b", "c", 12, 1, "Cross St"),
        (3, "c", "d", 200, 1, "Avenue"),
        (4, "d", "e", 100, 1, "Avenue"),
        (5, "e", "yard", 12, 1, "Cross St"),
    ]
    assert drive_along(cover_case, nodes, streets, 4) == ["Avenue, ↶ Avenue", "↑"]


def test_a_roundabout_is_one_manoeuvre_by_the_number_of_its_exit(cover_case):
    angles = [math.radians(30 * hour) for hour in range(12)]
    ring = [(f"r{n}", 20 * math.cos(angle), 20 * math.sin(angle)) for n, angle in enumerate(angles)]
    streets = [(f"ring{n}", f"r{n}", f"r{(n + 1) % 12}", 10.4, 1, "") for n in range(12)]
    streets += [("in", "yard", "r9", 280, 0, "South St"), ("out", "r6", "west", 280, 0, "West St")]
    streets += [("e", "r0", "east", 280, 0, "East St"), ("n", "north", "r3", 280, 1, "No Entry")]
    nodes = [*ring, ("yard", 0, -300), ("west", -300, 0), ("east", 300, 0), ("north", 0, 300)]
    assert drive_along(cover_case, nodes, streets, "out") == ["South St", "◯2"]


def test_a_one_way_block_with_cut_corners_is_no_roundabout(cover_case):
    corners = [
        (25, -19),
        (25, 19),
        (19, 25),
        (-19, 25),
        (-25, 19),
        (-25, -19),
        (-19, -25),
        (19, -25),
    ]
    nodes = [(f"r{n}", *corner) for n, corner in enumerate(corners)]
    nodes += [("yard", 19, -300), ("west", -300, 19)]
    streets = [
        (f"side{n}", f"r{n}", f"r{(n + 1) % 8}", 8 if n % 2 else 38, 1, "") for n in range(8)
    ]
    streets += [("in", "yard", "r7", 275, 0, "South St"), ("out", "r4", "west", 275, 0, "West St")]
    assert "◯" not in "".join(drive_along(cover_case, nodes, streets, "out"))


def test_a_fork_is_no_full_turn(cover_case):
    nodes = [("yard", 0, 0), ("fork", 0, 300), ("left", -200, 520), ("right", 200, 520)]
    streets = [
        (1, "yard", "fork", 300, 0, "Main St"),
        (2, "fork", "left", 297, 0, "West St"),
        (3, "fork", "right", 297, 0, "East St"),
    ]
    assert drive_along(cover_case, nodes, streets, 3) == ["Main St", "↗"]
