"""Turn a patrol plan into the `Drawing` from which every output is made."""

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
    Vocabulary,
)
from kerbwork._planners.details import detail_figures
from kerbwork._planners.patrol.checking.check import PlanChecker, TimedRoute
from kerbwork._planners.patrol.describe.gains import expected_offences, gain_over_spaces
from kerbwork._planners.patrol.describe.narration import Narrator
from kerbwork._planners.patrol.describe.outlook import heat_layers, kerb_legs
from kerbwork._planners.patrol.openings import find_openings
from kerbwork._planners.patrol.plan import Plan
from kerbwork._planners.patrol.problem import Problem

_VOCABULARY = Vocabulary(
    owner=phrase("Officer"),
    work=phrase("Inspecting"),
    travel=phrase("Walking"),
    marker=phrase("Base"),
    item=phrase("kerb"),
    value=phrase("value"),
    record=phrase("inspections"),
    blanks=[phrase("tickets")],
)


def describe(problem: Problem, plan: Plan) -> Drawing:
    """Return the plan's drawing. Raise `InvalidPlanError` if the plan breaks a rule."""
    replay = PlanChecker(problem, plan)
    objective = replay.verdict.valid_objective()
    objective_label = phrase(
        "Criticality less walking" if problem.settings.walk_cost else "Criticality"
    )
    backdrop = Backdrop.from_network(problem.network)
    narrator = Narrator(problem)
    itineraries = [_itinerary(problem, route, narrator) for route in replay.routes]
    return Drawing(
        objective=objective,
        title=phrase("Patrols: {}", problem.name),
        subtitle=_subtitle(problem, plan),
        credit=problem.settings.credit,
        date=plan.date,
        words=_VOCABULARY,
        figures=list(_key_figures(problem, plan, replay, itineraries)),
        details=detail_figures(plan, objective, objective_label),
        notices=(*problem.notices, *plan.notices),
        backdrop=backdrop,
        itineraries=itineraries,
        markers=list(_base_markers(replay, backdrop, narrator)),
        heats=list(heat_layers(problem)),
        listings=[_left_out_listing(problem, replay, narrator)],
    )


def _subtitle(problem: Problem, plan: Plan) -> str:
    parts = []
    if plan.date:
        parts.append(format_date(plan.date))
    if plan.replanned_at:
        parts.append(phrase("planned again at {}", plan.replanned_at))
    parts.append(counted(len({shift.officer for shift in problem.shifts}), "officer"))
    parts.append(counted(len(problem.shifts), "shift"))
    return join_phrases(" · ", parts)


def _base_markers(replay: PlanChecker, backdrop: Backdrop, narrator: Narrator) -> Iterator[Marker]:
    """Yield a marker for the base where each route starts, and for the one where it ends."""
    for index, route in enumerate(replay.routes):
        if not route.inspections:
            continue
        for walk in (route.inspections[0].approach, route.way_home):
            if walk:
                yield Marker(backdrop.points[walk.origin], narrator.base_name(walk.origin), index)


def _key_figures(
    problem: Problem, plan: Plan, replay: PlanChecker, itineraries: Sequence[Itinerary]
) -> Iterator[KeyFigure]:
    """Yield the figures at the top of the report, the plan's outcome first."""
    inspections = replay.inspections
    yield _outcome_figure(problem, replay)
    expects_a_ticket = (
        problem.expected_offences is not None and expected_offences(problem, replay) >= 1
    )
    if expects_a_ticket and not plan.replanned_at:
        gain = gain_over_spaces(problem)
        if gain is not None:
            yield _gain_figure(gain)

    covered = format_number(len({inspection.kerb for inspection in inspections}))
    note = phrase("on {} of {}", covered, counted(len(problem.kerbs), "kerb"))
    yield KeyFigure(phrase("Inspections"), format_number(len(inspections)), note)

    on_duty_min = sum(shift.end - shift.start for shift in problem.shifts)
    inspecting_min = sum(inspection.end_min - inspection.start_min for inspection in inspections)
    # Someone who is sent home finishes the inspection that they have begun.
    note = phrase("of {} on shift", format_duration(max(on_duty_min, inspecting_min)))
    yield KeyFigure(phrase("Time inspecting"), format_duration(inspecting_min), note)

    distance_m = sum(_distance_m(problem, itinerary) for itinerary in itineraries)
    yield KeyFigure(phrase("On foot"), format_distance(distance_m), phrase("the whole team"))


