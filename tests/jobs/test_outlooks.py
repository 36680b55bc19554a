"""The maps of what to expect, and of what changed between two plans."""

import datetime

import kerbwork
from kerbwork import patrol
from kerbwork._jobs.differences import draw_differences
from kerbwork._jobs.outlooks import draw_cash_map, draw_hot_spots
from kerbwork._planners.registry import load_planner
from tests.cases import as_csv

DAY = datetime.date(2026, 3, 4)


def cells(listing):
    """Return the cells of each row of a listing."""
    return [tuple(entry.cells) for entry in listing.entries]


def test_hot_spots_rank_streets_by_need_and_by_waiting(case):
    folder = case(inspections="kerb,time\nk1,2026-03-03 10:00\nk2,2026-02-22 10:00")
    need, waiting = draw_hot_spots(folder, DAY, "Town").listings
    assert cells(need) == [("High Street", "09:00", "100"), ("Low Road", "09:00", "30")]
    assert cells(waiting) == [("Low Road", "10 days"), ("High Street", "1 day")]


def test_the_cash_map_lists_the_fullest_meter_first(case):
    collections = [
        (meter, f"2026-02-{day} 10:00", amount)
        for meter, amount in (("m1", 70), ("m2", 140))
        for day in (11, 18, 25)
    ]
    folder = case(
        meters="id,node\nm1,a\nm2,c", collections=as_csv("meter,time,amount", collections)
    )
    drawing = draw_cash_map(folder, datetime.datetime(2026, 3, 4, 10), "Town")
    assert [row[0] for row in cells(drawing.listings[0])] == ["Low Road\nm2", "High Street\nm1"]
    assert len(drawing.heats[0].legs) == 2


def test_two_plans_differ_by_who_works_and_what_is_dropped(case):
    def plan_and_draw(**tables):
        problem = patrol.load(case(**tables))
        plan = patrol.solve(problem, kerbwork.Budget(iterations=200))
        return load_planner("patrol").describe(problem, plan)

    after = plan_and_draw(shifts="officer,start,end\neva,09:00,13:00", closures="street\nbc")
    crews, dropped, handed_over = draw_differences(plan_and_draw(), after).listings
    assert [(officer, before == "not in the plan") for officer, before, *_ in cells(crews)] == [
        ("ana", False),
        ("eva", True),
    ]
    assert cells(dropped) == [("Low Road", "2", "ana")]
    assert cells(handed_over) == [("High Street", "2", "eva")]


def test_other_hands_are_only_those_that_gain_and_a_new_order_is_a_change(case):
    shifts = "officer,start,end\nana,09:00,13:00\neva,09:00,13:00"
    problem = patrol.load(case(shifts=shifts))

    def draw(**visits_of):
        routes = [
            patrol.Route(
                officer=officer,
                start="09:00",
                visits=[
                    patrol.Visit(kerb=kerb, from_node="ab"[kerb == "k2"], hour=hour)
                    for kerb, hour in visits
                ],
            )
            for officer, visits in visits_of.items()
        ]
        return load_planner("patrol").describe(problem, patrol.Plan(routes=routes))

    before = draw(ana=[("k1", 9), ("k2", 10)], eva=[("k1", 12)])
    crews, dropped = draw_differences(before, draw(ana=[("k2", 9), ("k1", 10)], eva=[])).listings
    assert [(row[0], row[-1]) for row in cells(crews)] == [
        ("ana", "another order"),
        ("eva", "loses 1"),
    ]
    assert cells(dropped) == [("High Street", "1", "eva")]
