"""Test how a collection case is read, and each rule that the checker applies."""

import datetime

import pytest

from kerbwork import Budget, collect
from tests.cases import SAMPLES, as_csv, faults_of
from tests.outputs.test_report import HOSTILE

# Every drive takes ten minutes, and every stop five. Each meter gains 60 an hour from 09:00.
THREE_METERS = {
    "meters": as_csv(
        "id,key,size,service_min,hours,cash,cash_per_hour",
        [(name, key, 2, 5, "Mo-Sa 09:00-19:00", 100, 60) for name, key in ("aA", "bA", "cB")],
    ),
    "depots": "id,unload_min\nd,20",
    "travel": as_csv("from,to,minutes", [(a, b, 10) for a in "abcd" for b in "abcd" if a != b]),
    "keys": "key,copies\nA,1\nB,1",
    "vans": "van,start,end,capacity,max_cash\n"
    "v,09:00,10:30,4,300\nw,09:30,11:00,9,9999\nx,11:00,12:00,,",
}


def plan_of(**routes):
    """Return a plan from letters: `v="ad"` sends van v to meter a, and then to unload."""
    stops = {name: collect.Stop(meter=name) for name in "abcz"} | {"d": collect.Stop(unload=True)}
    return collect.Plan(
        routes=[collect.Route(van=van, stops=map(stops.get, path)) for van, path in routes.items()]
    )


@pytest.mark.parametrize(
    ("routes", "options", "rules", "cash"),
    [
        ({"v": "ab"}, {}, [], 110 + 125),
        ({"v": "ad"}, {"date": datetime.date(2026, 3, 8)}, [], 100),
        ({"v": "adb"}, {}, [], 110 + 155),
        ({"v": "a", "x": "a"}, {}, [], 110 + 120),
        ({"v": "a", "x": "b"}, {}, [], 110 + 230),
        ({"v": "abc"}, {}, ["capacity", "max-cash"], 375),
        ({"w": "adbdc"}, {}, ["shift-end"], 140 + 185 + 230),
        ({"v": "a", "w": "b"}, {}, ["key"], 250),
        ({"v": "c", "w": "c"}, {}, ["twice", "key"], 140),
        ({"v": "z", "y": ""}, {}, ["meter", "shift"], 0),
        ({"v": "ab"}, {"min_cash": 120}, ["min-cash"], 235),
        ({"v": "a"}, {"min_forced": 1}, ["min-forced"], 110),
        ({"v": "a"}, {"travel_factor": 3}, [], 130),
    ],
)
def test_each_rule(collect_case, routes, options, rules, cash):
    verdict = collect.check(collect_case(THREE_METERS, **options), plan_of(**routes))
    assert [violation.rule for violation in verdict.violations] == rules
    assert verdict.objective == pytest.approx(cash)


def test_meters_are_closed_on_holidays_unless_their_hours_say_otherwise(collect_case):
    meters = THREE_METERS["meters"].replace(
        "b,A,2,5,Mo-Sa 09:00-19:00", "b,A,2,5,Mo-Sa 09:00-19:00; PH 09:15-12:00"
    )
    problem = collect_case(
        {**THREE_METERS, "meters": meters, "settings": 'holidays = "PT"'},
        date=datetime.date(2026, 6, 10),
    )
    assert collect.check(problem, plan_of(v="ab")).objective == pytest.approx(100 + 110)


def test_a_gap_in_the_travel_table_is_no_way_at_all(collect_case):
    problem = collect_case(
        {**THREE_METERS, "travel": THREE_METERS["travel"].replace("a,b,10", "a,b,")}
    )
    assert "no time is given for 1 pair, such as a to b" in problem.notices[0]
    assert collect.check(problem, plan_of(v="ab")).violations[0].rule == "travel"
    assert collect.check(problem, collect.solve(problem, Budget(iterations=500))).valid


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"travel": None}, "nothing to take driving times from"),
        ({"depots": None}, "there is no depots table"),
        ({"meters": "id\na\nb\nc"}, "cash is missing, and there is no collections table"),
        (
            {"meters": "id,cash,hours\na,1,whenever"},
            "row 2: hours is not understood as opening hours",
        ),
        ({"vans": "van,start,end\nv,09:00,11:00\nv,10:00,12:00"}, "a van's shifts overlap"),
        ({"settings": 'holidays = "XX"'}, "no calendar of holidays for 'XX'"),
    ],
)
def test_bad_input_is_refused(collect_case, change, message):
    (fault,) = faults_of(collect_case, {**THREE_METERS, **change})
    assert message in fault


