"""Test planning the rest of a day from the checkoffs on vans' phones."""

import random

import pytest

from kerbwork import collect
from tests.cases import as_csv, random_collect
from tests.planners.collect.helpers import FOUR_METERS, LONG_DAY, with_hours
from tests.planners.cover.towns import random_town
from tests.planners.ticking import Crews, Day, sent_home

WITH_LUNCH = "van,start,end,break_min,break_from,break_until\nv1,11:00,16:00,30,11:30,14:00"


def route(van, *names):
    """Return a route from 11:00 through stops that are a meter's id, `unload` or `break`."""
    special = {"unload": collect.Stop(unload=True), "break": collect.Stop(is_break=True)}
    stops = [special.get(name) or collect.Stop(meter=name) for name in names]
    return collect.Route(van=van, start="11:00", stops=stops)


def names(plan, van="v1", done=True):
    """Return the van's stops that are done, or those that are not, named as for `route`."""
    stops = (stop for route in plan.routes if route.van == van for stop in route.stops)
    return [
        stop.meter or ("unload" if stop.unload else "break") for stop in stops if stop.done == done
    ]


def started(tmp_path, tables, *routes):
    """Return a day whose morning plan has these routes."""
    day = Day(tmp_path, "collect", tables)
    day.start(routes)
    return day


def test_a_skipped_meter_comes_back(tmp_path):
    day = started(tmp_path, LONG_DAY, route("v1", "m1", "m2", "m3", "m4"))
    day.skip("v1", "m1", 675)
    day.tick("v1", "m2", 740, found=310)
    plan = day.again(750, behind=["v1=60"])
    done = [(stop.meter, stop.minute) for stop in plan.routes[0].stops if stop.done]
    assert done == [("m2", 720)]
    assert sorted(names(plan, done=False)) == ["m1", "m3", "m4"]
    assert plan.objective == 1000


def test_late_ticks_count_for_meters_that_have_left_the_route(tmp_path):
    vans = "van,start,end\nv1,11:00,{}\nv2,11:00,15:00"
    tables = FOUR_METERS | {"vans": vans.format("15:00")}
    day = started(tmp_path, tables, route("v1", "m1", "m2", "m3"), route("v2", "m4"))
    day.open("v1")
    day.open("v2")
    day.change(vans=vans.format("12:40"))
    assert sorted(names(day.again(755), "v2", done=False)) == ["m1", "m2", "m3", "m4"]
    for meter, minute in (("m1", 690), ("m2", 720), ("m3", 750)):
        day.tick("v1", meter, minute, found=1000)
    plan = day.again(760)
    assert names(plan) == ["m1", "m2", "m3"]
    assert names(plan, "v2", done=False) == ["m4"]
    assert plan.objective == 1000


def test_unloadings_and_breaks_are_done_once_a_later_stop_is_reported(tmp_path):
    planned = route("v1", "m1", "unload", "m2", "break", "m3", "m4")
    day = started(tmp_path, FOUR_METERS | {"vans": WITH_LUNCH}, planned)
    day.tick("v1", "m1", 690)
    day.tick("v1", "m2", 735)
    day.skip("v1", "m3", 780)
    assert names(day.again(785)) == ["m1", "unload", "m2", "break"]
    day.undo("m2")
    day.undo("m3")
    assert names(day.again(790)) == ["m1", "unload", "break"]


@pytest.mark.parametrize("report", ["skip", "tick"])
def test_a_report_from_before_a_plan_says_nothing_of_the_break_in_it(tmp_path, report):
    day = Day(tmp_path, "collect", FOUR_METERS | {"vans": WITH_LUNCH})
    day.open("v1")
    plan = day.again(700)
    day.keep(plan.model_copy(update={"routes": (route("v1", "m1", "break", "m2"),)}))
    getattr(day, report)("v1", "m2", 690)
    assert "break" not in names(day.again(705))


@pytest.mark.parametrize(("minute", "expected"), [(739, ["m1"]), (740, ["m1", "unload"])])
def test_a_van_that_has_finished_is_home_after_the_drive(tmp_path, minute, expected):
    day = started(tmp_path, LONG_DAY, route("v1", "m1", "m2"))
    day.tick("v1", "m1", 710)
    day.skip("v1", "m2", 730)
    assert names(day.again(minute)) == expected


@pytest.mark.parametrize(("found", "aboard"), [(None, 400), (50, 400), (650, 650), (9000, 700)])
def test_the_cash_aboard_is_the_larger_of_forecast_and_count(tmp_path, found, aboard):
    tables = FOUR_METERS | {"vans": "van,start,end,max_cash\nv1,11:00,15:00,700"}
    day = started(tmp_path, tables, route("v1", "m1", "m2"))
    day.tick("v1", "m1", 690, found)
    plan = day.again(690)
    assert day.problem.resumption.remaining.shifts[0].underway.cash_aboard == aboard
    if aboard > 400:
        assert names(plan, done=False)[0] == "unload"


def test_a_meter_that_is_ticked_early_or_twice_counts_once(tmp_path):
    day = started(tmp_path, LONG_DAY, route("v1", "m1", "m2"))
    day.tick("v1", "m1", 640)
    day.tick("v9", "m1", 645)
    plan = day.again(650)
    assert names(plan) == ["m1"]
    assert names(plan, "v9") == ["m1"]
    assert plan.objective == 1000
    assert day.drawing.itineraries[0].steps[0].minute == 660


def on_streets(seed):
    """Return a town with one-way streets and turn bans, and a meter at most of its junctions."""
    town = random_town(seed, side=4)
    nodes = [line.split(",")[0] for line in town["nodes"].splitlines()[2:]]
    meters = [(f"m{number}", node, 20 + number, 6, 3) for number, node in enumerate(nodes)]
    return {name: town[name] for name in ("nodes", "streets", "turns", "depots")} | {
        "meters": as_csv("id,node,cash,cash_per_hour,service_min", meters),
        "vans": as_csv(
            "van,start,end,capacity", [(van, "09:00", "10:40", 3) for van in ("v0", "v1", "v2")]
        ),
    }


@pytest.mark.parametrize("seed", range(12))
def test_any_ticks_give_a_valid_plan(tmp_path, seed):
    rng = random.Random(seed)
    tables = random_collect(seed, meters=25, vans=3, relay=seed % 2, length_min=100, forced=0.2)
    if seed % 3 == 1:
        tables = with_hours(tables, seed, 100)
    elif seed % 6 == 2:
        tables = on_streets(seed)
    if seed % 6 == 3:
        tables["vans"] = "van,start,end,capacity\nv0,23:00,01:00,3\nv1,23:10,00:50,4"
    elif seed % 6 == 5:
        tables["vans"] = tables["vans"].replace("v1", "v0")
    day = Day(tmp_path, "collect", tables, iterations=300, max_forced=rng.choice([None, 1]))
    day.start()
    now = min(shift.start for shift in day.problem.shifts)
    crews = Crews(day, rng, ["v0", "v1", "v2", "stranger"], day.problem.place_by_id)
    for round_number in range(3):
        until = now + rng.randint(10, 60)
        crews.work(now, until)
        if round_number == seed % 4 and seed % 6 != 5:
            day.change(vans=sent_home(tables["vans"], rng, until - 5))
        plan = day.again(until)
        for van in crews.with_phone:
            meters = [name for name in names(plan, van) if name not in ("unload", "break")]
            assert meters == crews.ticked(van)
        now = until
