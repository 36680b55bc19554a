"""A patrol plan in the terms that the outputs draw."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from kerbwork._drawing import (
    Backdrop,
    Drawing,
    Entry,
    Figure,
    Itinerary,
    Listing,
    Marker,
    Step,
    Words,
)
from kerbwork._patrol.check import Inspection, Replay, TimedRoute
from kerbwork._patrol.openings import find_openings
from kerbwork._patrol.plan import Plan
from kerbwork._patrol.problem import Problem
from kerbwork._plan_file import prospect
from kerbwork._streets.directions import corner, heading
from kerbwork._streets.paths import Leg, backwards
from kerbwork._tables.rows import PASSES
from kerbwork._text import clock, counted, figure

_WORDS = Words("Officer", "Inspecting", "Walking", "Base", "Left out")
_MANNER = {"out-and-back": "there and back", "three-pass": "three passes"}
_SIDE = {
    ("left", True): "on your left",
    ("right", False): "on your left",
    ("right", True): "on your right",
    ("left", False): "on your right",
}


def describe(problem: Problem, plan: Plan, replay: Replay) -> Drawing:
    backdrop = Backdrop.of(problem.network)
    markers = [
        Marker(backdrop.points[walk.origin], _base_name(problem, walk.origin), number)
        for number, route in enumerate(replay.routes)
        if route.inspections
        for walk in (route.inspections[0].approach, route.way_home)
        if walk
    ]
    officers = counted(len({shift.officer for shift in problem.shifts}), "officer")
    about = [f"{plan.date:%A %d %B %Y}"] if plan.date else []
    return Drawing(
        title=f"Patrols: {problem.name}",
        subtitle=" · ".join([*about, officers, counted(len(problem.shifts), "shift")]),
        credit=problem.settings.credit,
        words=_WORDS,
        figures=list(_figures(problem, plan, replay)),
        notices=(*problem.notices, *plan.notices),
        backdrop=backdrop,
        itineraries=[_itinerary(problem, route) for route in replay.routes],
        markers=markers,
        listings=[_left_out(problem, replay)],
    )


def _figures(problem: Problem, plan: Plan, replay: Replay) -> Iterator[Figure]:
    inspections = [inspection for route in replay.routes for inspection in route.inspections]
    value = replay.verdict.objective
    yield Figure("Criticality", figure(value), prospect(plan, value))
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
    summary = "No inspections"
    if inspections:
        share = _inspecting_min(inspections) / (shift.end - shift.start)
        value = figure(sum(inspection.value for inspection in inspections))
        summary = (
            f"{counted(len(inspections), 'inspection')} · worth {value} · {share:.0%} inspecting"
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
        if inspection is route.inspections[0]:
            base = inspection.approach.origin
            verb = "Ride to" if rides[base] else "Start at"
            yield Step("pause", now, rides[base], f"{verb} {_base_name(problem, base)}")
            now += rides[base]
        yield from _walk(problem, now, inspection.arrives - now, inspection.approach.legs)
        if (wait := inspection.begins - inspection.arrives) >= 0.5:
            yield Step("pause", inspection.arrives, wait, f"Wait until {clock(inspection.begins)}")
        yield _inspection(problem, inspection)
        now = inspection.ends
    base = route.way_home.origin
    on_foot = route.way_home.minutes - rides[base]
    yield from _walk(problem, now, on_foot, backwards(route.way_home.legs))
    verb = "Ride back from" if rides[base] else "Finish at"
    detail = f"at the depot by {clock(np.ceil(now + route.way_home.minutes - 1e-6))}"
    title = f"{verb} {_base_name(problem, base)}"
    yield Step("pause", now + on_foot, rides[base], title, detail if rides[base] else "")


def _walk(problem: Problem, now: float, minutes: float, legs: Sequence[Leg]) -> Iterator[Step]:
    if legs:
        named = (name for leg in legs if (name := problem.network.streets[leg.street].name))
        along = ", ".join(name for name, _ in groupby(named))
        title = f"Walk {_metres(problem, legs):,.0f} m"
        yield Step("travel", now, minutes, title, along and f"by {along}", legs=legs)


def _inspection(problem: Problem, inspection: Inspection) -> Step:
    kerb, network = problem.kerbs[inspection.kerb], problem.network
    forward = inspection.start_node == network.tail[kerb.street] and kerb.pattern != "backward"
    legs = [Leg(kerb.street, forward == (n % 2 == 0)) for n in range(PASSES[kerb.pattern])]
    minutes = inspection.ends - inspection.begins
    manner = _MANNER.get(kerb.pattern) or _SIDE.get((kerb.side, forward))
    details = (
        heading(problem.network, problem.walks, legs[0]),
        manner,
        f"{minutes:.1f} min",
        f"kerb {kerb.id}",
    )
    detail, value = " · ".join(filter(None, details)), figure(inspection.value)
    return Step("work", inspection.begins, minutes, network.label(kerb.street), detail, value, legs)


def _metres(problem: Problem, legs: Sequence[Leg]) -> float:
    return float(sum(problem.network.length_m[leg.street] for leg in legs))


def _base_name(problem: Problem, node: int) -> str:
    name = next(base.name for base in problem.bases if base.node == node)
    return name or f"the base at {corner(problem.network, problem.walks, node)}"


def _left_out(problem: Problem, replay: Replay) -> Listing:
    visited = {inspection.kerb for route in replay.routes for inspection in route.inspections}
    openings = find_openings(problem)
    on_duty = sorted({hour % 24 for shift in problem.shifts for hour in shift.hours})
    peaks = np.nan_to_num(problem.criticality[:, on_duty], nan=-1).max(axis=1)
    staffed = {shift.sector for shift in problem.shifts}

    def reason(kerb: int) -> str:
        if obstacle := problem.obstacle(kerb):
            return obstacle.capitalize()
        if peaks[kerb] <= 0:
            return "No criticality in the hours of any shift"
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
