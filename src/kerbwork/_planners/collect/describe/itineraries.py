"""Describe one van's route as its crew reads it: a summary, gauges of the load, and timed steps."""

import math
from collections.abc import Iterator, Sequence

from kerbwork._base.text import (
    comma_list,
    counted,
    format_clock,
    format_duration,
    format_number,
    join_phrases,
    natural_key,
    phrase,
)
from kerbwork._outputs.drawing import Itinerary, LevelGauge, Step
from kerbwork._planners.collect.checking.check import Replay
from kerbwork._planners.collect.checking.driving import TimedRoute, Visit
from kerbwork._planners.collect.describe.map_shapes import MapShapes
from kerbwork._planners.collect.problem import DEPOT, Problem
from kerbwork._planners.vehicles.pauses import break_step, waiting_step
from kerbwork._planners.vehicles.timekeeping import format_windows

_SHORTEST_TIMED_DRIVE_MIN = 0.5
"""A drive that is shorter than this is shown without its time."""


def build_itinerary(
    problem: Problem, replay: Replay, route: TimedRoute, shapes: MapShapes
) -> Itinerary:
    """Return a route's itinerary, and add its lines and dots to `shapes`."""
    shift = route.shift
    summary = phrase(
        "{} · about {} · back at {}",
        counted(len(route.meter_visits), "meter"),
        problem.settings.format_amount(sum(visit.cash for visit in route.visits)),
        format_clock(route.back_at),
    )
    notes = [_directions(problem, route)]
    if keys := sorted(replay.keys_of(route), key=natural_key):
        notes.append(phrase("Keys to hand over: {}", comma_list(keys, len(keys))))
    gauges: Sequence[LevelGauge] = ()
    if route.visits:
        sizes = [visit.size_aboard for visit in route.visits]
        amounts = [visit.cash_aboard for visit in route.visits]
        gauges = [
            _gauge(phrase("Boxes aboard"), route, sizes, shift.capacity),
            _gauge(phrase("Cash aboard"), route, amounts, shift.max_cash),
        ]
    return Itinerary(
        owner=shift.van,
        title=f"{format_clock(min(route.departure, shift.end))}–{format_clock(shift.end)}",
        summary=summary,
        steps=list(_remaining_steps(problem, route, shapes)),
        note=join_phrases(" ", notes),
        gauges=gauges,
    )


def depot_name(problem: Problem, route: TimedRoute) -> str:
    """Return the id of the route's depot, or just "Depot" if there is only one."""
    return problem.depots[route.shift.depot].id if len(problem.depots) > 1 else phrase("Depot")


def _directions(problem: Problem, route: TimedRoute) -> str:
    """Return a note on where the route starts and ends, or "" if that goes without saying."""
    depot = depot_name(problem, route)
    if done_visits := [visit for visit in route.visits if visit.is_done]:
        emptied = counted(sum(visit.place != DEPOT for visit in done_visits), "meter")
        last_place = done_visits[-1].place
        here = depot if last_place == DEPOT else phrase("Meter {}", problem.meter_at(last_place).id)
        return phrase("Done before: {}. Carry on from {}, and end at {}.", emptied, here, depot)
    if len(problem.depots) > 1:
        return phrase("Start and end at {}.", depot)
    return ""


def _gauge(label: str, route: TimedRoute, levels: Sequence[float], limit: float) -> LevelGauge:
    """Return a gauge of the load after each visit, scaled to `limit` or else to its peak."""
    peak = max(levels)
    has_limit = limit < math.inf
    full_scale = (limit if has_limit else peak) or 1
    shift_min = route.shift.end - route.shift.start or 1
    minutes = [*(visit.service_start for visit in route.visits), route.back_at]
    changes = [
        ((minute - route.shift.start) / shift_min, level / full_scale)
        for minute, level in zip(minutes, [*levels, 0], strict=True)
    ]
    of_limit = phrase(" of {}", format_number(limit)) if has_limit else ""
    return LevelGauge(phrase("{}: up to {}{}", label, format_number(peak), of_limit), changes)


def _remaining_steps(problem: Problem, route: TimedRoute, shapes: MapShapes) -> Iterator[Step]:
    """Yield the route's drives, waits, break and stops, leaving out those that are done."""
    if not route.visits:
        return
    shift = route.shift
    break_ = route.break_
    back_at = route.back_at
    final_return = Visit("", DEPOT, shift.depot, back_at, back_at, back_at)
    now = route.departure
    origin = shift.depot
    for index, visit in enumerate([*route.visits, final_return]):
        if not visit.is_done:
            if break_ and shift.break_ and break_.visits_before == index and not break_.is_done:
                yield from waiting_step(now, break_.start)
                yield break_step(break_.start, shift.break_.minutes)
                now = break_.start + shift.break_.minutes
            yield from _drive_step(shapes, origin, visit, now)
            yield from waiting_step(visit.arrival, visit.service_start)
            if visit.place == DEPOT:
                yield _depot_step(visit, is_final=visit is final_return)
            else:
                yield _meter_step(problem, visit, shapes)
            now = visit.departure
        origin = visit.approach


def _drive_step(shapes: MapShapes, origin: int, visit: Visit, departure: float) -> Iterator[Step]:
    """Yield a step for the drive to a visit, unless the van is already there."""
    legs, street_names = shapes.add_drive(origin, visit.approach)
    if not legs:
        return
    drive_min = visit.arrival - departure
    if drive_min >= _SHORTEST_TIMED_DRIVE_MIN:
        title = phrase("Drive {}", format_duration(drive_min))
    else:
        title = phrase("Drive on")
    detail = phrase("by {}", street_names) if street_names else ""
    yield Step("travel", departure, drive_min, title, detail, legs=legs)


def _depot_step(visit: Visit, is_final: bool) -> Step:
    title = phrase("Back at the depot" if is_final else "Unload at the depot")
    return Step("pause", visit.service_start, visit.departure - visit.service_start, title)


def _meter_step(problem: Problem, visit: Visit, shapes: MapShapes) -> Step:
    """Return the step for emptying a meter, with its street, key, hours and reason if forced."""
    meter = problem.meter_at(visit.place)
    facts = [shapes.street_name(visit.approach)]
    if meter.key:
        facts.append(phrase("key {}", meter.key))
    if hours := format_windows(meter.windows):
        facts.append(phrase("hours {}", hours))
    if meter.forced_reason:
        facts.append(phrase("forced: it {}", meter.forced_reason))
    return Step(
        kind="work",
        minute=visit.service_start,
        minutes=visit.departure - visit.service_start,
        title=phrase("Meter {}", meter.id),
        detail=join_phrases(" · ", facts),
        value=visit.cash,
        legs=shapes.add_dot(visit.place),
        items=[meter.id],
        worth=problem.settings.format_amount(visit.cash),
    )
