"""Turn a driven route into the itinerary that its driver reads.

Passages that go straight on along one street make a stretch, and each stretch makes a step. Then a
few metres of deadheading that need no instruction are folded into the step beside them.
"""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from kerbwork._base.text import counted, format_clock, join_phrases, phrase
from kerbwork._outputs.drawing import Itinerary, LevelGauge, Step
from kerbwork._planners.cover.checking.driven_route import (
    DrivenRoute,
    Passage,
    compute_timetable,
    start_minute,
)
from kerbwork._planners.cover.describe.wording import Wording, format_cost, is_on_right, is_u_turn
from kerbwork._planners.cover.problem import Problem, Shift
from kerbwork._planners.vehicles.pauses import SHORTEST_SHOWN_WAIT_MIN, break_step, waiting_step
from kerbwork._streets.paths import Leg

_SHORT_DEADHEAD_M = 50
"""Deadheading that is shorter than this may be folded into the step beside it."""


class _Stretch(NamedTuple):
    """A `_Stretch` holds passages that follow one another with no turn and no wait."""

    begins: float
    """The minute after midnight at which the first passage begins."""
    passages: list[Passage]


class Narrator:
    """Describe the routes of one problem as itineraries."""

    def __init__(self, problem: Problem, wording: Wording) -> None:
        self._problem = problem
        self._wording = wording

    def itinerary(self, driven: DrivenRoute, shift: Shift) -> Itinerary:
        """Return a route's itinerary, which leaves out any steps that are done."""
        problem = self._problem
        start = start_minute(driven.route, shift)
        timetable = compute_timetable(driven, shift, start)
        steps = list(self._fold_short_steps(self._steps(driven, shift, start, timetable.begins)))
        hours = ""
        if shift.start is not None or driven.route.start:
            first_minute = steps[0].minute if steps else start
            hours = f"{format_clock(first_minute)}–{format_clock(timetable.end)}"
        # Where demand is only the streets' length, it is a load only if trucks have a capacity.
        is_load_real = shift.capacity < math.inf or not problem.has_tasks_from_map
        has_gauge = any(driven.trip_loads) and is_load_real
        return Itinerary(
            self._truck_name(driven, shift),
            hours,
            self._summary(driven),
            steps,
            note=join_phrases(" ", (self._start_note(driven, shift), self._size_note(driven))),
            gauges=[_load_gauge(problem, driven, shift)] if has_gauge else (),
        )

    def _truck_name(self, driven: DrivenRoute, shift: Shift) -> str:
        """Return the truck's name, as a phrase to translate if Kerbwork has made it up."""
        if not self._problem.has_unlimited_fleet:
            return driven.route.truck or shift.truck
        name = driven.route.truck or driven.name
        numbered = re.fullmatch("truck-([0-9]+)", name)
        return phrase("truck-{}", numbered[1]) if numbered else name

    def _summary(self, driven: DrivenRoute) -> str:
        """Return a line with a route's number of tasks, its time and its loads."""
        problem = self._problem
        task_count = sum(bool(passage.task) for passage in driven.passages)
        parts = [
            counted(task_count, "kerb" if problem.variant == "on-foot" else "task"),
            format_cost(problem, driven.minutes),
        ]
        loads = [problem.format_load(load) for load in driven.trip_loads if load]
        all_loads = join_phrases(" + ", loads)
        if loads and problem.has_tasks_from_map:
            parts.append(phrase("{} served", all_loads))
        elif loads:
            parts.append(phrase("loads {}" if len(loads) > 1 else "load {}", all_loads))
        return join_phrases(" · ", parts)

    def _start_note(self, driven: DrivenRoute, shift: Shift) -> str:
        """Return a note on where the truck starts, or carries on from, and where it ends."""
        depot = self._wording.node_name(shift.depot.node)
        done = [passage for passage in driven.passages if passage.is_done and passage.arcs]
        if not done:
            return phrase("Start and end at {}.", depot)
        count = counted(sum(bool(passage.task) for passage in done), "task")
        last_arc = done[-1].arcs[-1]
        place = self._wording.node_name(int(self._problem.roads.head[last_arc]))
        return phrase("Done before: {}. Carry on from {}, and end at {}.", count, place, depot)

    def _size_note(self, driven: DrivenRoute) -> str:
        """Return a note on the route's size limits, so that a driver knows if their truck fits."""
        streets = {arc // 2 for passage in driven.passages for arc in passage.arcs}
        limits = self._wording.size_limits(streets)
        return phrase("Tightest on the way, {}.", limits) if limits else ""

    def _steps(
        self, driven: DrivenRoute, shift: Shift, start: float, begins: Sequence[float]
    ) -> Iterator[Step]:
        """Yield a step for each stretch, wait, break and unloading that is not yet done."""
        now = start
        load = 0.0
        entry_leg = None
        pending_resume = driven.resume_minute
        for minute, passages in self._stretches(driven.passages, begins):
            first = passages[0]
            if not first.is_done:
                if pending_resume is not None:
                    now = max(math.ceil(now), pending_resume)
                    pending_resume = None
                yield from waiting_step(now, minute)
            minutes = sum(passage.minutes for passage in passages)
            legs = [Leg.from_arc(arc) for passage in passages for arc in passage.arcs]
            tasks = [passage.task for passage in passages if passage.task]
            demand = sum(task.demand for task in tasks)
            break_ = shift.break_ if first.is_break else None
            if first.is_done:
                load = 0.0 if first.dump else load + demand
                minutes += break_.minutes if break_ else 0
            elif break_:
                minutes = break_.minutes
                yield break_step(minute, minutes)
            elif first.dump and (self._problem.dumps or load or minutes):
                title = phrase("Unload at {}", first.dump.id)
                yield Step("pause", minute, minutes, title, value=load)
                load = 0.0
            elif legs:
                load += demand
                task_ids = [task.id for task in tasks]
                title, detail = self._wording.instruction(legs, entry_leg, task_ids)
                yield Step(
                    "work" if tasks else "travel",
                    minute,
                    minutes,
                    title,
                    detail,
                    value=load if tasks and load else None,
                    legs=legs,
                    items=task_ids,
                )
                entry_leg = legs[-1]
            now = minute + minutes

    def _stretches(self, passages: Sequence[Passage], begins: Sequence[float]) -> list[_Stretch]:
        """Group a route's passages into stretches, given the minute at which each begins."""
        stretches: list[_Stretch] = []
        previous_end = 0.0
        for passage, minute in zip(passages, begins, strict=True):
            has_no_wait = minute - previous_end < SHORTEST_SHOWN_WAIT_MIN
            if stretches and has_no_wait and self._continues(stretches[-1].passages[-1], passage):
                stretches[-1].passages.append(passage)
            else:
                stretches.append(_Stretch(minute, [passage]))
            previous_end = minute + passage.minutes
        return stretches

    def _continues(self, previous: Passage, passage: Passage) -> bool:
        """Return True if a passage does the same as the one before, straight on along a street."""
        if not (previous.arcs and passage.arcs):
            return False
        if bool(previous.task) != bool(passage.task) or previous.is_done != passage.is_done:
            return False
        if self._problem.variant == "benchmark":
            return not passage.task
        wording = self._wording
        before = Leg.from_arc(previous.arcs[-1])
        after = Leg.from_arc(passage.arcs[0])
        return (
            len(previous.arcs) == len(passage.arcs) == 1
            and is_on_right(previous.task, [before]) == is_on_right(passage.task, [after])
            and wording.have_same_name(before, after)
            and not is_u_turn(before, after)
            and (wording.backdrop.schematic or wording.is_straight_on(before, after))
        )

    def _fold_short_steps(self, steps: Iterable[Step]) -> Iterator[Step]:
        """Fold each few metres that need no instruction of their own into the step beside them."""
        group: list[Step] = []
        entry_leg = None  # the leg by which the truck came to the group
        last_leg = None
        for step in steps:
            if group and not self._joins_group(group, entry_leg, step):
                yield self._merge_group(group, entry_leg)
                group = []
            if not group:
                entry_leg = last_leg
            group.append(step)
            if step.legs:
                last_leg = step.legs[-1]
        if group:
            yield self._merge_group(group, entry_leg)

    def _joins_group(self, group: Sequence[Step], entry_leg: Leg | None, step: Step) -> bool:
        """Return True if a step can share one instruction with the steps before it."""
        previous = group[-1]
        if self._problem.variant == "benchmark" or not (previous.legs and step.legs):
            return False
        if len(group) == 1 and self._is_lead_in(previous, entry_leg):
            return True
        before = previous.legs[-1]
        after = step.legs[0]
        return (
            (self._is_short_deadhead(previous) or self._is_short_deadhead(step))
            and self._wording.have_same_name(before, after)
            and self._wording.is_straight_on(before, after)
            and self._are_on_one_side([*group, step])
        )

    def _are_on_one_side(self, steps: Sequence[Step]) -> bool:
        """Return True unless the steps serve different sides of the street."""
        task_of = self._problem.task_by_id
        sides = {is_on_right(task_of[step.items[0]], step.legs) for step in steps if step.items}
        return len(sides) < 2

    def _is_lead_in(self, step: Step, entry_leg: Leg | None) -> bool:
        """Return True if a step only goes straight on for a few metres."""
        if entry_leg is None or not self._is_short_deadhead(step):
            return False
        return self._wording.is_straight_on(entry_leg, step.legs[0])

    def _is_short_deadhead(self, step: Step) -> bool:
        return step.kind == "travel" and self._wording.length_m(step.legs) < _SHORT_DEADHEAD_M

    def _merge_group(self, group: Sequence[Step], entry_leg: Leg | None) -> Step:
        """Return one step that stands for a group, and keeps the group as its `parts`."""
        if len(group) == 1:
            return group[0]
        worded_steps = group
        if self._is_lead_in(group[0], entry_leg):
            worded_steps = group[1:]
            entry_leg = group[0].legs[-1]
        main_steps = [step for step in group if step.kind == "work"] or group
        task_ids = [task_id for step in main_steps for task_id in step.items]
        worded_legs = [leg for step in worded_steps for leg in step.legs]
        title, detail = self._wording.instruction(worded_legs, entry_leg, task_ids)
        return main_steps[-1]._replace(
            minute=group[0].minute,
            minutes=sum(step.minutes for step in group),
            title=title,
            detail=detail,
            legs=[leg for step in main_steps for leg in step.legs],
            items=task_ids,
            parts=group,
        )


def _load_gauge(problem: Problem, driven: DrivenRoute, shift: Shift) -> LevelGauge:
    """Return the load aboard through a route, as a share of the capacity or else of its peak."""
    peak_load = max(driven.trip_loads)
    full_load = peak_load
    of_capacity = ""
    if shift.capacity < math.inf:
        full_load = shift.capacity
        of_capacity = phrase(" of {}", problem.format_load(shift.capacity))
    load = 0.0
    changes = []
    elapsed_min = accumulate(passage.minutes for passage in driven.passages)
    for passage, minutes in zip(driven.passages, elapsed_min, strict=True):
        if passage.task or passage.dump:
            load = load + passage.task.demand if passage.task else 0.0
            changes.append((minutes / (driven.minutes or 1), load / full_load))
    peak = problem.format_load(peak_load)
    return LevelGauge(phrase("{}: up to {}{}", phrase("Load aboard"), peak, of_capacity), changes)
