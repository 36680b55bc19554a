"""List a van's drives and stops. Meters that stand in a row are one stop, emptied on foot.

This changes only what the crew is told. Each meter keeps the time that the plan gives it.
"""

from collections.abc import Iterator, Sequence

from kerbwork._base.text import format_duration, join_phrases, phrase
from kerbwork._outputs.drawing import Step, Work
from kerbwork._planners.collect.checking.driving import TimedRoute, Visit
from kerbwork._planners.collect.describe.map_shapes import MapShapes
from kerbwork._planners.collect.problem import DEPOT, Problem
from kerbwork._planners.vehicles.pauses import SHORTEST_SHOWN_WAIT_MIN, break_step, waiting_step
from kerbwork._planners.vehicles.timekeeping import format_windows

_SHORTEST_TIMED_DRIVE_MIN = 0.5
"""A drive that is shorter than this is shown without its time."""
_MAX_GAP_M = 20
"""Meters stand in a row if each is this close to the one before, along one street."""
_MAX_ROW_M = 150
"""A crew walks no further than this from its van."""


def remaining_steps(problem: Problem, route: TimedRoute, shapes: MapShapes) -> Iterator[Step]:
    """Yield the route's drives, waits, break and stops, leaving out those that are done."""
    if not route.visits:
        return
    shift = route.shift
    break_ = route.break_
    done_count = sum(visit.is_done for visit in route.visits)
    final_return = Visit("", DEPOT, shift.depot, route.back_at, route.back_at, route.back_at)
    now = route.departure
    position = done_count
    # These are the approaches from where the van stands to the last meter that was emptied.
    passed = [route.visits[done_count - 1].approach if done_count else shift.depot]
    for stop in [*_group_into_stops(route, done_count, shapes), [final_return]]:
        first = stop[0]
        if break_ and shift.break_ and break_.visits_before == position and not break_.is_done:
            yield from waiting_step(now, break_.start)
            yield break_step(break_.start, shift.break_.minutes)
            now = break_.start + shift.break_.minutes
        yield from _drive_step(shapes, [*passed, first.approach], now, first.arrival)
        yield from waiting_step(first.arrival, first.service_start)
        if first.place == DEPOT:
            title = phrase("Back at the depot" if first is final_return else "Unload at the depot")
            yield Step("pause", first.service_start, first.departure - first.service_start, title)
        else:
            yield _stop_step(problem, stop, shapes)
        now = stop[-1].departure
        position += len(stop)
        passed = [visit.approach for visit in stop]


def _group_into_stops(route: TimedRoute, first_index: int, shapes: MapShapes) -> list[list[Visit]]:
    """Group the visits from `first_index` on, so that the van stands still for each group."""
    stops: list[list[Visit]] = []
    row_m = 0.0
    for index, visit in enumerate(route.visits[first_index:], start=first_index):
        is_after_break = route.break_ and route.break_.visits_before == index
        has_wait = visit.service_start - visit.arrival >= SHORTEST_SHOWN_WAIT_MIN
        if stops and DEPOT not in (stops[-1][-1].place, visit.place):
            gap_m = shapes.distance_along_street_m(stops[-1][-1].approach, visit.approach)
            row_m += gap_m
            if gap_m <= _MAX_GAP_M and row_m <= _MAX_ROW_M and not (is_after_break or has_wait):
                stops[-1].append(visit)
                continue
        stops.append([visit])
        row_m = 0.0
    return stops


def _drive_step(
    shapes: MapShapes, approaches: Sequence[int], departure: float, arrival: float
) -> Iterator[Step]:
    """Yield a step for the drive along some approaches, unless the van is already at the last."""
    *along_row, (legs, street_names) = map(shapes.add_drive, approaches, approaches[1:])
    legs = [*(leg for row_legs, _ in along_row for leg in row_legs), *legs]
    if not legs:
        return
    drive_min = arrival - departure
    if drive_min >= _SHORTEST_TIMED_DRIVE_MIN:
        title = phrase("Drive {}", format_duration(drive_min))
    else:
        title = phrase("Drive on")
    detail = phrase("by {}", street_names) if street_names else ""
    yield Step("travel", departure, drive_min, title, detail, legs=legs)


def _stop_step(problem: Problem, visits: Sequence[Visit], shapes: MapShapes) -> Step:
    """Return the step for one stop. That of a row has a heading, and then a part for each meter."""
    first = visits[0]
    sides = [shapes.side_of(visit.place, visit.approach) for visit in visits]
    is_one_side = len(set(sides)) == 1
    common_side = sides[0] if is_one_side else ""
    place = join_phrases(", ", (shapes.street_name(first.approach), common_side))
    if len(visits) == 1:
        return _meter_step(problem, first, place, shapes)
    meters = [
        _meter_step(problem, visit, "" if is_one_side else side, shapes)
        for visit, side in zip(visits, sides, strict=True)
    ]
    ids = [meter.items[0] for meter in meters]
    instruction = phrase("park, and empty {} to {} on foot", ids[0], ids[-1])
    if len(ids) == 2:
        instruction = phrase("park, and empty {} and {} on foot", *ids)
    heading = Step("pause", first.service_start, 0, join_phrases(": ", (place, instruction)))
    cash = sum(visit.cash for visit in visits)
    return heading._replace(
        kind="work",
        minutes=visits[-1].departure - first.service_start,
        value=cash,
        legs=[leg for meter in meters for leg in meter.legs],
        items=ids,
        worth=problem.settings.format_amount(cash),
        aside=join_phrases("; ", (meter.aside for meter in meters)),
        parts=[heading, *meters],
    )


def _meter_step(problem: Problem, visit: Visit, place: str, shapes: MapShapes) -> Step:
    """Return the step for emptying a meter, with its place, key and hours.

    The cash is only for the supervisor, unless the setting says otherwise. So is the reason for
    forcing a meter, which may give its cash away.
    """
    meter = problem.meter_at(visit.place)
    facts = [place]
    if meter.key:
        facts.append(phrase("key {}", meter.key))
    if hours := format_windows(meter.windows):
        facts.append(phrase("hours {}", hours))
    cash = problem.settings.format_amount(visit.cash)
    reason = phrase("forced: it {}", meter.forced_reason) if meter.forced_reason else ""
    if problem.settings.show_cash:
        facts += [phrase("about {}", cash), reason]
    elif reason:
        facts.append(phrase("do not skip"))
    legs = shapes.add_dot(visit.place)
    minutes = visit.departure - visit.service_start
    return Step(
        kind="work",
        minute=visit.service_start,
        minutes=minutes,
        title=phrase("Meter {}", meter.id),
        detail=join_phrases(" · ", facts),
        value=visit.cash,
        legs=legs,
        items=[meter.id],
        works=[Work(meter.id, visit.service_start, minutes, legs)],
        worth=cash,
        aside="" if problem.settings.show_cash else reason,
    )
