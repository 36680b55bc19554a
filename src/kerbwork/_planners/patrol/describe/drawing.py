"""A patrol plan in the terms that the outputs draw."""

from collections.abc import Iterator, Sequence

import numpy as np

from kerbwork._base.text import (
    counted,
    format_clock,
    format_date,
    format_distance,
    format_duration,
    format_estimate,
    format_number,
    format_percent,
    join_phrases,
    phrase,
)
from kerbwork._outputs.backdrop import Backdrop
from kerbwork._outputs.drawing import (
    Drawing,
    Itinerary,
    KeyFigure,
    Listing,
    ListingRow,
    Marker,
    Step,
    Vocabulary,
)
from kerbwork._planners.details import detail_figures
from kerbwork._planners.patrol.checking.check import Inspection, Replay, TimedRoute
from kerbwork._planners.patrol.describe.gains import gain_over_spaces, offences_expected
from kerbwork._planners.patrol.describe.narration import Narrator
from kerbwork._planners.patrol.describe.outlook import heats, kerb_legs
from kerbwork._planners.patrol.openings import find_openings
from kerbwork._planners.patrol.plan import Plan
from kerbwork._planners.patrol.problem import Problem

_WORDS = Vocabulary(
    owner=phrase("Officer"),
    work=phrase("Inspecting"),
    travel=phrase("Walking"),
    marker=phrase("Base"),
    item=phrase("kerb"),
    value=phrase("value"),
    record=phrase("inspections"),
)
_OBJECTIVES = phrase("Criticality"), phrase("Criticality less walking")


def describe(problem: Problem, plan: Plan) -> Drawing:
    replay = Replay(problem, plan)
    objective = replay.verdict.valid_objective()
    backdrop, narrator = Backdrop.of(problem.network), Narrator(problem)
    itineraries = [_itinerary(problem, route, narrator) for route in replay.routes]
    markers = [
        Marker(backdrop.points[walk.origin], narrator.base_name(walk.origin), number)
        for number, route in enumerate(replay.routes)
        if route.inspections
        for walk in (route.inspections[0].approach, route.way_home)
        if walk
    ]
    officers = counted(len({shift.officer for shift in problem.shifts}), "officer")
    when = [format_date(plan.date)] if plan.date else []
    when += [phrase("planned again at {}", plan.replanned_at)] if plan.replanned_at else []
    return Drawing(
        objective=objective,
        title=phrase("Patrols: {}", problem.name),
        subtitle=join_phrases(" · ", [*when, officers, counted(len(problem.shifts), "shift")]),
        credit=problem.settings.credit,
        date=plan.date,
        words=_WORDS,
        figures=list(_figures(problem, plan, replay, itineraries)),
        details=detail_figures(plan, objective, _OBJECTIVES[bool(problem.settings.walk_cost)]),
        notices=(*problem.notices, *plan.notices),
        backdrop=backdrop,
        itineraries=itineraries,
        markers=markers,
        heats=list(heats(problem)),
        listings=[_left_out(problem, replay, narrator)],
    )


def _figures(
    problem: Problem, plan: Plan, replay: Replay, itineraries: Sequence[Itinerary]
) -> Iterator[KeyFigure]:
    inspections = [inspection for route in replay.routes for inspection in route.inspections]
    yield _outcome(problem, replay, [inspection.kerb for inspection in inspections])
    has_enough = problem.offences is not None and offences_expected(problem, replay) >= 1
    if has_enough and not plan.replanned_at and (gain := gain_over_spaces(problem)) is not None:
        note = phrase("than by walking to the most spaces, by the same estimate")
        label = phrase("More tickets" if gain >= 0 else "Fewer tickets")
        times = join_phrases("", (format_number(float(f"{1 + gain:.2g}")), "×"))
        yield KeyFigure(label, format_percent(abs(gain)) if gain < 1 else times, note)
    covered = format_number(len({inspection.kerb for inspection in inspections}))
    note = phrase("on {} of {}", covered, counted(len(problem.kerbs), "kerb"))
    yield KeyFigure(phrase("Inspections"), format_number(len(inspections)), note)
    on_duty = sum(shift.end - shift.start for shift in problem.shifts)
    inspecting = _inspecting_min(inspections)
    # Someone who is sent home finishes the inspection that they have begun.
    note = phrase("of {} on shift", format_duration(max(on_duty, inspecting)))
    yield KeyFigure(phrase("Time inspecting"), format_duration(inspecting), note)
    metres = sum(_metres(problem, itinerary.pieces) for itinerary in itineraries)
    yield KeyFigure(phrase("On foot"), format_distance(metres), phrase("the whole team"))


