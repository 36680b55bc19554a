"""Turn a patrol plan into the `Drawing` from which every output is made."""

from collections.abc import Iterator, Sequence

import numpy as np

from kerbwork._base.text import (
    comma_list,
    counted,
    format_clock,
    format_date,
    format_distance,
    format_duration,
    format_number,
    join_phrases,
    natural_key,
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
from kerbwork._planners.patrol.checking.check import Inspection, PlanChecker, TimedRoute
from kerbwork._planners.patrol.describe.narration import Narrator
from kerbwork._planners.patrol.describe.outcome import outcome_figure
from kerbwork._planners.patrol.describe.outlook import heat_layers, kerb_legs
from kerbwork._planners.patrol.openings import find_openings
from kerbwork._planners.patrol.plan import Plan
from kerbwork._planners.patrol.problem import Problem, Shift
from kerbwork._planners.replanning.wording import no_route_summary
from kerbwork._tables.rows import PASSES_BY_PATTERN

_MAX_SECTORS_NAMED = 8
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
    narrator = Narrator(problem, backdrop.shapes)
    itineraries = [
        _itinerary(problem, route, narrator, replay.resume_min) for route in replay.routes
    ]
    return Drawing(
        objective=objective,
        title=phrase("Patrols: {}", problem.name),
        subtitle=_subtitle(problem, plan),
        credit=problem.settings.credit,
        date=plan.date,
        words=_VOCABULARY,
        figures=list(_key_figures(problem, replay)),
        details=detail_figures(plan, objective, objective_label),
        notices=(*problem.notices, *plan.notices),
        backdrop=backdrop,
        itineraries=itineraries,
        is_rest_of_day=bool(plan.replanned_at),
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
    """Yield a marker for each base where a route has still to start or to end."""
    for index, route in enumerate(replay.routes):
        if all(inspection.is_done for inspection in route.inspections):
            continue
        first = route.inspections[0]
        for walk in (None if first.is_done else first.approach, route.way_home):
            if walk:
                yield Marker(backdrop.points[walk.origin], narrator.base_name(walk.origin), index)


def _key_figures(problem: Problem, replay: PlanChecker) -> Iterator[KeyFigure]:
    """Yield the figures of the whole day for the top of the report, the plan's outcome first."""
    inspections = replay.inspections
    yield outcome_figure(problem, replay)

    covered = format_number(len({inspection.kerb for inspection in inspections}))
    note = phrase("on {} of {}", covered, counted(len(problem.kerbs), "kerb"))
    yield KeyFigure(phrase("Inspections"), format_number(len(inspections)), note)

    on_duty_min = sum(shift.end - shift.start for shift in problem.shifts)
    inspecting_min = sum(inspection.end_min - inspection.start_min for inspection in inspections)
    # Someone who is sent home finishes the inspection that they have begun.
    note = phrase("of {} on shift", format_duration(max(on_duty_min, inspecting_min)))
    yield KeyFigure(phrase("Time inspecting"), format_duration(inspecting_min), note)

    distance_m = sum(_distance_m(problem, route, route.inspections) for route in replay.routes)
    yield KeyFigure(phrase("On foot"), format_distance(distance_m), phrase("the whole team"))

    if unstaffed := problem.unstaffed_sectors:
        note = comma_list(unstaffed, _MAX_SECTORS_NAMED)
        yield KeyFigure(phrase("Sectors with nobody"), format_number(len(unstaffed)), note)

    if done_count := sum(inspection.is_done for inspection in inspections):
        note = phrase("and {} done, which the other figures include", format_number(done_count))
        yield KeyFigure(phrase("Still to do"), format_number(len(inspections) - done_count), note)


def _distance_m(problem: Problem, route: TimedRoute, inspections: Sequence[Inspection]) -> float:
    """Return the distance walked to and along some of a route's kerbs, and then back to a base."""
    walks = [*(inspection.approach for inspection in inspections), route.way_home]
    streets = [leg.street for walk in walks if walk for leg in walk.legs]
    for inspection in inspections:
        kerb = problem.kerbs[inspection.kerb]
        streets += [kerb.street] * PASSES_BY_PATTERN[kerb.pattern]
    return float(problem.network.length_m[streets].sum())


def _itinerary(
    problem: Problem, route: TimedRoute, narrator: Narrator, resume_min: float
) -> Itinerary:
    """Return the steps that one shift has left, with a line that sums them up."""
    shift = route.shift
    title = f"{format_clock(shift.start)}–{format_clock(shift.end)}"
    done = [problem.kerbs[visit.kerb].id for visit in route.inspections if visit.is_done]
    to_do = [inspection for inspection in route.inspections if not inspection.is_done]
    done_count = counted(len(done), "inspection")
    if not to_do:
        summary = phrase("No inspections")
        if done or shift.end <= resume_min:
            summary = no_route_summary(done_count, shift.end, resume_min, is_vehicle=False)
        return Itinerary(shift.officer, title, summary, [], done=done)
    facts = (
        _describe_sectors(problem, shift, to_do),
        counted(len(to_do), "inspection"),
        phrase("{} on foot", format_distance(_distance_m(problem, route, to_do))),
    )
    summary = join_phrases(" · ", facts)
    note = ""
    if done:
        summary = phrase("Still to do: {}", summary)
        note = phrase("Done before: {}.", done_count)
    return Itinerary(shift.officer, title, summary, narrator.steps(route), note, done=done)


def _describe_sectors(problem: Problem, shift: Shift, inspections: Sequence[Inspection]) -> str:
    """Return words such as `Sector 2, helping in 3`, or "" for a shift that may go anywhere."""
    borrowed = shift.borrowed & {inspection.kerb for inspection in inspections}
    if others := {problem.kerbs[kerb].sector for kerb in borrowed}:
        listed = comma_list(sorted(others, key=natural_key))
        return phrase("Sector {}, helping in {}", shift.sector, listed)
    return phrase("Sector {}", shift.sector) if shift.sector else ""


def _left_out_listing(problem: Problem, replay: PlanChecker, narrator: Narrator) -> Listing:
    """Return the kerbs that the plan does not inspect, the most critical first, with reasons."""
    hours_of_day = sorted({hour % 24 for hour in problem.hours_worked})
    peaks = np.nan_to_num(problem.criticality[:, hours_of_day], nan=-1).max(axis=1)
    is_ever_enforced = np.asarray(problem.is_enforced[:, problem.hours_worked].any(axis=1))
    is_always_closed = np.asarray(problem.is_closed[:, hours_of_day].all(axis=1))
    has_opening = np.asarray(find_openings(problem).worthwhile.any(axis=0))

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
        if not problem.is_kerb_staffed[kerb]:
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
