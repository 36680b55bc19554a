"""Check the rows that programs read against the plan and the case themselves."""

import csv
import datetime
import json

import pytest
import shapely

import kerbwork
from tests.cases import as_csv, write_case
from tests.workspace.town import KERBS, TOWN

DAY = datetime.date(2026, 3, 4)
BUDGET = kerbwork.Budget(iterations=200, seed=1, threads=1)
SIDES = {kerb: ("left", "right")[number % 2] for number, kerb in enumerate(KERBS)}
TABLES = TOWN | {
    "kerbs": as_csv(
        "id,street,pattern,spaces,side,bay_ids",
        [
            (kerb, kerb[1:], "either", 40, side, f"{kerb} a;{kerb} b")
            for kerb, side in SIDES.items()
        ],
    ),
    "shifts": "officer,start,end\nana,22:30,02:00",
    # With one name for all streets, a truck's step holds several tasks.
    "streets": "\n".join(line.split(" ")[0] for line in TOWN["streets"].splitlines()),
}
LISTS = {"patrol": ("visits", "kerb"), "collect": ("stops", "meter"), "cover": ("tasks", "task")}


def planned(tmp_path, kind, **options):
    planner = getattr(kerbwork, kind)
    problem = planner.load(write_case(tmp_path / "case", **TABLES), **options)
    return problem, planner.solve(problem, BUDGET)


def rows_in(file):
    return list(csv.DictReader(file.read_text("utf-8-sig").splitlines()))


def shape_of(item):
    """Return where an item of the town is, from the corners that its id names."""
    points = [(400 * int(x), 400 * int(y)) for x, y in zip(item[1::2], item[2::2], strict=True)]
    return shapely.LineString(points) if len(points) > 1 else shapely.Point(points[0])


@pytest.mark.parametrize("kind", LISTS)
def test_the_stops_are_the_plans_own_in_every_form(tmp_path, kind):
    problem, plan = planned(tmp_path, kind, date=DAY)
    getattr(kerbwork, kind).write(problem, plan, tmp_path / "out", formats=["csv"], language="pt")
    steps, key = LISTS[kind]
    routes = json.loads((tmp_path / "out/plan.json").read_text())["routes"]
    stops = kerbwork.stops(problem, plan)
    in_plan = [step[key] for route in routes for step in route[steps] if key in step]
    assert [stop.id for stop in stops] == in_plan != []
    for stop, following in zip(stops, [*stops[1:], None], strict=True):
        assert stop.start < stop.end
        assert stop.geometry.equals_exact(shape_of(stop.id), 0.01)
        if following and following.route == stop.route:
            assert stop.end <= following.start
    assert [
        (row["id"], row["start"], row["date"], row["geometry"])
        for row in rows_in(tmp_path / "out/stops.csv")
    ] == [
        (stop.id, stop.start.isoformat(), str(stop.start.date()), stop.geometry.wkt)
        for stop in stops
    ]


def test_a_night_shifts_kerbs_have_their_dates_sides_and_bays(tmp_path):
    problem, plan = planned(tmp_path, "patrol", date=DAY)
    kerbwork.patrol.write(problem, plan, tmp_path / "out", formats=["csv"])
    stops = kerbwork.stops(problem, plan)
    assert {stop.start.day for stop in stops} == {4, 5}
    assert [stop.start.hour for stop in stops] == [
        visit.hour % 24 for visit in plan.routes[0].visits
    ]
    work = [row for row in rows_in(tmp_path / "out/routes.csv") if row["kerb"]]
    for stop, row in zip(stops, work, strict=True):
        assert stop.side == row["side"] == SIDES[stop.id]
        assert ";".join(stop.bay_ids) == row["bay_ids"] == f"{stop.id} a;{stop.id} b"
        assert row["end"] == stop.end.isoformat()


def test_sectors_give_each_kerb_once(tmp_path):
    stops = kerbwork.stops(*planned(tmp_path, "sectors", count=2))
    assert sorted(stop.id for stop in stops) == sorted(KERBS)
    assert {(stop.route, stop.start) for stop in stops} == {(1, None), (2, None)}


def test_a_case_with_no_coordinates_gets_no_made_up_ones(tmp_path):
    tables = {name: TOWN[name] for name in ("streets", "tasks", "depots")}
    problem = kerbwork.cover.load(write_case(tmp_path / "case", **tables))
    stops = kerbwork.stops(problem, kerbwork.cover.solve(problem, BUDGET))
    assert {stop.geometry for stop in stops} == {None}
    assert "start at midnight" in " ".join(stops.notices)


def test_the_map_draws_itself_inside_a_page(tmp_path, page):
    shown = kerbwork.plan_map(*planned(tmp_path, "patrol", date=DAY))
    page.set_content(shown._repr_html_())
    report = page.frame_locator("iframe")
    report.locator("#map canvas").first.wait_for()
    assert report.locator("h1").inner_text() in repr(shown)
