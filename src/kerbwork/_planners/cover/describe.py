"""A covering plan in the terms that the outputs draw."""

import math
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import accumulate

from kerbwork._base.text import (
    clock,
    counted,
    dated,
    distance,
    duration,
    figure,
    joined,
    percent,
    phrase,
)
from kerbwork._outputs.backdrop import Backdrop
from kerbwork._outputs.drawing import (
    Drawing,
    Entry,
    Figure,
    Gauge,
    Itinerary,
    Listing,
    Marker,
    Step,
    Words,
)
from kerbwork._planners.cover.check import DrivenRoute, Passage, Replay
from kerbwork._planners.cover.plan import Plan
from kerbwork._planners.cover.problem import Problem, Shift
from kerbwork._planners.details import details
from kerbwork._streets.directions import corner, heading, turn
from kerbwork._streets.paths import Leg, Walks
from kerbwork._streets.sizes import NO_LIMITS, Size, limits_on

_BY_TRUCK = Words(
    owner=phrase("Truck"),
    work=phrase("Serving"),
    travel=phrase("Empty travel"),
    marker=phrase("Depot or dump site"),
    item=phrase("task"),
    value=phrase("load"),
)
_ON_FOOT = _BY_TRUCK._replace(
    owner=phrase("Sector"),
    work=phrase("Inspecting"),
    travel=phrase("Walking"),
    marker=phrase("Start"),
    item=phrase("kerb"),
)


def describe(problem: Problem, plan: Plan) -> Drawing:
    replay = Replay(problem, plan)
    objective = replay.verdict.valid_objective()
    narrator = _Narrator(problem)
    routes = [(route, route.shift) for route in replay.routes if route.shift]
    on_foot = problem.variant == "on-foot"
    entries = [
        Entry((narrator.label(street), cause, name), [Leg(street, True)])
        for name, cause in problem.left_out.items()
        for street in [problem.task_of[name].street]
    ]
    title = phrase("Left out: {}", counted(len(entries), "task"))
    columns = phrase("Street"), phrase("Reason"), phrase("Task")
    sizes = (
        counted(len(problem.tasks), "kerb" if on_foot else "task"),
        counted(len(routes), "route"),
    )
    date = [dated(problem.settings.date)] if problem.settings.date else []
    is_partial = plan.partial and not problem.serves_what_it_can
    unit = phrase("Cost in all" if problem.variant == "benchmark" else "Minutes in all")
    return Drawing(
        objective=objective,
        title=phrase("Rounds on foot: {}" if on_foot else "Covering routes: {}", problem.name),
        subtitle=joined(" · ", [*date, *sizes, *[phrase("partial plan")] * is_partial]),
        credit=problem.settings.credit,
        date=problem.settings.date,
        words=_ON_FOOT if on_foot else _BY_TRUCK,
        figures=list(_figures(problem, replay)),
        details=details(plan, objective, unit),
        notices=(*problem.notices, *plan.notices),
        backdrop=narrator.backdrop,
        itineraries=[narrator.itinerary(route, shift) for route, shift in routes],
        turn_by_turn=True,
        by_the_clock=all(shift.start is not None for _, shift in routes),
        markers=[
            Marker(narrator.backdrop.points[site.node], site.id, number)
            for number, (route, shift) in enumerate(routes)
            for site in dict.fromkeys([shift.depot, *(p.dump for p in route.passages if p.dump)])
        ],
        listings=[Listing(title, "", columns, entries)] if entries else [],
    )


def _figures(problem: Problem, replay: Replay) -> Iterator[Figure]:
    passages = [passage for route in replay.routes for passage in route.passages]
    total, is_benchmark = replay.verdict.objective, problem.variant == "benchmark"
    lasting = figure if is_benchmark else duration
    if not is_benchmark:
        served = problem.roads.network.length_m[[p.task.street for p in passages if p.task]]
        yield Figure(phrase("Street served"), distance(served.sum()), counted(len(served), "task"))
    yield Figure(phrase("Cost in all" if is_benchmark else "Time in all"), lasting(total))
    empty = math.fsum(p.minutes for p in passages if not (p.task or p.dump))
    name = phrase("Walking between kerbs" if problem.variant == "on-foot" else "Empty travel")
    yield Figure(name, lasting(empty), phrase("{} of all", percent(empty / (total or 1))))
    times = [route.minutes for route in replay.routes if route.passages] or [0]
    note = phrase("the shortest is {}", lasting(min(times)))
    yield Figure(phrase("Longest route"), lasting(max(times)), note)
    if problem.dumps:
        yield Figure(phrase("Dump visits"), figure(sum(bool(p.dump) for p in passages)))