def test_crews_times_correct_the_map(collect_case):
    # Less the service, a to b took 30 minutes and b to c took 10. The last gap is a break.
    times = [("a", "09:00"), ("b", "09:35"), ("c", "09:50"), ("a", "13:00")]
    history = as_csv(
        "meter,time,amount,van", [(meter, f"2026-03-02 {time}", 1, "v") for meter, time in times]
    )
    problem = collect_case({**THREE_METERS, "collections": history}, calibrate="all-day")
    assert problem.travel[1, 2] == 25
    assert problem.travel[2, 3] == 15
    assert problem.travel[0, 1] == 20
    assert "From 2 journeys by crews, driving takes 2 times" in problem.notices[-1]


def test_calibration_by_the_hour_slows_only_the_rush(collect_case):
    rows = [
        (meter, f"2026-02-{day:02} {time}", 1, "v")
        for day in range(1, 13)
        for meter, time in (("a", "09:00"), ("b", "09:35"), ("a", "11:00"), ("b", "11:15"))
    ]
    problem = collect_case(
        {**THREE_METERS, "collections": as_csv("meter,time,amount,van", rows)}, calibrate="hourly"
    )
    assert [pace * problem.travel[0, 3] for pace in problem.hourly_factors[9:12]] == pytest.approx(
        [30, 20, 10]
    )


def test_a_plan_in_format_1_still_opens(collect_case):
    plan = collect.read_plan(SAMPLES / "format-1" / "collect-plan.json")
    verdict = collect.check(collect_case(THREE_METERS), plan)
    assert verdict.valid is True
    assert verdict.objective == pytest.approx(plan.objective)


def test_the_report_lists_keys_stops_and_loads(page, collect_case, tmp_path):
    tables = {name: text.replace("A", HOSTILE) for name, text in THREE_METERS.items()}
    page.goto(collect.write(collect_case(tables), plan_of(v="adb"), tmp_path)[1].as_uri())
    page.click(".bar")
    text = " ".join(page.inner_text(".route").split())
    assert (
        f"Keys to hand over: {HOSTILE} Boxes aboard: up to 2 of 4 Cash aboard: up to 155 of 300"
        in text
    )
    assert f"09:10 Meter a key {HOSTILE} 110 09:15 Drive 10 min 09:25 Unload at the depot" in text
    page.click(".back")
    page.click(".listing summary")
    assert "No route carries its key" in page.inner_text(".listing tbody")


def test_a_meter_that_no_van_may_carry_is_named(collect_case):
    tables = {
        "meters": "id,size,cash,cash_per_hour\na,5,10,0\nb,3,250,0\nc,1,250,0",
        "vans": "van,start,end,capacity,max_cash\nv,09:00,10:30,4,200\nw,09:00,10:30,2,300",
    }
    assert collect_case(THREE_METERS | tables).notices[-2:] == (
        "No van may carry a, since its box is too large. Raise a van's capacity for it.",
        "No van may carry b, since it holds too much cash. Raise a van's max_cash for it.",
    )


def test_meters_from_a_map_can_be_planned_with_assumed_cash(case):
    folder = case(meters="id,node\nm,b", vans="van,start,end\nv,9:00,12:00", depots="id,node\nd,a")
    problem = collect.load(folder, assumed_cash=80)
    assert any("only a guess" in notice for notice in problem.notices)
    assert collect.solve(problem, Budget(iterations=50, threads=1)).objective == 80
