"""Describe one van's route as its crew reads it: a summary, gauges of the load, and timed steps."""

import math
from collections.abc import Sequence

from kerbwork._base.text import (
    comma_list,
    counted,
    format_clock,
    format_number,
    join_phrases,
    natural_key,
    phrase,
)
from kerbwork._outputs.drawing import Itinerary, LevelGauge
from kerbwork._planners.collect.checking.check import Replay
from kerbwork._planners.collect.checking.driving import TimedRoute
from kerbwork._planners.collect.describe.map_shapes import MapShapes
from kerbwork._planners.collect.describe.stops import remaining_steps
from kerbwork._planners.collect.problem import DEPOT, Problem
from kerbwork._planners.replanning.wording import no_route_summary


def build_itinerary(
    problem: Problem, replay: Replay, route: TimedRoute, shapes: MapShapes
) -> Itinerary:
    """Return a route's itinerary, and add its lines and dots to `shapes`."""
    shift = route.shift
    done = [problem.meter_at(visit.place).id for visit in route.meter_visits if visit.is_done]
    to_do = [visit for visit in route.meter_visits if not visit.is_done]
    if replay.resume_minute is not None and not to_do:
        summary = no_route_summary(counted(len(done), "meter"), shift.end, replay.resume_minute)
        return Itinerary(shift.van, "", summary, [], done=done)
    worth = phrase("about {}", problem.settings.format_amount(sum(visit.cash for visit in to_do)))
    shows_cash = problem.settings.show_cash
    facts = (
        counted(len(to_do), "meter"),
        worth if shows_cash else "",
        phrase("back at {}", format_clock(route.back_at)),
    )
    summary = join_phrases(" · ", facts)
    if done:
        summary = phrase("Still to do: {}", summary)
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
        steps=list(remaining_steps(problem, route, shapes)),
        note=join_phrases(" ", notes),
        gauges=gauges,
        worth="" if shows_cash else worth,
        done=done,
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
