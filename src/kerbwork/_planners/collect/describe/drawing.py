"""A collection plan in the terms that the outputs draw."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np
import shapely
from shapely.ops import substring

from kerbwork._base.arrays import Floats
from kerbwork._base.text import (
    MINUTES_PER_DAY,
    comma_list,
    counted,
    format_clock,
    format_date,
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
    LevelGauge,
    Listing,
    ListingRow,
    Marker,
    Step,
    Vocabulary,
)
from kerbwork._planners.collect.checking.check import Call, Replay, TimedRoute
from kerbwork._planners.collect.describe.reasons import Reasons
from kerbwork._planners.collect.plan import Plan
from kerbwork._planners.collect.problem import DEPOT, Problem
from kerbwork._planners.details import detail_figures
from kerbwork._planners.vehicles.pauses import break_step, waiting_step
from kerbwork._planners.vehicles.timekeeping import format_windows
from kerbwork._streets.driving import PartialArc
from kerbwork._streets.paths import Leg
from kerbwork._streets.shapes import layout_from_distances

_WORDS = Vocabulary(
    owner=phrase("Van"),
    work=phrase("Meter emptied"),
    travel=phrase("Driving"),
    marker=phrase("Depot"),
    item=phrase("meter"),
    value=phrase("cash"),
    record=phrase("collections"),
    at_points=True,
)
_MOST_LISTED = 500


def describe(problem: Problem, plan: Plan) -> Drawing:
    replay = Replay(problem, plan)
    objective = replay.verdict.valid_objective()
    sketch = _Sketch(problem)
    itineraries = [_itinerary(problem, replay, route, sketch) for route in replay.routes]
    listing = _left_out(problem, replay, sketch)
    date = [format_date(problem.settings.date)] if problem.settings.date else []
    date += [phrase("planned again at {}", plan.replanned_at)] if plan.replanned_at else []
    sizes = counted(len(problem.meters), "meter"), counted(len(problem.shifts), "route")
    return Drawing(
        objective=objective,
        title=phrase("Collection: {}", problem.name),
        subtitle=join_phrases(" · ", [*date, *sizes]),
        credit=problem.settings.credit,
        date=problem.settings.date,
        words=_WORDS,
        figures=list(_figures(problem, plan, replay)),
        details=detail_figures(plan, objective, phrase("Cash collected")),
        notices=(*problem.notices, *plan.notices),
        backdrop=replace(sketch.backdrop, overlays=sketch.overlays),
        itineraries=itineraries,
        done={own.meter for route in plan.routes for own in route.stops if own.done and own.meter},
        markers=[
            Marker(sketch.points[route.shift.home], _depot_name(problem, route), number)
            for number, route in enumerate(replay.routes)
        ],
        listings=[listing],
    )


def _depot_name(problem: Problem, route: TimedRoute) -> str:
    return problem.depots[route.shift.home].id if len(problem.depots) > 1 else phrase("Depot")


class _Sketch:
    """Makes the shapes that are not whole streets: meters, parts of streets and straight lines."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._drives = problem, problem.drives
        self.overlays: list[Floats] = []
        if self._drives:
            self.backdrop = Backdrop.of(self._drives.roads.network)
            spots = (
                self._part(PartialArc(arc, share, share))[0] for arc, share in self._drives.spots
            )
            first, *others = self.backdrop.points[list(self._drives.depots)]
            self.points = np.array([first, *spots, *others])
        else:
            self.points = problem.points if problem.points is not None else _schematic(problem)
            self.backdrop = Backdrop(
                self.points, [], [], [], schematic=problem.points is None, plane=problem.plane
            )

    def dot(self, place: int) -> list[Leg]:
        return [self._overlay(self.points[[place, place]])]

    def drive(self, origin: int, goal: int) -> tuple[list[Leg], str]:
        """The line, and the streets that it follows."""
        if not self._drives:
            end = -1 if goal == DEPOT and len(self.points) > len(self._problem.travel) else goal
            return [self._overlay(self.points[[origin, end]])], ""
        stretches = self._drives.stretches(origin, goal)
        legs = [
            s.leg if (s.since, s.until) == (0, 1) else self._overlay(self._part(s))
            for s in stretches
        ]
        names = filter(None, (self.backdrop.names[stretch.leg.street] for stretch in stretches))
        return legs, ", ".join(name for name, _ in groupby(names))

    def street_of(self, approach: int) -> str:
        if not self._drives:
            return ""
        is_placed = self._problem.travel[approach, DEPOT] < np.inf
        return self.backdrop.names[self._drives.spots[approach - 1].arc // 2] if is_placed else ""

    def _part(self, stretch: PartialArc) -> Floats:
        shape = self.backdrop.shapes[stretch.leg.street][:: 1 if stretch.leg.forward else -1]
        part = substring(shapely.LineString(shape), stretch.since, stretch.until, normalized=True)
        points = shapely.get_coordinates(part)
        return points if len(points) > 1 else points[[0, 0]]

    def _overlay(self, shape: Floats) -> Leg:
        self.overlays.append(shape)
        return Leg(len(self.backdrop.shapes) + len(self.overlays) - 1, True)


def _schematic(problem: Problem) -> Floats:
    minutes = problem.travel.between(*[np.arange(len(problem.travel))] * 2)
    minutes = np.minimum(minutes, minutes.T)
    longest = minutes[np.isfinite(minutes)].max() + 1
    metres = 300 * np.minimum(minutes + 0.01 * (1 - np.eye(len(minutes))), longest)
    return layout_from_distances(len(metres), metres.__getitem__)


def _figures(problem: Problem, plan: Plan, replay: Replay) -> Iterator[KeyFigure]:
    calls, money = [call for route in replay.routes for call in route.calls], problem.settings.money
    note = phrase("an estimate until it is counted")
    yield KeyFigure(phrase("Cash collected"), money(replay.verdict.objective), note)
    unloadings = sum(call.place == DEPOT for call in calls)
    note = phrase("with {}", counted(unloadings, "unloading"))
    yield KeyFigure(phrase("Meters emptied"), format_number(len(calls) - unloadings), note)
    left = cash_left(problem, replay)
    note = phrase("an estimate, with {} in the fullest meter", money(left.max()))
    yield KeyFigure(phrase("Left at midnight"), money(left.sum()), note)
    if plan.compact_cash is not None:
        share = plan.compact_cash / (replay.verdict.objective + plan.compact_cash or 1)
        note = phrase(
            "{}% less than the best plan found without them", format_number(round(100 * share, 1))
        )
        yield KeyFigure(phrase("Cost of districts"), money(plan.compact_cash), note)


def cash_left(problem: Problem, replay: Replay) -> Floats:
    """[meter]: at the next midnight; negative by what a night route takes after that."""
    places = problem.place_of.values()
    gone = np.array([problem.gone_before(place, MINUTES_PER_DAY) for place in places])
    for call in (call for route in replay.routes for call in route.calls if call.place != DEPOT):
        gone[call.place - 1] = max(gone[call.place - 1], problem.gathered(call.place, call.arrives))
    return np.array([problem.gathered(place, MINUTES_PER_DAY) for place in places]) - gone


def _itinerary(problem: Problem, replay: Replay, route: TimedRoute, sketch: _Sketch) -> Itinerary:
    shift, calls = route.shift, route.calls
    emptied = counted(sum(call.place != DEPOT for call in calls), "meter")
    cash = problem.settings.money(sum(call.cash for call in calls))
    summary = phrase("{} · about {} · back at {}", emptied, cash, format_clock(route.back))
    keys = sorted(replay.keys_of(route), key=natural_key)
    gauges = [
        _gauge(phrase("Boxes aboard"), route, [call.size_aboard for call in calls], shift.capacity),
        _gauge(phrase("Cash aboard"), route, [call.cash_aboard for call in calls], shift.max_cash),
    ]
    notes = [phrase("Keys to hand over: {}", comma_list(keys, len(keys))) if keys else ""]
    if done := [call for call in calls if call.done]:
        count, home = (
            counted(sum(call.place != DEPOT for call in done), "meter"),
            _depot_name(problem, route),
        )
        last = done[-1].place
        here = home if last == DEPOT else phrase("Meter {}", problem.meters[last - 1].id)
        notes.insert(
            0, phrase("Done before: {}. Carry on from {}, and end at {}.", count, here, home)
        )
    elif len(problem.depots) > 1:
        notes.insert(0, phrase("Start and end at {}.", _depot_name(problem, route)))
    return Itinerary(
        shift.van,
        f"{format_clock(min(route.sets_out, shift.end))}–{format_clock(shift.end)}",
        summary,
        list(_steps(problem, route, sketch)),
        note=join_phrases(" ", notes),
        gauges=gauges if calls else (),
    )


def _gauge(label: str, route: TimedRoute, levels: Sequence[float], limit: float) -> LevelGauge:
    start, length, peak = (
        route.shift.start,
        route.shift.end - route.shift.start,
        max(levels, default=0),
    )
    top, note = (limit, phrase(" of {}", format_number(limit))) if limit < np.inf else (peak, "")
    times = [call.arrives for call in route.calls] + [route.back]
    changes = [
        ((t - start) / (length or 1), level / (top or 1))
        for t, level in zip(times, [*levels, 0], strict=True)
    ]
    return LevelGauge(phrase("{}: up to {}{}", label, format_number(peak), note), changes)


def _steps(problem: Problem, route: TimedRoute, sketch: _Sketch) -> Iterator[Step]:
    """Those that are not done yet."""
    shift, rest = route.shift, route.rest
    now, at = route.sets_out, shift.home
    home = Call("", DEPOT, shift.home, route.back, route.back, route.back)
    for number, call in enumerate([*route.calls, home] if route.calls else []):
        if not call.done:
            if rest and shift.break_ and rest.calls == number and not rest.done:
                yield from waiting_step(now, rest.begins)
                yield break_step(rest.begins, shift.break_.minutes)
                now = rest.begins + shift.break_.minutes
            legs, along = sketch.drive(at, call.approach)
            if legs:
                minutes = call.reached - now
                title = (
                    phrase("Drive {}", format_duration(minutes))
                    if minutes >= 0.5
                    else phrase("Drive on")
                )
                yield Step(
                    "travel", now, minutes, title, along and phrase("by {}", along), legs=legs
                )
            yield from waiting_step(call.reached, call.arrives)
            yield _stop(problem, call, sketch)
            now = call.leaves
        at = call.approach


def _stop(problem: Problem, call: Call, sketch: _Sketch) -> Step:
    stay = call.leaves - call.arrives
    if call.place == DEPOT:
        title = phrase("Unload at the depot" if call.where else "Back at the depot")
        return Step("pause", call.arrives, stay, title)
    meter, hours = (
        problem.meters[call.place - 1],
        format_windows(problem.meters[call.place - 1].windows),
    )
    facts = (
        sketch.street_of(call.approach),
        meter.key and phrase("key {}", meter.key),
        hours and phrase("hours {}", hours),
        meter.forced and phrase("forced: it {}", meter.forced),
    )
    return Step(
        "work",
        call.arrives,
        stay,
        phrase("Meter {}", meter.id),
        join_phrases(" · ", facts),
        call.cash,
        sketch.dot(call.place),
        [meter.id],
        problem.settings.money(call.cash),
    )


def _left_out(problem: Problem, replay: Replay, sketch: _Sketch) -> Listing:
    emptied = {call.place for route in replay.routes for call in route.calls}
    last, reasons = max(shift.end for shift in problem.shifts), Reasons(problem, replay)
    places = [place for place in problem.place_of.values() if place not in emptied]
    cash = {p: problem.gathered(p, last) - problem.gone_before(p, last) for p in places}
    places.sort(key=lambda place: (not problem.meters[place - 1].forced, -cash[place]))
    entries = [
        ListingRow(
            (
                join_phrases(" · ", (problem.meters[p - 1].id, sketch.street_of(p))),
                problem.settings.money(cash[p]),
                reasons.why_not(p),
            ),
            sketch.dot(p),
        )
        for p in places[:_MOST_LISTED]
    ]
    note = phrase("Forced ones first, then the richest, up to {}.", _MOST_LISTED)
    return Listing(
        phrase("Meters left out: {}", format_number(len(places))),
        note if places else phrase("Every meter is emptied."),
        (phrase("Meter"), phrase("Cash"), phrase("Reason")),
        entries,
    )