class _Narrator:
    """Words a route as one step for each run along a street."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._network = problem, problem.roads.network
        self.backdrop = Backdrop.of(self._network)
        self._walks = Walks(self._network, problem.roads.allowed[::2].repeat(2))
        self._on_foot = problem.variant == "on-foot"

    def label(self, street: int) -> str:
        row = self._network.streets[street]
        if self._problem.variant == "benchmark":
            return f"{row.tail}–{row.head}"
        return (
            self._network.label(street)
            if self.backdrop.schematic
            else row.name or phrase("unnamed road")
        )

    def itinerary(self, route: DrivenRoute, shift: Shift) -> Itinerary:
        tasks, start = sum(bool(p.task) for p in route.passages), shift.start or 0
        facts = [counted(tasks, "kerb" if self._on_foot else "task")]
        facts.append((figure if self._problem.variant == "benchmark" else duration)(route.minutes))
        if any(route.loads):
            loads = [figure(load) for load in route.loads if load]
            facts.append(phrase("loads {}" if loads[1:] else "load {}", joined(" + ", loads)))
        where = corner(self._network, self._walks, shift.depot.node)
        return Itinerary(
            route.route.truck or (route.name if self._problem.free_fleet else shift.truck),
            "" if shift.start is None else f"{clock(start)}–{clock(start + route.minutes)}",
            joined(" · ", facts),
            list(self._steps(route, start)),
            note=joined(" ", (phrase("Start and end at {}.", where), self._on_size(route, shift))),
            gauges=[_gauge(route, shift)] if any(route.loads) else (),
        )

    def _on_size(self, route: DrivenRoute, shift: Shift) -> str:
        """So that a driver knows which truck the route is for, or that it may not fit theirs."""
        streets = {arc // 2 for passage in route.passages for arc in passage.arcs}
        limits = reduce(
            Size.tighter, (limits_on(self._network.streets[s]) for s in streets), NO_LIMITS
        )
        told = "" if self._on_foot else limits.told()
        return told and phrase("Tightest on the way, {}.", told)

    def _steps(self, route: DrivenRoute, now: float) -> Iterator[Step]:
        load, before = 0.0, None
        for run in self._runs(route.passages):
            minutes, first = sum(passage.minutes for passage in run), run[0]
            legs = [Leg.of(arc) for passage in run for arc in passage.arcs]
            if first.dump and (self._problem.dumps or load or minutes):
                yield Step("pause", now, minutes, phrase("Unload at {}", first.dump.id), value=load)
                load = 0.0
            elif legs:
                tasks = [passage.task for passage in run if passage.task]
                load += sum(task.demand for task in tasks)
                ids, aboard = [task.id for task in tasks], load if tasks and load else None
                words = self._worded(legs, before, ids)
                yield Step("work" if tasks else "travel", now, minutes, *words, aboard, legs, ids)
                before = legs[-1]
            now += minutes

    def _runs(self, passages: Sequence[Passage]) -> list[list[Passage]]:
        runs: list[list[Passage]] = []
        for passage in passages:
            if runs and self._continues(runs[-1][-1], passage):
                runs[-1].append(passage)
            else:
                runs.append([passage])
        return runs

    def _continues(self, one: Passage, other: Passage) -> bool:
        if one.dump or other.dump or bool(one.task) != bool(other.task):
            return False
        if self._problem.variant == "benchmark":
            return not one.task
        before, after = Leg.of(one.arcs[-1]), Leg.of(other.arcs[0])
        return (
            len(one.arcs) == len(other.arcs) == 1
            and self.label(before.street) == self.label(after.street)
            and self._turn(before, after) in ("Continue", "")
        )

    def _turn(self, before: Leg, after: Leg) -> str:
        if before == (after.street, not after.forward):
            return phrase("Turn back")
        return "" if self.backdrop.schematic else turn(self.backdrop.shapes, before, after)

    def _worded(self, legs: Sequence[Leg], before: Leg | None, tasks: list[str]) -> tuple[str, str]:
        towards, street = heading(self._network, self._walks, legs[-1]), self.label(legs[0].street)
        if self._problem.variant == "benchmark":
            return self._order("", towards, bool(tasks)), phrase("task {}", *tasks) if tasks else ""
        title = self._order(self._turn(before, legs[0]) if before else "", street, bool(tasks))
        metres = figure(round(sum(self._network.length_m[leg.street] for leg in legs)))
        limits = reduce(
            Size.tighter, (limits_on(self._network.streets[leg.street]) for leg in legs)
        )
        warning = "" if self._on_foot else limits.told()
        return title, joined(" · ", (warning, phrase("{} m {}", metres, towards)))

    def _order(self, turn: str, where: str, serves: bool) -> str:
        if turn and self._on_foot:
            return phrase("{} and inspect {}" if serves else "{} and walk {}", turn, where)
        if turn:
            return phrase("{} and serve {}" if serves else "{} and drive {}", turn, where)
        if self._on_foot:
            return phrase("Inspect {}" if serves else "Walk {}", where)
        return phrase("Serve {}" if serves else "Drive {}", where)


def _gauge(route: DrivenRoute, shift: Shift) -> Gauge:
    peak, load, changes = max(route.loads), 0.0, []
    top, note = (peak, "")
    if shift.capacity < math.inf:
        top, note = shift.capacity, phrase(" of {}", figure(shift.capacity))
    times = accumulate(passage.minutes for passage in route.passages)
    for passage, time in zip(route.passages, times, strict=True):
        if passage.task or passage.dump:
            load = load + passage.task.demand if passage.task else 0.0
            changes.append((time / (route.minutes or 1), load / top))
    return Gauge(phrase("{}: up to {}{}", phrase("Load aboard"), figure(peak), note), changes)
