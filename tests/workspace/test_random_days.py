"""The state machine passes, and it does fail when a bug is put in."""

import pytest

from kerbwork._tables.case import Case
from kerbwork._tables.records.day import DayRecord
from kerbwork._workspace.editing import day
from kerbwork._workspace.live.live_plan import LivePlan
from tests.workspace.random_days import Days
from tests.workspace.town import planning_inline


@pytest.fixture(autouse=True)
def _inline():
    with planning_inline():
        yield


@pytest.mark.parametrize("seed", range(3))
def test_random_days_agree_with_the_model(tmp_path, seed):
    days = Days(tmp_path / "workspace", seed)
    days.play(4)
    assert days.steps.total() == 4 * 32


def replanning_ignores_ticks(monkeypatch):
    what_happened = Case.what_happened

    def nothing_for_a_run(case, planner, date):
        return (
            DayRecord() if case.stored_records.is_borrowed else what_happened(case, planner, date)
        )

    monkeypatch.setattr(Case, "what_happened", nothing_for_a_run)


def ticks_off_the_route_are_dropped(monkeypatch):
    take_taps = LivePlan.take_taps

    def take_those_on_the_route(plan, person, taps):
        known = {item for step in plan.routes.steps.get(person, ()) for item in step.items}
        take_taps(plan, person, [tap for tap in taps if known.issuperset(tap.items)])

    monkeypatch.setattr(LivePlan, "take_taps", take_those_on_the_route)


def an_older_page_brings_an_officer_back(monkeypatch):
    change_member = day.DayEditor._change_member

    def bring_back(page, action, name, form):
        if "works" in form and not any(
            member.shifts for member in page.members if member.name == name
        ):
            return "works", page.crews.bring_in(name)
        return change_member(page, action, name, form)

    monkeypatch.setattr(day.DayEditor, "_change_member", bring_back)


@pytest.mark.parametrize(
    "inject_bug",
    [
        replanning_ignores_ticks,
        ticks_off_the_route_are_dropped,
        an_older_page_brings_an_officer_back,
    ],
)
def test_a_bug_is_found(tmp_path, monkeypatch, inject_bug):
    inject_bug(monkeypatch)
    days = Days(tmp_path / "workspace", seed=0)
    with pytest.raises((AssertionError, pytest.fail.Exception)):
        days.play(30)
    print(f"{inject_bug.__name__}: found after {days.steps.total()} steps")
