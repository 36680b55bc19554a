"""Test the checker against each rule of patrols."""

import pytest

from kerbwork import InvalidPlanError, patrol
from tests.cases import SAMPLES

TWO_OFFICERS = "officer,start,end\nana,09:00,13:00\nrui,09:00,13:00"


def parse_plan(start="09:00", **routes):
    """Build a plan from text such as ana="k1 a 9, k2 b 9": each visit's kerb, node and hour."""

    def parse_visit(text):
        kerb, node, hour = text.split()
        return patrol.Visit(kerb=kerb, from_node=node, hour=hour)

    return patrol.Plan(
        routes=[
            patrol.Route(officer=officer, start=start, visits=map(parse_visit, visits.split(",")))
            for officer, visits in routes.items()
        ]
    )


def rules_broken(folder, plan):
    """Return the rule of each violation that the checker finds in the plan."""
    return [violation.rule for violation in patrol.check(patrol.load(folder), plan).violations]


def test_the_route_printed_in_the_study_is_worth_1380():
    plan = parse_plan(**{"officer-1": "k3-6 6 9, k3-10 3 10, k9-10 10 11"})
    verdict = patrol.check(patrol.load(SAMPLES / "lisbon"), plan)
    assert verdict.valid
    assert verdict.objective == 1380


@pytest.mark.parametrize(
    ("routes", "rules"),
    [
        ({"ana": "k1 a 9, k2 b 9, k1 a 11"}, []),
        ({"ana": "k1 b 9"}, ["direction"]),
        ({"ana": "k7 a 9"}, ["kerb"]),
        ({"eva": "k1 a 9"}, ["shift"]),
        ({"ana": "k1 a 10, k2 b 9"}, ["hour"]),
        ({"ana": "k1 a 13"}, ["closed", "shift-end"]),
        ({"ana": "k1 a 9, k1 a 9"}, ["repeat"]),
        ({"ana": "k1 a 9", "rui": "k1 a 10"}, ["repeat"]),
        ({"ana": "k1 a 9", "rui": "k1 a 11"}, []),
    ],
)
def test_each_rule(case, routes, rules):
    assert rules_broken(case(shifts=TWO_OFFICERS), parse_plan(**routes)) == rules


@pytest.mark.parametrize(
    ("pattern", "start", "minutes"),
    [
        ("forward", "a", 30),  # 10 along, 10 checking, 10 home
        ("backward", "b", 30),
        ("either", "b", 30),
        ("out-and-back", "a", 30),  # 20 there and back, 10 checking
        ("out-and-back", "b", 50),
        ("three-pass", "a", 50),
    ],
)
def test_a_pattern_takes_exactly_its_passes(case, pattern, start, minutes):
    for spare_min, rules in ((0, []), (-1, ["shift-end"])):
        folder = case(
            kerbs=f"id,street,pattern\nk1,ab,{pattern}\nk2,bc,either",
            shifts=f"officer,start,end\nana,09:00,09:{minutes + spare_min}",
        )
        assert rules_broken(folder, parse_plan(ana=f"k1 {start} 9")) == rules


def test_an_inspection_on_the_stroke_of_the_hour_belongs_to_the_new_hour(case):
    folder = case(bases="node,access_min\na,60")
    assert rules_broken(folder, parse_plan(ana="k1 a 9")) == ["hour"]
    assert rules_broken(folder, parse_plan(ana="k1 a 10")) == []


def test_two_officers_may_not_meet_on_a_long_kerb(case):
    criticality = "kerb,hour,criticality,check_min\nk1,9,1,115\nk1,11,1,5"
    folder = case(shifts=TWO_OFFICERS, criticality=criticality)
    assert rules_broken(folder, parse_plan(ana="k1 a 9", rui="k1 a 11")) == ["at-once"]


def test_a_night_shift_counts_on_and_a_quick_repeat_is_worth_less(case):
    folder = case(
        shifts="officer,start,end\nana,23:00,02:00",
        criticality="kerb,hour,criticality,check_min,recovery_h\nk1,23,10,1,8\nk1,1,100,1,8",
    )
    verdict = patrol.check(patrol.load(folder), parse_plan("23:00", ana="k1 a 23, k1 a 25"))
    assert verdict.valid
    assert verdict.objective == 10 + 100 * 2 / 8


def test_an_officer_keeps_to_the_shifts_sector_and_uses_a_shift_once(case):
    folder = case(
        kerbs="id,street,pattern,sector\nk1,ab,either,N\nk2,bc,either,S",
        shifts="officer,start,end,sector\nana,09:00,13:00,S",
    )
    two_routes = patrol.Plan(
        routes=parse_plan(ana="k1 a 9").routes + parse_plan(ana="k2 b 9").routes
    )
    assert rules_broken(folder, two_routes) == ["sector", "shift"]


def test_a_broken_rule_names_route_and_step_and_stops_the_writing(case, tmp_path):
    with pytest.raises(InvalidPlanError, match=r"Route 1 \('ana', 09:00\), step 2, kerb 'k1'"):
        patrol.write(patrol.load(case()), parse_plan(ana="k2 b 9, k1 b 9"), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_verdict_is_true_only_for_a_valid_plan(case):
    problem = patrol.load(case())
    stranger = patrol.Route(officer="nobody", start="09:00", visits=[])
    assert patrol.check(problem, patrol.Plan(routes=[]))
    assert not patrol.check(problem, patrol.Plan(routes=[stranger]))
