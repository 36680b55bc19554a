"""Make what phones and the dispatcher need from a plan."""

import math
import pickle
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from kerbwork._base.text import MINUTES_PER_DAY, join_phrases
from kerbwork._jobs.plan import draw_plan
from kerbwork._outputs.backdrop import Backdrop
from kerbwork._outputs.drawing import Drawing, Step
from kerbwork._outputs.map_data import backdrop_data, delta_encode
from kerbwork._planners.plan_file import PlanFile
from kerbwork._planners.protocol import AnyProblem
from kerbwork._planners.replanning.resume import resume_minute_of
from kerbwork._workspace.live.routes import (
    KerbFacts,
    PhoneStep,
    PlannedRoutes,
    read_routes,
    save_routes,
    stops_in_plan,
)
from kerbwork._workspace.processes import WorkerContext
from kerbwork._workspace.run_input import RunInput


def prepare_routes(context: WorkerContext, run_input: RunInput) -> None:
    """Write the files for phones of a run that lacks them."""
    plan = run_input.plan()
    problem = run_input.problem(context)
    write_routes(run_input, problem, plan, draw_plan(problem, plan, str), run_input.folder)


def prepare_dispatch(context: WorkerContext, run_input: RunInput) -> bytes | None:
    """Return the `dispatch_input` of a run."""
    plan = run_input.plan()
    return dispatch_input(run_input.problem(context), plan)


def dispatch_input(problem: Any, plan: PlanFile) -> bytes | None:
    """Return a patrol problem and its plan, pickled, or None for another planner.

    The records that the problem came from are left out.
    """
    if plan.kind != "patrol":
        return None
    from kerbwork._planners.patrol.live.detached import detach_from_case

    return pickle.dumps((detach_from_case(problem), plan))


def write_routes(
    run_input: RunInput, problem: Any, plan: Any, drawing: Drawing, run_folder: Path
) -> None:
    """Write a plan in the form in which phones and the Progress page show it."""
    shifts = _shifts(problem)
    spans = [span for crew_spans in shifts.values() for span in crew_spans]
    routes = PlannedRoutes(
        by_the_clock=drawing.by_the_clock,
        replanned_at=resume_minute_of(plan, spans),
        shifts=shifts,
        stops=stops_in_plan(plan.model_dump(mode="json")),
    )
    # A drawing leaves out what was done before the day was planned again.
    if run_input.run.after and (
        earlier := read_routes(run_input.folder.with_name(str(run_input.run.after)))
    ):
        routes.lines |= earlier.lines
        routes.expected |= earlier.expected
    for itinerary in drawing.itineraries:
        _add_itinerary(routes, itinerary.owner, itinerary.steps, drawing.backdrop, plan.kind)
    for person, steps in routes.steps.items():
        routes.stops.setdefault(person, [])
        steps.sort(key=lambda step: step.minute if drawing.by_the_clock else 0)
    if plan.kind == "patrol":
        _add_kerbs(routes, problem, drawing.backdrop)
    if plan.kind == "collect":
        limited = (shift for shift in problem.shifts if math.isfinite(shift.max_cash))
        routes.max_cash = {shift.van: shift.max_cash for shift in limited}
    # Overlays hold the crews' routes, and no crew may see another's.
    streets: dict[str, Any] = backdrop_data(drawing.backdrop) | {"overlays": []}
    save_routes(run_folder, routes, streets)


def _shifts(problem: AnyProblem) -> dict[str, list[tuple[float, float]]]:
    """Return the start and end of each crew's shifts, in minutes.

    A truck's shift may have no end, so each is cut off after 24 hours.
    """
    spans_by_person = defaultdict(list)
    for shift in getattr(problem, "shifts", ()):
        start, end = shift.span if problem.kind == "cover" else (shift.start, shift.end)
        person, *_ = shift
        spans_by_person[person].append((start, min(end, start + MINUTES_PER_DAY)))
    return {person: sorted(spans) for person, spans in spans_by_person.items()}


def _add_itinerary(
    routes: PlannedRoutes, person: str, steps: Sequence[Step], backdrop: Backdrop, planner: str
) -> None:
    """Add the steps of one itinerary to a person's route.

    Travel and pauses become the `lead` of the next step of work, or else the closing lines.
    """
    phone_steps = routes.steps.setdefault(person, [])
    lead = routes.closing.pop(person, [])
    if planner == "collect":
        # Each meter of a stop has a tap of its own, for its amount and its seal.
        steps = [piece for step in steps for piece in step.pieces]
    for step in steps:
        if step.kind != "work":
            lead.append(join_phrases(" · ", (step.title, step.detail)))
            continue
        phone_steps.append(PhoneStep.of(step, backdrop, lead))
        lead = []
        for piece in step.pieces:
            for item, leg in zip(piece.items, piece.legs, strict=False):
                routes.lines[item] = delta_encode(backdrop.line(leg))
                if planner == "collect" and piece.value is not None:
                    routes.expected[item] = piece.value
    routes.closing[person] = lead


def _add_kerbs(routes: PlannedRoutes, problem: Any, backdrop: Backdrop) -> None:
    """Add every kerb, since the feed may send an officer to any of them."""
    from kerbwork._planners.patrol.describe.outlook import kerb_legs

    for kerb, leg in zip(problem.kerbs, kerb_legs(problem), strict=True):
        routes.lines[kerb.id] = delta_encode(backdrop.line(leg))
    routes.kerbs = KerbFacts(
        [kerb.id for kerb in problem.kerbs],
        np.nan_to_num(problem.inspection_min),
        problem.expected_cars.max(axis=1),
        problem.tickets_per_inspection,
    )
