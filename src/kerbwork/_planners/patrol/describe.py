"""A patrol plan in the terms that the outputs draw."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from kerbwork._base.text import clock, counted, dated, figure, joined, phrase
from kerbwork._outputs.drawing import (
    Backdrop,
    Drawing,
    Entry,
    Figure,
    Heat,
    Itinerary,
    Listing,
    Marker,
    Step,
    Words,
)
from kerbwork._planners.patrol.check import Inspection, Replay, TimedRoute
from kerbwork._planners.patrol.openings import find_openings
from kerbwork._planners.patrol.plan import Plan
from kerbwork._planners.patrol.problem import Problem
from kerbwork._planners.plan_file import prospect
from kerbwork._streets.directions import corner, heading
from kerbwork._streets.paths import Leg, backwards
from kerbwork._tables.rows import PASSES

_WORDS = Words(
    owner=phrase("Officer"),
    work=phrase("Inspecting"),
    travel=phrase("Walking"),
    marker=phrase("Base"),
    item=phrase("kerb"),
    value=phrase("value"),
    record=phrase("inspections"),
)
_MANNER = {"out-and-back": phrase("there and back"), "three-pass": phrase("three passes")}


def describe(problem: Problem, plan: Plan) -> Drawing:
    replay = Replay(problem, plan)
    objective = replay.verdict.valid_objective()
    backdrop = Backdrop.of(problem.network)
    markers = [
        Marker(backdrop.points[walk.origin], _base_name(problem, walk.origin), number)
        for number, route in enumerate(replay.routes)
        if route.inspections
        for walk in (route.inspections[0].approach, route.way_home)
        if walk
    ]
    officers = counted(len({shift.officer for shift in problem.shifts}), "officer")
    about = [dated(plan.date)] if plan.date else []
    return Drawing(
        objective=objective,
        title=phrase("Patrols: {}", problem.name),
        subtitle=joined(" · ", [*about, officers, counted(len(problem.shifts), "shift")]),
        credit=problem.settings.credit,
        date=plan.date,
        words=_WORDS,
        figures=list(_figures(problem, plan, replay)),
        notices=(*problem.notices, *plan.notices),
        backdrop=backdrop,
        itineraries=[_itinerary(problem, route) for route in replay.routes],
        markers=markers,
        heat=_heat(problem),
        listings=[_left_out(problem, replay)],
    )


def _heat(problem: Problem) -> Heat:
    hours = sorted({hour % 24 for shift in problem.shifts for hour in shift.hours})
    legs = [Leg(kerb.street, kerb.pattern != "backward") for kerb in problem.kerbs]
    return Heat("Criticality", hours, legs, np.nan_to_num(problem.criticality[:, hours]))


def _figures(problem: Problem, plan: Plan, replay: Replay) -> Iterator[Figure]:
    inspections = [inspection for route in replay.routes for inspection in route.inspections]
    value = replay.verdict.objective
    name = "Criticality less walking" if problem.settings.walk_cost else "Criticality"
    yield Figure(name, figure(value), prospect(plan, value))
    covered = len({inspection.kerb for inspection in inspections})
    note = f"on {covered:,} of {counted(len(problem.kerbs), 'kerb')}"
    yield Figure("Inspections", f"{len(inspections):,}", note)
    on_duty = sum(shift.end - shift.start for shift in problem.shifts)
    note = f"of {figure(on_duty / 60)} hours on shift"
    yield Figure("Time inspecting", f"{_inspecting_min(inspections) / on_duty:.0%}", note)
    metres = sum(_metres(problem, s.legs) for r in replay.routes for s in _steps(problem, r))
    yield Figure("On foot", f"{metres / 1000:,.1f} km", "inspections included")


def _inspecting_min(inspections: Sequence[Inspection]) -> float:
    return sum(inspection.ends - inspection.begins for inspection in inspections)


def _itinerary(problem: Problem, route: TimedRoute) -> Itinerary:
    shift, inspections = route.shift, route.inspections
    summary = phrase("No inspections")
    if inspections:
        share = _inspecting_min(inspections) / (shift.end - shift.start)
        value = figure(sum(inspection.value for inspection in inspections))
        summary = phrase(
            "{} · worth {} · {} inspecting",
            counted(len(inspections), "inspection"),
            value,
            f"{share:.0%}",
        )
    title = f"{clock(shift.start)}–{clock(shift.end)}"
    return Itinerary(shift.officer, title, summary, list(_steps(problem, route)))


def _steps(problem: Problem, route: TimedRoute) -> Iterator[Step]:
    if not route.way_home:
        return
    rides = {base.node: base.access_min for base in problem.bases}
    now: float = route.shift.start
    for inspection in route.inspections:
        assert inspection.approach
        if (sets_out := inspection.arrives - inspection.approach.minutes) > now + 1e-6:
            yield Step("pause", now, sets_out - now, phrase("Set out again at {}", clock(sets_out)))
            now = sets_out
        if inspection is route.inspections[0]:
            base = inspection.approach.origin
            name = _base_name(problem, base)
            title = phrase("Ride to {}" if rides[base] else "Start at {}", name)
            yield Step("pause", now, rides[base], title)
            now += rides[base]
        yield from _walk(problem, now, inspection.arrives - now, inspection.approach.legs)
        if (wait := inspection.begins - inspection.arrives) >= 0.5:
            yield Step(
                "pause", inspection.arrives, wait, phrase("Wait until {}", clock(inspection.begins))
            )
        yield _inspection(problem, inspection)
        now = inspection.ends
    base = route.way_home.origin
    on_foot = route.way_home.minutes - rides[base]
    yield from _walk(problem, now, on_foot, backwards(route.way_home.legs))
    detail = phrase("at the depot by {}", clock(np.ceil(now + route.way_home.minutes - 1e-6)))
    title = phrase(
        "Ride back from {}" if rides[base] else "Finish at {}", _base_name(problem, base)
    )
    yield Step("pause", now + on_foot, rides[base], title, detail if rides[base] else "")


def _walk(problem: Problem, now: float, minutes: float, legs: Sequence[Leg]) -> Iterator[Step]:
    if legs:
        named = (name for leg in legs if (name := problem.network.streets[leg.street].name))
        along = ", ".join(name for name, _ in groupby(named))
        title = phrase("Walk {} m", figure(round(_metres(problem, legs))))
        yield Step("travel", now, minutes, title, along and phrase("by {}", along), legs=legs)


def _inspection(problem: Problem, inspection: Inspection) -> Step:
    kerb, network = problem.kerbs[inspection.kerb], problem.network
    forward = inspection.start_node == network.tail[kerb.street] and kerb.pattern != "backward"
    legs = [Leg(kerb.street, forward == (n % 2 == 0)) for n in range(PASSES[kerb.pattern])]
    minutes = inspection.ends - inspection.begins
    manner = _MANNER.get(kerb.pattern)
    if not manner and kerb.side in ("left", "right"):
        manner = phrase("on your left" if (kerb.side == "left") == forward else "on your right")
    details = (
        heading(problem.network, problem.walks, legs[0]),
        manner,
        phrase("{} min", figure(round(minutes, 1))),
        kerb.no_parking and phrase("no parking {}", kerb.no_parking),
        phrase("kerb {}", kerb.id),
    )
    title, detail = network.label(kerb.street), joined(" · ", details)
    return Step(
        "work", inspection.begins, minutes, title, detail, inspection.value, legs, [kerb.id]
    )


def _metres(problem: Problem, legs: Sequence[Leg]) -> float:
    return float(sum(problem.network.length_m[leg.street] for leg in legs))


def _base_name(problem: Problem, node: int) -> str:
    name = next(base.name for base in problem.bases if base.node == node)
    return name or phrase("the base at {}", corner(problem.network, problem.walks, node))


def _left_out(problem: Problem, replay: Replay) -> Listing:
    visited = {inspection.kerb for route in replay.routes for inspection in route.inspections}
    openings = find_openings(problem)
    on_duty = sorted({hour % 24 for shift in problem.shifts for hour in shift.hours})
    peaks = np.nan_to_num(problem.criticality[:, on_duty], nan=-1).max(axis=1)
    worked = sorted({hour for shift in problem.shifts for hour in shift.hours})
    staffed = {shift.sector for shift in problem.shifts}

    def reason(kerb: int) -> str:
        if obstacle := problem.obstacle(kerb):
            return obstacle.capitalize()
        if not problem.enforced[kerb, worked].any():
            return "Not enforced in the hours of any shift"
        if peaks[kerb] <= 0:
            return "No criticality in the hours of any shift"
        if problem.closed[kerb, on_duty].all():
            return "Closed by order"
        if not staffed & {"", problem.kerbs[kerb].sector}:
            return "No officer has its sector"
        if not openings.worthwhile[:, kerb].any():
            return "Too far or too long for any shift"
        return "The time was worth more elsewhere"

    entries = [
        Entry(
            (problem.network.label(kerb.street), kerb.id, figure(max(peaks[n], 0)), reason(n)),
            [Leg(kerb.street, kerb.pattern != "backward")],
        )
        for n in np.argsort(-peaks, kind="stable").tolist()
        if n not in visited
        for kerb in [problem.kerbs[n]]
    ]
    note = "The most critical come first." if entries else "Every kerb is inspected."
    return Listing(
        f"Kerbs left out: {len(entries):,}", note, ("Street", "Kerb", "Peak", "Reason"), entries
    )