def _outcome_figure(problem: Problem, replay: PlanChecker) -> KeyFigure:
    """Return the plainest measure of the plan that the case allows."""
    if problem.expected_offences is not None:
        tickets = format_estimate(expected_offences(problem, replay))
        note = phrase("an estimate from past records")
        return KeyFigure(phrase("Tickets expected"), tickets, note)
    kerbs = [inspection.kerb for inspection in replay.inspections]
    if problem.has_criticality_table:
        peaks = np.nan_to_num(problem.criticality).max(axis=1)
        share = format_percent(peaks[sorted(set(kerbs))].sum() / (peaks.sum() or 1))
        note = phrase("of the kerbs, counted by their priority")
        return KeyFigure(phrase("Need covered"), share, note)
    cars = format_estimate(problem.expected_cars[kerbs].sum())
    return KeyFigure(phrase("Cars checked"), cars, phrase("a guess from the number of spaces"))


def _gain_figure(gain: float) -> KeyFigure:
    """Return the gain over going by spaces: as a percentage, or from double on as a multiple."""
    if gain < 1:
        amount = format_percent(abs(gain))
    else:
        multiple = float(f"{1 + gain:.2g}")
        amount = join_phrases("", (format_number(multiple), "×"))
    label = phrase("More tickets" if gain >= 0 else "Fewer tickets")
    note = phrase("than by walking to the most spaces, by the same estimate")
    return KeyFigure(label, amount, note)


def _distance_m(problem: Problem, itinerary: Itinerary) -> float:
    streets = [leg.street for piece in itinerary.pieces for leg in piece.legs]
    return float(problem.network.length_m[streets].sum())


def _itinerary(problem: Problem, route: TimedRoute, narrator: Narrator) -> Itinerary:
    """Return one shift's steps, with a line that sums them up."""
    shift = route.shift
    title = f"{format_clock(shift.start)}–{format_clock(shift.end)}"
    itinerary = Itinerary(shift.officer, title, phrase("No inspections"), narrator.steps(route))
    if not route.inspections:
        return itinerary
    facts = (
        phrase("Sector {}", shift.sector) if shift.sector else "",
        counted(len(route.inspections), "inspection"),
        phrase("{} on foot", format_distance(_distance_m(problem, itinerary))),
    )
    return itinerary._replace(summary=join_phrases(" · ", facts))


def _left_out_listing(problem: Problem, replay: PlanChecker, narrator: Narrator) -> Listing:
    """Return the kerbs that the plan does not inspect, the most critical first, with reasons."""
    hours_of_day = sorted({hour % 24 for hour in problem.hours_worked})
    peaks = np.nan_to_num(problem.criticality[:, hours_of_day], nan=-1).max(axis=1)
    is_ever_enforced = np.asarray(problem.is_enforced[:, problem.hours_worked].any(axis=1))
    is_always_closed = np.asarray(problem.is_closed[:, hours_of_day].all(axis=1))
    has_opening = np.asarray(find_openings(problem).worthwhile.any(axis=0))
    staffed_sectors = {shift.sector for shift in problem.shifts}

    def explain(kerb: int) -> str:
        """Return why the kerb is left out."""
        if obstacle := problem.why_unreachable(kerb):
            return phrase("It is {}", obstacle)
        if not is_ever_enforced[kerb]:
            return phrase("Not enforced in the hours of any shift")
        if peaks[kerb] <= 0:
            return phrase("No criticality in the hours of any shift")
        if is_always_closed[kerb]:
            return phrase("Closed by order")
        if staffed_sectors.isdisjoint({"", problem.kerbs[kerb].sector}):
            return phrase("No officer has its sector")
        if not has_opening[kerb]:
            return phrase("Too far or too long for any shift")
        return phrase("The time was worth more elsewhere")

    inspected = {inspection.kerb for inspection in replay.inspections}
    legs = kerb_legs(problem)
    rows = []
    for index in np.argsort(-peaks, kind="stable").tolist():
        if index not in inspected:
            kerb = problem.kerbs[index]
            peak = format_number(max(peaks[index], 0))
            cells = narrator.street_name(kerb.street), explain(index), peak, kerb.id
            rows.append(ListingRow(cells, [legs[index]]))
    title = phrase("Kerbs left out: {}", format_number(len(rows)))
    note = phrase("Those most in need come first." if rows else "Every kerb is inspected.")
    columns = phrase("Street"), phrase("Reason"), phrase("Peak"), phrase("Kerb")
    return Listing(title, note, columns, rows)