def _outcome(problem: Problem, replay: Replay, visited: Sequence[int]) -> KeyFigure:
    """The plainest measure of the plan that the case allows."""
    if problem.offences is not None:
        expected = format_estimate(offences_expected(problem, replay))
        return KeyFigure(
            phrase("Tickets expected"), expected, phrase("an estimate from past records")
        )
    if problem.is_tabled:
        peaks = np.nan_to_num(problem.criticality).max(axis=1)
        share = format_percent(peaks[sorted(set(visited))].sum() / (peaks.sum() or 1))
        note = phrase("of the kerbs, counted by their priority")
        return KeyFigure(phrase("Need covered"), share, note)
    cars = format_estimate(problem.cars[list(visited)].sum())
    return KeyFigure(phrase("Cars checked"), cars, phrase("a guess from the number of spaces"))


def _inspecting_min(inspections: Sequence[Inspection]) -> float:
    return sum(inspection.ends - inspection.begins for inspection in inspections)


def _metres(problem: Problem, pieces: Sequence[Step]) -> float:
    return float(problem.network.length_m[[leg.street for own in pieces for leg in own.legs]].sum())


def _itinerary(problem: Problem, route: TimedRoute, narrator: Narrator) -> Itinerary:
    shift = route.shift
    title = f"{format_clock(shift.start)}–{format_clock(shift.end)}"
    itinerary = Itinerary(shift.officer, title, phrase("No inspections"), narrator.steps(route))
    if not route.inspections:
        return itinerary
    facts = (
        shift.sector and phrase("Sector {}", shift.sector),
        counted(len(route.inspections), "inspection"),
        phrase("{} on foot", format_distance(_metres(problem, itinerary.pieces))),
    )
    return itinerary._replace(summary=join_phrases(" · ", facts))


def _left_out(problem: Problem, replay: Replay, narrator: Narrator) -> Listing:
    visited = {inspection.kerb for route in replay.routes for inspection in route.inspections}
    openings = find_openings(problem)
    on_duty = sorted({hour % 24 for shift in problem.shifts for hour in shift.hours})
    peaks = np.nan_to_num(problem.criticality[:, on_duty], nan=-1).max(axis=1)
    worked = sorted({hour for shift in problem.shifts for hour in shift.hours})
    staffed = {shift.sector for shift in problem.shifts}

    is_enforced = problem.enforced[:, worked].sum(axis=1) > 0
    is_closed = problem.closed[:, on_duty].sum(axis=1) == len(on_duty)
    fits = openings.worthwhile.sum(axis=0) > 0

    def reason(kerb: int) -> str:
        if obstacle := problem.obstacle(kerb):
            return phrase("It is {}", obstacle)
        if not is_enforced[kerb]:
            return phrase("Not enforced in the hours of any shift")
        if peaks[kerb] <= 0:
            return phrase("No criticality in the hours of any shift")
        if is_closed[kerb]:
            return phrase("Closed by order")
        if not staffed & {"", problem.kerbs[kerb].sector}:
            return phrase("No officer has its sector")
        if not fits[kerb]:
            return phrase("Too far or too long for any shift")
        return phrase("The time was worth more elsewhere")

    left_out = [n for n in np.argsort(-peaks, kind="stable").tolist() if n not in visited]
    legs = kerb_legs(problem)
    entries = [
        ListingRow(
            (
                narrator.street_name(kerb.street),
                reason(n),
                format_number(max(peaks[n], 0)),
                kerb.id,
            ),
            [legs[n]],
        )
        for n in left_out
        for kerb in [problem.kerbs[n]]
    ]
    note = phrase("Those most in need come first." if entries else "Every kerb is inspected.")
    columns = phrase("Street"), phrase("Reason"), phrase("Peak"), phrase("Kerb")
    return Listing(
        phrase("Kerbs left out: {}", format_number(len(entries))), note, columns, entries
    )
