"""A covering route as the steps that a driver reads."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from itertools import accumulate

from kerbwork._base.text import (
    counted,
    format_clock,
    format_duration,
    format_number,
    join_phrases,
    phrase,
)
from kerbwork._outputs.backdrop import Backdrop
from kerbwork._outputs.drawing import (
    Itinerary,
    LevelGauge,
    Step,
)
from kerbwork._planners.cover.checking.driven_route import DrivenRoute, Passage, start_of, timetable
from kerbwork._planners.cover.problem import Problem, Shift, Task
from kerbwork._planners.vehicles.pauses import LEAST_WAIT_MIN, break_step, waiting_step
from kerbwork._planners.vehicles.timekeeping import format_windows
from kerbwork._streets.directions import (
    corner_name,
    heading_words,
    side_on_right,
    stretch_along,
    stretch_with_side,
    turn_instruction,
)
from kerbwork._streets.paths import Leg, WalkFinder
from kerbwork._streets.sizes import NO_LIMITS, VehicleSize, limits_on

_FEW_METRES = 50


class Narrator:
    """Words a route as one step for each run along a street."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._network = problem, problem.roads.network
        self.backdrop = Backdrop.of(self._network)
        self._walks = WalkFinder(self._network, problem.roads.allowed[::2].repeat(2))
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

    def place(self, task: Task) -> str:
        """Like `High Street, east side, from Low Road to Mill Lane`."""
        if self.backdrop.schematic:
            return self.label(task.street)
        leg = Leg(task.street, task.side != "left")
        stretch = stretch_with_side if task.side else stretch_along
        return join_phrases(
            ", ", (self.label(task.street), stretch(self._network, self._walks, leg))
        )

    def itinerary(self, route: DrivenRoute, shift: Shift) -> Itinerary:
        tasks, start = sum(bool(p.task) for p in route.passages), start_of(route.route, shift)
        times, has_start = (
            timetable(route, shift, start),
            shift.start is not None or route.route.start,
        )
        facts = [counted(tasks, "kerb" if self._on_foot else "task")]
        facts.append(
            (format_number if self._problem.variant == "benchmark" else format_duration)(
                route.minutes
            )
        )
        if any(route.loads):
            loads = [self._problem.load_of(load) for load in route.loads if load]
            load = phrase("loads {}" if loads[1:] else "load {}", join_phrases(" + ", loads))
            is_length = self._problem.serves_what_it_can
            facts.append(phrase("{} served", join_phrases(" + ", loads)) if is_length else load)
        where = corner_name(self._network, self._walks, shift.depot.node)
        is_limited = shift.capacity < math.inf or not self._problem.serves_what_it_can
        has_a_load = any(route.loads) and is_limited
        note = phrase("Start and end at {}.", where)
        if done := [passage for passage in route.passages if passage.done and passage.arcs]:
            count = counted(sum(bool(passage.task) for passage in done), "task")
            here = corner_name(
                self._network, self._walks, int(self._problem.roads.head[done[-1].arcs[-1]])
            )
            note = phrase("Done before: {}. Carry on from {}, and end at {}.", count, here, where)
        steps = list(self._steps(self._pieces(route, shift, start, times.begins)))
        since = steps[0].minute if steps else start
        return Itinerary(
            self._owner(route, shift),
            f"{format_clock(since)}–{format_clock(times.back)}" if has_start else "",
            join_phrases(" · ", facts),
            steps,
            note=join_phrases(" ", (note, self._on_size(route, shift))),
            gauges=[_gauge(self._problem, route, shift)] if has_a_load else (),
        )

    def _owner(self, route: DrivenRoute, shift: Shift) -> str:
        """The names that we make up for trucks are translated."""
        name = route.route.truck or (route.name if self._problem.free_fleet else shift.truck)
        numbered = re.fullmatch("truck-([0-9]+)", name)
        return phrase("truck-{}", numbered[1]) if numbered and self._problem.free_fleet else name

    def _on_size(self, route: DrivenRoute, shift: Shift) -> str:
        """So that a driver knows which truck the route is for, or that it may not fit theirs."""
        streets = {arc // 2 for passage in route.passages for arc in passage.arcs}
        limits = reduce(
            VehicleSize.tighter, (limits_on(self._network.streets[s]) for s in streets), NO_LIMITS
        )
        told = "" if self._on_foot else limits.description()
        return told and phrase("Tightest on the way, {}.", told)

    def _steps(self, pieces: Iterable[Step]) -> Iterator[Step]:
        """A few metres that need no instruction of their own are part of the step beside them."""
        group: list[Step] = []
        before, entry = None, None
        for piece in pieces:
            if group and not self._belongs(group, entry, piece):
                yield self._summed_up(group, entry)
                group = []
            entry = entry if group else before
            group.append(piece)
            before = piece.legs[-1] if piece.legs else before
        if group:
            yield self._summed_up(group, entry)

    def _belongs(self, group: Sequence[Step], entry: Leg | None, piece: Step) -> bool:
        """`entry` is the leg by which the truck came to the group."""
        last = group[-1]
        if self._problem.variant == "benchmark" or not (last.legs and piece.legs):
            return False
        if self._is_lead_in(group, entry):
            return True
        before, after = last.legs[-1], piece.legs[0]
        return (
            (self._is_trifling(last) or self._is_trifling(piece))
            and self.label(before.street) == self.label(after.street)
            and self._turn(before, after) == "Continue"
            and len({self._on_right(own.legs, own.items) for own in (*group, piece) if own.items})
            < 2
        )

    def _is_lead_in(self, group: Sequence[Step], entry: Leg | None) -> bool:
        """Whether it is only a few metres straight on."""
        is_short = len(group) == 1 and self._is_trifling(group[0])
        return is_short and entry is not None and self._turn(entry, group[0].legs[0]) == "Continue"

    def _is_trifling(self, piece: Step) -> bool:
        metres = sum(self._network.length_m[leg.street] for leg in piece.legs)
        return piece.kind == "travel" and metres < _FEW_METRES

    def _summed_up(self, group: Sequence[Step], entry: Leg | None) -> Step:
        if len(group) == 1:
            return group[0]
        told = group
        if self._is_lead_in(group[:1], entry):
            told, entry = group[1:], group[0].legs[-1]
        main = [piece for piece in group if piece.kind == "work"] or group
        ids = [task for piece in main for task in piece.items]
        title, detail = self._worded([leg for piece in told for leg in piece.legs], entry, ids)
        return main[-1]._replace(
            minute=group[0].minute,
            minutes=sum(piece.minutes for piece in group),
            title=title,
            detail=detail,
            legs=[leg for piece in main for leg in piece.legs],
            items=ids,
            parts=group,
        )

    def _pieces(
        self, route: DrivenRoute, shift: Shift, now: float, begins: Sequence[float]
    ) -> Iterator[Step]:
        load, before, resumes = 0.0, None, route.resumes
        for since, run in self._runs(route.passages, begins):
            if not run[0].done:
                if resumes is not None:
                    now, resumes = max(math.ceil(now), resumes), None
                yield from waiting_step(now, since)
            minutes, first = sum(passage.minutes for passage in run), run[0]
            legs = [Leg.of(arc) for passage in run for arc in passage.arcs]
            if first.done:
                load = 0.0 if first.dump else load + sum(p.task.demand for p in run if p.task)
                minutes += shift.break_.minutes if first.is_break and shift.break_ else 0
            elif first.is_break and shift.break_:
                yield break_step(since, minutes := shift.break_.minutes)
            elif first.dump and (self._problem.dumps or load or minutes):
                yield Step(
                    "pause", since, minutes, phrase("Unload at {}", first.dump.id), value=load
                )
                load = 0.0
            elif legs:
                tasks = [passage.task for passage in run if passage.task]
                load += sum(task.demand for task in tasks)
                ids, aboard = [task.id for task in tasks], load if tasks and load else None
                words = self._worded(legs, before, ids)
                yield Step("work" if tasks else "travel", since, minutes, *words, aboard, legs, ids)
                before = legs[-1]
            now = since + minutes

    def _runs(
        self, passages: Sequence[Passage], begins: Sequence[float]
    ) -> list[tuple[float, list[Passage]]]:
        """Each with when it begins."""
        runs: list[tuple[float, list[Passage]]] = []
        now = 0.0
        for passage, since in zip(passages, begins, strict=True):
            if runs and since - now < LEAST_WAIT_MIN and self._continues(runs[-1][1][-1], passage):
                runs[-1][1].append(passage)
            else:
                runs.append((since, [passage]))
            now = since + passage.minutes
        return runs

    def _continues(self, one: Passage, other: Passage) -> bool:
        if not (one.arcs and other.arcs) or (bool(one.task), one.done) != (
            bool(other.task),
            other.done,
        ):
            return False
        if self._problem.variant == "benchmark":
            return not one.task
        before, after = Leg.of(one.arcs[-1]), Leg.of(other.arcs[0])
        return (
            len(one.arcs) == len(other.arcs) == 1
            and _is_on_right(one.task, [before]) == _is_on_right(other.task, [after])
            and self.label(before.street) == self.label(after.street)
            and self._turn(before, after) in ("Continue", "")
        )

    def _on_right(self, legs: Sequence[Leg], tasks: Sequence[str]) -> bool | None:
        return _is_on_right(self._problem.task_of[tasks[0]], legs) if tasks else None

    def _side(self, legs: Sequence[Leg], tasks: Sequence[str]) -> str:
        """Like `east side, on your right`."""
        if (on_right := self._on_right(legs, tasks)) is None:
            return ""
        street, forward = legs[-1]
        side = side_on_right(self._network, Leg(street, forward == on_right))
        return join_phrases(", ", (side, phrase("on your right" if on_right else "on your left")))

    def _turn(self, before: Leg, after: Leg) -> str:
        if before == (after.street, not after.forward):
            return phrase("Turn back")
        return (
            "" if self.backdrop.schematic else turn_instruction(self.backdrop.shapes, before, after)
        )

    def _worded(self, legs: Sequence[Leg], before: Leg | None, tasks: list[str]) -> tuple[str, str]:
        towards, street = (
            heading_words(self._network, self._walks, legs[-1]),
            self.label(legs[0].street),
        )
        if self._problem.variant == "benchmark":
            return self._order("", towards, bool(tasks)), phrase("task {}", *tasks) if tasks else ""
        title = self._order(self._turn(before, legs[0]) if before else "", street, bool(tasks))
        metres = format_number(round(sum(self._network.length_m[leg.street] for leg in legs)))
        limits = reduce(
            VehicleSize.tighter, (limits_on(self._network.streets[leg.street]) for leg in legs)
        )
        warning = "" if self._on_foot else limits.description()
        windows = dict.fromkeys(self._problem.task_of[task].windows for task in tasks)
        hours = join_phrases("; ", map(format_windows, windows))
        return title, join_phrases(
            " · ",
            (
                warning,
                self._side(legs, tasks),
                hours and phrase("hours {}", hours),
                phrase("{} m {}", metres, towards),
            ),
        )

    def _order(self, turn: str, where: str, serves: bool) -> str:
        if turn and self._on_foot:
            return phrase("{} and inspect {}" if serves else "{} and walk {}", turn, where)
        if turn:
            return phrase("{} and serve {}" if serves else "{} and drive {}", turn, where)
        if self._on_foot:
            return phrase("Inspect {}" if serves else "Walk {}", where)
        return phrase("Serve {}" if serves else "Drive {}", where)


def _is_on_right(task: Task | None, legs: Sequence[Leg]) -> bool | None:
    """Of the driver who serves it along these legs. None unless the task is about one side."""
    if task is None or not task.side:
        return None
    return (task.side == "right") == (Leg(task.street, True) in legs)


def _gauge(problem: Problem, route: DrivenRoute, shift: Shift) -> LevelGauge:
    peak, load, changes = max(route.loads), 0.0, []
    top, note = (peak, "")
    if shift.capacity < math.inf:
        top, note = shift.capacity, phrase(" of {}", problem.load_of(shift.capacity))
    times = accumulate(passage.minutes for passage in route.passages)
    for passage, time in zip(route.passages, times, strict=True):
        if passage.task or passage.dump:
            load = load + passage.task.demand if passage.task else 0.0
            changes.append((time / (route.minutes or 1), load / top))
    return LevelGauge(
        phrase("{}: up to {}{}", phrase("Load aboard"), problem.load_of(peak), note), changes
    )
