"""Turn a driven route into the itinerary that its driver reads.

Passages that go straight on along one street make a stretch, and each stretch makes a piece, which
is worded as a turn. `street_list` then gathers the pieces into the few steps that a sheet lists.
"""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from kerbwork._base.text import counted, format_clock, join_phrases, phrase
from kerbwork._outputs.drawing import Itinerary, LevelGauge, Step, Work
from kerbwork._planners.cover.checking.driven_route import (
    DrivenRoute,
    Passage,
    compute_timetable,
    start_minute,
)
from kerbwork._planners.cover.describe.street_list import MAX_TASKS_IN_STEP, StreetList
from kerbwork._planners.cover.describe.wording import Wording, format_cost, is_on_right, is_u_turn
from kerbwork._planners.cover.problem import Problem, Shift
from kerbwork._planners.replanning.wording import no_route_summary
from kerbwork._planners.vehicles.pauses import SHORTEST_SHOWN_WAIT_MIN, break_step, waiting_step
from kerbwork._streets.paths import Leg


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
        self._street_list = StreetList(problem, wording)

    def itinerary(self, driven: DrivenRoute, shift: Shift) -> Itinerary:
        """Return a route's itinerary, which leaves out any steps that are done."""
        problem = self._problem
        start = start_minute(driven.route, shift)
        timetable = compute_timetable(driven, shift, start)
        steps = list(self._pieces(driven, shift, start, timetable.begins))
        if problem.variant != "benchmark":
            steps = self._street_list.gather(steps)
        owner = self._truck_name(driven, shift)
        done = [passage.task.id for passage in driven.passages if passage.task and passage.is_done]
        if driven.resume_minute is not None and driven.is_finished:
            has_stopped = shift.end <= driven.resume_minute
            has_to_unload = any(step.kind == "pause" and step.value is not None for step in steps)
            if has_stopped or not (has_to_unload and problem.dumps):
                # The shift of a truck that was taken off altogether has no length.
                end = shift.end if shift.minutes else driven.resume_minute
                summary = no_route_summary(counted(len(done), "task"), end, driven.resume_minute)
                return Itinerary(owner, "", summary, [], done=done)
        hours = ""
        if shift.start is not None or driven.route.start:
            first_minute = steps[0].pieces[0].minute if steps else start
            hours = f"{format_clock(first_minute)}–{format_clock(timetable.end)}"
        # Where demand is only the streets' length, it is a load only if trucks have a capacity.
        is_load_real = shift.capacity < math.inf or not problem.has_tasks_from_map
        has_gauge = any(driven.trip_loads) and is_load_real
        return Itinerary(
            owner,
            hours,
            self._summary(driven),
            steps,
            note=join_phrases(" ", (self._start_note(driven, shift), self._size_note(driven))),
            gauges=[_load_gauge(problem, driven, shift)] if has_gauge else (),
            done=done,
        )

    def _truck_name(self, driven: DrivenRoute, shift: Shift) -> str:
        """Return the truck's name, as a phrase to translate if Kerbwork has made it up."""
        if not self._problem.has_unlimited_fleet:
            return driven.route.truck or shift.truck
        name = driven.route.truck or driven.name
        numbered = re.fullmatch("truck-([0-9]+)", name)
        return phrase("truck-{}", numbered[1]) if numbered else name

    def _summary(self, driven: DrivenRoute) -> str:
        """Return a line with the tasks and the time that a route has left, and its loads."""
        problem = self._problem
        to_do = [passage for passage in driven.passages if not passage.is_done]
        task_count = sum(bool(passage.task) for passage in to_do)
        parts = [
            counted(task_count, "kerb" if problem.variant == "on-foot" else "task"),
            format_cost(problem, math.fsum(passage.minutes for passage in to_do)),
        ]
        if len(to_do) < len(driven.passages):
            return phrase("Still to do: {}", join_phrases(" · ", parts))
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

    def _pieces(
        self, driven: DrivenRoute, shift: Shift, start: float, begins: Sequence[float]
    ) -> Iterator[Step]:
        """Yield a piece for each stretch, wait, break and unloading that is not yet done."""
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
                    works=list(_works_in(passages, minute)),
                    is_on_left=is_on_right(first.task, legs) is False,
                )
                entry_leg = legs[-1]
            now = minute + minutes

    def _stretches(self, passages: Sequence[Passage], begins: Sequence[float]) -> list[_Stretch]:
        """Group a route's passages into stretches, given the minute at which each begins."""
        stretches: list[_Stretch] = []
        previous_end = 0.0
        for passage, minute in zip(passages, begins, strict=True):
            has_no_wait = minute - previous_end < SHORTEST_SHOWN_WAIT_MIN
            if stretches and has_no_wait and self._continues(stretches[-1].passages, passage):
                stretches[-1].passages.append(passage)
            else:
                stretches.append(_Stretch(minute, [passage]))
            previous_end = minute + passage.minutes
        return stretches

    def _continues(self, stretch: Sequence[Passage], passage: Passage) -> bool:
        """Return True if a passage does the same as a stretch, straight on along its street."""
        previous = stretch[-1]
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
            and (not passage.task or len(stretch) < MAX_TASKS_IN_STEP)
            and is_on_right(previous.task, [before]) == is_on_right(passage.task, [after])
            and wording.have_same_name(before, after)
            and not is_u_turn(before, after)
            and (wording.backdrop.schematic or wording.is_straight_on(before, after))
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


def _works_in(passages: Sequence[Passage], minute: float) -> Iterator[Work]:
    """Yield the serving of each task, in passages that follow each other from a minute on."""
    for passage in passages:
        if task := passage.task:
            yield Work(task.id, minute, passage.minutes, [Leg(task.street, True)], task.side)
        minute += passage.minutes
